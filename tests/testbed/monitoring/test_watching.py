"""The monitor beside a lab in which plans change, and nodes die and come back."""

import pytest

import testbed
from tests.support.nodes import deployed, eventually
from tests.support.plans import plan_of
from tests.support.prometheus import get, samples_in

SQUARE = plan_of(
    {"n1": (1, 6), "n2": (1, 11), "n3": (11, 6), "n4": (6, None)}, [("n1 1 n2 11 n3", 1)], [("n4 6 n1", 0.5)]
)
FLOWS = [{"from": "n1", "to": "n3", "mbps": 1}, {"from": "n4", "to": "n1", "mbps": 0.5}]
UP = dict.fromkeys(["n1", "n2", "n3", "n4"], "deployed")


def states(monitor):
    return {node.node: node.state for node in monitor.status().nodes}


def links(status):
    return {(link.source, link.target, link.channel): link for link in status.links}


@pytest.mark.slow
def test_through_the_mesh_it_follows_deploys_drift_and_a_death():
    with testbed.emulate("lab4") as live:
        live = live.replace(flows=FLOWS)
        deployed(live, SQUARE, verify=False, persist=True)
        testbed.wire_lab(live, ["n1"])
        with testbed.monitor(live, listen="127.0.0.1:0", interval_s=0.3, via="n1") as monitor:
            eventually(lambda: states(monitor) == UP and links(monitor.status())["n1", "n2", 1].used_mbps)
            assert links(monitor.status())["n2", "n3", 11].planned_mbps == 1
            assert monitor.status().flows == ()

            drift = "echo 1 >/proc/sys/net/ipv4/conf/all/send_redirects"
            assert testbed.run(live, drift, nodes=["n1"], root=True)[0].status == 0
            eventually(lambda: states(monitor) == UP | {"n1": "drifted"})
            deployed(live, SQUARE, verify=False, persist=True, enforce=True, via="n1")
            eventually(lambda: [flow.used_mbps is not None for flow in monitor.status().flows] == [True] * 2)

            # n3 is reached by one of n2 and n4, so one of the two deaths takes its login too.
            for relay in ("n2", "n4"):
                testbed.kill_nodes(live, [relay])
                eventually(lambda relay=relay: states(monitor) == UP | {relay: "unreachable"})
                samples = samples_in(get(monitor.url + "metrics"))
                assert [samples["mesh_node_up", name] for name in UP] == [name != relay for name in UP]
                assert not [key for key in samples if key[0].startswith("mesh_link_used") and key[2] == relay]
                testbed.revive_nodes(live, [relay])
                eventually(lambda: states(monitor) == UP)
            assert "This mesh is emulated" in get(monitor.url)
