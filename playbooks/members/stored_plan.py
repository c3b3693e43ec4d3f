"""The plan as the nodes hold it, in plan.json. It is a released format.

Its key `mesh` holds the roster, the links, and the inventory's settings. Earlier releases wrote no such key.
"""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.members.roster import Roster
from playbooks.net.next_hops import Hop
from playbooks.node.reading.facts import Facts
from playbooks.node.saved_state import PLAN_FILE

_KEPT_ON_NODES = {
    "widths_mhz",
    "format",
    "algorithm",
    "goodput_mbps",
    "demand_scale",
    "radios",
    "flows",
    "default_paths",
    "failed",
    "critical_nodes",
}
_OF_TOPOLOGY = ("range_m", "links", "hears", "link_quality", "signals", "propagation", "noise_dbm")
_OF_PLANNING = ("position", "coupling", "leakage", "foreign_load", "client_count")
# What only planning reads, and the files that are the controller's own.
_NOT_KEPT_OF_INVENTORY: dict[str, Any] = {
    **dict.fromkeys([*_OF_TOPOLOGY, "origin", "flows", "foreign_load", "ssh_config", "key_file"], True),
    "bands": {"__all__": set(_OF_TOPOLOGY)},
    "nodes": {"__all__": set(_OF_PLANNING)},
}


@dataclass(frozen=True)
class StoredPlan:
    """One text of plan.json."""

    text: str
    document: Mapping[str, Any] = field(compare=False)
    plan: Plan = field(compare=False)
    roster: Roster | None = field(compare=False)

    @property
    def fingerprint(self) -> str | None:
        """The hash of what the plan was made from, if the deploy gave one."""
        return self.document.get("fingerprint")

    @property
    def features(self) -> list[str]:
        """Those with which it was deployed. This version may not know them all."""
        return list(self.document.get("features", ()))

    @property
    def settings(self) -> Mapping[str, Any] | None:
        """What `settings_of` gave for the inventory."""
        settings: Mapping[str, Any] | None = self._mesh.get("inventory")
        return settings

    @cached_property
    def links(self) -> list[Hop] | None:
        return [(a, b, c) for a, b, c in self._mesh["links"]] if "links" in self._mesh else None

    @property
    def is_prepared(self) -> bool:
        """Whether it only tunes a node that has yet to join a mesh."""
        return bool(self.document.get("prepared"))

    @property
    def _mesh(self) -> Mapping[str, Any]:
        return self.document.get("mesh") or {}


def settings_of(inventory: Inventory) -> dict[str, Any]:
    """Return the part of an inventory that decides, with a plan and its links, what is put on the nodes."""
    return inventory.model_dump(
        mode="json", by_alias=True, exclude_defaults=True, exclude=_NOT_KEPT_OF_INVENTORY
    )


def plan_text(plan: Plan, fields: Mapping[str, Any], fingerprint: str | None, features: Sequence[str]) -> str:
    """`fields` are added to those that every deploy stores."""
    stored = plan.model_dump(mode="json", by_alias=True, include=_KEPT_ON_NODES) | dict(fields)
    stored["fingerprint"] = fingerprint
    if features:
        stored["features"] = features
    return json.dumps(stored)


def with_mesh(text: str, roster: Roster, inventory: Inventory, links: Iterable[Hop]) -> str:
    """Add the key `mesh` to what `plan_text` has returned."""
    mesh = {"roster": roster.document(), "inventory": settings_of(inventory), "links": list(links)}
    return json.dumps(json.loads(text) | {"mesh": mesh})


@lru_cache(maxsize=16)
def parse_stored(text: str) -> StoredPlan:
    document = json.loads(text)
    roster = (document.get("mesh") or {}).get("roster")
    return StoredPlan(text, document, Plan.model_validate(document), Roster.parse(roster) if roster else None)


def stored_on(node: Facts) -> StoredPlan | None:
    """A file that is damaged counts as none, so that a deploy or `restore` can replace it."""
    try:
        return parse_stored(text) if (text := node.files.get(PLAN_FILE)) else None
    except (ValueError, LookupError, TypeError, AttributeError):
        return None


def current_plan(nodes: Iterable[Facts]) -> StoredPlan | None:
    """Return the plan that the mesh runs: the one that most nodes hold, not counting those that missed it."""
    held = [(node, stored) for node in nodes if (stored := stored_on(node)) and not stored.is_prepared]
    plans = {stored.text: stored for _, stored in held}
    if len(plans) < 2:
        return next(iter(plans.values()), None)
    missed = [
        (
            stored.roster.generation,
            {mac for m in stored.roster.members if m.is_away for mac in m.macs.values()},
        )
        for stored in plans.values()
        if stored.roster
    ]

    def size_and_generation(stored: StoredPlan) -> tuple[int, int]:
        roster = stored.roster
        return (len(roster.members), roster.generation) if roster else (len(stored.plan.radios), 0)

    def is_outdated(node: Facts, stored: StoredPlan) -> bool:
        _, own = size_and_generation(stored)
        return any(later > own and not macs.isdisjoint(node.deployed_radios) for later, macs in missed)

    votes = Counter(stored.text for node, stored in held if not is_outdated(node, stored))
    return plans[max(votes, key=lambda text: (votes[text], size_and_generation(plans[text])))]
