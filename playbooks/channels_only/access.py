"""The logins of a session that changes only channels. Any of them may run through the mesh."""

from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

from inventories.base.errors import InputError, did_you_mean
from inventories.model.inventory import Inventory
from playbooks.channels_only.logins import RoutedLogins
from playbooks.channels_only.node import RetunedNode
from playbooks.channels_only.switch import SimultaneousSwitch
from playbooks.channels_only.vote import FORGET_MARKS, ChannelVote
from playbooks.deploy.access import Access, Failures, Steps
from playbooks.deploy.connector import Connector
from playbooks.errors import NodesError
from playbooks.node.state.node_state import NodeState
from playbooks.options import DeployOptions
from playbooks.shell.parallel import on_each, try_each
from playbooks.ssh.connection import Connection
from playbooks.via.detachable_shell import DetachableShell
from playbooks.via.vote import hold_vote

Result = TypeVar("Result")


class OwnersMeshAccess(Access):
    """Even a login that arrives on a wire may cross the mesh elsewhere, so every one is taken to."""

    def __init__(
        self,
        inventory: Inventory,
        options: DeployOptions,
        connector: Connector,
        names: Collection[str],
        entered: Callable[[RetunedNode], None],
        *,
        lock: bool,
    ) -> None:
        """`entered` is told of each node as soon as it may hold a lock."""
        via = options.via
        if via is not None and via not in inventory.nodes:
            raise InputError(f"--via: there is no node {via!r}. {did_you_mean(via, inventory.nodes)}")
        if via is not None and via not in names:
            raise InputError(f"--via: {via} counts as failed, so nothing can be reached through it")
        self._via, self._lease_s = via, options.revert_after_s
        self.logins = logins = RoutedLogins(inventory, connector, via)
        self._shells: dict[str, DetachableShell] = {}

        def describe(connection: Connection) -> None:
            self._shells[connection.node] = shell = DetachableShell(connection)
            entered(node := RetunedNode(inventory, connection, self._lease_s, lock=lock, shell=shell))
            logins.nodes[node.name] = node

        self.failures = logins.log_in(names, describe)
        self.retuned = {name: logins.nodes[name] for name in names if name in logins.nodes}
        """The same as `nodes`."""
        self.nodes = dict(self.retuned)
        self.is_in_band = via is not None or any(
            node.facts.carries_ssh(radio)
            for node in self.retuned.values()
            for radio in node.hardware.values()
        )
        self._joining_s: int | None = None
        """The longest that a node's steps may take. None until channels have changed."""

    def retune(self, wanted: Mapping[str, NodeState]) -> Steps:
        """Bring each node to its state, and return the steps that it took."""
        nodes = self.nodes
        if all(node.state.radios == wanted[name].radios for name, node in nodes.items()):
            return on_each(nodes, lambda name: nodes[name].move_to(wanted[name]))
        waits_s = [sum(step.wait_s for step in node.steps_to(wanted[name])) for name, node in nodes.items()]
        self._joining_s = max(self._joining_s or 0, *waits_s)
        steps, failures = self._switch(lambda name: nodes[name].move_to(wanted[name]), is_revert=False)
        if failures:
            raise NodesError(failures.values())
        return steps

    def confirm(self) -> None:
        if self._joining_s is None or not any(node.has_unconfirmed_changes for node in self.nodes.values()):
            super().confirm()
        else:
            first = self._via or next(iter(self.nodes))
            hold_vote(ChannelVote(self.nodes, self._lease_s), self.nodes, first, self._hang_up)

    def leave(self, leave: Callable[[str], None]) -> Failures:
        """Call `leave` for each node. If that brings back the old channels, wait until all answer on them."""
        if self._joining_s is None or not any(node.has_unconfirmed_changes for node in self.nodes.values()):
            return try_each(self.nodes, leave)[1]
        _, failures = self._switch(leave, is_revert=True)
        if not failures:
            try_each(self.nodes, lambda name: self._shells[name].run(FORGET_MARKS))
        return failures

    def _switch(
        self, work: Callable[[str], Result], *, is_revert: bool
    ) -> tuple[dict[str, Result], Failures]:
        switch = SimultaneousSwitch(
            self.logins, self.nodes, self._shells, self._lease_s, self._joining_s or 0, is_revert=is_revert
        )
        return switch.run(work)

    def _hang_up(self) -> None:
        for shell in reversed(self._shells.values()):
            shell.hang_up()
