import pytest

from measurements.kinds.profile.analysis import profiled
from measurements.kinds.profile.run import node_traffic
from measurements.kinds.registry import summarize
from tests.support.neighbourhood import CHAIN
from tests.support.runs import profile_run


def test_traffic_counts_once_where_it_enters_the_mesh():
    outputs = {
        "a": "inet 10.0.0.1/32\ntally out 10.0.0.1 10.0.0.3 900\ntally out 10.0.0.1 224.0.0.251 70\n",
        "b": "inet 10.0.0.2/32\ntally in 10.0.0.1 10.0.0.3 800\ntally out 10.0.0.1 10.0.0.3 800\n",
        "c": "inet 10.0.0.3/32\ntally in 10.0.0.1 10.0.0.3 700\ntally out 10.0.0.3 10.0.0.255 70\n",
    }
    assert node_traffic(outputs) == {"a": {"c": 900}}


def test_hosts_behind_nodes_count_for_those_nodes():
    pair = "192.0.2.7 198.51.100.9"
    outputs = {
        "gateway": f"inet 127.0.0.1/8\ntally out {pair} 500\n",
        "relay": f"inet 127.0.0.1/8\ntally in {pair} 500\ntally out {pair} 500\n",
        "roof": f"inet 127.0.0.1/8\ntally in {pair} 450\n",
    }
    assert node_traffic(outputs) == {"gateway": {"roof": 500}}


def test_chatter_makes_no_flow(tmp_path):
    run = profile_run(tmp_path, {"n1": {"n2": 1.234567, "n3": 0.002}})
    (flow,) = profiled(run.inventory, summarize(run).summary).flows
    assert (flow.source, flow.target, flow.mbps) == ("n1", "n2", 1.235)


def along(nodes, pair, size):
    """Return what each node of a path sees of some traffic."""
    sent = dict.fromkeys(nodes[:-1], f"tally out {pair} {size}\n")
    return {node: sent.get(node, "") + f"tally in {pair} {size}\n" * (node != nodes[0]) for node in nodes}


@pytest.mark.parametrize(
    ("path", "pair", "ends"),
    [
        ("n2 n1", "203.0.113.1 192.168.1.7", ("internet", "n1")),
        ("n1 n2 n3 n4 n5", "192.168.1.7 203.0.113.255", ("n1", "internet")),
        ("n3 n2", "10.77.0.3 203.0.113.1", ("n3", "internet")),
        ("n2 n1", "192.168.2.9 192.168.1.7", ("n2", "n1")),
        ("n1 n2", "192.168.1.7 10.77.0.2", ("n1", "n2")),
        ("n1 n2 n3", "192.168.1.7 192.168.6.2", ("n1", "n6")),  # offered, and lost on the way
    ],
)
def test_clients_count_for_their_node_and_what_passes_a_gateway_for_the_internet(path, pair, ends):
    outputs = {name: f"inet 10.77.0.{name[1]}/32\n" for name in CHAIN.nodes}
    for node, seen in along(path.split(), pair, 500).items():
        outputs[node] += seen
    assert node_traffic(outputs, CHAIN) == {ends[0]: {ends[1]: 500}}


def test_a_profiled_flow_keeps_its_protocol():
    inventory = CHAIN.replace(flows=[{"from": "internet", "to": "n1", "mbps": 9, "protocol": "tcp"}])
    seen = [{"source": "internet", "target": node, "mbps": 2} for node in ("n1", "n6")]
    flows = profiled(inventory, {"flows": seen}).flows
    assert [(flow.target, flow.mbps, flow.is_tcp) for flow in flows] == [("n1", 2, True), ("n6", 2, False)]
