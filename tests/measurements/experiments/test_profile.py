from measurements.experiments.profile.analysis import profiled
from measurements.experiments.profile.run import node_traffic
from measurements.experiments.registry import summarize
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
