"""The owner's policy rules and firewalls that stand in the mesh's way."""

from collections.abc import Iterator
from ipaddress import IPv4Network

from inventories.model.inventory import Inventory
from playbooks.net.firewall import iptables, nftables
from playbooks.net.iproute import NEAREST_GATEWAY_PRIORITY
from playbooks.net.policy_routing import decide
from playbooks.net.prefixes import has_wired_side, mesh_prefixes
from playbooks.node.problem import Problem
from playbooks.node.reading.facts import Facts
from playbooks.node.reading.ports import find_ports
from playbooks.node.services.babeld import FIRST_PRIORITY

_BEFORE_OURS, _AFTER_OURS = range(1, FIRST_PRIORITY), range(NEAREST_GATEWAY_PRIORITY + 1, 32767)
# Some VPNs route the two halves, so as to win over the default route.
_HALF_THE_INTERNET = IPv4Network("0.0.0.0/1")


def owners_setup_problems(inventory: Inventory, facts: Facts) -> Iterator[Problem]:
    yield from _routing_problems(inventory, facts)
    if has_wired_side(inventory):
        yield from _firewall_problems(facts)


def _routing_problems(inventory: Inventory, facts: Facts) -> Iterator[Problem]:
    listing, clients = facts.ip_listing, inventory.nodes[facts.node].clients
    uplink = find_ports(inventory, facts).uplink
    needed = {p: IPv4Network(p) for p in mesh_prefixes(inventory) if not clients or p != str(clients.subnet)}
    if inventory.gateways and not uplink:
        needed["traffic for the internet"] = _HALF_THE_INTERNET
    for traffic, prefix in needed.items():
        if taken := decide(listing, prefix, _BEFORE_OURS):
            yield Problem(
                f"its rule `{taken.priority}: {taken.rule}` comes before the mesh's, and "
                + (f"sends {traffic} to {taken.interface}" if taken.interface else f"refuses {traffic}"),
                f"Give that rule a priority above {NEAREST_GATEWAY_PRIORITY}.",
            )
            break
    if uplink and uplink.next_hop is None:
        taken = decide(listing, _HALF_THE_INTERNET, _BEFORE_OURS) or decide(
            listing, _HALF_THE_INTERNET, _AFTER_OURS
        )
        if taken and taken.interface and taken.interface != uplink.interface:
            yield Problem(
                f"its traffic for the internet leaves through {taken.interface}, by the rule "
                f"`{taken.priority}: {taken.rule}`, and not through its uplink {uplink.interface}",
                f"Make that the uplink: `gateway: {{interface: {taken.interface}}}`.",
            )


def _firewall_problems(facts: Facts) -> Iterator[Problem]:
    listings = facts.firewalls.listings
    ruleset = listings.get("nft", "")
    owned = nftables.owned_tables(ruleset)
    for chain in nftables.dropping_chains(ruleset):
        if (chain.family, chain.table) in owned:
            yield Problem(
                f"the nftables table {chain.family} {chain.table} drops what it does not know, "
                "and only the program that owns it may change it",
                "For firewalld, set NftablesTableOwner=no in firewalld.conf. Or stop that program.",
            )
    if {"fw3", "fw4"} & facts.sections.keys():  # there the mesh's rules have a place of their own
        return
    for program in ("iptables", "iptables-legacy"):
        for name, target in iptables.rejecting_jumps(listings.get(program, "")):
            yield Problem(
                f"its firewall's chain {name} jumps to {target}, which rejects everything, "
                f"before the mesh's rules are reached ({program})",
                "Accept the traffic of the mesh's radios ahead of that jump.",
                blocks=False,
            )
