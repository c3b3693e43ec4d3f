"""`--enforce` on the real wireless stack, beside the qdiscs that owners have."""

import re

import pytest

import testbed
from playbooks.node.rollback import RollbackSession
from playbooks.shell.steps import Step
from tests.support.nodes import deployed, only, sh, snapshot
from tests.support.plans import plan_of

PLAN = plan_of({"n3": (1, 6), "n4": (1, 6)}, [("n3 1 n4", 0.2)])
OWNERS = """tc -batch - <<END
qdisc add dev wlan0 root handle 1: prio bands 5
qdisc add dev wlan0 parent 1:1 handle 11: fq_codel limit 500 target 8ms noecn
qdisc add dev wlan0 parent 1:2 handle 12: sfq perturb 10
qdisc add dev wlan0 parent 1:3 handle 13: netem delay 20ms 5ms loss 1%
qdisc add dev wlan0 parent 1:4 handle 14: fq maxrate 5mbit
qdisc add dev wlan0 parent 1:5 handle 15: cake
filter add dev wlan0 parent 1: protocol ip pref 3 handle 7 fw classid 1:2
qdisc add dev wlan1 root handle 2: cake bandwidth 10mbit diffserv4 nat
END"""
CLEAR = "tc qdisc del dev wlan0 root; tc qdisc del dev wlan1 root; :"


def queues(inventory, node):
    text = sh(inventory, node, "tc qdisc show | grep -v ' 0: '; tc filter show dev wlan0")
    return sorted(re.sub(r"refcnt \d+", "", text).splitlines())


@pytest.fixture
def pair(bench):
    return only(bench, "n3", "n4").replace(flows=[{"from": "n3", "to": "n4", "mbps": 0.2}])


def test_without_the_tc_of_iproute2_nothing_is_changed(pair):
    with pytest.raises(testbed.TestbedError, match="--enforce needs the tc of iproute2"):
        deployed(pair, PLAN, enforce=True)


def test_a_flow_is_held_and_the_owners_queues_come_back_after_a_fault_and_a_restore(pair, monkeypatch):
    before = snapshot(pair, first="ln -s /opt/tc /usr/sbin")
    sh(pair, "n3", OWNERS)
    owners, change = queues(pair, "n3"), RollbackSession.change

    def failing_after_the_last_queue(session, steps, *rest, **options):
        last = max(place for place, step in enumerate(steps) if "tc" in str(step).split())
        return change(session, [*steps[: last + 1], Step(["false"])], *rest, **options)

    try:
        with monkeypatch.context() as patch, pytest.raises(testbed.TestbedError, match="false"):
            patch.setattr(RollbackSession, "change", failing_after_the_last_queue)
            deployed(pair, PLAN, enforce=True)
        assert queues(pair, "n3") == owners

        deployed(pair, PLAN, enforce=True)
        said = sh(pair, "n3", "ping -c 1 -W 30 -s 15000 10.77.0.2; tc -s class show dev wlan0")
        # All but a burst of two frames waits for the flow's rate. No machine can make that faster.
        assert float(re.search(r"time=([\d.]+)", said)[1]) > 1000 * 8 * (15000 - 3 * 1514) / 206e3
        assert int(re.search(r"7700:4 root.*\n Sent (\d+)", said)[1]) > 15000
        testbed.restore(pair)
        assert queues(pair, "n3") == owners
    finally:
        sh(pair, "n3", CLEAR)
    assert snapshot(pair) == before
