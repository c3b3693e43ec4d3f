"""The simulations behind the claims of Hyacinth, Tabu and CLICA. Each yields the rows of one table."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from inventories.generators import generate_mesh, random_flows
from inventories.model.fields import Flow
from inventories.model.inventory import Inventory
from inventories.model.phy import CHANNELS
from measurements.store.summary import Row
from planner.algorithms.custom.topology import Topology
from planner.algorithms.hyacinth import run_hyacinth
from planner.algorithms.tabu import tabu
from planner.model.network import Network
from planner.pipeline import make_plan
from testbed.reproduction.semidefinite_bound import min_conflicts
from testbed.reproduction.study import MAX_MBPS, PAIRS, Study


def hyacinth_rows(study: Study) -> Iterator[Row]:
    for profile, seed in study.seeds.items():
        for setting, inventory in (("60 nodes", gateway_grid(seed)), ("9 nodes", _prototype(seed))):
            options = replace(study.options, seed=seed)
            run = run_hyacinth(Topology(Network(inventory), seed))
            for algorithm in ("single", "load-aware", "hyacinth"):
                goodput_mbps = make_plan(inventory, replace(options, algorithm=algorithm)).goodput_mbps
                row: Row = {"setting": setting, "profile": profile, "algorithm": algorithm}
                protocol: Row = (
                    {"rounds": run.rounds, "settled": run.settled} if algorithm == "hyacinth" else {}
                )
                yield {**row, "goodput_mbps": goodput_mbps, **protocol}


def tabu_rows(study: Study) -> Iterator[Row]:
    """With a radio for every channel, so that only the search is judged."""
    for profile, seed in study.half_of_seeds.items():
        for channels in (3, 12):
            network = Network(_scattered(seed, channels, channels))
            topology = Topology(network, seed)
            colours = tabu(topology)
            on = np.array([colours[link] for link in topology.links])
            edges = network.graphs[0].conflicts.toarray() & ~np.eye(len(on), dtype=bool)
            yield {
                "profile": profile,
                "channels": channels,
                "pairs": int(edges.sum()) // 2,
                "conflicting": int((edges & np.equal.outer(on, on)).sum()) // 2,
                "bound": min_conflicts(edges, channels),
            }


def clica_rows(study: Study) -> Iterator[Row]:
    for profile, seed in study.half_of_seeds.items():
        for channels, radios in ((1, 1), (3, 2), (12, 3)):
            mesh = _scattered(seed, channels, radios)
            inventory = mesh.replace(flows=random_flows(mesh, PAIRS, MAX_MBPS, seed))
            plan = make_plan(inventory, replace(study.options, algorithm="clica", seed=seed))
            yield {
                "profile": profile,
                "channels": channels,
                "radios": radios,
                "goodput_mbps": plan.goodput_mbps,
            }


def gateway_grid(seed: int) -> Inventory:
    """Return 60 nodes of a 9 × 9 grid, with a gateway in each quarter and flows to half of the nodes."""
    mesh = generate_mesh("incomplete", 9, 9, missing=21 / 81, seed=seed)
    places = {name: node.position for name, node in mesh.nodes.items() if node.position}
    side_m = max(map(max, places.values()))
    middles = [(x * side_m, y * side_m) for x in (0.25, 0.75) for y in (0.25, 0.75)]
    gateways = {min(places, key=lambda name: math.dist(places[name], middle)) for middle in middles}
    return _from_internet(mesh, gateways, len(places) // 2, seed)


def _prototype(seed: int) -> Inventory:
    return _from_internet(generate_mesh("square", 3, 3), {"n0", "n8"}, 7, seed)


def _from_internet(mesh: Inventory, gateways: set[str], count: int, seed: int) -> Inventory:
    rng = np.random.default_rng(seed)
    targets = rng.choice([name for name in mesh.nodes if name not in gateways], count, replace=False).tolist()
    return mesh.replace(
        nodes={
            name: {"position": node.position, "gateway": name in gateways}
            for name, node in mesh.nodes.items()
        },
        flows=[
            Flow(source="internet", target=name, mbps=round(rng.uniform(0.01, MAX_MBPS), 2))
            for name in targets
        ],
    )


def _scattered(seed: int, channels: int, radios: int) -> Inventory:
    return generate_mesh("scattered", 5, 10, radios=radios, seed=seed).replace(
        channels=CHANNELS["5"][:channels]
    )
