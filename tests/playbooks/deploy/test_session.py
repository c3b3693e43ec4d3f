"""Deploying, drift, restoring and locks, on the emulated square."""

import json

import pytest

import testbed
from playbooks.routing import verify
from tests.support.nodes import busy_radios, deployed, sh, snapshot
from tests.support.plans import ONE_CHANNEL, SQUARE, plan_of


def test_a_dry_run_lists_the_steps_that_deploy_then_makes_once(square, cli, tmp_path):
    testbed.save_inventory(square, tmp_path / "live.yaml")
    SQUARE.save(tmp_path / "plan.json")
    deploy, before = ("deploy", "live.yaml", "--plan", "plan.json", "--json"), snapshot(square)

    dry = json.loads(cli(*deploy, "--dry-run").stdout)
    assert snapshot(square) == before
    real = json.loads(cli(*deploy).stdout)
    assert (real["steps"], real["changed"]) == (dry["steps"], dry["changed"])
    assert real["changed"] > 0
    assert real["emulated"]
    assert json.loads(cli(*deploy).stdout)["changed"] == 0

    assert "Restored 4 nodes" in cli("restore", "live.yaml").stdout
    assert snapshot(square) == before


def test_deploy_keeps_the_plan_that_it_made_until_the_inventory_changes(square, monkeypatch):
    plans = iter([SQUARE, ONE_CHANNEL, SQUARE])
    monkeypatch.setattr("planner.pipeline.make_plan", lambda *_: next(plans))
    deployed(square, None, verify=False)
    assert not any(deployed(square, None, verify=False).values())
    assert any(deployed(square.replace(capacity_mbps=5), None, verify=False).values())


def test_another_plan_touches_only_what_differs_and_ends_as_a_fresh_deploy_does(square):
    with testbed.deploy(square, ONE_CHANNEL, verify=False):
        fresh = snapshot(square)
    deployed(square, SQUARE, verify=False)
    steps = deployed(square, ONE_CHANNEL)
    assert [step.split(":")[0] for step in steps["n1"] if step.startswith("tune")] == ["tune wlan1"]
    assert not [step for step in steps["n1"] if step.startswith("sysctl")]
    assert snapshot(square) == fresh


def test_flows_take_their_planned_radios_and_all_other_pairs_connect(square):
    with testbed.deploy(square, SQUARE) as deployment:
        # The request takes the flow from n2 by n3, and the reply the flow from n4 by n1.
        busy = busy_radios(square, "n2", "ping -c 10 -i 0.2 -s 1400 10.77.0.4", 10000)
        assert busy == {("n2", "wlan1"), ("n3", "wlan1"), ("n4", "wlan0"), ("n1", "wlan0")}
        addresses = " ".join(map(deployment.address, square.nodes))
        greet = f"for address in {addresses}; do ssh-keyscan -T 30 -t ed25519 $address; done"
        assert [result.stdout.count("ssh-ed25519") for result in testbed.run(square, greet)] == [4] * 4


def test_two_flows_to_one_target_part_ways_at_a_relay(square):
    inventory = square.replace(flows=[{"from": node, "to": "n3", "mbps": 1} for node in ("n1", "n2")])
    radios = {"n1": (1, None), "n2": (1, 6), "n3": (1, 6), "n4": (None, None)}
    with testbed.deploy(inventory, plan_of(radios, [("n1 1 n2 6 n3", 1)], [("n2 1 n3", 1)])):
        send = "bash -c 'for i in {1..20}; do printf %1000s >/dev/udp/10.77.0.3/9; done'"
        send += "; ping -c 1 -w 30 10.77.0.3"  # it queues behind the datagrams
        assert busy_radios(square, "n1", send, 20000) == {("n1", "wlan0"), ("n2", "wlan1")}
        assert busy_radios(square, "n2", send, 20000) == {("n2", "wlan0")}


def test_connections_spread_over_paths_by_weight_and_each_keeps_to_one(square):
    inventory = square.replace(flows=square.flows[:1])
    plan = plan_of(dict.fromkeys(square.nodes, (1, 6)), [("n1 1 n2 1 n3", 3), ("n1 6 n4 6 n3", 1)])
    # Each connection sends three datagrams, and prints how many of them left by each radio.
    connections = """bash -c 'cd /sys/class/net
    count() { read -r a <wlan0/statistics/tx_packets; read -r b <wlan1/statistics/tx_packets; }
    for port in {20001..20400}; do
        count; first=$a second=$b
        exec 3>/dev/udp/10.77.0.3/$port; echo >&3; echo >&3; echo >&3
        count; echo $((a - first)) $((b - second))
    done' 2>/dev/null"""
    with testbed.deploy(inventory, plan):
        sent = [
            tuple(map(bool, map(int, line.split()))) for line in sh(square, "n1", connections).splitlines()
        ]
    assert set(sent) == {(True, False), (False, True)}
    # Five standard deviations, as the source ports are the kernel's choice.
    assert sent.count((True, False)) / len(sent) == pytest.approx(0.75, abs=0.11)


def test_status_shows_drift_and_deploy_mends_only_that(square):
    assert {node.state for node in testbed.status(square).nodes} == {"not deployed"}
    deployed(square, SQUARE, verify=False)
    sh(square, "n2", "ip route del 10.77.0.3 table 700; echo 0 >/proc/sys/net/ipv4/conf/wlan0/forwarding")
    status = testbed.status(square)
    assert [node.state for node in status.nodes] == ["deployed", "drifted", "deployed", "deployed"]
    assert status.plan.flows == SQUARE.flows
    drift = status.nodes[1].drift
    assert [step.split()[:2] for step in drift] == [
        ["sysctl", "net/ipv4/conf/wlan0/forwarding=1"],
        ["ip", "route"],
    ]
    assert deployed(square, SQUARE) == {"n1": [], "n2": drift, "n3": [], "n4": []}


def test_restore_brings_back_the_first_state_and_leaves_what_others_added(square):
    earlier = (
        "ip link set wlan1 up; ip addr add 192.0.2.1/24 dev wlan1; ip route add 203.0.113.0/24 via 192.0.2.9"
    )
    later = "ip addr add 198.51.100.1/32 dev lo; ip rule add priority 50 from 198.51.100.1 table 5"
    undo_later = later.replace(" add ", " del ")
    sh(square, "n1", f"{earlier}; {later}")
    expected = snapshot(square)
    sh(square, "n1", undo_later)

    deployed(square, SQUARE, verify=False)
    sh(square, "n1", later)
    deployed(square, ONE_CHANNEL, verify=False)
    testbed.restore(square)
    assert snapshot(square) == expected
    sh(square, "n1", f"{undo_later}; ip addr flush dev wlan1; ip link set wlan1 down")


def test_a_lock_keeps_a_second_controller_off(square, cli, tmp_path):
    testbed.save_inventory(square, tmp_path / "live.yaml")
    with testbed.deploy(square, SQUARE, verify=False):
        held = snapshot(square)
        for command in ("deploy", "restore"):
            refusal = cli(command, "live.yaml", status=1).stderr
            assert "n1: it is locked by " in refusal
            assert "The lock expires in " in refusal
        assert snapshot(square) == held


def test_a_link_that_carries_nothing_is_named_and_all_nodes_go_back(square, monkeypatch):
    monkeypatch.setattr(verify, "_TRIES", 5)
    wishful = square.replace(links=[("n1", "n3")], flows=square.flows[:1])
    before = snapshot(square)
    with pytest.raises(testbed.TestbedError, match=r"link n1–n3 on channel 6 .* out of each other's range"):
        deployed(wishful, plan_of({"n1": (6, None), "n3": (6, None)}, [("n1 6 n3", 1)]))
    assert snapshot(square) == before


def test_check_names_a_clash_and_a_missing_radio_and_deploy_refuses(square):
    radios = [{"name": "wlan0"}, {"name": "wlan7"}]
    inventory = square.replace(
        nodes=square.nodes | {"n3": {"ssh": "n3", "position": (100, 0), "radios": radios}}
    )
    sh(square, "n2", "ip addr add 10.77.9.9/24 dev mgmt0")
    try:
        problems = [check.problems for check in testbed.check(inventory)]
        with pytest.raises(testbed.TestbedError, match=r"n2: 10.77.9.9/24 on mgmt0 is inside"):
            deployed(square, SQUARE)
    finally:
        sh(square, "n2", "ip addr del 10.77.9.9/24 dev mgmt0")
    assert [len(found) for found in problems] == [0, 1, 1, 0]
    assert "there is no radio wlan7. Did you mean" in problems[2][0]


def test_a_with_block_restores_the_nodes_when_it_raises(square):
    before = snapshot(square)
    with pytest.raises(ZeroDivisionError), testbed.deploy(square, SQUARE, verify=False):
        raise ZeroDivisionError
    assert snapshot(square) == before
