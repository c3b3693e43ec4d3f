"""Logins that stay open. Each is made, lost and made again by itself, whatever the others do."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from itertools import product

from inventories.base.errors import InputError, did_you_mean
from inventories.model.inventory import Inventory
from playbooks.channels_only.node import RetunedNode
from playbooks.deploy.connector import Connector
from playbooks.errors import NodeError
from playbooks.net.next_hops import Hop
from playbooks.node.connected import ConnectedNode
from playbooks.node.reading.facts import Facts
from playbooks.options import DeployOptions
from playbooks.ssh.connection import Connection
from playbooks.ssh.repeating_shell import RepeatingShell
from playbooks.via.hops import Hops
from playbooks.via.wires import Wires
from testbed.monitoring.login_hops import ROUTED, holds_channels, hops_now

_WIRE_GRACE_S = 1
_LOOK_AGAIN_S = 0.2
_NEIGHBOURS_S = 60
"""How long a node that no login leads to waits for others' logins that are still being made."""


@dataclass
class StandingLogin:
    node: ConnectedNode
    """As it was last read."""
    shell: RepeatingShell
    connector: Connector
    carrier: "StandingLogin | None" = None
    """The login that this one runs inside."""
    channels: tuple[int, ...] = ()
    """That of each hop from the wire to the node."""
    is_closed: bool = False

    @property
    def is_open(self) -> bool:
        return not self.is_closed and (self.carrier is None or self.carrier.is_open)


class StandingLogins:
    """Each node's methods are called by one thread. No lock is taken on any node."""

    def __init__(self, inventory: Inventory, options: DeployOptions) -> None:
        if (via := options.via) is not None and via not in inventory.nodes:
            raise InputError(f"--via: there is no node {via!r}. {did_you_mean(via, inventory.nodes)}")
        self._inventory, self._options = inventory, options
        self._connector = Connector(inventory, options, inventory.nodes)
        self._lock = threading.Lock()
        self._logins: dict[str, StandingLogin] = {}
        self._facts: dict[str, Facts] = {}
        """Also of the nodes that are gone, for their MAC addresses."""
        self._hops: Hops | None = None
        self._under_way = {via} if via else set()
        self._is_closed = False

    def log_in(self, name: str) -> StandingLogin:
        connector = self._connector.sibling()
        try:
            if self._options.via in (None, name):
                with self._attempting(name):
                    return self._enter(connector, connector.connect(name))
            return self._by_wire_or_neighbour(name, connector)
        except BaseException:
            connector.close()
            raise

    def read_again(self, login: StandingLogin, lock_holder: str | None) -> None:
        """Read a node's whole state."""
        node = copy(login.node)
        node.listed = dict(node.listed)  # another thread may be looking at the earlier reading
        node = node.seen_as(node.name, self._inventory)
        if isinstance(node, RetunedNode) != self._is_channels_only_with(node):
            node = self._first_reading(node.connection, login.shell)
        node.lock_holder, login.node = lock_holder, node
        with self._lock:
            self._facts[node.name], self._hops = node.facts, None

    @property
    def is_channels_only(self) -> bool:
        """Whether the radios are their owner's. A node that has rebooted no longer says so itself."""
        return any(holds_channels(login.node) for login in self.open_logins().values())

    def hang_up(self, login: StandingLogin) -> None:
        with self._lock:
            login.is_closed, self._hops = True, None
        login.connector.close()

    def open_logins(self) -> dict[str, StandingLogin]:
        with self._lock:
            return {name: login for name, login in self._logins.items() if login.is_open}

    def close(self) -> None:
        with self._lock:
            self._is_closed, logins = True, list(self._logins.values())
        for login in sorted(logins, key=lambda login: -len(login.channels)):
            self.hang_up(login)

    def _by_wire_or_neighbour(self, name: str, connector: Connector) -> StandingLogin:
        wires, tried, causes = Wires(self._inventory, connector), set[Hop](), []
        wires.start([name])
        used, wait_s, until_s = [], float(_WIRE_GRACE_S), time.monotonic() + _NEIGHBOURS_S
        try:
            while not self._is_closed:
                if wire := wires.found(wait_s, [name]).get(name):
                    used.append(wire.connection)
                    with self._attempting(name):
                        return self._enter(connector, wire.connection)
                is_quiet, wait_s = not self._under_way or time.monotonic() > until_s, 0
                hops, logins = self._known_hops(), self.open_logins()
                usable = [hop for hop in hops.to.get(name, ()) if hop[0] in logins and hop not in tried]
                if hop := min(
                    usable, key=lambda hop: (hop[2] == ROUTED, len(logins[hop[0]].channels)), default=None
                ):
                    tried.add(hop)
                    try:
                        with self._attempting(name):
                            return self._through(connector, hops, hop, logins[hop[0]])
                    except NodeError as error:
                        causes.append(f"from {hop[0]}: {error.cause}")
                elif is_quiet and (causes or wires.failure(name)):
                    break
                else:
                    time.sleep(_LOOK_AGAIN_S)
        finally:
            wires.close_unused(used)
        if causes:
            raise NodeError(name, f"it was not reached through the mesh ({'; '.join(causes)})")
        raise NodeError(name, "no link of the plan leads to it from a node that answers, and it has no wire")

    def _through(self, connector: Connector, hops: Hops, hop: Hop, carrier: StandingLogin) -> StandingLogin:
        _, name, channel = hop
        sender, failure = carrier.node.connection, NodeError(name, "it has no address on this link")
        # The port in a node's settings may be that of a forwarder, which the mesh goes round.
        ports = dict.fromkeys([connector.port(name), 22])
        for address, port in product(dict.fromkeys(hops.addresses(hop, sender)), ports):
            try:
                connection = connector.connect_through(name, sender, address, port)
            except NodeError as error:
                failure = error
            else:
                return self._enter(connector, connection, carrier, (*carrier.channels, channel))
        raise failure

    def _enter(
        self,
        connector: Connector,
        connection: Connection,
        carrier: StandingLogin | None = None,
        channels: tuple[int, ...] = (),
    ) -> StandingLogin:
        shell = RepeatingShell(connection)
        node = self._first_reading(connection, shell)
        with self._lock:
            if self._is_closed:
                raise NodeError(node.name, "the monitor has stopped")
            self._logins[node.name] = login = StandingLogin(node, shell, connector, carrier, channels)
            self._facts[node.name], self._hops = node.facts, None
        return login

    def _first_reading(self, connection: Connection, shell: RepeatingShell) -> ConnectedNode:
        inventory, lease_s, shell.repeats = self._inventory, self._options.revert_after_s, False
        node = ConnectedNode(inventory, connection, lease_s, lock=False, shell=shell)
        if self._is_channels_only_with(node):
            node = RetunedNode(inventory, connection, lease_s, lock=False, shell=shell)
            node.read_joins()
        shell.repeats = True
        return node

    def _is_channels_only_with(self, node: ConnectedNode) -> bool:
        """The same as `is_channels_only`, with a later reading of one node."""
        nodes = {name: login.node for name, login in self.open_logins().items()} | {node.name: node}
        return any(map(holds_channels, nodes.values()))

    def _known_hops(self) -> Hops:
        """Return the links of the plan that the nodes which answer hold now."""
        with self._lock:
            if self._hops is None:
                live = {name: login.node for name, login in self._logins.items() if login.is_open}
                self._hops = hops_now(self._inventory, self._connector, self._options.via, live, self._facts)
            return self._hops

    @contextmanager
    def _attempting(self, name: str) -> Iterator[None]:
        self._under_way.add(name)
        try:
            yield
        finally:
            self._under_way.discard(name)
