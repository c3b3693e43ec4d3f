"""One change of channels, which may cut any login.

Which nodes carry a login is the routing daemon's secret, so there is no safe order. All nodes get their
scripts first, and then start together. Each goes back by itself unless it is reached again.
"""

import logging
import math
import threading
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from playbooks.channels_only.logins import RoutedLogins
from playbooks.errors import NodeError
from playbooks.node.connected import ConnectedNode
from playbooks.shell.parallel import try_each
from playbooks.ssh.connection import Connection, Output
from playbooks.via.detachable_shell import DetachableShell

log = logging.getLogger("testbed.deploy")

Result = TypeVar("Result")

_ROUND_TRIPS = 6
"""A script is given the time of so many short exchanges to reach its node, before any other starts."""
_LOGIN_S = 3
_MAX_DEPTH = 10
_UNDO_S = 20


class SimultaneousSwitch:
    def __init__(
        self,
        logins: RoutedLogins,
        nodes: Mapping[str, ConnectedNode],
        shells: Mapping[str, DetachableShell],
        lease_s: int,
        joining_s: int,
        *,
        is_revert: bool = False,
    ) -> None:
        """`joining_s` is the longest that any node's steps may take. A revert awaits lost nodes too."""
        self._logins, self._nodes, self._shells, self._is_revert = logins, nodes, shells, is_revert
        self._extra_s = joining_s + _LOGIN_S * min(len(nodes), _MAX_DEPTH)
        # A node that was lost in the vote listens on the new channels, and then on the old.
        self._wait_s = self._extra_s + (2 * lease_s + _UNDO_S if is_revert else lease_s)
        self._carriers, self._start_s = logins.carriers, 0.0
        self._has_script = {name: threading.Event() for name in nodes}

    def run(self, work: Callable[[str], Result]) -> tuple[dict[str, Result], dict[str, NodeError]]:
        """Call `work` for all nodes side by side. The first script that it runs on each is the change."""
        started_s = time.monotonic()
        _, silent = try_each(self._nodes, lambda name: self._shells[name].run("renew"))
        if silent and not self._is_revert:
            return {}, silent
        took_s = min(time.monotonic() - started_s, _LOGIN_S) if silent else time.monotonic() - started_s
        levels = max(map(self._level, self._nodes))
        self._start_s = time.monotonic() + levels * _ROUND_TRIPS * took_s
        self._logins.forget()
        return try_each(self._nodes, partial(self._on_node, work))

    def _on_node(self, work: Callable[[str], Result], name: str) -> Result:
        try:
            with self._shells[name].diverted(partial(self._exchange, name)):
                return work(name)
        finally:
            self._has_script[name].set()

    def _level(self, name: str) -> int:
        return 1 + self._level(self._carriers[name]) if name in self._carriers else 1

    def _exchange(self, name: str, script: str, timeout_s: float) -> Output:
        shell, node, is_lost = self._shells[name], self._nodes[name], False
        functions = node.rollback.functions
        # Handing over a script ends the login, and with it all that run inside it.
        for other, carrier in self._carriers.items():
            if carrier == name:
                self._has_script[other].wait()
        delay_s = max(0, math.ceil(self._start_s - time.monotonic()))
        try:
            shell.detach(f"sleep {delay_s}\n{script}", functions, delay_s + self._extra_s)
        except NodeError:
            if not self._is_revert:
                raise
            is_lost = True
        self._has_script[name].set()
        time.sleep(delay_s + 1)
        until_s, outputs = time.monotonic() + self._wait_s, []

        def enter(connection: Connection) -> None:
            if not is_lost:
                outputs.append(shell.claim(connection, functions, until_s))
            elif said := shell.await_revert(connection, functions, until_s):
                log.warning("%s: a step of its change had failed: %s", name, said)
            node.connection = connection

        try:
            self._logins.log_in_again(name, enter, until_s)
        except NodeError as error:
            channels = "old" if self._is_revert else "new"
            raise NodeError(name, f"it did not answer on the {channels} channels: {error.cause}") from None
        return outputs[0] if outputs else shell.exchange(script, timeout_s)
