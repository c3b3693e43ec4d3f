"""The evidence in docs/reproduction.md that `testbed reproduce` does not give. Several minutes in all.

usage: python -m tests.benchmarks.bench_reproduction multipath | incomplete | distributed | roofnet INVENTORY
"""

import sys
from unittest.mock import patch

import numpy as np

import testbed
from inventories.generators import generate_mesh, random_flows
from inventories.model.node import Node
from inventories.model.phy import CHANNELS
from planner.algorithms.raniwala.loop import RaniwalaAlgorithm
from planner.bounds.upper_bound import upper_bound_mbps
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.rate_lp import best_rates
from planner.options import PlanOptions
from testbed.reproduction.later_papers import gateway_grid

SATURATED = Objective(0.75)


def loaded(mesh, flows, seed):
    return mesh.replace(flows=random_flows(mesh, flows, 3, seed))


def goodputs(inventories, algorithm, **options):
    plans = (testbed.plan(each, algorithm=algorithm, saturate=0.75, **options) for each in inventories)
    return np.array([plan.goodput_mbps for plan in plans])


def show_ratio(name, above, below):
    """Print a ratio of means, and twice its standard error."""
    ratio = above.mean() / below.mean()
    error = (above - ratio * below).std(ddof=1) / below.mean() / len(below) ** 0.5
    print(f"{name}: {above.mean():.2f} / {below.mean():.2f} = {ratio:.2f} ± {2 * error:.2f}", flush=True)


def show_gain(name, inventories):
    show_ratio(name, goodputs(inventories, "load-aware"), goodputs(inventories, "single"))


def show_other_readings(inventories):
    demanded = RaniwalaAlgorithm.loads_mbps

    def granted(scheme, grants):
        return demanded(scheme, [grant._replace(wanted_mbps=grant.granted_mbps) for grant in grants])

    with patch.object(RaniwalaAlgorithm, "loads_mbps", granted):
        show_gain("granted rates fed back", inventories)


def multipath():
    for routing, scatter in (("shortest", True), ("multipath", True), ("multipath", False)):
        figures = []
        for seed in range(1, 11):
            network = Network(loaded(generate_mesh("square", 10, 10), 20, seed))
            scheme = RaniwalaAlgorithm(network, PlanOptions(algorithm="load-aware", routing=routing))
            scheme.scatter = scatter
            found = scheme.saturated(SATURATED, Budget())
            links = np.count_nonzero(scheme.loads_mbps(found.grants))
            figures.append((best_rates(network, found.routes, SATURATED).goodput_mbps, links))
        print(routing, f"{scatter=}: Mbit/s and loaded links", np.mean(figures, axis=0).round(1), flush=True)


def roofnet(file):
    given = testbed.load_inventory(file)
    topology = {"range_m": given.range_m, "links": given.links, "hears": given.hears}

    def matrices(flows=10, radios=2, channels=12):
        nodes = {name: Node(position=node.position, radios=radios) for name, node in given.nodes.items()}
        mesh = generate_mesh("square", 2, 2).replace(
            nodes=nodes, channels=CHANNELS["5"][:channels], **topology
        )
        return [loaded(mesh, flows, seed) for seed in range(1, 21)]

    show_gain("as in the paper", matrices())
    for change in ({"channels": 24}, {"radios": 3}, {"flows": 20}):
        show_gain(change, matrices(**change))
    show_other_readings(matrices())
    bounds = [
        upper_bound_mbps(Network(each), Objective(0.75, single_path=True), Budget()) for each in matrices()
    ]
    show_ratio("upper bound", np.array(bounds), goodputs(matrices(), "single"))


def incomplete():
    for missing in (0, 0.1, 0.3, 0.2):
        meshes = [
            loaded(generate_mesh("incomplete", 10, 10, missing=missing, seed=s), 20, s) for s in range(1, 17)
        ]
        show_gain(f"{missing:.0%} missing", meshes)
    show_other_readings(meshes)


def distributed():
    meshes = [gateway_grid(seed) for seed in range(1, 11)]
    local = np.concatenate([goodputs([mesh], "hyacinth", seed=seed) for seed, mesh in enumerate(meshes, 1)])
    show_ratio("hyacinth against load-aware", local, goodputs(meshes, "load-aware"))
    show_ratio("hyacinth against best", local, goodputs(meshes, "best", work=300_000))


if __name__ == "__main__":
    studies = {study.__name__: study for study in (multipath, roofnet, incomplete, distributed)}
    if len(sys.argv) < 2 or sys.argv[1] not in studies:
        sys.exit(__doc__)
    studies[sys.argv[1]](*sys.argv[2:])
