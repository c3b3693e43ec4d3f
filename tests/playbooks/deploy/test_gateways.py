"""Gateways and clients in the lab, with the kernel's own routing, nftables and iptables."""

import pytest

import testbed
from playbooks.net.firewall.detect import Firewalls
from playbooks.routing import verify_nat
from tests.support.neighbourhood import (
    CHAIN,
    CHANNELS,
    INTERNET,
    NEAREST,
    answers,
    changed,
    on_host,
    path_of,
    seen_as,
)
from tests.support.nodes import deployed, sh, snapshot
from tests.support.plans import plan_of

pytestmark = pytest.mark.slow

RULES = "nft -s list ruleset 2>/dev/null; iptables-legacy -S; iptables-legacy -t nat -S;"
WEST, EAST = "198.19.0.6", "198.19.0.18"
CLIENTS = {"192.168.1.2", "192.168.2.2", "192.168.6.2"}
ECHOES = "awk '/^Icmp:/ && $2 ~ /^[0-9]/ { print $2 }' /proc/net/snmp"


@pytest.fixture(scope="module")
def chain_lab():
    with testbed.emulate(CHAIN) as live:
        yield live, snapshot(live, RULES)


@pytest.fixture
def chain(chain_lab):
    live, before = chain_lab
    yield live
    testbed.restore(live)
    after = snapshot(live, RULES)
    assert after == before


def messages_let_in(live):
    """Aim at the mesh from the internet host, and count what arrives, whether or not an answer gets back."""
    hosts = {"n1-client": "192.168.1.2", "n2-client": "192.168.2.2", "n3": "10.77.0.3", "n2": "10.77.0.2"}
    before = [on_host(live, host, ECHOES) for host in hosts]
    on_host(live, "internet", f"ip route add default via {WEST}")
    answers(live, "internet", *hosts.values(), within_s=1)
    on_host(live, "internet", "ip route del default")
    return {host for host, count in zip(hosts, before, strict=True) if on_host(live, host, ECHOES) != count}


def test_clients_reach_the_internet_by_their_gateway_and_each_other_but_nothing_gets_in(chain):
    assert not answers(chain, "n1-client", INTERNET, within_s=1)
    sent_beyond = on_host(chain, "internet", ECHOES)
    deployed(chain, NEAREST)
    assert on_host(chain, "internet", ECHOES) == sent_beyond
    assert "proof" not in sh(chain, "n2", "nft list tables; ! pidof sleep")

    seen = {host: seen_as(chain, host) for host in ("n1-client", "n2-client", "n3", "n4", "n6-client")}
    assert seen == {"n1-client": WEST, "n2-client": WEST, "n3": WEST, "n4": EAST, "n6-client": EAST}
    everyone = CLIENTS | {f"10.77.0.{number}" for number in range(1, 7)}
    assert answers(chain, "n1-client", *everyone) == answers(chain, "n4", *everyone) == everyone
    assert not messages_let_in(chain)
    assert not any(deployed(chain, NEAREST, verify=False).values())


def test_a_node_follows_the_plan_past_a_nearer_gateway(chain):
    far = path_of("n1 1 n2 6 n3 11 n4 1 n5")
    deployed(chain, NEAREST.model_copy(update={"default_paths": {"n1": far}}))
    assert (seen_as(chain, "n1-client"), seen_as(chain, "n1"), seen_as(chain, "n3")) == (EAST, EAST, WEST)
    assert {node.state for node in testbed.status(chain).nodes} == {"deployed"}


def test_a_default_route_of_a_nodes_own_stays_first_except_for_its_clients(chain):
    own = "default via 198.18.0.1 dev mgmt0"
    sh(chain, "n1", f"ip route add {own}")
    # This gateway prefers its management network to its uplink.
    sh(chain, "n2", "ip route replace default via 198.18.0.5; ip route add default via 198.19.0.5 metric 9")
    inventory = changed(chain, n2={"gateway": {"interface": "wan0"}})
    assert "keeps its own default route, through mgmt0" in " ".join(testbed.check(inventory)[0].remarks)
    with testbed.deploy(inventory, NEAREST):
        for source in ("", "from 198.18.0.2", "from 192.168.1.1"):
            assert "dev mgmt0" in sh(chain, "n1", f"ip route get 192.0.2.1 {source}")
        assert seen_as(chain, "n1-client") == seen_as(chain, "n2-client") == WEST
    sh(chain, "n1", f"ip route del {own}")
    sh(chain, "n2", "ip route flush default; ip route add default via 198.19.0.5 proto static")


OWNERS_FIREWALLS = {
    "nftables": (
        """nft 'add table inet own
        add chain inet own in { type filter hook input priority 0; }
        add rule inet own in iifname { mgmt0, lo } accept
        add rule inet own in counter reject
        add chain inet own on { type filter hook forward priority 0; policy drop; }
        add rule inet own on ip saddr 192.168.6.2 ip daddr 192.168.2.2 drop'""",
        "nft delete table inet own",
    ),
    **{
        program: (
            f"{program} -A INPUT -i mgmt0 -j ACCEPT; {program} -A INPUT -j REJECT; "
            f"{program} -P FORWARD DROP; {program} -A FORWARD -s 192.168.6.2 -d 192.168.2.2 -j DROP",
            f"{program} -F; {program} -P FORWARD ACCEPT; nft flush ruleset",
        )
        for program in ("iptables-nft", "iptables-legacy")
    },
}


@pytest.mark.parametrize("kind", OWNERS_FIREWALLS)
def test_it_works_beside_a_dropping_firewall_whose_own_rules_still_hold(chain, kind, monkeypatch):
    if kind != "nftables":
        program = kind.removesuffix("-nft")
        monkeypatch.setattr(Firewalls, "nat_program", program)
    load, unload = OWNERS_FIREWALLS[kind]
    before = snapshot(chain, f"{load}\n{kind if kind != 'nftables' else ':'} -t nat -S >/dev/null; {RULES}")
    try:
        deployed(chain, NEAREST)
        assert (seen_as(chain, "n1-client"), seen_as(chain, "n6-client")) == (WEST, EAST)
        assert answers(chain, "n6-client", "192.168.1.2") == {"192.168.1.2"}
        assert not answers(chain, "n6-client", "192.168.2.2", within_s=1)
        assert not messages_let_in(chain)
        assert not any(deployed(chain, NEAREST, verify=False).values())
        testbed.restore(chain)
        after = snapshot(chain, RULES)
        # iptables-nft never deletes the table that it has made for a rule.
        empty_table = (
            {"table ip nat {", "\tchain POSTROUTING {", "\t}", "}"} if kind == "iptables-nft" else set()
        )
        for node, lines in after.items():
            assert {line for line in set(lines) ^ set(before[node]) if "type nat" not in line} <= empty_table
    finally:
        testbed.run(chain, unload)


def test_status_shows_what_was_lost_and_deploy_puts_it_back(chain):
    deployed(chain, NEAREST, verify=False)
    whole = snapshot(chain, RULES)
    sh(chain, "n1", "ip route del default table 701")
    sh(chain, "n2", "nft flush ruleset")
    sh(chain, "n5", "nft flush chain $(nft list tables | cut -d' ' -f2-) postrouting")
    assert {node.node: node.drift for node in testbed.status(chain).nodes if node.drift} == {
        "n1": ["ip route add default table 701 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink"],
        "n2": ["add the gateway's filter and NAT (nftables)"],
        "n5": ["repair the gateway's filter and NAT (nftables)"],
    }
    assert messages_let_in(chain) == {"n1-client", "n2-client", "n3", "n2"}
    with testbed.deploy(chain, NEAREST, verify=False):
        assert snapshot(chain, RULES) == whole


def test_an_inventory_that_has_lost_its_gateways_and_clients_leaves_none_of_their_state(chain):
    plain = changed(chain, **{name: {"gateway": None, "clients": None} for name in chain.nodes})
    with testbed.deploy(plain, NEAREST, verify=False):
        fresh = snapshot(chain, RULES)
    deployed(chain, NEAREST, verify=False)
    deployed(plain, NEAREST, verify=False)
    assert snapshot(chain, RULES) == fresh


def test_verification_finds_a_rule_that_drops_what_is_bound_for_the_internet(chain):
    rule = f"add rule ip own on ip daddr {EAST} reject"
    sh(
        chain,
        "n5",
        f"nft 'add table ip own; add chain ip own on {{ type filter hook input priority 0; }}; {rule}'",
    )
    sh(chain, "n5", "echo 0 >/proc/sys/net/ipv4/icmp_ratelimit")  # so that each ping fails at once
    with pytest.raises(testbed.TestbedError) as caught:
        deployed(chain, NEAREST)
    sh(chain, "n5", "nft delete table ip own")
    assert "n6: its default route to n5 carries no traffic" in str(caught.value)


OWN_TABLE = "nft 'table ip own {{ chain on {{ type filter hook {} priority -300; {}; }}; }}'"
TUNNEL = (
    "ip link add wg0 up type veth; ip route add default dev wg0 table 9; ip rule add pref 9 fwmark 9 table 9"
)


@pytest.mark.parametrize(
    ("script", "said"),
    [
        (OWN_TABLE.format("prerouting", "ip daddr 198.51.100.0/24 notrack"), "leaves by dsl0 without NAT"),
        (OWN_TABLE.format("forward", "oifname dsl0 drop"), "so a firewall probably drops it"),
        (
            f"{TUNNEL}; {OWN_TABLE.format('prerouting', 'ip daddr 198.51.100.0/24 meta mark set 9')}",
            "does not leave by its uplink dsl0: it leaves through wg0",
        ),
    ],
)
def test_a_gateway_is_proved_only_if_traffic_leaves_its_uplink_with_nat(chain, script, said, monkeypatch):
    monkeypatch.setattr(verify_nat, "_TRIES", 3)
    sh(chain, "n5", script)
    try:
        with pytest.raises(testbed.TestbedError, match=f"^n5: traffic for the internet from n[46] .*{said}"):
            deployed(chain, NEAREST)
    finally:
        sh(chain, "n5", "nft delete table ip own; ip rule del pref 9; ip link del wg0; true")


def test_without_nat_clients_keep_their_addresses_and_the_mesh_stays_closed():
    nodes = changed(CHAIN, n2={"gateway": {"nat": False}}).nodes
    west = CHAIN.replace(nodes={name: nodes[name] for name in ("n1", "n2", "n3")}, links=CHAIN.links[:2])
    with testbed.emulate(west) as live:
        deployed(live, plan_of({name: CHANNELS[name] for name in west.nodes}))
        assert seen_as(live, "n1-client") == "192.168.1.2"
        assert not messages_let_in(live)
