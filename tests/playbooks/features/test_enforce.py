"""Which queue the kernel puts each packet in, on a chain with gateways and clients."""

import re

import pytest

import testbed
from playbooks.features.enforce.shaping import Shaping
from tests.support.neighbourhood import CHAIN, INTERNET, on_host
from tests.support.nodes import eventually

pytestmark = pytest.mark.slow

FLOWS = [
    {"from": "internet", "to": "n1", "mbps": 1, "protocol": "tcp"},
    {"from": "n1", "to": "internet", "mbps": 0.5},
    {"from": "n1", "to": "n6", "mbps": 0.3},
]
N1_CLIENT, N6_CLIENT, N3 = "192.168.1.2", "192.168.6.2", "10.77.0.3"


@pytest.fixture(scope="module")
def mesh():
    with testbed.emulate(CHAIN.replace(flows=FLOWS)) as live:
        plan = testbed.plan(live, single_path=True, work=2000)
        with testbed.deploy(live, plan, enforce=True) as deployment:
            yield deployment


def sent_bytes(mesh):
    totals = {}
    for result in testbed.run(mesh.inventory, "tc -s class show dev wlan0; tc -s class show dev wlan1"):
        for class_id, size in re.findall(r"class htb 7700:(\w+) .*\n Sent (\d+)", result.stdout):
            key = result.node, int(class_id, 16)
            totals[key] = totals.get(key, 0) + int(size)
    return totals


def grown(mesh, before, least_bytes):
    return {key for key, total in sent_bytes(mesh).items() if total - before[key] >= least_bytes}


def name_of(mesh, node, number):
    ids = Shaping(mesh.inventory, mesh.plan).class_ids(node)
    flows = {
        int(class_id.partition(":")[2], 16): f"{key.source}>{key.target}" for key, class_id in ids.items()
    }
    last = max(other for name, other in sent_bytes(mesh) if name == node and other % 4 == 0)
    return f"{node} " + flows.get(number, "unplanned" if number == last else "acks")


@pytest.mark.parametrize(
    ("host", "address", "queues"),
    [
        ("n1-client", INTERNET, {"n1 n1>internet", "n2 internet>n1"}),
        ("n1-client", N6_CLIENT, {"n1 n1>n6", "n6 unplanned"}),
        ("n1", N6_CLIENT, {"n1 n1>n6", "n6 unplanned"}),
        ("n1-client", N3, {"n1 unplanned", "n3 unplanned"}),
        ("n2-client", N1_CLIENT, {"n2 unplanned", "n1 unplanned"}),
    ],
)
def test_a_ping_and_its_reply_are_each_queued_once_where_they_enter(mesh, host, address, queues):
    before = sent_bytes(mesh)
    on_host(mesh.inventory, host, f"ping -c 1 -w 30 -s 1200 {address}")
    assert {name_of(mesh, *key) for key in grown(mesh, before, 1200) if key[1] % 4 == 0} == queues


def test_ssh_and_acknowledgements_do_not_wait_behind_the_flows_data(mesh):
    before = sent_bytes(mesh)
    on_host(
        mesh.inventory, "n1-client", f"bash -c 'exec 3<>/dev/tcp/{INTERNET}/22; printf %1200s >&3; read <&3'"
    )
    # n1 has two flows and then the acknowledgements. A class's first leaf goes before its second.
    upload, acks = 4, 12
    eventually(lambda: grown(mesh, before, 1200))
    assert grown(mesh, before, 1200) == {("n1", upload), ("n1", upload + 1)}
    assert ("n1", acks) in grown(mesh, before, 60)
