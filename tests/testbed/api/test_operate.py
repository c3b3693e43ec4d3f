"""`operate` on a live lab. tests/benchmarks/bench_operate.py has the longer runs."""

import subprocess
import sys
from contextlib import ExitStack
from unittest.mock import patch

import pytest

import testbed
from playbooks.open_mesh import open_mesh
from testbed.operating.folder import LoopFolder
from testbed.operating.watch import watch
from tests.support.failures import dead_link
from tests.support.nodes import deployed, eventually, sh
from tests.testbed.operating.users import switch_off, users_of, with_flows

SIDES = {("n1", "n2"): 3, ("n2", "n3"): 3, ("n3", "n4"): 3}
QUICK = {"interval_s": 0, "duration_s": 1, "patience": 1, "time_limit_s": 1}


def one_round(live, folder, **options):
    (decision,) = testbed.operate(live, rounds=1, run_dir=folder, **QUICK | options).decisions
    return decision


@pytest.mark.airtime
def test_a_bad_plan_goes_back_after_a_kill_and_after_its_measurement(square, tmp_path):
    testbed.save_inventory(square, tmp_path / "live.yaml")
    folder, inventory = tmp_path / "loop", with_flows(square, SIDES)
    good, bad = testbed.plan(inventory, work=2000), testbed.plan(inventory, algorithm="single")
    bad.save(tmp_path / "bad.json")
    deployed(inventory, good, verify=False)

    def radios():
        return testbed.status(square).plan.radios

    with users_of(square, tmp_path) as users:
        users.send(SIDES)
        command = [sys.executable, "-m", "testbed", "operate", "live.yaml", "--run-dir", "loop"]
        with subprocess.Popen([*command, "--duration", "1", "--plan", "bad.json"], cwd=tmp_path) as first:
            try:
                eventually(lambda: (folder / "state.json").exists() and radios() == bad.radios)
            finally:
                first.kill()
        eventually(
            lambda: {(n.state, n.remark) for n in testbed.status(square).nodes} == {("deployed", None)}
        )
        assert radios() == good.radios

        decision = one_round(square, folder, plan=bad)
    assert decision["action"] == "revert"
    assert "interrupted, and the nodes have gone back" in decision["reason"]
    assert decision["demand_mbps"] == pytest.approx(9, rel=0.1)
    assert decision["verified_mbps"] < 7 < 8 < decision["delivered_mbps"]
    assert radios() == good.radios


@pytest.mark.airtime
def test_the_demand_behind_enforced_queues_is_found(square, tmp_path):
    inventory = with_flows(square, {("n1", "n2"): 0.5, ("n3", "n4"): 1})
    plan = testbed.plan(inventory, connected=True, work=2000)
    deployed(inventory, plan, enforce=True)
    sh(square, "n4", "iperf3 -s -1 -D; until ss -ltn | grep -q 5201; do sleep 0.1; done")
    sh(square, "n3", "iperf3 -c 10.77.0.4 -t 600 >/dev/null 2>&1 & echo $! >/run/sender")
    try:
        with users_of(square, tmp_path) as users, open_mesh(square, lock=False) as mesh:
            users.send({("n1", "n2"): 1.5, ("n2", "n1"): 1})
            planned, unplanned, tcp = watch(mesh, plan, 2, enforce=True).traffic
    finally:
        sh(square, "n3", "kill $(cat /run/sender)")
    assert (planned.demand_mbps, planned.delivered_mbps) == pytest.approx((1.5, 0.5), rel=0.2)
    assert (unplanned.demand_mbps, unplanned.delivered_mbps) == pytest.approx((1, 0.12), rel=0.3)
    assert (tcp.is_tcp, tcp.is_held_back, planned.is_tcp) == (True, True, False)
    assert tcp.demand_mbps == pytest.approx(2, rel=0.2)


def test_a_node_is_dead_only_if_the_mesh_has_lost_it_too_and_is_taken_back(square, tmp_path):
    deployed(square, testbed.plan(square, algorithm="identical"), enforce=True)
    try:
        sh(square, "n2", "ip link set wlan0 down; ip link set wlan1 down")
        assert one_round(square, tmp_path)["cause"] == "drift"
        testbed.wire_lab(square, ["n1", "n3", "n4"])
        assert "still works in the mesh" in one_round(square, tmp_path)["reason"]
        testbed.wire_lab(square)
        switch_off(square, "n2")
        decision = one_round(square, tmp_path)
        assert (decision["action"], decision["dead"]) == ("deploy", ["n2"])
        sh(square, "n1", "ping -c 1 -W 2 10.77.0.3")
    finally:
        testbed.wire_lab(square)
    assert one_round(square, tmp_path)["cause"] == "node back"
    status = testbed.status(square)
    assert ({node.state for node in status.nodes}, status.features) == ({"deployed"}, ("enforce",))


@pytest.mark.slow
def test_a_running_loop_takes_up_an_edit_outlasts_a_broken_one_and_plans_round_a_link(square, tmp_path):
    deployed(square, testbed.plan(square, algorithm="single"), verify=False)
    file, cut = tmp_path / "live.yaml", ExitStack()
    testbed.save_inventory(square, file)
    renamed = {"roof" if name == "n4" else name: node for name, node in square.nodes.items()}
    between_rounds = [
        lambda: file.write_text("nodes: ["),
        lambda: testbed.save_inventory(square.replace(nodes=renamed, flows=[]), file),
        lambda: cut.enter_context(dead_link(square, "n1", "n2")),
        lambda: (sh(square, "n1", "ping -c 1 -w 5 10.77.0.2"), cut.close()),
    ]

    def pause_s(*_):
        between_rounds.pop(0)()
        return 0

    with cut, patch("testbed.api.operate._pause_s", pause_s):
        decisions = testbed.operate(file, rounds=5, run_dir=tmp_path / "loop", **QUICK).decisions
    assert [d["action"] for d in decisions] == ["keep", "keep", "deploy", "deploy", "deploy"], decisions
    assert decisions[1]["reason"].startswith("The edited inventory is ignored: ")
    assert [d["cause"] for d in decisions[2:]] == ["inventory", "dead link", "link back"]
    assert [d["avoided"] for d in decisions[3:]] == [["the link n1–n2"], []]


@pytest.mark.slow
def test_it_leaves_the_nodes_alone_while_another_controller_holds_them(square, tmp_path):
    with testbed.deploy(square, algorithm="identical", verify=False):
        decision = one_round(square, tmp_path)
    assert decision["action"] == "skip"
    assert "locked by" in decision["reason"]


def test_a_folder_serves_one_loop_of_one_mesh(tmp_path):
    folder = LoopFolder(tmp_path / "loop")
    with folder.locked():
        folder.resume("roofs")
        with pytest.raises(testbed.TestbedError, match="another `testbed operate`"), folder.locked():
            pass
    with pytest.raises(testbed.InputError, match="belongs to the mesh roofs"):
        folder.resume("lab4")
    (folder.path / "state.json").write_text('{"format": 2, "mesh": "roofs"}')
    with pytest.raises(testbed.InputError, match=r"cannot be read \(format"):
        folder.resume("roofs")
    with pytest.raises(testbed.InputError, match="is in use"), LoopFolder(tmp_path).locked():
        pass


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"rounds": 0}, "rounds 0"),
        ({"interval_s": float("nan")}, "interval nan"),
        ({"min_gain": -1}, "min gain -1"),
        ({"via": "n9"}, "no node 'n9'"),
        ({"algorithm": "bets"}, "Did you mean 'best'"),
        ({"plan": testbed.Plan(goodput_mbps=0, radios={"x": {}})}, "does not fit"),
        ({}, "no `ssh` address"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, options, said):
    with pytest.raises(testbed.InputError, match=said):
        testbed.operate("lab4", run_dir=tmp_path / "loop", **options)
    assert not (tmp_path / "loop").exists()
