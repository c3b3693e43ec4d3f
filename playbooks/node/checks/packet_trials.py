"""Asking a node's kernel what would become of the mesh's packets, without changing the node.

The node copies its routes, rules and firewall into a scratch network namespace, adds what a deploy would,
and sends packets through: see packet_trials.sh. That takes iproute2, unshare, nsenter and veth.
"""

import re
import shlex
from collections.abc import Iterator
from ipaddress import IPv4Address, IPv4Interface
from pathlib import Path

from inventories.model.inventory import Inventory
from inventories.model.topology import topology
from playbooks.net.firewall.rules import accept_rules, gateway_rules
from playbooks.net.iproute import ROUTE_FLAGS
from playbooks.net.policy_routing import DecidingRule, RoutedPacket
from playbooks.net.prefixes import has_wired_side, mesh_prefixes
from playbooks.node.checks import owners_setup
from playbooks.node.checks.mesh_traffic import INTERNET, MeshTraffic, mesh_traffic, radio_interfaces
from playbooks.node.problem import Problem
from playbooks.node.reading.facts import Facts
from playbooks.node.reading.ports import find_ports
from playbooks.node.rollback import script_text
from playbooks.node.services.babeld import FIRST_PRIORITY
from playbooks.shell.sections import ProbeOutput

TIMEOUT_S = 180
_MESH_TABLE, _SPARE_TABLE = 7700770, 7700771
_TCP_PORT = 5201
_HAS_FIREWALL = "{ nft list tables; cat /proc/net/ip_tables_names; iptables -S | grep -v '^-P .* ACCEPT'; }"
_ENTER = "unshare -n sh -c 'exec 7</proc/self/ns/net; exec unshare -n sh -s' 8</proc/self/ns/net"
_PACKETS = {"icmp": "pings", "tcp": "TCP"}


class PacketTrials:
    def __init__(self, inventory: Inventory, facts: Facts) -> None:
        self._inventory, self._facts = inventory, facts
        self._traffic = list(mesh_traffic(inventory, facts))
        self._ports = ports = find_ports(inventory, facts)
        radios, mesh = radio_interfaces(inventory, facts), mesh_prefixes(inventory)
        self._interfaces = sorted({"lo", *facts.kernel.interfaces, *radios})
        self._firewall = [*gateway_rules(ports, radios, mesh)], [*accept_rules(ports, radios, mesh)]
        if not has_wired_side(inventory):
            self._firewall = [], []

    def probe(self) -> str:
        """Return shell text for `problems` to read the output of. It does nothing on a node as installed."""
        facts = self._facts
        if not facts.privileged or not self._traffic:
            return ":"
        lines = [
            f"said=$({trial} 2>&1) || printf '%s\\n' {shlex.quote(f'@@ trial refused {title}')} \"$said\""
            for title, trial in facts.firewalls.load_trials(*self._firewall)
        ]
        # OpenWrt's firewall takes the mesh's rules through UCI, which no namespace has a copy of.
        if facts.full_ip and not {"fw3", "fw4"} & facts.sections.keys():
            is_due = "true" if owners_setup.has_own_rules(facts) else f"{_HAS_FIREWALL} 2>&- | grep -q ."
            run = f"printf '%s\\n' {shlex.quote(self._script())} | {_ENTER}"
            lines.append(f'if {is_due}; then echo "@@ trial copy"; {run}; fi 2>&1')
        return "\n".join([*lines, ":"])

    def problems(self, reply: ProbeOutput) -> Iterator[Problem]:
        if any(owners_setup.owners_setup_problems(self._inventory, self._facts)):
            return  # the trials have met the same rule or table
        for title, said in reply.under("trial refused").items():
            reason = re.sub(r".*Error: ", "", said.strip().partition("\n")[0])
            yield Problem(f"its kernel refuses {title}: {reason}", "Load the module, or change that table.")
        if not were_made(reply):
            yield from owners_setup.suspicions(self._inventory, self._facts)
            return
        # One cause stops several packets, and the first that shows it stands for all.
        causes: dict[str, Problem] = {}
        for heading, said in reply.under("trial stopped").items():
            protocol, source, destination, inbound, outbound = heading.split()
            packet = RoutedPacket(source, destination, inbound)
            subject = next((each.subject for each in self._traffic if each.packet == packet), destination)
            traffic = MeshTraffic(subject, packet, outbound)
            if self._is_needed(traffic):
                cause, problem = self._explain(traffic, protocol, said)
                if cause not in causes or problem.blocks > causes[cause].blocks:
                    causes[cause] = problem
        yield from causes.values()

    def _is_needed(self, traffic: MeshTraffic) -> bool:
        """A node with one neighbour relays nothing from radio to radio."""
        radios = radio_interfaces(self._inventory, self._facts)
        if traffic.packet.inbound not in radios or traffic.outbound not in radios:
            return True
        return sum(self._facts.node in link for link in topology(self._inventory).links) > 1

    def _explain(self, traffic: MeshTraffic, protocol: str, said: str) -> tuple[str, Problem]:
        uplink = self._ports.uplink
        if found := re.search(r"^rule (\d+) ?(\S*)", said, re.MULTILINE):
            rule = next(r for r in owners_setup.owners_rules(self._facts) if r.priority == int(found[1]))
            taken = DecidingRule(rule, found[2] or None)
            return str(rule), owners_setup.diversion(traffic, taken, uplink.interface if uplink else None)
        inbound, outbound, cause = traffic.packet.inbound, traffic.outbound, _dropping_rule(said)
        if outbound == "lo":
            way = f"arriving on {inbound}"
        else:
            way = f"sent on {outbound}" if inbound == "lo" else f"forwarded from {inbound} to {outbound}"
        problem = f"its firewall stops the mesh's {_PACKETS[protocol]} {way}{cause}"
        fix = f"Accept {self._inventory.network} and the clients' subnets ahead of that."
        if (outbound, protocol) == ("lo", "tcp"):
            return cause, Problem(problem, f"Measuring and --via need it. {fix}", blocks=False)
        return cause, Problem(problem, fix)

    def _script(self) -> str:
        facts, rules = self._facts, owners_setup.owners_rules(self._facts)
        settings = {
            "interfaces": " ".join(self._interfaces),
            "network": "\n".join([*self._owners_network(), *self._mesh_network()]),
            "rules": "\n".join(
                ["rule del priority 32766", "rule del priority 32767"]
                + [f"rule add priority {r.priority} {_as_words(r.text)}" for r in rules if r.priority]
            ),
            "priorities": " ".join(dict.fromkeys(str(rule.priority) for rule in rules if rule.priority)),
            "spare_table": str(_SPARE_TABLE),
            "port": str(_TCP_PORT),
        }
        aims = [shlex.join([*each.packet[:3], each.outbound]) for each in self._traffic]
        loading = [
            f"said=$({{ {each.add}\n}} 2>&1) || "
            f"{{ printf '%s\\n' {shlex.quote(f'@@ trial refused {each.title}')} \"$said\"; return; }}"
            for each in facts.firewalls.rule_sets(*self._firewall)
        ]
        return "\n".join(
            [
                *(f"{name}={shlex.quote(value)}" for name, value in settings.items()),
                script_text(Path(__file__).with_suffix(".sh")),
                f"set -f; trials() {{ prepare {aims[0]} || return",
                *loading,
                *(f"trial {aim}" for aim in aims),
                'echo "@@ trials made"; }; trials </dev/null',
            ]
        )

    def _owners_network(self) -> Iterator[str]:
        mesh = self._inventory.network
        for interface, prefix in sorted(self._facts.kernel.addresses):
            if IPv4Interface(prefix).ip not in mesh:
                yield f"addr replace {prefix} dev {interface} noprefixroute"
        routes = re.findall(
            r"^(?:[a-z]+ )?(?:default|\d+\.\d+\.\d+\.\d+\S*) .*", self._facts.ip_listing, re.M
        )
        # A route through a gateway needs the direct route to that gateway first.
        for route in sorted(routes, key=lambda text: " via " in text):
            through = map(IPv4Address, re.findall(r"(?:via|src) (\d\S+)", route))
            if not re.search("table local|lladdr", route) and not any(a in mesh for a in through):
                yield f"route append {_as_words(route)}"

    def _mesh_network(self) -> Iterator[str]:
        """Yield what stands for a plan's addresses, routes and rules."""
        uplink = self._ports.uplink
        for traffic in self._traffic:
            packet, way = traffic.packet, f"dev {traffic.outbound} table {_MESH_TABLE}"
            if traffic.outbound == "lo":
                yield f"addr replace {packet.destination}/32 dev lo"
            elif traffic.subject != INTERNET or uplink is None or uplink.next_hop:
                yield f"route replace {packet.destination} {way}"
        yield f"rule add priority {FIRST_PRIORITY} table {_MESH_TABLE}"


def were_made(reply: ProbeOutput) -> bool:
    return "trials made" in reply


def _as_words(listed: str) -> str:
    """Turn a route or a rule, as `ip` lists it, into the words that add it."""
    text = listed.replace("\\", " ").replace("lookup [l3mdev-table]", "l3mdev")
    text = re.sub(r"\[\w+\]|\b(expires|nhid|error) \S+", "", text)
    return " ".join(word for word in text.split() if word not in ROUTE_FLAGS)


def _dropping_rule(said: str) -> str:
    if found := re.search(r"^iptables \[\S+ (.*)", said, re.MULTILINE):
        return f", by the iptables rule `{found[1]}`"
    if found := re.search(r"^iptables :(\w+)", said, re.MULTILINE):
        return f", by the policy of the iptables chain {found[1]}"
    if found := re.search(r"^nft (\S+ \S+) (\S+) (?:policy drop|rule (.*) \(verdict drop\))", said, re.M):
        table, chain, rule = found.groups()
        rule = re.sub(r"counter packets \d+ bytes \d+", "counter", rule or "")
        cause = f"the rule `{rule}` in" if rule else "the policy of"
        return f", by {cause} the chain {chain} of the nftables table {table}"
    return ""
