"""Verifying by traffic that what the mesh sends to the internet leaves each gateway as it should.

A node pings an address that nobody has. With nftables, the gateway counts that packet after NAT and drops
it. With iptables it counts NAT's matches, and the packet's TTL ends it at the provider's first router.
"""

import logging
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from playbooks.deploy.node_configs import NodeConfigs
from playbooks.errors import NodeError, NodesError
from playbooks.net.firewall.rule_set import MARK_PREFIX
from playbooks.net.policy_routing import RoutedPacket, outside_address
from playbooks.node.reading.ports import default_routes
from playbooks.node.services.babeld import BABEL
from playbooks.routing.dead_links import ASK_CHECK
from playbooks.routing.kernel_route import wrong_turn
from playbooks.shell.parallel import on_each

log = logging.getLogger("testbed.deploy")

_TRIES = 8
_TABLE = f"ip {MARK_PREFIX}proof"
_TRANSLATED = "after NAT"  # no interface has a space in its name
_LASTS_AT_MOST_S = 120


def verify_gateways(configs: NodeConfigs) -> None:
    gateways = [name for name, ports in configs.ports.items() if ports.uplink]
    if gateways and not configs.has_own_links:
        faults = on_each(gateways, lambda name: _GatewayProof(configs, name).fault())
        if errors := [NodeError(name, fault) for name, fault in faults.items() if fault]:
            raise NodesError(errors)


class _GatewayProof:
    def __init__(self, configs: NodeConfigs, name: str) -> None:
        uplink = configs.ports[name].uplink
        assert uplink is not None
        self._gateway, self._uplink = configs.nodes[name], uplink
        self._into_mesh = [*configs.interfaces[name].values(), *configs.ports[name].cables]
        users = [
            paths.up
            for node, paths in configs.static_routes.gateway_paths.items()
            if paths.gateway == name and node != name and node in configs.nodes
        ]
        paths = min(users, key=lambda paths: len(paths[0].hops), default=[])
        # With no node that uses it, the gateway sends from its own address in the mesh.
        self._sender = configs.nodes[paths[0].nodes[0] if paths else name]
        self._ttl = 1 + max((len(path.hops) for path in paths), default=0)
        self._packet = RoutedPacket(
            configs.address(self._sender.name),
            outside_address(self._gateway.facts.ip_listing),
            configs.static_routes.interface(*paths[0].reversed().hops[0]) if paths else "lo",
        )

    def fault(self) -> str | None:
        gateway, uplink = self._gateway, self._uplink
        subject = f"traffic for the internet from {self._sender.name}"
        if all(hop.interface != uplink.interface for hop, _ in default_routes(gateway.facts)):
            return self._not_proved(f"its uplink {uplink.interface} has no default route")
        if uplink.next_hop and self._sender is gateway:
            return self._not_proved("no node uses it")
        program = gateway.facts.firewalls.nat_program
        if program == "nft":
            left_by = self._watch_with_nft()
        elif uplink.nat and program:
            left_by = self._watch_with_iptables(program)
        else:
            left_by = None if wrong_turn(gateway, self._packet, [uplink.interface]) else uplink.interface
        if left_by == _TRANSLATED or (left_by == uplink.interface and not uplink.nat):
            return None
        if left_by == uplink.interface:
            return (
                f"{subject} leaves by {left_by} without NAT. Does a rule of its own exempt it, or `notrack`?"
            )
        if BABEL in gateway.state.services and (
            left_by in self._into_mesh or gateway.facts.sections["babel dead"].strip()
        ):
            return self._not_proved("its traffic takes a detour just now")
        turn = wrong_turn(gateway, self._packet, [uplink.interface])
        if turn or left_by:
            cause = turn or f"it leaves through {left_by}, as its firewall marks it so"
            return f"{subject} does not leave by its uplink {uplink.interface}: {cause}"
        return (
            f"{subject} does not leave by its uplink {uplink.interface}: the routes lead there, "
            f"so a firewall probably drops it. {ASK_CHECK}"
        )

    def _not_proved(self, reason: str) -> str | None:
        log.warning("%s: its way to the internet is not proved, as %s", self._gateway.name, reason)
        return None

    def _watch_with_nft(self) -> str | None:
        """Return the interface by which the packet has left, or _TRANSLATED."""
        with self._counting_table():
            counted = self._send_until(f"nft list table {_TABLE} | grep 'packets [1-9]'")
        return found[1] if (found := re.search(r'comment "(.*)"', counted)) else None

    def _watch_with_iptables(self, program: str) -> str | None:
        counters = f"{program} -w -t nat -vxnL POSTROUTING | grep {MARK_PREFIX}"
        self._gateway.rollback.read(f"matched=$({counters})")
        return _TRANSLATED if self._send_until(f'{counters} | grep -vxF "$matched"') else None

    @contextmanager
    def _counting_table(self) -> Iterator[None]:
        source, destination, *_ = self._packet
        ways = {_TRANSLATED: f'oifname "{self._uplink.interface}" ip saddr != {source}'}
        ways |= {
            name: f'oifname "{name}"'
            for name in self._gateway.facts.kernel.interfaces
            if re.fullmatch(r"[\w.-]+", name)
        }
        session = self._gateway.rollback
        chain = f"{_TABLE} for_{session.token}"
        lines = [f"{verb} table {_TABLE}" for verb in ("add", "delete", "add")]
        lines.append(f"add chain {chain} {{ type filter hook postrouting priority 200; }}")
        lines += [
            f'add rule {chain} ip daddr {destination} {match} counter drop comment "{way}"'
            for way, match in ways.items()
        ]
        # If this controller is gone, an orphan deletes it. The rollback timer would end a child.
        delete = f"nft list chain {chain} >/dev/null && nft delete table {_TABLE}"
        waiting = f"(trap '' HUP; sleep {_LASTS_AT_MOST_S}; {delete}) >/dev/null 2>&1 9<&-"
        later = f"deleting=$( {waiting} & echo $!)"
        reply = session.read(f'{later}\necho "@@ counting"; nft {shlex.quote(chr(10).join(lines))}')
        try:
            if refusal := reply["counting"].strip():
                cause = f"its NAT cannot be proved, as nft refuses a counter: {refusal.splitlines()[0]}"
                raise NodeError(self._gateway.name, f"{cause}. --no-verify goes without")
            yield
        finally:
            with suppress(NodeError):
                session.read(f"kill_tree $deleting; {delete}")

    def _send_until(self, look: str) -> str:
        """Send the packet until some shell text on the gateway prints something, and return that."""
        source, destination, *_ = self._packet
        ping = f"(ping -c 1 -W 1 -t {self._ttl} -I {source} {destination} >/dev/null 2>&1 9<&- &)"
        # OpenWrt's sleep takes no fractions.
        looking = f"for pause in 0.02 0.1 0.4 0.5; do {look} && break; sleep $pause || sleep 1; done"
        for count in range(1, _TRIES + 1):
            # More each time, as a full queue on the way drops most.
            self._sender.rollback.read("\n".join([ping] * count))
            if seen := self._gateway.rollback.read(f'echo "@@ left"; {looking} 2>/dev/null')["left"].strip():
                return seen
        return ""
