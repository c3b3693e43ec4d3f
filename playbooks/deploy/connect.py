"""Connecting to an inventory's nodes, and leaving them in a known state."""

import logging
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from playbooks.drivers.registry import require_known_drivers
from playbooks.errors import LeftoverError, NodeError, NodesError, SshError
from playbooks.node.connected import ConnectedNode
from playbooks.options import DeployOptions
from playbooks.shell.parallel import try_each
from playbooks.ssh.connection import Connection
from playbooks.ssh.transport import TransportFactory

log = logging.getLogger("testbed.deploy")


@dataclass(frozen=True)
class Connections:
    nodes: dict[str, ConnectedNode]
    failures: dict[str, NodeError]


class Connector:
    """Opens connections to the named nodes of an inventory."""

    def __init__(self, inventory: Inventory, access: DeployOptions, names: Collection[str]) -> None:
        if unreachable := [name for name in names if inventory.nodes[name].ssh is None]:
            raise InputError(
                f"{inventory.name}: node {unreachable[0]} has no `ssh` address. "
                "Add one to each node, or pass --lab to work on an emulated lab."
            )
        self._sudo = inventory.sudo
        self._dialer = TransportFactory(inventory.ssh_config, access.accept_new_keys)
        self._hosts = {name: self._dialer.config.host(inventory.nodes[name].ssh or "") for name in names}

    def connect(self, name: str) -> Connection:
        try:
            return Connection(name, self._dialer.dial(self._hosts[name]), self._sudo)
        except SshError as error:
            raise NodeError(name, str(error)) from None

    def close(self) -> None:
        self._dialer.close()


@contextmanager
def connect(
    inventory: Inventory, access: DeployOptions, *, lock: bool, without: Collection[str] = ()
) -> Iterator[Connections]:
    """Yield the nodes that answered, and why others did not. What is not confirmed is undone at the end."""
    require_known_drivers(inventory)
    names = [name for name in inventory.nodes if name not in without]
    with closing(Connector(inventory, access, names)) as connector:
        reached: list[ConnectedNode] = []

        def reach(name: str) -> ConnectedNode:
            reached.append(node := ConnectedNode(inventory, connector.connect(name), access, lock=lock))
            return node

        try:
            fleet = Connections(*try_each(names, reach))
            try:
                yield fleet
            except BaseException:
                for failure in _leave(fleet, access):
                    log.warning("%s", failure)
                raise
            if failures := _leave(fleet, access):
                raise NodesError(failures)
        finally:
            for node in reached:
                node.guard.abandon()


def _leave(fleet: Connections, access: DeployOptions) -> list[NodeError]:
    reverting = [name for name, node in fleet.nodes.items() if node.changed and not node.confirmed]
    if reverting:
        log.info("Putting the nodes back as they were")

    def leave(name: str) -> None:
        if name in reverting:
            fleet.nodes[name].revert()
        elif fleet.nodes[name].guard.locked:
            fleet.nodes[name].guard.leave()

    _, failures = try_each(fleet.nodes, leave)
    by_itself = f". If it is still running, it reverts by itself within {access.revert_after_s} s."
    return [
        error if isinstance(error, LeftoverError) else NodeError(name, error.cause + by_itself)
        for name, error in failures.items()
        if name in reverting
    ]
