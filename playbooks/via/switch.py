"""One change that cuts the links which carry the logins.

The farthest nodes get their scripts first, and a node starts only when all behind it have theirs. Then the
logins are made anew, from the wired nodes outwards, over the links that exist after the change.
"""

import logging
import time
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Future
from functools import partial
from typing import TypeVar

from playbooks.errors import NodeError
from playbooks.node.connected import ConnectedNode
from playbooks.shell.parallel import try_each
from playbooks.ssh.connection import Connection, Output
from playbooks.via.detachable_shell import DetachableShell
from playbooks.via.hops import Hops
from playbooks.via.login_tree import LoginTree

log = logging.getLogger("testbed.deploy")

Result = TypeVar("Result")

_LOGIN_S = 3
"""How much longer the nodes wait for each hop that the controller has to log in over."""
_UNDO_S = 20


class CalledOffError(NodeError):
    """A node's change was not started or not awaited, because of another node's failure."""


class Switch:
    def __init__(
        self,
        tree: LoginTree,
        nodes: Mapping[str, ConnectedNode],
        shells: Mapping[str, DetachableShell],
        hops: Hops,
        lease_s: int,
        *,
        is_revert: bool = False,
        beyond: Collection[str] = (),
        radar_s: int = 0,
    ) -> None:
        """`hops` are those after the change. A revert goes on past failures, and awaits lost nodes.

        It does not await those `beyond`, which go back to channels that no neighbour has.
        `radar_s` is how much later the links may come up, as radios listen for radar first.
        """
        self._tree, self._nodes, self._shells, self._hops = tree, nodes, shells, hops
        self._is_revert, self._beyond = is_revert, beyond
        self._wired = [name for name in tree.wired if name in nodes]
        self._first = self._wired[0]
        if radar_s:
            log.info("Links on radar channels may take a minute to come up, so the nodes wait longer")
        self._extra_s = radar_s + _LOGIN_S * max(map(len, hops.routes_from(tree.wired, nodes).values()))
        # A node that was lost in the vote listens on the new links, and then on the old, before it lets go.
        self._wait_s = self._extra_s + (2 * lease_s + radar_s + _UNDO_S if is_revert else lease_s)
        self._until_s = 0.0
        self._children = {name: tree.children(name, nodes) for name in nodes}
        self._started: dict[str, Future[bool]] = {name: Future() for name in nodes}
        self._back: dict[str, Future[Output | None]] = {name: Future() for name in nodes}
        self._lost: set[str] = set()

    def run(self, work: Callable[[str], Result]) -> tuple[dict[str, Result], list[NodeError]]:
        """Call `work` for all nodes side by side. The first script that it runs on each is the change."""
        results, failures = try_each(self._nodes, partial(self._on_node, work))
        causes = [error for error in failures.values() if not isinstance(error, CalledOffError)]
        awaited = [error for name, error in failures.items() if name not in self._beyond]
        return results, awaited if self._is_revert else causes

    def _on_node(self, work: Callable[[str], Result], name: str) -> Result:
        is_first, is_wired = name == self._first, name in self._wired
        try:
            with self._shells[name].diverted(partial(self._on_wired if is_wired else self._on_other, name)):
                result = work(name)
            if is_wired:
                self._started[name].set_result(True)
            if is_first:
                self._log_in_again()
            return result
        finally:
            if not self._started[name].done():
                self._started[name].set_result(False)
            if is_first:
                for other, back in self._back.items():
                    if not back.done() and other not in self._wired:
                        back.set_exception(CalledOffError(other, f"it lies behind {name}"))

    def _await_children(self, name: str) -> None:
        started = [self._started[child].result() for child in self._children[name]]
        if not all(started) and not self._is_revert:
            raise CalledOffError(name, "a node behind it could not be told")

    def _on_wired(self, name: str, script: str, timeout_s: float) -> Output:
        shell = self._shells[name]
        self._await_children(shell.node)
        if self._is_revert and shell.is_lost:
            self._lost.add(shell.node)
            self._until_s = time.monotonic() + self._wait_s
            self._tree.log_in_by_wire(name, self._enter)
        return shell.exchange(script, timeout_s)

    def _on_other(self, name: str, script: str, timeout_s: float) -> Output:
        shell = self._shells[name]
        self._await_children(name)
        try:
            shell.detach(script, self._nodes[name].rollback.functions, self._extra_s)
        except NodeError:
            if not self._is_revert:
                raise
            self._lost.add(name)
        self._started[name].set_result(True)
        return self._back[name].result() or shell.exchange(script, timeout_s)

    def _log_in_again(self) -> None:
        # A node that was lost earlier is in no tree, so nobody has waited for it yet.
        started = [each.result() for each in self._started.values()]
        if not all(started) and not self._is_revert:
            raise CalledOffError(self._first, "another node could not be changed")
        self._tree.cut_back()
        self._until_s = time.monotonic() + self._wait_s
        awaited = [name for name in self._nodes if name not in self._beyond]
        direct = self._hops.routes_from(self._tree.wired, awaited)
        # Some may lie behind a node that takes no part, such as one that has left the inventory.
        routes = self._hops.routes_from(self._tree.wired, self._hops.to.keys() - set(self._beyond)) | direct
        needed = {node for name in awaited for node in routes.get(name, [name])}
        for name, error in self._tree.grow(self._hops, needed, self._enter, until_s=self._until_s).items():
            if name in self._nodes:
                self._back[name].set_exception(error)

    def _enter(self, connection: Connection) -> None:
        if (name := connection.node) not in self._nodes:
            return
        shell, functions, output = self._shells[name], self._nodes[name].rollback.functions, None
        if name not in self._lost:
            output = shell.claim(connection, functions, self._until_s)
        elif said := shell.await_revert(connection, functions, self._until_s):
            log.warning("%s: a step of its change had failed: %s", name, said)
        self._nodes[name].connection = connection
        self._back[name].set_result(output)
