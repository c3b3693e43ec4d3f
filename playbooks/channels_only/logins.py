"""Logging in to the nodes of a mesh that somebody else's daemon routes.

A node's `ssh` address may lead through the mesh, and nothing tells by which nodes. With `--via`, a node is
reached from a neighbour at the link-local address of its radio, or from the first node at its `ssh` address.
"""

import shlex
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from ipaddress import ip_address
from itertools import product

from inventories.model.inventory import Inventory
from inventories.model.topology import has_topology, topology
from playbooks.channels_only.node import RetunedNode, air_address
from playbooks.deploy.access import Failures
from playbooks.deploy.connector import Connector
from playbooks.errors import NodeError
from playbooks.net.link_local import link_local_address
from playbooks.shell.parallel import try_each
from playbooks.ssh.connection import Connection
from playbooks.via.login_tree import FinalError

_RETRY_PAUSE_S = 1
_ANSWER_S = 15

Enter = Callable[[Connection], object]


class RoutedLogins:
    def __init__(self, inventory: Inventory, connector: Connector, via: str | None) -> None:
        self._inventory, self._connector, self._via = inventory, connector, via
        self._neighbours = topology(inventory).linked if via and has_topology(inventory) else None
        self.nodes: dict[str, RetunedNode] = {}
        """Those that have been read. `enter` adds to them."""
        self._open: dict[str, Connection] = {}
        self.carriers: dict[str, str] = {}
        """For each node whose login runs inside another's, that other node."""

    def log_in(self, names: Collection[str], enter: Enter) -> Failures:
        """Try each way to each node, for as long as a new login opens further ways."""
        while True:
            missing = [name for name in names if name not in self._open]
            done, failures = try_each(missing, lambda name: self._attempt(name, enter))
            if not (self._via and done and failures):
                return failures

    def forget(self) -> None:
        self._open, self.carriers = {}, {}

    def log_in_again(self, name: str, enter: Enter, until_s: float) -> None:
        """Keep trying until a time on the monotonic clock, as the daemon takes a while to find new routes."""
        while True:
            try:
                return self._attempt(name, enter)
            except NodeError as error:
                if isinstance(error, FinalError) or time.monotonic() > until_s:
                    raise
            time.sleep(_RETRY_PAUSE_S)

    def macs(self) -> dict[str, dict[str, str]]:
        """Return the MAC address of each mesh interface that is known, by node and radio."""
        known = {
            n: {r.name: r.mac for r in node.radios if r.mac} for n, node in self._inventory.nodes.items()
        }
        nodes = list(self.nodes.values())
        for node in nodes:
            for name, macs in node.notes.get("macs", {}).items():
                known.get(name, {}).update(macs)
        for node in nodes:
            known[node.name] |= {name: air_address(radio)[1] for name, radio in node.listed.items()}
        return known

    def _attempt(self, name: str, enter: Enter) -> None:
        causes = []
        for carrier, connect in self._ways(name):
            try:
                connection = connect()
            except NodeError as error:
                causes.append(error.cause)
                continue
            try:
                enter(connection)
            except BaseException:
                connection.close()
                raise
            self._open[name] = connection
            if carrier:
                self.carriers[name] = carrier
            return
        if self._via in (None, name):
            raise NodeError(name, causes[0])
        if self._via not in self._open:
            raise NodeError(name, f"it lies behind {self._via}")
        said = f" ({'; '.join(dict.fromkeys(causes))})" if causes else ""
        fix = "Give its radios' `mac` in the inventory, or as `ssh` an IP address that the mesh routes."
        raise NodeError(
            name, f"it was not reached through {self._via}{said}. {'' if self.macs()[name] else fix}".strip()
        )

    def _ways(self, name: str) -> Iterator[tuple[str | None, Callable[[], Connection]]]:
        """Yield the node that would carry each login, and what makes it."""
        connector = self._connector
        if self._via in (None, name):
            yield None, partial(connector.connect, name)
            return
        # The port in a node's settings may be that of a forwarder, which the mesh goes round.
        ports = dict.fromkeys([connector.port(name), 22])
        for near, connection in list(self._open.items()):
            if self._neighbours is None or near in self._neighbours[name]:
                for address, port in product(self._answering(near, connection, name)[:1], ports):
                    yield near, partial(connector.connect_through, name, connection, address, port)
        hostname = connector.hostname(name)
        if (first := self._open.get(self._via or "")) and can_be_routed(hostname):
            yield self._via, partial(connector.connect_through, name, first, hostname)

    def _answering(self, near: str, connection: Connection, name: str) -> list[str]:
        """Return the link-local addresses of a node's radios that answer a neighbour now."""
        interfaces = [air_address(radio)[0] for radio in self.nodes[near].listed.values()]
        addresses = [
            f"{link_local_address(m)}%{i}" for m, i in product(self.macs()[name].values(), interfaces)
        ]
        script = f"""for try in 1 2 3; do
    for address in {shlex.join(addresses)}; do
        ping -6 -c 1 -W 1 "$address" >/dev/null 2>&1 && echo "$address" &
    done | grep . && break
    sleep 1
done"""
        with suppress(NodeError):
            said = connection.run(script, timeout_s=_ANSWER_S, root=True).stdout.split() if addresses else []
            return [address for address in said if address in addresses]
        return []


def can_be_routed(hostname: str) -> bool:
    """Loopback would lead the first node to itself. Looking up a name could stall its sshd."""
    try:
        return not ip_address(hostname).is_loopback
    except ValueError:
        return False
