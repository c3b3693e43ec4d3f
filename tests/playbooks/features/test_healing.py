"""`deploy --heal` with the real babeld. tests/benchmarks/bench_heal.py tries every failure, and times it."""

import re
from contextlib import ExitStack
from unittest.mock import patch

import pytest

import testbed
from playbooks.features.heal import pins
from playbooks.node.connected import ConnectedNode
from playbooks.shell.steps import Script, Step
from tests.support import failures as grid
from tests.support.neighbourhood import INTERNET, answers, on_host, seen_as
from tests.support.nodes import deployed, eventually, snapshot

pytestmark = pytest.mark.slow

LEFT_BEHIND = "ip -6 route show table all | grep fd6d; nft list tables; ls /var/run/mesh-testbed/babel; "
LEFT_BEHIND += "tc qdisc show | grep -o 'htb.* root'; grep :1E10 /proc/net/udp6; "  # babeld's port


@pytest.fixture(scope="module")
def lab():
    with testbed.emulate(grid.GRID, slowdown=1) as live:
        yield live


@pytest.fixture
def live(lab):
    before = snapshot(lab, LEFT_BEHIND)
    yield lab
    testbed.restore(lab)
    assert snapshot(lab, LEFT_BEHIND) == before


def next_hop(live, node, target):
    """Return "via ADDRESS dev INTERFACE"."""
    return " ".join(on_host(live, node, f"ip route get {grid.addresses(live)[target]}").split()[1:5])


def bytes_of_first_flow(live, node):
    classes = on_host(live, node, "tc -s class show dev wlan0; tc -s class show dev wlan1")
    return sum(map(int, re.findall(r"class htb 7700:4 .*\n Sent (\d+)", classes)))


def test_enforced_nodes_that_were_reached_through_the_mesh_route_round_a_relay_and_an_uplink(live):
    deployed(live, grid.PLAN, verify=False)
    together = {"heal": True, "enforce": True, "via": "n1"}
    deployed(live, grid.PLAN, **together)
    assert not any(deployed(live, grid.PLAN, verify=False, **together).values())
    testbed.run(live, grid.COUNT_LOOPS)
    n3, usual_gateway = grid.addresses(live)["n3"], seen_as(live, "n4-client")

    with grid.interfaces_down(live, "n2"):
        eventually(lambda: answers(live, "n1", n3, within_s=2))
        eventually(lambda: answers(live, "n3-client", "192.168.4.2", within_s=2))
        status = {node.node: node for node in testbed.status(live).nodes}
        assert status["n1"].state == "deployed"
        assert status["n1"].remark == "the mesh routes round its link to n2 on channel 6"
        # Whichever radio the detour takes, the flow is held to its rate there too.
        before = bytes_of_first_flow(live, "n1")
        on_host(live, "n1", f"ping -c 1 -w 20 -s 1200 {n3}")
        assert bytes_of_first_flow(live, "n1") >= before + 1200
    eventually(lambda: not grid.detours(live))
    # The relay has put back the routes and neighbours that the kernel had dropped.
    assert "ttl=63" in on_host(live, "n1", f"ping -c 1 -w 20 {n3}")
    assert {node.state for node in testbed.status(live).nodes} == {"deployed"}

    with grid.silent_uplink(live, "n1"):
        eventually(lambda: answers(live, "n4-client", INTERNET, within_s=2))
        assert seen_as(live, "n4-client") != usual_gateway
    assert grid.looped_packets(live) == 0
    testbed.run(live, "nft delete table ip loops")


def test_a_download_outlasts_a_detour_past_another_gateway_and_none_loops_when_its_own_is_lost(live):
    """Without its radios to n1, n4 is as near to the gateway n6 as can be. A relay's babeld hangs too."""
    deployed(live, grid.PLAN, heal=True)
    testbed.run(live, grid.COUNT_LOOPS)
    with grid.Download(live, "n4-client") as download, grid.hung_daemon(live, "n5"):
        eventually(download.goes_on)
        with grid.dead_link(live, "n1", "n4"):
            eventually(lambda: "n4" in grid.detours(live))
            eventually(download.goes_on)
    with grid.lost_default_route(live, "n1"):
        assert not answers(live, "n4-client", INTERNET, within_s=1)
    looped = grid.looped_packets(live)
    testbed.run(live, "nft delete table ip loops")
    assert looped == 0


def test_a_download_through_a_stand_in_outlasts_the_return_of_the_nodes_own_gateway(live):
    with patch.object(pins, "QUIET_TICKS", 3):
        deployed(live, grid.PLAN, heal=True)
        usual_gateway = seen_as(live, "n4-client")
        with ExitStack() as downloading:
            with grid.silent_uplink(live, "n1"):
                eventually(lambda: answers(live, "n4-client", INTERNET, within_s=2))
                download = downloading.enter_context(grid.Download(live, "n4-client"))
                eventually(lambda: grid.pinned(live) == {"n4": "n6"})
            eventually(lambda: all(len(ids) == 1 for ids in grid.followed_alarms(live).values()))
            assert seen_as(live, "n2") == usual_gateway  # which has no connection at the stand-in
            eventually(download.goes_on)
            assert seen_as(live, "n4-client") != usual_gateway
        eventually(lambda: not grid.detours(live))
        assert seen_as(live, "n4-client") == usual_gateway


def test_a_download_outlasts_the_deploy_by_which_the_loop_adopts_its_stand_in(live, tmp_path):
    deployed(live, grid.PLAN, heal=True)
    with ExitStack() as downloading:
        with grid.silent_uplink(live, "n1"):
            eventually(lambda: answers(live, "n4-client", INTERNET, within_s=2))
            # In small packets, so that some are on their way at any moment.
            download = downloading.enter_context(grid.Download(live, "n4-client", 5401, write_bytes=500))
            eventually(lambda: grid.pinned(live))
        eventually(lambda: all(len(ids) == 1 for ids in grid.followed_alarms(live).values()))
        (decision,) = testbed.operate(live, rounds=1, run_dir=tmp_path / "loop").decisions
        assert (decision["action"], decision["cause"]) == ("deploy", "gateway")
        assert "breaks open connections" not in decision["reason"]
        assert testbed.status(live).plan.default_paths["n4"].nodes[-1] == "n6"
        eventually(download.goes_on)


def test_the_count_of_loops_sees_one(live):
    deployed(live, grid.PLAN, verify=False)
    testbed.run(live, grid.COUNT_LOOPS)
    n3 = grid.addresses(live)["n3"]
    way_back = next_hop(live, "n2", "n1")
    on_host(live, "n2", f"ip route add {n3} {way_back} onlink table 9; ip rule add pref 9 table 9")
    eventually(lambda: not answers(live, "n1", n3, within_s=1) and grid.looped_packets(live))
    on_host(live, "n2", "ip rule del pref 9; ip route flush table 9")
    testbed.run(live, "nft delete table ip loops")


def test_a_failed_deploy_stops_the_daemons_that_it_started(live):
    def with_fault(node, wanted, steps_to=ConnectedNode.steps_to):
        fault = [Step(Script("false"), label="last")] * (node.name == "n5" and not node.changed)
        return steps_to(node, wanted) + fault

    before = snapshot(live, LEFT_BEHIND)
    with (
        patch.object(ConnectedNode, "steps_to", with_fault),
        pytest.raises(testbed.TestbedError, match="n5: `last` failed"),
    ):
        deployed(live, grid.PLAN, heal=True)
    assert snapshot(live, LEFT_BEHIND) == before


def test_a_deploy_without_heal_ends_it_and_a_dead_watcher_is_drift(live):
    deployed(live, grid.PLAN, verify=False)
    bare = [reply.stdout for reply in testbed.run(live, LEFT_BEHIND)]
    deployed(live, grid.PLAN, heal=True, verify=False)
    on_host(live, "n2", "kill -9 $(cat /var/run/mesh-testbed/babel/watcher.pid)")
    status = testbed.status(live)
    assert status.features == ("heal",)
    assert [node.node for node in status.nodes if node.state == "drifted"] == ["n2"]

    deployed(live, grid.PLAN, verify=False)
    assert [reply.stdout for reply in testbed.run(live, LEFT_BEHIND)] == bare
