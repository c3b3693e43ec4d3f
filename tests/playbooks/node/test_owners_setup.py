"""An owner's rules and firewalls, set up for real in a network namespace, and what `check` makes of them."""

import random
import re

import pytest

from inventories.model.inventory import Inventory
from playbooks.net.firewall import nftables
from playbooks.net.firewall.rules import FirewallRule
from playbooks.net.policy_routing import RoutedPacket, decide
from playbooks.node.checks.owners_setup import owners_setup_problems
from playbooks.node.checks.packet_trials import PacketTrials, were_made
from playbooks.shell.sections import ProbeOutput
from tests.support.owners_node import owners_node

EXIT_NODE = "ip route add default dev vpn0 table 52; ip rule add pref 5270 lookup 52"
BUT_THE_MESH = f"{EXIT_NODE}; ip route add throw 10.77.0.0/16 table 52"
FULL_TUNNEL = """ip route add default dev vpn0 table 51820
ip rule add pref 32764 lookup main suppress_prefixlength 0
ip rule add pref 32765 not fwmark 51820 lookup 51820"""
DROPPING = "add chain {} forward {{ type filter hook forward priority 0; policy drop; }}"
# The table lasts as long as its owner, which is until the node's shell closes the pipe.
OWNED = f"""mkfifo pipe; nft -i <pipe >/dev/null 2>&1 & exec 6>pipe
printf '%s\\n' 'add table inet daemon {{ flags owner; }}' '{DROPPING.format("inet daemon")}' >&6
for _ in $(seq 600); do nft list ruleset | grep -q drop && break; sleep 0.05; done"""
FRONT_END = "{0} -N end; {0} -A end {1} -j REJECT; {0} -A FORWARD -j end; {0} -P FORWARD DROP"
# In the manner of mwan3: whatever is not for a connected network gets the mark of an uplink.
MULTI_WAN = """ip route add default via 192.0.2.1 table 1
ip rule add pref 1001 iif wan0 lookup 1; ip rule add pref 2001 fwmark 0x100/0x3f00 lookup 1
ip rule add pref 2062 fwmark 0x3e00/0x3f00 unreachable
iptables -t mangle -N wans; iptables -t mangle -A wans -d 192.168.7.0/24,192.0.2.0/24{} -j RETURN
iptables -t mangle -A wans -j MARK --set-xmark 0x100/0x3f00
iptables -t mangle -A PREROUTING -j wans; iptables -t mangle -A OUTPUT -j wans"""
CONTAINERS = """ip link add docker0 type veth; ip link set docker0 up; ip addr add 172.17.0.1/16 dev docker0
iptables -P FORWARD DROP; iptables -N DOCKER-USER; iptables -A DOCKER-USER -j RETURN
iptables -A FORWARD -j DOCKER-USER; iptables -A FORWARD -i docker0 -j ACCEPT
iptables -t nat -A POSTROUTING -s 172.17.0.0/16 ! -o docker0 -j MASQUERADE"""
# In the manner of ufw, which lets pings through and nothing else.
PINGS_ONLY = """for chain in INPUT FORWARD; do
    iptables -P $chain DROP; iptables -N before-$chain; iptables -A $chain -j before-$chain
    iptables -A before-$chain -m conntrack --ctstate RELATED,ESTABLISHED -j ACCEPT
    iptables -A before-$chain -p icmp --icmp-type echo-request -j ACCEPT
done"""
# In the manner of firewalld, whose default zone ends all that comes to it.
ZONES = """nft 'table inet zones {
    chain public { reject with icmpx admin-prohibited; }
    chain by_zone { iifname "lan0" accept; goto public; }
    chain forward { type filter hook forward priority 10; ct state established accept; jump by_zone; reject; }
}'"""
NO_STRAYS = "nft 'table ip lock { chain out { type filter hook output priority 0; oifname != vpn0 drop; }; }'"


def mesh(role):
    """The node `a` stands between two others, except as a leaf."""
    own = {
        "gateway": {"gateway": True, "clients": "192.168.7.0/24"},
        "tunnel": {"gateway": {"interface": "vpn0"}},
    }.get(role, {})
    nodes = {"a": own, "b": {"gateway": role == "relay to a gateway"}, "c": {}}
    links = [["a", "b"], ["b" if role == "leaf" else "a", "c"]]
    return Inventory.model_validate({"nodes": nodes, "links": links})


def facts_of(node, role):
    return node.facts(is_wired=role not in ("relay", "leaf"), is_gateway=role in ("gateway", "tunnel"))


def assert_names(problems, named):
    found = [str(problem) for problem in problems]
    assert len(found) == len(named), found
    assert all(words in text for words, text in zip(named, found, strict=True)), found


@pytest.mark.parametrize(
    ("script", "role", "named"),
    [
        (":", "gateway", None),
        (EXIT_NODE, "relay", "`5270: from all lookup 52` comes before the mesh's, and sends 10.77.0.0/16 to"),
        (BUT_THE_MESH, "relay", None),
        (BUT_THE_MESH, "relay to a gateway", "sends traffic for the internet to vpn0"),
        (f"{BUT_THE_MESH}; ip route add throw 192.168.7.0/24 table 52", "gateway", "leaves through vpn0"),
        (EXIT_NODE.replace("default", "100.64.0.0/10"), "gateway", None),
        (EXIT_NODE.replace("lookup", "fwmark 1 lookup"), "gateway", None),
        (EXIT_NODE.replace("lookup", "iif wlan1 lookup"), "relay", "iif wlan1 lookup 52` comes before"),
        (EXIT_NODE.replace("lookup", "from 192.168.7.0/24 lookup"), "relay", None),
        ("ip rule add pref 100 lookup main suppress_prefixlength 0", "gateway", None),
        ("ip rule add pref 9 to 10.0.0.0/8 prohibit", "relay", "refuses 10.77"),
        (FULL_TUNNEL, "gateway", "leaves through vpn0, by the rule `32765: not from all fwmark"),
        (FULL_TUNNEL, "tunnel", None),
        (FULL_TUNNEL, "relay", None),
        ("ip route add 0.0.0.0/1 dev vpn0; ip route add 128.0.0.0/1 dev vpn0", "gateway", "through vpn0"),
        ("ip route add default dev vpn0 metric 50", "gateway", None),
        (OWNED, "gateway", "the nftables table inet daemon drops"),
        ("ip rule add pref 7701 lookup 9", "relay", "has a priority that the mesh needs"),
        ("ip route add default dev vpn0 table 700", "relay", "needs the routing table 700"),
        ("ip route add default dev vpn0 table 1000", "relay", None),
    ],
)
def test_a_deploy_refuses_what_the_listings_show_to_be_in_the_way(script, role, named, tmp_path):
    with owners_node(script, tmp_path) as node:
        assert_names(owners_setup_problems(mesh(role), facts_of(node, role)), [named] if named else [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "role", "named"),
    [
        (FULL_TUNNEL, "tunnel", []),
        (BUT_THE_MESH, "relay", []),
        (MULTI_WAN.format(""), "relay", ["`2001: from all fwmark 0x100/0x3f00 lookup 1` comes before"]),
        (MULTI_WAN.format(",10.77.0.0/16"), "gateway", []),
        ("ip rule add pref 100 goto 32766", "relay", ["`100: from all goto 32766` comes before"]),
        (EXIT_NODE.replace("lookup", "ipproto tcp lookup"), "relay", ["sends 10.77.0.0/16 to vpn0"]),
        (CONTAINERS, "relay", ["from wlan0 to wlan1, by the policy of the iptables chain FORWARD"]),
        (CONTAINERS, "leaf", []),
        (CONTAINERS, "gateway", []),
        (PINGS_ONLY, "relay", ["TCP arriving on wlan0, by the policy of", "TCP forwarded from wlan0"]),
        (PINGS_ONLY, "gateway", []),
        (FRONT_END.format("iptables-nft", ""), "gateway", ["by the iptables rule `-A end -j REJECT"]),
        (FRONT_END.format("iptables-legacy", ""), "gateway", ["by the iptables rule `-A end -j REJECT"]),
        (FRONT_END.format("iptables", "-s 203.0.113.0/24"), "gateway", []),
        (ZONES, "gateway", ["in the chain public of the nftables table inet zones"]),
        (NO_STRAYS, "leaf", ['pings sent on wlan0, by the rule `oifname != "vpn0" drop`']),
    ],
)
def test_check_names_what_stops_real_packets_and_changes_nothing(script, role, named, tmp_path):
    with owners_node(script, tmp_path) as node:
        facts = facts_of(node, role)
        trials = PacketTrials(mesh(role), facts)
        reply = ProbeOutput(node.run(trials.probe()))
        assert facts_of(node, role).sections == facts.sections
    assert were_made(reply), reply
    assert_names(trials.problems(reply), named)


@pytest.mark.parametrize(
    ("script", "named"),
    [
        (MULTI_WAN.format(""), ["lookup 1` takes the mesh's packets elsewhere, if its firewall marks them"]),
        (FRONT_END.format("iptables", ""), ["chain FORWARD jumps to end"]),
        (FRONT_END.format("iptables", "-s 203.0.113.0/24"), []),
    ],
)
def test_a_node_without_namespaces_gets_remarks(script, named, tmp_path):
    with owners_node(f"{script}\nunshare() {{ return 1; }}", tmp_path) as node:
        trials = PacketTrials(mesh("gateway"), facts_of(node, "gateway"))
        found = list(trials.problems(ProbeOutput(node.run(trials.probe()))))
    assert_names(found, named)
    assert not any(problem.blocks for problem in found)


def test_the_kernel_is_asked_whether_our_rules_would_load(tmp_path):
    with owners_node(f"{OWNED}\nunshare() {{ return 1; }}", tmp_path) as node:
        facts = facts_of(node, "gateway")
        # As an nft would list it that does not know the flag.
        facts.sections["rules nft"] = facts.sections["rules nft"].replace("flags owner", "")
        trials = PacketTrials(mesh("gateway"), facts)
        found = trials.problems(ProbeOutput(node.run(trials.probe())))
    assert_names(found, ["refuses the mesh's accept rules in inet daemon forward: Could not process rule"])


@pytest.mark.parametrize("family", ["ip", "inet"])
def test_our_rules_load_into_a_table_of_either_family(family, tmp_path):
    chain = nftables.DroppingChain(family, "home", "forward", "forward", by_last_rule=False)
    ours = nftables.accepted_in(chain, [FirewallRule("forward", "accept", ("wlan0",), ("wlan0",))])
    script = f"nft 'add table {family} home; {DROPPING.format(f'{family} home')}'\n{ours.add}"
    with owners_node(script, tmp_path) as node:
        assert ours.mark in node.facts().firewalls.listings["nft"]


@pytest.mark.parametrize("seed", range(4))
def test_reading_the_rules_gives_the_kernels_own_answer(seed, tmp_path):
    pick = random.Random(seed).choice
    prefixes = ["10.0.0.0/8", "10.77.0.0/16", "10.77.1.0/24", "10.77.1.9", "0.0.0.0/1", "128.0.0.0/1"]
    ways = ["{} dev vpn0", "{} dev lan0", "throw {}", "unreachable {}", "blackhole {}"]
    lines = [
        f"route append {pick(ways).format(pick([*prefixes, 'default']))} table {pick('123')} metric {metric}"
        for metric in range(9)
    ]
    for priority in range(10, 22):
        selectors = [f"from {pick(prefixes)}", f"to {pick(prefixes)}", "iif lan0", "fwmark 0x10/0x30"]
        table = f"lookup {pick('123')}"
        action = pick([table, table, f"{table} suppress_prefixlength 8", f"goto {priority + 2}", "prohibit"])
        lines.append(f"rule add pref {priority} {pick(['', '', 'not'])} {pick(selectors)} {action}")
    script = "\n".join(["ip -batch - <<END", *lines, "END", "cd /proc/sys/net/ipv4; echo 1 >ip_forward"])
    addresses = ["10.1.1.1", "10.77.0.5", "10.77.1.9", "198.51.100.7"]
    packets = [
        RoutedPacket(source, destination, inbound, mark)
        for source in addresses
        for destination in sorted({*addresses} - {source})
        for inbound, mark in [("lan0", 0), ("vpn0", 0x11)]
    ]
    with owners_node(f"{script}\nfor file in conf/*/rp_filter; do echo 0 >$file; done", tmp_path) as node:
        listing = node.facts(is_wired=False).ip_listing
        for packet in packets:
            said = node.run("ip route get {1} from {0} iif {2} mark {3}".format(*packet))
            taken = decide(listing, packet, range(32768))
            assert taken.interface == next(iter(re.findall(r" dev (\S+)", said)), None), (packet, listing)
