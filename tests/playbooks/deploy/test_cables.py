"""Cables in the lab: a gateway with no radio, two roofs that a wire joins, and a port that its owner uses."""

import pytest

import testbed
from planner.plan import PlannedFlow
from tests.support.neighbourhood import INTERNET, answers, path_of
from tests.support.nodes import busy_radios, deployed, eventually, sh, snapshot
from tests.support.plans import plan_of

pytestmark = pytest.mark.slow

ROOFS = testbed.Inventory(
    nodes={
        "modem": {"radios": 0, "gateway": True},
        "a": {"radios": 1},
        "b": {"radios": 1},
        "c": {"radios": 1},
        "d": {"radios": 1, "clients": "192.168.4.0/24"},
    },
    links=[["a", "b"], ["c", "d"]],
    cables=[["modem", "a"], {"ends": ["b", "c"], "interfaces": ["lan1", "lan2"], "mbps": 50}],
    flows=[{"from": "internet", "to": "d", "mbps": 1}],
)
DOWNLOAD = path_of("modem 0 a 1 b 0 c 6 d", 1)
PLAN = plan_of({"modem": (), "a": (1,), "b": (1,), "c": (6,), "d": (6,)}).model_copy(
    update={
        "goodput_mbps": 1,
        "flows": (PlannedFlow(source="internet", target="d", paths=(DOWNLOAD,)),),
    }
)
OWNERS = {
    "b": "ip addr replace 172.30.0.1/24 dev lan1; ip route replace 172.31.0.0/24 via 172.30.0.2",
    "c": "ip addr replace 172.30.0.2/24 dev lan2; ip addr replace 172.31.0.1/24 dev lo",
}
CUT = "table inet cut { chain in { type filter hook prerouting priority -400; iifname lan2 drop; }; }"
DROPPING = """table inet owner {
    chain in { type filter hook input priority 0; policy drop; iifname { lo, mgmt0 } accept; }
    chain through { type filter hook forward priority 0; policy drop; }
}"""
# A measurement sets the lab's own limit on a cable anew, and tc rounds its burst.
STATE = "nft -s list ruleset 2>/dev/null; tc qdisc show | grep -v wlan | sed 's/burst [0-9]*b//';"


@pytest.fixture(scope="module")
def roofs_lab():
    with testbed.emulate(ROOFS) as live:
        for node, script in OWNERS.items():
            sh(live, node, script)
        yield live, snapshot(live, STATE)


@pytest.fixture
def roofs(roofs_lab):
    live, before = roofs_lab
    yield live
    testbed.restore(live)
    assert snapshot(live, STATE) == before


def test_traffic_crosses_cables_and_the_owner_keeps_the_port(roofs):
    deployed(roofs, PLAN, enforce=True)
    assert answers(roofs, "d-client", INTERNET)
    assert busy_radios(roofs, "b", "ping -q -c 20 -i 0.01 -s 1400 10.77.0.4", 20_000) == {
        ("b", "lan1"),
        ("c", "lan2"),
    }
    assert answers(roofs, "b", "172.31.0.1")
    assert "dev lan1" in sh(roofs, "b", "ip route get 172.31.0.1 from 172.30.0.9 iif lan1")
    assert "htb" not in sh(roofs, "b", "tc qdisc show dev lan1")
    # The download is held to its rate where it first takes to the air, and passes the second roof's queue.
    assert all("rate 1029" in sh(roofs, node, "tc class show dev wlan0") for node in "ac")
    assert not any(node.drift for node in testbed.status(roofs).nodes)

    sh(roofs, "c", "ip addr del 10.77.0.4/32 dev lan2")
    assert [node.node for node in testbed.status(roofs).nodes if node.drift] == ["c"]
    assert deployed(roofs, PLAN, enforce=True)["c"] == ["ip addr add 10.77.0.4/32 dev lan2"]


@pytest.mark.parametrize(
    ("interfaces", "said"),
    [
        (None, "its cable to c names no interfaces"),
        (["lan9", "lan2"], "there is no interface lan9 for its cable to c"),
    ],
)
def test_a_cable_that_cannot_be_found_is_refused(roofs_lab, interfaces, said):
    live, _ = roofs_lab
    wrong = live.replace(cables=[live.cables[0], {"ends": ["b", "c"], "interfaces": interfaces}])
    with pytest.raises(testbed.TestbedError, match=said):
        deployed(wrong, PLAN)


def test_a_stored_plan_with_healing_comes_back_and_sees_a_cut_cable(roofs):
    deployed(roofs, PLAN, heal=True, persist=True)
    testbed.reboot_nodes(roofs, ["modem", "a"])
    assert answers(roofs, "d-client", INTERNET)
    sh(roofs, "c", f"nft '{CUT}'")
    try:
        eventually(lambda: "its link to b on cable" in str(testbed.status(roofs).nodes))
    finally:
        sh(roofs, "c", "nft delete table inet cut")


def test_logins_and_flows_cross_cables_beside_a_firewall_that_drops_by_default(roofs):
    moved = path_of("modem 0 a 11 b 0 c 1 d", 1)
    plan = plan_of({"modem": (), "a": (11,), "b": (11,), "c": (1,), "d": (1,)}).model_copy(
        update={"goodput_mbps": 1, "flows": (PlannedFlow(source="internet", target="d", paths=(moved,)),)}
    )
    sh(roofs, "c", f"nft '{DROPPING}'")
    try:
        deployed(roofs, PLAN)
        testbed.wire_lab(roofs, ["modem"])
        with testbed.deploy(roofs, plan, via="modem") as mesh:
            (flow,) = mesh.measure(duration_s=1).itertuples()
            mesh.keep()
        assert flow.goodput_mbps > 0
        status = testbed.status(roofs, via="modem")
        assert {node.node: (node.state, node.channels) for node in status.nodes} == {
            name: ("deployed", channels) for name, channels in plan.radios.items()
        }
    finally:
        testbed.wire_lab(roofs)
        eventually(lambda: not any(result.status for result in testbed.run(roofs, "true")))
        testbed.restore(roofs)
        sh(roofs, "c", "nft delete table inet owner")


def test_a_simulation_carries_a_flow_over_cables_between_radios():
    (flow,) = testbed.simulate(ROOFS, PLAN, duration_s=2).itertuples()
    assert flow.sent_mbps == pytest.approx(1, rel=0.2)
    assert flow.delivered_mbps == pytest.approx(flow.sent_mbps, rel=0.03)
