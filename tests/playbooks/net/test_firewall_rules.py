"""What a gateway's rules do to each kind of packet. tests/playbooks/deploy/test_gateways.py loads them."""

from ipaddress import IPv4Address, IPv4Network

import pytest

from playbooks.net.firewall.rules import accept_rules, gateway_rules
from playbooks.net.ports import ClientPort, Ports, UplinkPort

MESH = ("10.77.0.0/16", "192.168.1.0/24", "192.168.2.0/24")
OUTSIDE, NODE, OWN_CLIENT, FAR_CLIENT = "203.0.113.1", "10.77.0.3", "192.168.1.9", "192.168.2.9"


def ports(*, nat=True, was_router=False):
    clients = ClientPort("lan0", MESH[1], "192.168.1.1", was_router)
    return Ports(clients, UplinkPort("wan0", "198.51.100.1", nat, was_router))


def verdict(rules, hook, inbound, outbound, source, destination, kind):
    def within(address, prefixes):
        return not prefixes or any(IPv4Address(address) in IPv4Network(prefix) for prefix in prefixes)

    for rule in rules:
        if (
            rule.hook == hook
            and inbound in (rule.inbound or [inbound])
            and outbound in (rule.outbound or [outbound])
            and within(source, rule.sources)
            and within(destination, rule.destinations)
            and rule.match in (None, kind)
        ):
            return rule.verdict
    return None


@pytest.mark.parametrize("was_router", [False, True])
@pytest.mark.parametrize("nat", [False, True])
@pytest.mark.parametrize(
    "way", [("forward", "wan0", "wlan0", OUTSIDE, FAR_CLIENT), ("input", "wan0", None, OUTSIDE, NODE)]
)
def test_only_replies_come_in_from_the_uplink(way, nat, was_router):
    rules = [*gateway_rules(ports(nat=nat, was_router=was_router), ("wlan0",), MESH)]
    assert [verdict(rules, *way, kind) for kind in ("unsolicited", "reply")] == ["drop", None]


@pytest.mark.parametrize(("was_router", "expected"), [(False, "drop"), (True, None)])
def test_what_the_owner_already_routed_to_the_clients_is_left_to_the_owner(was_router, expected):
    rules = gateway_rules(ports(was_router=was_router), ("wlan0",), MESH)
    assert verdict(rules, "forward", "wan0", "lan0", OUTSIDE, OWN_CLIENT, "unsolicited") == expected


@pytest.mark.parametrize(
    ("source", "is_translated"),
    [(NODE, True), (OWN_CLIENT, True), (FAR_CLIENT, True), ("192.168.1.1", False), ("198.51.100.1", False)],
)
def test_nat_covers_the_mesh_but_not_the_gateways_own_wired_addresses(source, is_translated):
    packet = ("postrouting", None, "wan0", source, OUTSIDE, None)
    assert (verdict(gateway_rules(ports(), ("wlan0",), MESH), *packet) == "masquerade") == is_translated
    assert verdict(gateway_rules(ports(nat=False), ("wlan0",), MESH), *packet) is None


def test_no_private_address_leaves_untranslated():
    rules = gateway_rules(ports(), ("wlan0",), MESH)
    assert verdict(rules, "forward", "wlan0", "wan0", FAR_CLIENT, OUTSIDE, "invalid") == "drop"


@pytest.mark.parametrize(
    ("packet", "is_accepted"),
    [
        (("forward", "wlan0", "wlan0", NODE, FAR_CLIENT, None), True),
        (("forward", "wlan0", "wan0", FAR_CLIENT, OUTSIDE, None), True),
        (("forward", "wan0", "wlan0", OUTSIDE, FAR_CLIENT, "reply"), True),
        (("forward", "wan0", "wlan0", OUTSIDE, FAR_CLIENT, "unsolicited"), False),
        (("forward", "wlan0", "wan0", "172.16.0.1", OUTSIDE, None), False),
        (("forward", "wlan0", "mgmt0", NODE, "192.0.2.1", None), False),
        (("input", "wlan0", None, NODE, "10.77.0.1", None), True),
        (("input", "wlan0", None, FAR_CLIENT, "10.77.0.1", None), False),
    ],
)
def test_an_owners_firewall_is_opened_for_the_mesh_and_no_further(packet, is_accepted):
    assert (verdict(accept_rules(ports(), ("wlan0",), MESH), *packet) == "accept") == is_accepted
