"""Changing a running mesh: after a node has failed, and after its traffic has changed."""

import json

import pytest

import testbed
from tests.playbooks.tables.replay import answers_of, mesh_of, replaying
from tests.support.nodes import busy_radios, deployed, sh


def retuned(steps):
    return [step for made in steps.values() for step in made if step.startswith("tune")]


@pytest.mark.slow
def test_failover_moves_a_flow_to_its_backup_without_retuning(cli, tmp_path):
    inventory = testbed.load_inventory("lab4").replace(flows=[{"from": "n1", "to": "n3", "mbps": 2}])
    plan = testbed.plan(inventory, backup=True, work=2000)
    relay, spare = plan.flows[0].paths[0].nodes[1], plan.flows[0].backup.nodes[1]
    ping = "ping -c 10 -i 0.2 -s 1400 -W 2 10.77.0.3"
    with testbed.emulate(inventory) as live:
        testbed.save_inventory(live, tmp_path / "live.yaml")
        deployed(live, plan, verify=False)
        testbed.run(live, "ip link set wlan0 down; ip link set wlan1 down; kill 1", nodes=[relay])
        assert testbed.run(live, "ping -c 2 -i 0.2 -W 1 10.77.0.3", nodes=["n1"])[0].status == 1

        named = testbed.failover_plan(live, [relay])
        done = json.loads(cli("failover", "live.yaml", "--json").stdout)  # which finds it by its silence
        assert testbed.Plan.model_validate(done["plan"]).flows == named.flows
        assert done["plan"]["failed"] == [relay]
        assert done["changed"] > 0
        assert retuned(done["steps"]) == []
        working = live.replace(nodes={name: live.nodes[name] for name in ("n1", "n3", spare)})
        assert {node for node, _ in busy_radios(working, "n1", ping, 10000)} == {"n1", "n3", spare}
        assert [node.state for node in testbed.status(live).nodes if node.node == relay] == ["left out"]


def test_failover_needs_a_deployed_plan():
    with replaying(answers_of("lab", "idle")), pytest.raises(testbed.InputError, match="no plan is deployed"):
        testbed.failover_plan(mesh_of("lab")[0], ["b"])


@pytest.mark.airtime
def test_the_papers_loop_profiles_replans_and_deploys(square, cli, tmp_path):
    testbed.save_inventory(square, tmp_path / "live.yaml")
    cli("plan", "live.yaml", "-o", "old.json")
    cli("deploy", "live.yaml", "--plan", "old.json")
    sh(square, "n2", "iperf3 -s -1 -D; until ss -ltn | grep -q 5201; do sleep 0.1; done")
    sh(square, "n1", "iperf3 -c 10.77.0.2 -u -b 2M -l 1400 -t 600 >/dev/null 2>&1 & echo $! >/run/sender")
    try:
        cli("profile", "live.yaml", "--duration", "3", "-o", "now.yaml")
    finally:
        sh(square, "n1", "kill $(cat /run/sender)")
    (flow,) = testbed.load_inventory(tmp_path / "now.yaml").flows
    assert (flow.source, flow.target, flow.mbps) == ("n1", "n2", pytest.approx(2, rel=0.1))

    cli("plan", "now.yaml", "--from", "old.json", "-o", "new.json")
    done = json.loads(cli("deploy", "now.yaml", "--plan", "new.json", "--json").stdout)
    assert done["plan"]["goodput_mbps"] == pytest.approx(flow.mbps, abs=0.01)
    assert done["changed"] > 0
    assert retuned(done["steps"]) == []
