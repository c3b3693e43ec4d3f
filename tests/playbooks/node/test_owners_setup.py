"""An owner's rules and firewalls, set up for real in a network namespace and read by the probe."""

import subprocess

import pytest

from inventories.model.inventory import Inventory
from playbooks.net import iproute
from playbooks.net.firewall import nftables
from playbooks.net.firewall.detect import firewall_probe
from playbooks.net.firewall.rules import FirewallRule
from playbooks.node.checks.owners_setup import owners_setup_problems
from playbooks.node.reading.facts import Facts
from playbooks.shell.sections import ProbeOutput

PORTS = """ip link add wan0 type veth peer name vpn0; ip link set wan0 up; ip link set vpn0 up
ip addr add 192.0.2.2/24 dev wan0; ip route add default via 192.0.2.1"""
EXIT_NODE = "ip route add default dev vpn0 table 52; ip rule add pref 5270 lookup 52"
FULL_TUNNEL = """ip route add default dev vpn0 table 51820
ip rule add pref 32764 lookup main suppress_prefixlength 0
ip rule add pref 32765 not fwmark 51820 lookup 51820"""
DROPPING = "add chain {} forward {{ type filter hook forward priority 0; policy drop; }}"
# The table lasts as long as its owner, which is until the probe's shell closes the pipe.
OWNED = f"""mkfifo pipe; nft -i <pipe >/dev/null & exec 8>pipe
printf '%s\\n' 'add table inet daemon {{ flags owner; }}' '{DROPPING.format("inet daemon")}' >&8
for _ in $(seq 200); do nft list ruleset | grep -q drop && break; sleep 0.05; done"""
FRONT_END = "iptables -N end; iptables -A end {} -j REJECT; iptables -A FORWARD -j end"


def facts_after(script, folder):
    probe = f"{iproute.PROBE}\n{firewall_probe(is_wired=True, is_gateway=False)}"
    command = ["unshare", "-rn", "sh", "-c", f"set -e\n{PORTS}\n{script}\nset +e\n{probe}\ntrue"]
    return Facts("a", ProbeOutput(subprocess.check_output(command, text=True, cwd=folder)))


@pytest.mark.parametrize(
    ("script", "gateway", "named"),
    [
        (":", True, None),
        (
            EXIT_NODE,
            False,
            "`5270: from all lookup 52` comes before the mesh's, and sends 10.77.0.0/16 to vpn0",
        ),
        (f"{EXIT_NODE}; ip route add throw 10.77.0.0/16 table 52", False, None),
        (f"{EXIT_NODE}; ip route add throw 10.77.0.0/16 table 52", True, "leaves through vpn0"),
        (EXIT_NODE.replace("default", "100.64.0.0/10"), True, None),
        (EXIT_NODE.replace("lookup", "fwmark 1 lookup"), True, None),
        ("ip rule add pref 100 lookup main suppress_prefixlength 0", True, None),
        ("ip route add blackhole 10.0.0.0/8 table 9; ip rule add pref 9 lookup 9", False, "refuses 10.77"),
        (FULL_TUNNEL, True, "leaves through vpn0, by the rule `32765: not from all fwmark"),
        (FULL_TUNNEL, {"interface": "vpn0"}, None),
        (FULL_TUNNEL, False, None),
        ("ip route add 0.0.0.0/1 dev vpn0; ip route add 128.0.0.0/1 dev vpn0", True, "leaves through vpn0"),
        ("ip route add default dev vpn0 metric 50", True, None),
        (OWNED, True, "the nftables table inet daemon drops"),
        (FRONT_END.format(""), True, "chain FORWARD jumps to end"),
        (FRONT_END.format("-s 198.51.100.0/24"), True, None),
    ],
)
def test_what_is_in_the_way_is_named(script, gateway, named, tmp_path):
    inventory = Inventory.model_validate({"nodes": {"a": {"radios": 1, "gateway": gateway}}})
    found = [str(each) for each in owners_setup_problems(inventory, facts_after(script, tmp_path))]
    assert len(found) == bool(named)
    assert all(named in text for text in found)


@pytest.mark.parametrize("family", ["ip", "inet"])
def test_our_rules_load_into_a_table_of_either_family(family, tmp_path):
    chain = nftables.DroppingChain(family, "home", "forward", "forward", by_last_rule=False)
    ours = nftables.accepted_in(chain, [FirewallRule("forward", "accept", ("wlan0",), ("wlan0",))])
    script = f"nft 'add table {family} home; {DROPPING.format(f'{family} home')}'\n{ours.add}"
    assert ours.mark in facts_after(script, tmp_path).firewalls.listings["nft"]


def test_a_relay_must_not_send_the_meshs_traffic_for_the_internet_into_its_vpn(tmp_path):
    inventory = Inventory.model_validate({"nodes": {"a": {"radios": 1}, "b": {"radios": 1, "gateway": True}}})
    facts = facts_after(f"{EXIT_NODE}; ip route add throw 10.77.0.0/16 table 52", tmp_path)
    (found,) = owners_setup_problems(inventory, facts)
    assert "sends traffic for the internet to vpn0" in found.problem
