"""NAT on hwsim: with nftables between nodes that have only BusyBox, and with iptables."""

import pytest

import testbed
from tests.support.nodes import deployed, sh, snapshot
from tests.vm.wired import ON_HOST, RULES, roll_back_faults, wired_pair


@pytest.mark.parametrize(("node", "gateway", "program"), [("n1", "n2", "nft"), ("n4", "n3", "iptables")])
def test_a_client_reaches_a_host_that_has_no_route_back(bench, node, gateway, program):
    with wired_pair(bench, node, gateway, program) as (inventory, plan):
        before = snapshot(inventory, RULES)
        # -1 is before the last step, so the rollback has every kind of step to undo.
        assert roll_back_faults(inventory, plan, gateway, [-1]) == 1
        deployed(inventory, plan)
        sh(
            inventory,
            node,
            f"for try in 1 2 3 4 5; do {ON_HOST} ping -c 1 -W 5 203.0.113.1 && exit; done; false",
        )
        assert [status.drift for status in testbed.status(inventory).nodes] == [[], []]
        testbed.restore(inventory)
        assert snapshot(inventory, RULES) == before


def test_check_names_the_package_that_a_gateway_lacks(bench):
    gateway = bench.nodes["n1"].model_dump(exclude_unset=True) | {"gateway": True}
    (check,) = testbed.check(bench.replace(nodes={"n1": gateway}, flows=()))
    assert [problem.split(". ")[-1] for problem in check.problems] == [
        "Install nftables (on OpenWrt: firewall4)."
    ]
