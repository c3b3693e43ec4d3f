"""Keeping a deployed plan over a reboot."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

from inventories.base.errors import InputError, TestbedError
from playbooks.deploy.feature import Feature, StateOf
from playbooks.errors import NodeError, NodesError
from playbooks.features.persist.boot_script import boot_script, state_digest
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.node.services import boot_service
from playbooks.node.state.node_state import NodeState
from playbooks.shell.parallel import on_each, try_each
from playbooks.shell.sections import ProbeOutput

log = logging.getLogger("testbed.deploy")

STORE = "store the plan for the next boot"


class Persist(Feature):
    name = "persist"
    outlasts_reboot = True

    @classmethod
    def after_confirm_without(cls, nodes: Mapping[str, ConnectedNode], state_of: StateOf) -> None:
        if older := [n for n, node in nodes.items() if has_plan(node) and not boots_into(node, state_of(n))]:
            log.warning(
                "After a reboot, %s will run the plan of the last `deploy --persist` again. "
                "Deploy with --persist to store this one.",
                ", ".join(older),
            )

    def problems(self, node: ConnectedNode) -> Iterator[Problem]:
        return boot_service.problems(node.facts.sections, self._disks[node.name])

    def steps_at_confirm(self, node: ConnectedNode, state_of: StateOf) -> list[str]:
        return [] if boots_into(node, state_of(node.name)) else [STORE]

    @contextmanager
    def around_confirm(self, state_of: StateOf) -> Iterator[None]:
        self.stage(state_of)
        yield
        # Each confirmed node would also put its script in force by itself, as its lock ends.
        nodes = self.configs.nodes
        _, failures = try_each(nodes, lambda name: nodes[name].rollback.adopt_boot_script())
        if failures:
            advice = "The plan is deployed, but these nodes may not boot into it. `status` tells."
            raise TestbedError(f"{NodesError(failures.values())}\n{advice}")

    def stage(self, state_of: StateOf) -> None:
        """Write each node's boot script. It comes into force if the node is confirmed, or is deleted."""
        states = {name: state_of(name) for name in self.configs.nodes}

        def write(name: str) -> None:
            node = self.configs.nodes[name]
            script = boot_script(states[name], node.facts, node.radios, node.listed)
            disk = node.rollback.read(boot_service.DISK_PROBE)
            node.stage(boot_service.staging_step(script, node.rollback.token, node.facts.sections, disk))

        on_each(states, write)

    @cached_property
    def _disks(self) -> dict[str, ProbeOutput]:
        nodes = self.configs.nodes
        if any(n.is_emulated and not boot_service.is_in_lab(n.facts.sections) for n in nodes.values()):
            raise InputError(
                "the nodes of this lab have no disk for --persist. Start it anew with this version."
            )
        return on_each(nodes, lambda name: nodes[name].rollback.read(boot_service.DISK_PROBE))


def has_plan(node: ConnectedNode) -> bool:
    """Whether a node has a stored plan to boot into."""
    return boot_service.stored_digest(node.facts.sections) is not None


def boots_into(node: ConnectedNode, state: NodeState) -> bool:
    return boot_service.stored_digest(node.facts.sections) == state_digest(state, node.radios)


def forget(node: ConnectedNode) -> list[str]:
    """Take away the boot script and its service, and return that step if there was any."""
    if not boot_service.has_files(node.facts.sections):
        return []
    said = node.rollback.read(f'echo "@@ said"; {{ {boot_service.REMOVE}; }} 2>&1 && echo "@@ removed"', 60)
    if "removed" not in said:
        cause = f"it is restored, but its stored plan could not be removed: {said['said'].strip()}"
        raise NodeError(node.name, cause)
    return ["remove the stored plan"]
