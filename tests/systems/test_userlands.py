"""One deploy with every feature on, its status and its restore, on the programs of three systems at once."""

import pytest

import testbed
from tests.support.neighbourhood import seen_as
from tests.support.nodes import deployed, eventually, snapshot
from tests.systems.trees import trees_or_skip
from tests.systems.userlands import EVERY_FEATURE, PLAN, USERLANDS, running_userlands

pytestmark = pytest.mark.slow

VERSIONS = "ip -V 2>&1 | head -n 1; nft -v; babeld -V 2>&1; readlink /bin/sh; cat /proc/1/comm"
TRACES = """nft list ruleset; tc qdisc show | grep -v ' 0: '; pidof babeld
ls /etc/mesh-testbed /etc/init.d /etc/rc.d 2>/dev/null"""
EXPECTED = {
    "debian12": ["iproute2-6.1.", "nftables v1.0.", "babeld-1.12", "dash", "dropbear"],
    "debian13": ["iproute2-6.15.", "nftables v1.1.", "babeld-1.13", "dash", "dropbear"],
    "busybox": ["BusyBox v1.37", "busybox", "dropbear"],
}


@pytest.fixture
def ring(tmp_path):
    trees_or_skip("bookworm", "trixie")
    with running_userlands(tmp_path) as live:
        yield live


def test_a_deploy_with_every_feature_its_status_and_its_restore(ring):
    for result in testbed.run(ring, VERSIONS, nodes=USERLANDS):
        assert all(words in result.stdout for words in EXPECTED[result.node]), result
    before = snapshot(ring, TRACES)
    assert [node.problems for node in testbed.check(ring)] == [[]] * 4

    deployed(ring, PLAN, verify=False)  # so that --via has a mesh to go through
    deployed(ring, PLAN, via="debian12", **EVERY_FEATURE)
    for number, name in enumerate(USERLANDS):
        assert seen_as(ring, f"{name}-client") == f"198.19.0.{4 * number + 2}"

    def standing():
        status = testbed.status(ring, via="debian12")
        assert set(status.features) == set(EVERY_FEATURE)
        assert len(status.flows) == 3
        return {(node.state, node.boots_into, node.remark) for node in status.nodes}

    eventually(lambda: standing() == {("deployed", "this plan", None)})
    testbed.restore(ring)
    assert snapshot(ring, TRACES) == before
