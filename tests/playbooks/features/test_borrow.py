"""`--borrow` in the lab, judged by the rates that the kernel has for its classes."""

import re

import pytest

import testbed
from tests.support.nodes import deployed, eventually, sh, snapshot
from tests.testbed.operating.users import users_of

pytestmark = pytest.mark.slow

TRACES = "nft list ruleset; tc qdisc show | grep -v ' 0: '; ls /var/run/mesh-testbed/borrow 2>/dev/null"


def test_a_loan_lasts_while_the_others_are_idle_and_ends_with_the_feature(tmp_path):
    with testbed.emulate("lab4", slowdown=1) as live, users_of(live, tmp_path) as users:
        before, plan = snapshot(live, TRACES), testbed.plan(live, algorithm="single", single_path=True)
        promises = {(flow.source, flow.target): flow.mbps for flow in plan.flows}
        (source, target), mbps = max(promises.items(), key=lambda item: item[1])

        def share():
            """Return the first class's rate, as a multiple of the promise."""
            listed = sh(live, source, "tc class show dev wlan0")
            rate, unit = re.search(r"7700:4 root rate (\d+)([KM])", listed).groups()
            return int(rate) / (1000 if unit == "K" else 1) / mbps

        deployed(live, plan, enforce=True, borrow=True, verify=False)
        users.send({(source, target): 4})
        eventually(lambda: share() > 2.5)
        status = testbed.status(live)
        assert (status.features, status.emulated) == (("enforce", "borrow"), True)
        assert {node.state for node in status.nodes} == {"deployed"}
        assert {node.state for node in testbed.status(live.replace(channels=[6, 11])).nodes} == {"deployed"}

        users.send(promises | {(source, target): 4})
        eventually(lambda: share() < 1.1)
        users.send({(source, target): 4})
        eventually(lambda: share() > 2.5)
        with testbed.deploy(live, plan, enforce=True, verify=False) as deployment:
            assert (deployment.ended, share() < 1.1) == (["borrow"], True)
        eventually(lambda: share() > 2.5)

        sh(live, source, "kill $(cat /var/run/mesh-testbed/borrow/watcher.pid)")
        assert [node.node for node in testbed.status(live).nodes if node.drift] == [source]
        testbed.restore(live)
        assert snapshot(live, TRACES) == before
