"""A 2×3 grid with two gateways, ways to break any one part of it, and pings that count their hops.

n1 ── n2 ── n3      n1 and n6 are gateways.
│     │     │       n3 and n4 have clients.
n4 ── n5 ── n6
"""

import re
import subprocess
from contextlib import contextmanager

import testbed
from playbooks.net.addressing import Addressing
from testbed.lab.lifecycle import switch_links
from tests.support.neighbourhood import INTERNET, on_host
from tests.support.nodes import eventually
from tests.support.plans import plan_of

BABEL = "/var/run/mesh-testbed/babel"
LINKS = [("n1", "n2"), ("n2", "n3"), ("n4", "n5"), ("n5", "n6"), ("n1", "n4"), ("n2", "n5"), ("n3", "n6")]
GRID = testbed.Inventory(
    name="grid",
    channels=[1, 6, 11],
    links=LINKS,
    nodes={
        "n1": {"gateway": True},
        "n2": {},
        "n3": {"clients": "192.168.3.0/24"},
        "n4": {"clients": "192.168.4.0/24"},
        "n5": {},
        "n6": {"gateway": True},
    },
    flows=[
        {"from": "n1", "to": "n3", "mbps": 3},
        {"from": "n4", "to": "n6", "mbps": 3},
        {"from": "n3", "to": "n4", "mbps": 1},
        {"from": "internet", "to": "n4", "mbps": 1},
    ],
)

PLAN = plan_of(
    {"n1": (1, 6), "n2": (6, 11), "n3": (11, None), "n4": (1, 6), "n5": (1, 11), "n6": (1, 11)},
    [("n1 6 n2 11 n3", 3)],
    [("n4 1 n5 11 n6", 1.94), ("n4 1 n5 1 n6", 1.06)],
    [("n3 11 n2 6 n1 6 n4", 1)],
    [("n1 1 n4", 1)],
    critical_nodes=(),
)
PLAN = PLAN.model_copy(
    update={"flows": (*PLAN.flows[:3], PLAN.flows[3].model_copy(update={"source": "internet"}))}
)
"""What the planner makes of it with `survivable`."""

# No way through six nodes takes a TTL of 64 below 59.
# A short loop shows in a packet that is back at its sender.
COUNT_LOOPS = """nft 'add table ip loops; delete table ip loops; add table ip loops
add chain ip loops seen { type filter hook prerouting priority -500; }
add rule ip loops seen iifname "wlan*" ip ttl < 59 counter accept
add rule ip loops seen iifname "wlan*" fib saddr type local counter'"""


def looped_packets(live, nodes=()):
    listings = "".join(on_host(live, node, "nft list table ip loops") for node in nodes or live.nodes)
    return sum(map(int, re.findall(r"packets (\d+)", listings)))


def addresses(live):
    return Addressing(live).of_node


@contextmanager
def dead_node(live, node):
    """Its radios fall silent. Its neighbours' own stay up, so they get no hint."""
    owners = [name for name, each in live.nodes.items() for _ in each.radios]
    radios = [f"air{index}" for index, owner in enumerate(owners) if owner == node]
    switch_links(live, "down", radios)
    try:
        yield
    finally:
        switch_links(live, "up", radios)


@contextmanager
def power_cut(live, node):
    testbed.kill_nodes(live, [node])
    try:
        yield
    finally:
        testbed.revive_nodes(live, [node])


@contextmanager
def interfaces_down(live, node, interfaces=("wlan0", "wlan1")):
    """The kernel drops their routes, and the node's babeld says goodbye on the radio that is left."""
    on_host(live, node, "; ".join(f"ip link set {name} down" for name in interfaces))
    try:
        yield
    finally:
        on_host(live, node, "; ".join(f"ip link set {name} up" for name in interfaces))


@contextmanager
def hung_daemon(live, node):
    """Nothing here wakes it again: the node must see to that."""
    pid = on_host(live, node, f"cat {BABEL}/babeld.pid").strip()
    on_host(live, node, f"kill -STOP {pid}")
    yield
    eventually(lambda: on_host(live, node, f"cat {BABEL}/babeld.pid").strip() != pid)


@contextmanager
def dropping(live, matches):
    """Have each of some hosts drop the arriving packets that match."""
    chain = "add chain inet cut in { type filter hook prerouting priority -600; }"
    for host, match in matches.items():
        on_host(live, host, f"nft 'add table inet cut; {chain}; add rule inet cut in {match} drop'")
    try:
        yield
    finally:
        for host in matches:
            on_host(live, host, "nft delete table inet cut")


def dead_link(live, a, b, *, one_way=False):
    def sent_by(node):
        return "ether saddr { " + ", ".join(on_host(live, node, "cat /run/emulated-radios").split()) + " }"

    return dropping(live, {b: sent_by(a)} | ({} if one_way else {a: sent_by(b)}))


def silent_uplink(live, gateway):
    """The cable stays plugged in, but the provider's router no longer answers or forwards."""
    return dropping(live, {"internet": f"iifname eth{list(live.nodes).index(gateway)}"})


@contextmanager
def lost_default_route(live, gateway):
    route = on_host(live, gateway, "ip route show default; ip route del default").strip()
    try:
        yield
    finally:
        on_host(live, gateway, f"ip route add {route}")


class Pings:
    """Pings from a host to some addresses, for as long as the block lasts."""

    def __init__(self, live, host, targets, interval_s=0.25):
        self._file = f"/run/pings-{id(self)}"
        self._live, self._host = live, host
        each = "".join(f'ping -nD -i {interval_s} {a} >>{self._file} 2>&1 & all="$all $!"; ' for a in targets)
        self._command = ["ssh", "-F", live.ssh_config, host, f"{each}echo; cat; kill $all"]

    def __enter__(self):
        self._ssh = subprocess.Popen(self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._ssh.stdout.readline()
        return self

    def __exit__(self, *_):
        self._ssh.communicate()

    def replies(self):
        """Return the time, the sender and the TTL of each reply."""
        text = on_host(self._live, self._host, f"cat {self._file}")
        found = re.findall(
            r"^\[([\d.]+)\] \d+ bytes from ([\d.]+): icmp_seq=\d+ ttl=(\d+)", text, re.MULTILINE
        )
        return [(float(at_s), sender, int(ttl)) for at_s, sender, ttl in found]


def followed_alarms(live):
    return {node: on_host(live, node, f"cat {BABEL}/dead", check=False).split() for node in live.nodes}


def detours(live):
    """Return the nodes that route round something."""
    return {node for node, ids in followed_alarms(live).items() if ids}


def pinned(live):
    """Return the gateway that `status` names for each node that a stand-in keeps."""
    remarks = {node.node: node.remark or "" for node in testbed.status(live).nodes}
    return {
        n: found[1] for n, said in remarks.items() if (found := re.search(r"keeps the gateway (\S+)", said))
    }


def alarms(live):
    """Count how often a node has changed its mind about a link. Each time leaves a route behind."""
    return sum(int(on_host(live, node, f"grep -cv :ffff:1:1:1/ {BABEL}/alarms; :")) for node in live.nodes)


class Download:
    """One TCP connection on which the internet sends a host 0.4 Mbit/s, for as long as the block lasts."""

    def __init__(self, live, host, port=5400, write_bytes=5120):
        self._live, self._host, self._file = live, host, f"/run/download-{port}"
        listening = f"until ss -ltn | grep -q :{port}; do sleep 0.1; done"
        on_host(live, "internet", f"iperf3 -s -1 -D -p {port}; {listening}")
        self._client = f"iperf3 -c {INTERNET} -p {port} -R -b 400k -l {write_bytes} -t 3600 --forceflush"

    def __enter__(self):
        started = f"{self._client} </dev/null >{self._file} 2>&1 & echo $!"
        self._pid = on_host(self._live, self._host, started).strip()
        return self

    def __exit__(self, *_):
        on_host(self._live, self._host, f"kill {self._pid}", check=False)

    def goes_on(self):
        """Say whether data arrives now. It fails if the connection has broken."""
        said = on_host(self._live, self._host, f"sleep 1.5; cat {self._file}")
        assert "error" not in said, said
        return any(map(float, re.findall(r"sec +([\d.]+) \w?Bytes", said)[-1:]))
