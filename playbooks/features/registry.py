"""The features that a deploy can switch on."""

from collections.abc import Collection, Iterable

from inventories.base.errors import InputError, did_you_mean
from playbooks.deploy.deployed import feature_names_on
from playbooks.deploy.feature import Feature
from playbooks.features.borrow.feature import Borrow
from playbooks.features.enforce.feature import Enforce
from playbooks.features.heal.feature import Heal
from playbooks.features.persist.feature import Persist
from playbooks.node.connected import ConnectedNode

FEATURES: list[type[Feature]] = [Enforce, Borrow, Heal, Persist]
"""In the order in which they act, and in which the nodes store their names."""


def features_named(names: Collection[str]) -> list[type[Feature]]:
    known = [feature.name for feature in FEATURES]
    for name in names:
        if name not in known:
            raise InputError(f"there is no feature {name!r}. {did_you_mean(name, known)}")
    features = [feature for feature in FEATURES if feature.name in names]
    for feature in features:
        if feature.builds_on and feature.builds_on not in names:
            raise InputError(f"--{feature.name} goes only with --{feature.builds_on}.")
    return features


def features_on(nodes: Iterable[ConnectedNode]) -> tuple[str, ...]:
    """Return the features with which the nodes' plan was deployed, less any that this version lacks."""
    known = {feature.name for feature in FEATURES}
    return tuple(name for name in feature_names_on(nodes) if name in known)
