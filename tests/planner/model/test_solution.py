from itertools import pairwise

import pytest

from planner.model.network import Network
from planner.model.solution import FlowPath, as_path, without_cycles
from tests.planner.meshes import mesh


def test_paths_that_would_trap_packets_between_two_nodes_are_redrawn():
    network = Network(mesh("s-a-t s-b-t a-b", ("s", "t", 3)))

    def route(nodes):
        numbers = [network.index[node] for node in nodes]
        return FlowPath(0, tuple((network.arc[hop], 0) for hop in pairwise(numbers)))

    redrawn = without_cycles(network, {route("sabt"): 2, route("sbat"): 1})
    rates = {"".join(as_path(network, route, 0).nodes): mbps for route, mbps in redrawn.items()}
    assert rates == pytest.approx({"sat": 1, "sbt": 1, "sabt": 1})
