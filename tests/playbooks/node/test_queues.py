"""`--enforce` against the kernel's own queues, in the lab."""

import json
import re

import pytest

import testbed
from tests.support.chains import chain
from tests.support.nodes import deployed, sh
from tests.support.plans import ONE_CHANNEL, SQUARE

pytestmark = pytest.mark.slow

OWNERS = """
tc qdisc add dev wlan0 root handle 1: htb default 20
tc class add dev wlan0 parent 1: classid 1:1 htb rate 5mbit
tc class add dev wlan0 parent 1:1 classid 1:10 htb rate 1500kbit ceil 5mbit prio 2
tc class add dev wlan0 parent 1:1 classid 1:20 htb rate 3mbit ceil 5mbit mpu 64 overhead 20
tc qdisc add dev wlan0 parent 1:20 handle 20: bfifo limit 30000
tc filter add dev wlan0 parent 1: protocol ip pref 4 u32 match ip dport 5060 0xffff flowid 1:10
tc qdisc add dev wlan1 root tbf rate 2mbit burst 10k latency 50ms
tc qdisc add dev wlan1 clsact
"""
CLEAR = "for dev in wlan0 wlan1; do tc qdisc del dev $dev root; done; tc qdisc del dev wlan1 clsact; :"


def queues(inventory, node):
    script = (
        "for dev in wlan0 wlan1; do for what in qdisc class filter; do tc -d $what show dev $dev; done; done"
    )
    text = re.sub(r"(refcnt|direct_packets_stat|c?burst) \S+", "", sh(inventory, node, script))
    return sorted(line for line in text.splitlines() if " 0: " not in line)


def test_a_second_deploy_changes_nothing_and_one_without_enforce_removes_the_queues(square):
    before = queues(square, "n1")
    deployed(square, SQUARE, enforce=True)
    # 2.97 Mbit/s in datagrams of 1,470 bytes, each with 42 more of headers.
    assert any("root rate 3055Kbit ceil 3055Kbit" in line for line in queues(square, "n1"))
    assert not any(deployed(square, SQUARE, enforce=True, verify=False).values())
    deployed(square, SQUARE, verify=False)
    assert queues(square, "n1") == before
    assert testbed.status(square).features == ()


def test_status_shows_drift_and_each_flows_promise(square, cli, tmp_path):
    deployed(square, SQUARE, enforce=True, verify=False)
    sh(square, "n2", "tc class change dev wlan1 classid 7700:4 htb rate 9mbit")
    sh(square, "n4", "tc qdisc del dev wlan0 root")
    testbed.save_inventory(square, tmp_path / "live.yaml")
    found = json.loads(cli("status", "live.yaml", "--json").stdout)
    assert [node["state"] for node in found["nodes"]] == ["deployed", "drifted", "deployed", "drifted"]
    assert found["features"] == ["enforce"]
    assert [(flow["promised_mbps"], flow["used_mbps"]) for flow in found["flows"]] == [
        (2.97, 0), (2.97, 0), (1, 0), (1, None),
    ]  # fmt: skip
    deployed(square, SQUARE, enforce=True, verify=False)
    assert {node.state for node in testbed.status(square).nodes} == {"deployed"}


@pytest.mark.parametrize("ending", ["rollback", "restore", "deploy without"])
def test_the_owners_queues_come_back(square, ending):
    sh(square, "n1", OWNERS)
    try:
        before = queues(square, "n1")
        with testbed.deploy(square, SQUARE, enforce=True, verify=False) as deployment:
            assert not any("tbf" in line for line in queues(square, "n1"))
            if ending != "rollback":
                deployment.keep()
        if ending == "restore":
            deployed(square, ONE_CHANNEL, enforce=True, verify=False)
            testbed.restore(square)
        elif ending == "deploy without":
            deployed(square, SQUARE, verify=False)
        assert queues(square, "n1") == before
    finally:
        sh(square, "n1", CLEAR)


def test_queues_that_the_owner_sets_after_the_deploy_outlast_restore(square):
    deployed(square, SQUARE, enforce=True, verify=False)
    sh(square, "n1", "tc qdisc del dev wlan0 root; tc qdisc add dev wlan0 root handle 5: pfifo limit 7")
    testbed.restore(square)
    left = queues(square, "n1")
    sh(square, "n1", CLEAR)
    assert [line.split()[1] for line in left] == ["pfifo"]


def test_queues_that_could_not_be_put_back_are_refused_and_only_by_enforce(square):
    sh(square, "n1", OWNERS + "tc filter add dev wlan0 parent 1: protocol ip pref 9 handle 3: u32 divisor 16")
    try:
        before = queues(square, "n1")
        with pytest.raises(testbed.TestbedError, match="wlan0 has queues of its own"):
            deployed(square, SQUARE, enforce=True)
        deployed(square, SQUARE, verify=False)
        assert queues(square, "n1") == before
    finally:
        sh(square, "n1", CLEAR)


@pytest.mark.parametrize(
    ("queue", "named"),
    [
        ("stab overhead 44 linklayer ethernet htb", "the size table `linklayer ethernet overhead 44`"),
        ("tbf rate 1mbit burst 10k latency 50ms mpu 64", "the setting `mpu 64b` of tbf"),
        # tc prints this size as 1Kb, and takes only a bare number.
        (
            "htb; tc class add dev wlan0 parent 1: classid 1:1 htb rate 5mbit mpu 1024",
            "the class `htb prio 0",
        ),
    ],
)
def test_so_are_settings_that_tc_hides_or_does_not_take_back(square, queue, named):
    sh(square, "n1", f"tc qdisc add dev wlan0 root handle 1: {queue}")
    try:
        with pytest.raises(testbed.TestbedError, match=f"could not put back {named}"):
            deployed(square, SQUARE, enforce=True)
    finally:
        sh(square, "n1", CLEAR)


@pytest.mark.parametrize("also_a_sysctl", [False, True])
def test_restore_goes_on_past_steps_that_fail_and_names_them(square, also_a_sysctl):
    """Earlier versions stored `mpu 64b`, which tc refuses."""
    record = "/var/run/mesh-testbed/record.json"
    sh(square, "n1", OWNERS)
    try:
        deployed(square, SQUARE, enforce=True, verify=False)
        sh(square, "n1", f"sed -i 's/mpu 64/&b/' {record}")
        if also_a_sysctl:
            sh(square, "n1", f"""sed -i 's|\\(wlan0/forwarding": "\\).|\\1x|' {record}""")
        with pytest.raises(testbed.TestbedError, match="n1: it is restored, except for this") as raised:
            testbed.restore(square)
        assert re.search(r'(?s)Illegal "mpu".*class add dev wlan0 .*Restored: n2, n3, n4', str(raised.value))
        assert ("wlan0/forwarding=x` failed" in str(raised.value)) == also_a_sysctl
        assert any("tbf" in line for line in queues(square, "n1"))
        assert "7700" not in sh(square, "n1", "ip rule; tc qdisc")
        assert bool(sh(square, "n1", f"ls {record} 2>/dev/null; :").strip()) == also_a_sysctl
        if also_a_sysctl:
            sh(square, "n1", f"""sed -i 's|"x"|"0"|' {record}""")
            assert any("forwarding=0" in step for step in testbed.restore(square)["n1"])
    finally:
        sh(square, "n1", CLEAR)


@pytest.mark.airtime
def test_a_flow_gets_its_promise_and_no_more_also_in_slow_motion():
    inventory, plan = chain([1], load=0.3)
    with testbed.emulate(inventory, slowdown=2) as live, testbed.deploy(live, plan, enforce=True) as mesh:
        (flow,) = mesh.measure(scale=2.5, duration_s=2).itertuples()
    assert flow.goodput_mbps == pytest.approx(plan.goodput_mbps, rel=0.08)
