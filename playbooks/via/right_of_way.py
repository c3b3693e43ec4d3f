"""Holding back a mesh's traffic while its overload would starve the logins that run through it.

A radio with one queue drops a login's packets as often as any others, and TCP then backs off for minutes.
Nothing is held unless pings show such a hop, and nothing outlasts the session by more than two minutes.
"""

import logging
import re
import secrets
import shlex
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from inventories.model.band import bands_of
from inventories.model.inventory import Inventory
from playbooks.errors import NodeError
from playbooks.net.ssh_ports import ssh_ports
from playbooks.node.connected import ConnectedNode
from playbooks.node.rollback import script_text
from playbooks.shell.parallel import on_each, try_each
from playbooks.ssh.connection import Connection
from playbooks.via.login_tree import LoginGuard

log = logging.getLogger("testbed.deploy")

_HELD_SHARE = 0.1
"""Of its band's capacity, so that ten radios on one channel still fit."""
_HOLD_S = 120
_VOLLEY, _PACED = 12, 60
_STARVING_LOSS, _FULL_QUEUE_MS = 0.15, 20
_PACKET_BITS = 12_000


def is_overloaded(said: str, sent: int) -> bool:
    """Judge a hop by what ping has printed. A weak link loses pings too, but has no queue to delay them."""
    times_ms = [float(ms) for ms in re.findall(r"time=([\d.]+)", said)]
    return 0 < len(times_ms) <= (1 - _STARVING_LOSS) * sent and max(times_ms) >= _FULL_QUEUE_MS


def _volley(sender: Connection, address: str) -> str:
    pings = f"ping -c 1 -W 1 {shlex.quote(address)} 2>&1 &\n" * _VOLLEY
    return sender.run(f"{pings}wait", root=True).stdout


def _paced(sender: Connection, address: str) -> str:
    target = shlex.quote(address)
    # OpenWrt's ping takes no fractions.
    slowly = f"ping -c 6 -W 1 {target} 2>&1 &\n" * (_PACED // 6)
    quickly = f"ping -c {_PACED} -i 0.03 -W 1 {target} 2>&1 | grep -e time= -e transmitted"
    return sender.run(f"{quickly} || {{\n{slowly}wait; }}", root=True).stdout


class RightOfWay(LoginGuard):
    def __init__(self, inventory: Inventory, nodes: Mapping[str, ConnectedNode]) -> None:
        """`nodes` fills up as they are reached."""
        self._inventory, self._nodes = inventory, nodes
        self._table, self._turn = f"mesh_testbed_hold_{secrets.token_hex(4)}", threading.Lock()
        self._logins: dict[str, Connection] = {}
        self.is_holding = False

    def before_login(self, sender: Connection, addresses: list[str]) -> list[str]:
        """A volley clears a sound hop at once. The loss of any other is measured by paced pings.

        The last address needs no neighbour discovery, which overload would also starve.
        """
        with suppress(NodeError):
            if self.is_holding or _volley(sender, addresses[-1]).count("time=") == _VOLLEY:
                return addresses
            said = _paced(sender, addresses[-1])
            if "time=" not in said:
                return [address for address in addresses[:-1] if "time=" in _volley(sender, address)]
            if is_overloaded(said, _PACED):
                self._begin(sender.node)
        return addresses

    def after_login(self, connection: Connection) -> None:
        if connection.node in self._nodes:
            self._logins[connection.node] = connection
            if self.is_holding:
                with suppress(NodeError):  # its next command says what is wrong
                    self._hold(connection.node)

    def cut_back(self, wired: list[str]) -> None:
        self._logins = {name: login for name, login in self._logins.items() if name in wired}
        if self.is_holding:
            try_each(self._logins, self._hold)

    def lift_for(self, wall_s: int) -> None:
        """Let the traffic flow from a second hence, and return once it is held again.

        The nodes keep the time themselves. Their shells are taken meanwhile, so no lock's renewal starves.
        """

        def lift(name: str) -> None:
            script = (
                f"{self._functions(name)}\nrenew {wall_s}; sleep 1; lift_hold; sleep {wall_s}; hold; renew"
            )
            self._nodes[name].rollback.read(script, wall_s + 60)

        on_each(self._logins, lift)

    def end(self) -> None:
        """The nodes wait a moment, or the nearer ones would flood the way to the farther."""
        if self.is_holding:
            later = "(trap '' HUP; sleep 1; lift_hold) </dev/null >/dev/null 2>&1 &"
            try_each(self._logins, lambda name: self._run(name, later))
            time.sleep(2)

    def _begin(self, place: str) -> None:
        with self._turn:
            if not self.is_holding:
                log.warning("Overload at %s would starve the logins, so traffic is held back", place)
                self.is_holding = True
                try_each(list(self._logins), self._hold)

    def _hold(self, name: str) -> None:
        self._run(name, "hold")

    def _run(self, name: str, script: str) -> None:
        self._logins[name].run(f"{self._functions(name)}\n{script}", root=True)

    def _functions(self, name: str) -> str:
        inventory, listed, rates = self._inventory, self._nodes[name].listed, []
        for radio in (radio for radio in inventory.nodes[name].radios if radio.name in listed):
            usable = set(inventory.usable_channels(radio))
            mbps = min(
                (b.capacity_mbps for b in bands_of(inventory).values() if usable & {*b.channels}), default=1
            )
            rates += [
                listed[radio.name].interface,
                str(max(5, round(_HELD_SHARE * mbps * 1e6 / _PACKET_BITS))),
            ]
        settings = {
            "hold_table": self._table,
            "hold_radios": " ".join(rates),
            "hold_ports": ", ".join(map(str, ssh_ports(inventory))),
            "hold_s": str(_HOLD_S),
        }
        lines = [f"{key}={shlex.quote(value)}" for key, value in settings.items()]
        return "\n".join([*lines, script_text(Path(__file__).with_name("right_of_way.sh"))])
