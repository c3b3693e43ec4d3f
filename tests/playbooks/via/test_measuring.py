import pytest

import testbed
from measurements.sampling.link_test import one_hop_plan
from measurements.sampling.path_check import path_mismatch
from playbooks.open_mesh import open_mesh
from playbooks.options import DeployOptions
from tests.playbooks.via.faults import wired_to_first
from tests.playbooks.via.meshes import CHAIN, CHAIN_OLD
from tests.support.nodes import deployed, snapshot

pytestmark = pytest.mark.slow


def test_the_far_end_of_a_chain_is_measured_over_relays_that_the_measurement_has_no_use_for():
    with testbed.emulate(CHAIN) as live:
        deployed(live, CHAIN_OLD, verify=False)
        before = snapshot(live)
        with wired_to_first(live), open_mesh(live, DeployOptions(via="a")) as mesh:
            plan = one_hop_plan(live, {"d": {"wlan1": 52}, "e": {"wlan0": 52}}, [("d", "e", 52)])
            mesh.apply(plan, links=[("d", "e")])
            # Output comes back over the measured radios, and must not be taken for traffic that has strayed.
            counted = mesh.read_counters()
            assert len(mesh.run("e", "head -c 300000 /dev/zero").stdout) == 300_000
            assert path_mismatch(mesh, [], counted, mesh.read_counters()) is None
            counted = mesh.read_counters()
            mesh.run("e", f"ping -c 5 -i 0.2 -s 30000 {mesh.address('d')}")
            assert "more than its planned flows" in path_mismatch(mesh, [], counted, mesh.read_counters())
        assert snapshot(live) == before
