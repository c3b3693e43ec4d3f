"""Keeping a deployed plan over a reboot."""

import logging
from collections.abc import Mapping

from inventories.base.errors import InputError, TestbedError
from playbooks.errors import NodeError, NodesError
from playbooks.node import boot_service
from playbooks.node.boot_script import boot_script, state_digest
from playbooks.node.connected import ConnectedNode
from playbooks.node.preflight import refuse
from playbooks.node.state import NodeState
from playbooks.shell.parallel import on_each, try_each
from playbooks.shell.steps import Changes

log = logging.getLogger("testbed.deploy")

Nodes = Mapping[str, ConnectedNode]
STORE = "store the plan for the next boot"


def has_plan(node: ConnectedNode) -> bool:
    return boot_service.stored_digest(node.facts.sections) is not None


def boots_into(node: ConnectedNode, state: NodeState) -> bool:
    return boot_service.stored_digest(node.facts.sections) == state_digest(state, node.radios)


def require_disks(nodes: Nodes) -> None:
    """Refuse the nodes that cannot store a plan."""
    if any(radio.driver.emulated for node in nodes.values() for radio in node.listed.values()):
        raise InputError("--persist is for real nodes: those of the lab have no disk, and never reboot")
    disks = on_each(nodes, lambda name: nodes[name].rollback.read(boot_service.DISK_PROBE))
    refuse({name: boot_service.problems(node.facts.sections, disks[name]) for name, node in nodes.items()})


def with_storing(changes: Changes, nodes: Nodes, states: Mapping[str, NodeState]) -> Changes:
    """Add the step that `stage` and `adopt` make, for the nodes that do not yet boot into their state."""
    return {
        name: steps if boots_into(nodes[name], states[name]) else [*steps, STORE]
        for name, steps in changes.items()
    }


def stage(nodes: Nodes, states: Mapping[str, NodeState]) -> None:
    """Write each node's boot script. It comes into force once the node is confirmed, and else is deleted."""

    def write(name: str) -> None:
        node = nodes[name]
        script = boot_script(states[name], node.facts, node.radios, node.listed)
        disk = node.rollback.read(boot_service.DISK_PROBE)
        node.stage(boot_service.staging_step(script, node.rollback.token, node.facts.sections, disk))

    on_each(states, write)


def adopt(nodes: Nodes) -> None:
    """Put the scripts of confirmed nodes in force. Each would also do so by itself, as its lock ends."""
    _, failures = try_each(nodes, lambda name: nodes[name].rollback.adopt_boot_script())
    if failures:
        advice = "The plan is deployed, but these nodes may not boot into it. `status` tells."
        raise TestbedError(f"{NodesError(failures.values())}\n{advice}")


def warn_of_older_plan(nodes: Nodes, states: Mapping[str, NodeState]) -> None:
    if older := [name for name, state in states.items() if not boots_into(nodes[name], state)]:
        log.warning(
            "After a reboot, %s will run the plan of the last `deploy --persist` again. "
            "Deploy with --persist to store this one.",
            ", ".join(older),
        )


def forget(node: ConnectedNode) -> list[str]:
    """Take away the boot script and its service, and return that step if there was any."""
    if not boot_service.has_files(node.facts.sections):
        return []
    said = node.rollback.read(f'echo "@@ said"; {{ {boot_service.REMOVE}; }} 2>&1 && echo "@@ removed"', 60)
    if "removed" not in said:
        cause = f"it is restored, but its stored plan could not be removed: {said['said'].strip()}"
        raise NodeError(node.name, cause)
    return ["remove the stored plan"]
