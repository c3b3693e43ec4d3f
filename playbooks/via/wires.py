"""Trying the nodes' own SSH addresses beside the logins through the mesh, without waiting for silent ones."""

import shlex
import threading
from collections.abc import Iterable
from concurrent.futures import Future, wait
from ipaddress import IPv4Network
from typing import NamedTuple

from inventories.model.inventory import Inventory
from playbooks.deploy.connector import Connector
from playbooks.errors import NodeError
from playbooks.node.reading import facts as probing
from playbooks.node.reading.facts import Facts
from playbooks.shell.sections import ProbeOutput
from playbooks.ssh.connection import Connection


def read_facts(connection: Connection) -> Facts:
    """Read enough of a node to pass logins on. Only the deployed plan takes privileges to read."""
    # sudo would drop SSH_CONNECTION, which the probe takes as its first argument.
    login = connection.run('echo "$SSH_CONNECTION"').stdout.strip()
    script = f"set -- {shlex.quote(login)}\n{probing.probe()}"
    said = connection.run(script, root=True).stdout or connection.run(script).stdout
    return Facts(connection.node, ProbeOutput(said))


class Wire(NamedTuple):
    """A login that does not arrive over a radio of the mesh."""

    connection: Connection
    facts: Facts
    is_direct: bool
    """If not, it comes through a tunnel or a jump host, which may itself depend on the mesh."""


class Wires:
    def __init__(self, inventory: Inventory, connector: Connector) -> None:
        self._inventory, self._connector = inventory, connector
        self._tries: dict[str, Future[Wire]] = {}

    def start(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._tries:
                self._tries[name] = Future()
                threading.Thread(target=self._try, args=(name,), daemon=True).start()

    def found(self, timeout_s: float | None, names: Iterable[str]) -> dict[str, Wire]:
        """Return the wires that have answered, after waiting so long at most for those of `names`."""
        wait([self._tries[name] for name in names if name in self._tries], timeout_s)
        settled = {name: each for name, each in self._tries.items() if each.done()}
        return {name: each.result() for name, each in settled.items() if not self.failure(name)}

    def failure(self, name: str) -> NodeError | None:
        attempt = self._tries.get(name)
        error = attempt.exception() if attempt and attempt.done() else None
        return error if isinstance(error, NodeError) else None

    def close_unused(self, used: Iterable[Connection]) -> None:
        kept = set(used)

        def close(attempt: Future[Wire]) -> None:
            if not attempt.exception() and attempt.result().connection not in kept:
                attempt.result().connection.close()

        for attempt in self._tries.values():
            attempt.add_done_callback(close)

    def _try(self, name: str) -> None:
        connection = None
        try:
            connection = self._connector.connect(name)
            facts = read_facts(connection)
            if self._leads_through_mesh(facts):
                raise NodeError(name, "its `ssh` address leads over a radio of the mesh")
            is_direct = not (facts.login_path.tunnelled or self._connector.has_jump_host(name))
            self._tries[name].set_result(Wire(connection, facts, is_direct))
        except BaseException as error:
            if connection:
                connection.close()
            self._tries[name].set_exception(error)

    def _leads_through_mesh(self, node: Facts) -> bool:
        listed = filter(None, map(node.find_radio, self._inventory.nodes[node.node].radios))
        peer = node.login_path.controller
        if peer and node.record and peer in IPv4Network(node.record.network):
            return True
        return any(map(node.carries_ssh, [*listed, *node.deployed_radios.values()]))
