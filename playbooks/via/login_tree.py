"""Logging in from the wired nodes outwards. Each login runs inside that of a neighbour, like a ProxyJump."""

import logging
import queue
import threading
import time
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product

from playbooks.deploy.connector import Connector
from playbooks.errors import NodeError
from playbooks.net.link_local import await_link_local
from playbooks.net.next_hops import Hop
from playbooks.ssh.connection import Connection
from playbooks.ssh.metered import Meter
from playbooks.via.hops import Hops

log = logging.getLogger("testbed.deploy")

_RETRY_PAUSE_S = 0.3

Enter = Callable[[Connection], object]
"""Reads a node over a new connection. If it raises NodeError, the node counts as not reached."""


class FinalError(NodeError):
    """The node answered, and another try would end the same way."""


class _WrongGuessError(NodeError):
    """What answered was not the node, which says nothing about the node."""


@dataclass(frozen=True)
class Login:
    connection: Connection
    depth: int = 0
    hop: Hop | None = None
    address: str = ""
    port: int = 0
    meter: Meter = field(default_factory=Meter)

    @property
    def is_link_local(self) -> bool:
        return "%" in self.address


class LoginGuard:
    """Hears of each login, and may clear the way for it. By default it does nothing."""

    def before_login(self, sender: Connection, addresses: list[str]) -> list[str]:
        """Return those of a node's addresses that are worth trying from its neighbour."""
        return addresses

    def after_login(self, connection: Connection) -> None:
        """Called once a node has been read."""

    def cut_back(self, wired: list[str]) -> None:
        """Called when all other logins have ended."""


class LoginTree:
    def __init__(
        self, connector: Connector, is_meant: Callable[[Connection], bool], guard: LoginGuard | None = None
    ) -> None:
        """`is_meant` says whether a login at a guessed address has reached the right machine."""
        self._connector, self._is_meant, self._guard = connector, is_meant, guard or LoginGuard()
        self.logins: dict[str, Login] = {}
        self._earlier: dict[str, Login] = {}

    @property
    def wired(self) -> list[str]:
        return [name for name, login in self.logins.items() if login.hop is None]

    def children(self, name: str, among: Collection[str]) -> list[str]:
        """Return the nearest of some nodes whose logins run through this one's."""
        direct = [child for child, login in self.logins.items() if login.hop and login.hop[0] == name]
        return [
            each for child in direct for each in ([child] if child in among else self.children(child, among))
        ]

    def carried_bytes(self) -> Counter[tuple[str, int]]:
        """Return what the logins have sent and received so far, by node and channel."""
        carried: Counter[tuple[str, int]] = Counter()
        for login in self.logins.values():
            if login.hop:
                for end in login.hop[:2]:
                    carried[end, login.hop[2]] += login.meter.sent_bytes + login.meter.received_bytes
        return carried

    def log_in_by_wire(self, name: str, enter: Enter, connection: Connection | None = None) -> None:
        enter(connection := connection or self._connector.connect(name))
        self._guard.after_login(connection)
        self.logins[name] = Login(connection)

    def cut_back(self) -> None:
        """Forget all logins but those by wire."""
        self._earlier |= self.logins
        self.logins = {name: self.logins[name] for name in self.wired}
        self._guard.cut_back(self.wired)

    def grow(
        self, hops: Hops, names: Collection[str], enter: Enter, *, until_s: float | None = None
    ) -> dict[str, NodeError]:
        """Log in to the nodes side by side, and return why any could not be reached.

        Each hop is tried once or, for nodes that are still changing, until a time on the monotonic clock.
        A node that has hops, none of which was left to try, is not among the failures.
        """
        if until_s is not None:
            hops.tried.clear()
        sought = [name for name in names if name not in self.logins]
        untried = {name: [hop for hop in hops.to[name] if hop not in hops.tried] for name in sought}
        was_tried = {hop[1] for hop in hops.tried}
        failures: dict[str, NodeError] = {}
        outcomes: queue.SimpleQueue[tuple[str, Login | BaseException]] = queue.SimpleQueue()
        busy: set[str] = set()

        def attempt(hop: Hop) -> None:
            try:
                if until_s is not None and hop[1] in failures:
                    time.sleep(_RETRY_PAUSE_S)
                outcomes.put((hop[1], self._log_in(hops, hop, enter, is_changing=until_s is not None)))
            except BaseException as error:
                outcomes.put((hop[1], error))

        while True:
            may_repeat = until_s is not None and time.monotonic() < until_s
            for name in untried.keys() - busy:
                if may_repeat and not self._nearest(untried[name]):
                    untried[name] = list(hops.to[name])
                if hop := self._nearest(untried[name]):
                    untried[name].remove(hop)
                    hops.tried.add(hop)
                    busy.add(name)
                    threading.Thread(target=attempt, args=(hop,), daemon=True).start()
            if not busy:
                break
            name, outcome = outcomes.get()
            busy.remove(name)
            if isinstance(outcome, Login):
                self.logins[name] = outcome
            elif isinstance(outcome, _WrongGuessError):
                continue
            elif isinstance(outcome, NodeError):
                failures[name] = outcome
            else:
                raise outcome
            if isinstance(outcome, Login | FinalError):
                del untried[name]
        missing = [name for name in names if name not in self.logins]
        return {
            n: failures.get(n) or _cut_off(n, hops) for n in missing if n in failures or n not in was_tried
        }

    def _nearest(self, hops: list[Hop]) -> Hop | None:
        usable = [hop for hop in hops if hop[0] in self.logins]
        return min(usable, key=lambda hop: self.logins[hop[0]].depth, default=None)

    def _log_in(self, hops: Hops, hop: Hop, enter: Enter, *, is_changing: bool) -> Login:
        near, name, channel = hop
        sender, earlier = self.logins[near], self._earlier.get(name)
        addresses = list(dict.fromkeys(hops.addresses(hop, sender.connection)))
        if not is_changing and (script := await_link_local(a.split("%")[1] for a in addresses if "%" in a)):
            with suppress(NodeError):  # the login below says what is wrong
                sender.connection.run(script)
        is_certain = addresses and not is_changing and all((hop, a) not in hops.guesses for a in addresses)
        if is_certain and not (addresses := self._guard.before_login(sender.connection, addresses)):
            raise NodeError(
                name, f"it was not reached from {near} on channel {channel} (no ping is answered)"
            )
        if earlier and not earlier.is_link_local:
            addresses.reverse()
        # The port in a node's settings may be that of a forwarder, which the mesh goes round.
        ports = [earlier.port] if earlier else dict.fromkeys([self._connector.port(name), 22])
        causes, meter = [], Meter()
        for address, port in product(addresses, ports):
            is_guess = (hop, address) in hops.guesses
            try:
                connection = self._connector.connect_through(
                    name, sender.connection, address, port, meter, is_guess=is_guess
                )
                if is_guess and not self._is_meant(connection):
                    connection.close()
                    continue
            except NodeError as error:
                if is_guess:
                    continue
                if not is_changing and not error.cause.startswith(("cannot connect", "no answer")):
                    raise FinalError(name, error.cause) from None
                causes.append(error.cause)
                continue
            try:
                enter(connection)
            except NodeError as error:
                connection.close()
                raise (error if is_changing else FinalError(name, error.cause)) from None
            self._guard.after_login(connection)
            hops.guesses.discard((hop, address))
            log.debug("Reached %s from %s, at %s on channel %d", name, near, address, channel)
            return Login(connection, sender.depth + 1, hop, address, port, meter)
        if not causes:
            raise _WrongGuessError(name, f"it was not found next to {near}")
        raise NodeError(name, f"it was not reached from {near} on channel {channel} ({'; '.join(causes)})")


def _cut_off(name: str, hops: Hops) -> NodeError:
    neighbours = ", ".join(dict.fromkeys(hop[0] for hop in hops.to[name]))
    return NodeError(name, f"it lies behind nodes that were not reached ({neighbours})")
