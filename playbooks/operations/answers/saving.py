"""Saving what the nodes answer to `check` or to a deploy, without secrets."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from inventories.base.atomic_write import refuse_overwrite
from inventories.base.errors import TestbedError
from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.deploy.access import Access
from playbooks.drivers.mesh_key import read_key
from playbooks.net import tc
from playbooks.node.connected import ConnectedNode
from playbooks.open_mesh import connect
from playbooks.operations.answers.file_format import SavedAnswers
from playbooks.operations.answers.redaction import Redaction
from playbooks.operations.answers.replay import replay_check
from playbooks.operations.check import NodeAnswers, NodeCheck, ask, judge
from playbooks.options import DeployOptions
from playbooks.shell.parallel import try_each

log = logging.getLogger("testbed.deploy")

_SAVED = "Saved the nodes' answers to %s. It holds their names and addresses, and no key or password"
# So that a replayed deploy can have any option.
_FOR_FEATURES = f"""{tc.PROBE}
echo "@@ mounts"; grep -E '^[^ ]* /(etc)? ' /proc/mounts | cut -d, -f1"""


def check_and_save(inventory: Inventory, options: DeployOptions, path: str | Path) -> list[NodeCheck]:
    read_key(inventory)
    with connect(inventory, options, lock=False) as access:
        answers = ask(inventory, access, _FOR_FEATURES)
    _save(_as_given(inventory, options, answers), path)
    log.info(_SAVED, path)
    return judge(inventory, options, answers)


@contextmanager
def saving_deploy(
    inventory: Inventory, options: DeployOptions, access: Access, plan: Plan, path: str | Path
) -> Iterator[None]:
    """Save the nodes' answers from before the block, and its error with their answers at that moment."""
    saved = replace(
        _as_given(inventory, options, ask(inventory, access, _FOR_FEATURES)), plan=plan.document()
    )
    left_out = [name for name in inventory.nodes if name not in {*saved.nodes, *saved.unreachable}]
    saved = replace(saved, unreachable={**saved.unreachable, **dict.fromkeys(left_out, "it was left out")})
    _save(saved, path)  # a path that cannot be written stops the deploy before any change
    try:
        yield
    except TestbedError as error:
        peers, _ = try_each(access.nodes, lambda name: _peers(access.nodes[name]))
        now = {name: {**node.facts.sections, **peers.get(name, {})} for name, node in access.nodes.items()}
        _save(replace(saved, error=str(error), at_failure=now), path)
        raise
    finally:
        log.info(_SAVED, path)


def _peers(node: ConnectedNode) -> Mapping[str, str]:
    probes = [
        f'echo "@@ peers {number}"; {radio.driver.stations_probe(radio)}'
        for number, radio in enumerate(node.listed.values())
    ]
    return node.rollback.read("\n".join([*probes, ":"]))


def _as_given(inventory: Inventory, options: DeployOptions, answers: NodeAnswers) -> SavedAnswers:
    nodes = {name: {**answers.nodes[name].facts.sections, **reply} for name, reply in answers.replies.items()}
    for name, sections in nodes.items():
        if answers.nodes[name].lock_holder is None:
            sections["lock"] = ""
    return SavedAnswers(inventory, options, nodes, answers.failures, version("mesh-testbed"))


def _save(saved: SavedAnswers, path: str | Path) -> None:
    inventory = saved.inventory
    refuse_overwrite(path, inventory.key_file, inventory.ssh_config)
    redaction = Redaction([*saved.nodes.values(), *saved.at_failure.values()], read_key(inventory))
    logins = {
        name: node.model_copy(update={"ssh": f"node{number}.invalid"})
        for number, (name, node) in enumerate(inventory.nodes.items(), 1)
    }
    files = {"ssh_config": None, "key_file": inventory.key_file and Path("mesh.key")}
    saved = replace(
        saved,
        inventory=inventory.model_copy(update={"nodes": logins, **files}),
        nodes={name: redaction.sections(sections) for name, sections in saved.nodes.items()},
        at_failure={name: redaction.sections(sections) for name, sections in saved.at_failure.items()},
        unreachable={name: redaction.text(cause) for name, cause in saved.unreachable.items()},
        error=saved.error and redaction.text(saved.error),
    )
    try:
        saved = replace(saved, problems={check.node: check.problems for check in replay_check(saved)})
    finally:
        # Answers that the checks cannot digest are the ones most worth sending.
        saved.save(path)
