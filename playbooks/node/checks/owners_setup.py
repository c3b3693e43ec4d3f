"""The owner's rules, tables and firewalls that stand in the mesh's way, as far as their listings show it.

Each deploy asks this. `check` goes on to try packets: see packet_trials.py.
"""

from collections.abc import Iterator

from inventories.model.inventory import Inventory
from playbooks.net.firewall import iptables, nftables
from playbooks.net.iproute import MESH_PRIORITY, MESH_TABLE, NEAREST_GATEWAY_PRIORITY, WIRED_PRIORITIES
from playbooks.net.policy_routing import DecidingRule, ListedRule, decide, listed_rules
from playbooks.net.prefixes import has_wired_side
from playbooks.node.checks.mesh_traffic import INTERNET, MeshTraffic, mesh_traffic
from playbooks.node.problem import Problem
from playbooks.node.reading.facts import Facts
from playbooks.node.reading.ports import find_ports
from playbooks.node.services.babeld import FIRST_PRIORITY, LAST_PRIORITY

MAIN_PRIORITY = 32766
_BEFORE_OURS, _AFTER_OURS = range(1, FIRST_PRIORITY), range(NEAREST_GATEWAY_PRIORITY + 1, MAIN_PRIORITY + 1)
_OURS = {*range(FIRST_PRIORITY, NEAREST_GATEWAY_PRIORITY + 1), *WIRED_PRIORITIES, LAST_PRIORITY}
_STOCK = {(0, "from all lookup local"), (32766, "from all lookup main"), (32767, "from all lookup default")}


def owners_rules(facts: Facts) -> list[ListedRule]:
    """Return the policy rules that are not the mesh's, with the kernel's own three."""
    return [rule for rule in listed_rules(facts.ip_listing) if rule.priority not in _OURS]


def has_own_rules(facts: Facts) -> bool:
    return not _STOCK.issuperset(owners_rules(facts))


def owners_setup_problems(inventory: Inventory, facts: Facts) -> Iterator[Problem]:
    yield from _numbers_in_use(inventory, facts)
    # Without rules of the owner's, only a gateway's way out can be other than it seems.
    if has_own_rules(facts) or facts.node in inventory.gateways:
        diverted = (_diverted(inventory, facts, traffic) for traffic in mesh_traffic(inventory, facts))
        yield from {problem.fix: problem for problem in reversed([*filter(None, diverted)])}.values()
    ruleset = facts.firewalls.listings.get("nft", "") if has_wired_side(inventory) else ""
    owned = nftables.owned_tables(ruleset)
    for chain in nftables.dropping_chains(ruleset):
        if (chain.family, chain.table) in owned:
            yield Problem(
                f"the nftables table {chain.family} {chain.table} drops what it does not know, "
                "and only the program that owns it may change it",
                "For firewalld, set NftablesTableOwner=no in firewalld.conf. Or stop that program.",
            )


def suspicions(inventory: Inventory, facts: Facts) -> Iterator[Problem]:
    """Yield remarks on what may be in the way, for a node on which no packet can be tried."""
    traffic = [each for each in mesh_traffic(inventory, facts) if each.outbound != "lo"]
    for rule in owners_rules(facts):
        if rule.mark and any(
            (taken := decide(facts.ip_listing, each.packet._replace(mark=rule.mark), _BEFORE_OURS))
            and taken.rule == rule
            and taken.interface not in (None, each.outbound)
            and each.subject != INTERNET
            for each in traffic
        ):
            yield Problem(
                f"its rule {rule} takes the mesh's packets elsewhere, if its firewall marks them so",
                f"Exempt {inventory.network} and the clients' subnets from marking.",
                blocks=False,
            )
    if {"fw3", "fw4"} & facts.sections.keys():  # there the mesh's rules have a place of their own
        return
    for program in ("iptables", "iptables-legacy"):
        for name, target in iptables.rejecting_jumps(facts.firewalls.listings.get(program, "")):
            yield Problem(
                f"its firewall's chain {name} jumps to {target}, which rejects everything, "
                f"before the mesh's rules are reached ({program})",
                "Accept the traffic of the mesh's radios ahead of that jump.",
                blocks=False,
            )


def diversion(traffic: MeshTraffic, taken: DecidingRule, uplink: str | None) -> Problem:
    """Say that a rule takes some traffic elsewhere, and what to do about it."""
    rule, interface = taken
    if traffic.outbound == uplink and interface:
        return Problem(
            f"its {INTERNET} leaves through {interface}, by the rule {rule}, "
            f"and not through its uplink {uplink}",
            f"Make that the uplink: `gateway: {{interface: {interface}}}`.",
        )
    outcome = f"sends {traffic.subject} to {interface}" if interface else f"refuses {traffic.subject}"
    if rule.priority > NEAREST_GATEWAY_PRIORITY or traffic.outbound == uplink:
        return Problem(f"its rule {rule} {outcome}", "Exempt the mesh's addresses from that rule.")
    return Problem(
        f"its rule {rule} comes before the mesh's, and {outcome}",
        f"Give that rule a priority above {NEAREST_GATEWAY_PRIORITY}.",
    )


def _diverted(inventory: Inventory, facts: Facts, traffic: MeshTraffic) -> Problem | None:
    if traffic.outbound == "lo":
        return None
    uplink = find_ports(inventory, facts).uplink
    taken = decide(facts.ip_listing, traffic.packet, _BEFORE_OURS)
    if uplink and traffic.outbound == uplink.interface and uplink.next_hop is None:
        taken = taken or decide(facts.ip_listing, traffic.packet, _AFTER_OURS)
    if taken is None or taken.interface == traffic.outbound:
        return None
    return diversion(traffic, taken, uplink.interface if uplink else None)


def _numbers_in_use(inventory: Inventory, facts: Facts) -> Iterator[Problem]:
    """A deploy would take what stands under its own numbers for its own, and `restore` would delete it."""
    kernel = facts.kernel
    if facts.record is not None or any(
        (r.priority, r.table) == (MESH_PRIORITY, MESH_TABLE) for r in kernel.rules
    ):
        return
    for rule in listed_rules(facts.ip_listing):
        if rule.priority in _OURS:
            yield Problem(f"its rule {rule} has a priority that the mesh needs", "Give it another.")
    for table in sorted({r.table for r in kernel.routes if r.table <= MESH_TABLE + len(inventory.nodes)}):
        yield Problem(f"the mesh needs the routing table {table}, which is in use", "Give it another number.")
