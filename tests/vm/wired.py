"""A gateway and a node with clients in the test machine, each with a host at the end of a cable."""

from contextlib import contextmanager
from unittest.mock import patch

import pytest

import testbed
from playbooks.shell.steps import Step
from tests.playbooks import faults
from tests.support.neighbourhood import changed
from tests.support.nodes import deployed, only, sh, snapshot
from tests.support.plans import plan_of

# The uplink's default route comes second to that of the management network, as on many a testbed.
CABLE = """setsid unshare -n sleep 100000 </dev/null >/dev/null 2>&1 &
echo $! >/run/host
until [ "$(readlink /proc/$!/ns/net)" != "$(readlink /proc/$$/ns/net)" ]; do sleep 0.1; done
/full/ip link add {name} up type veth peer eth0 netns $! && ip addr add {net}.1/24 dev {name} &&
nsenter -t $! -n sh -c 'ip link set eth0 up; ip link set lo up; ip addr add {net}.2/24 dev eth0; {then}'"""
UPLINK = CABLE.format(name="wan0", net="198.51.100", then="ip addr add 203.0.113.1/32 dev lo")
UPLINK += " && ip route add default via 198.51.100.2 metric 9"
LAN = CABLE.format(name="lan0", net="192.168.5", then="ip route add default via 192.168.5.1")
ON_HOST = "nsenter -t $(cat /run/host) -n"
DROP_BY_DEFAULT = {
    "nft": "nft 'add table inet own; "
    "add chain inet own on { type filter hook forward priority 0; policy drop; }'",
    "iptables": "iptables -P FORWARD DROP",
}
UNLOAD = {"nft": "nft flush ruleset", "iptables": "iptables -P FORWARD ACCEPT"}
RULES = "{ nft -s list ruleset; iptables -S; iptables -t nat -S; } 2>/dev/null;"


@contextmanager
def wired_pair(square, node, gateway, program):
    """Yield an inventory and its plan. The gateway has only `program`, which drops by default."""
    pair = only(square, node, gateway)
    try:
        sh(pair, node, LAN)
        sh(pair, gateway, f"ln -s /opt/{program} /usr/sbin && {DROP_BY_DEFAULT[program]} && {{ {UPLINK}; }}")
        keys = {node: {"clients": "192.168.5.0/24"}, gateway: {"gateway": {"interface": "wan0"}}}
        yield changed(pair, **keys), plan_of(dict.fromkeys((node, gateway), (1, None)))
    finally:
        testbed.restore(pair)
        unplug = "ip link del lan0; ip link del wan0; kill $(cat /run/host); rm /run/host"
        testbed.run(pair, f"{unplug}; {UNLOAD[program]}; rm -f /usr/sbin/{program}")


def roll_back_faults(inventory, plan, victim, places):
    """Fail a deploy after so many of the victim's steps, for each number. Return how many there were."""
    before = snapshot(inventory, RULES)
    with patch.object(faults, "VICTIM", victim):
        for count, place in enumerate(places):
            try:
                with pytest.raises(testbed.TestbedError, match="`false` failed") as caught:
                    faults.deploy_with_step(inventory, plan, place, Step(["false"]))
            except faults.PastTheEndError:
                return count
            assert "did not wholly return" not in str(caught.value)
            assert snapshot(inventory, RULES) == before, place
    return len(places)


def deploy_radios_only(inventory, plan):
    """Leave only the steps for the gateway and the clients to be made."""
    bare = changed(inventory, **{name: {"gateway": None, "clients": None} for name in inventory.nodes})
    deployed(bare, plan, verify=False)
