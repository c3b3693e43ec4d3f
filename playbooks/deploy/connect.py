"""Connecting to an inventory's nodes, and leaving them in a known state."""

import logging
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from playbooks.drivers.registry import require_known_drivers
from playbooks.errors import LeftoverError, NodeError, NodesError
from playbooks.node.connected import ConnectedNode
from playbooks.options import DeployOptions
from playbooks.shell.parallel import try_each
from playbooks.ssh.config import Host, split_destination
from playbooks.ssh.connection import Connection, Shell, naming
from playbooks.ssh.metered import Meter
from playbooks.ssh.transport import Hop, TransportFactory

if TYPE_CHECKING:
    from playbooks.via.in_band import InBand

_ONE_HOP_S = 6

log = logging.getLogger("testbed.deploy")


@dataclass(frozen=True)
class Connections:
    nodes: dict[str, ConnectedNode]
    failures: dict[str, NodeError]
    in_band: "InBand | None" = None
    """Set if the nodes are reached through the mesh."""


class Connector:
    """Opens connections to the named nodes of an inventory."""

    def __init__(self, inventory: Inventory, options: DeployOptions, names: Collection[str]) -> None:
        names = inventory.nodes if options.via is not None else names  # any node may be needed as a relay
        if unreachable := [name for name in names if inventory.nodes[name].ssh is None]:
            raise InputError(
                f"{inventory.name}: node {unreachable[0]} has no `ssh` address. "
                "Add one to each node, or pass --lab to work on an emulated lab."
            )
        self._sudo = inventory.sudo
        self._transports = TransportFactory(inventory.ssh_config, options.accept_new_keys)
        self._destinations = {name: inventory.nodes[name].ssh or "" for name in names}
        self._hosts: dict[str, Host] = {}
        for destination in self._destinations.values():
            split_destination(destination)  # a faulty one is refused before any node is contacted

    def connect(self, name: str) -> Connection:
        """Open a new connection to a node, as its SSH settings say."""
        with naming(name):
            return Connection(name, self._transports.connect(self._host(name)), self._sudo)

    def connect_through(
        self,
        name: str,
        through: Connection,
        address: str,
        port: int | None = None,
        meter: Meter | None = None,
    ) -> Connection:
        """Open a new connection to a node, at an address that another node can reach.

        The address may be link-local, with the other node's interface: `fe80::1%wlan0`. The node's usual
        user, keys and host key apply, and its usual port unless one is given.
        """
        with naming(name):
            host = self._host(name)
            hop = Hop(through.transport, address, port or host.port, _ONE_HOP_S, meter)
            return Connection(name, self._transports.connect(host, hop), self._sudo)

    def port(self, name: str) -> int:
        with naming(name):
            return self._host(name).port

    def close(self) -> None:
        self._transports.close()

    def _host(self, name: str) -> Host:
        if name not in self._hosts:
            self._hosts[name] = self._transports.config.host(self._destinations[name])
        return self._hosts[name]


@contextmanager
def connect(
    inventory: Inventory,
    options: DeployOptions,
    *,
    lock: bool,
    without: Collection[str] = (),
    only: Collection[str] | None = None,
) -> Iterator[Connections]:
    """Yield the nodes that answered, and why others did not. What is not confirmed is undone at the end.

    The nodes in `without` are not contacted. Those outside `only` may serve as relays.
    """
    require_known_drivers(inventory)
    names = [name for name in only or inventory.nodes if name not in without]
    with closing(Connector(inventory, options, names)) as connector:
        reached: list[ConnectedNode] = []

        def enter(connection: Connection, shell: Shell | None = None) -> ConnectedNode:
            reached.append(node := ConnectedNode(inventory, connection, options, lock=lock, shell=shell))
            return node

        try:
            if options.via is None:
                connections = Connections(*try_each(names, lambda name: enter(connector.connect(name))))
            else:
                from playbooks.via.in_band import InBand

                in_band = InBand(inventory, options, connector, names, enter, without)
                connections = Connections(in_band.nodes, in_band.failures, in_band)
            try:
                yield connections
            except BaseException:
                for failure in _leave(connections, options):
                    log.warning("%s", failure)
                raise
            if failures := _leave(connections, options):
                raise NodesError(failures)
        finally:
            for node in reached:
                node.rollback.abandon()


def _leave(connections: Connections, options: DeployOptions) -> list[NodeError]:
    reverting = [name for name, node in connections.nodes.items() if node.changed and not node.confirmed]
    if reverting:
        log.info("Putting the nodes back as they were")

    def leave(name: str) -> None:
        if name in reverting:
            connections.nodes[name].revert()
        elif connections.nodes[name].rollback.locked:
            connections.nodes[name].rollback.leave()

    in_band = connections.in_band
    failures = in_band.leave(leave) if in_band else try_each(connections.nodes, leave)[1]
    by_itself = f". If it is still running, it reverts by itself within {options.revert_after_s} s."
    return [
        error if isinstance(error, LeftoverError) else NodeError(name, error.cause.rstrip(".") + by_itself)
        for name, error in failures.items()
        if name in reverting
    ]
