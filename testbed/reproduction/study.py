"""The simulations behind Figures 8 to 14. Each yields the rows of one table."""

from collections.abc import Iterator
from dataclasses import replace

from inventories.generators import Shape, generate_mesh, random_flows
from inventories.model.inventory import Inventory
from inventories.model.node import Node
from inventories.model.phy import CHANNELS
from measurements.store.summary import Row
from planner.algorithms.raniwala.load_estimation import shared_capacities
from planner.algorithms.raniwala.loop import RaniwalaAlgorithm
from planner.algorithms.raniwala.static_schemes import partition_assignment
from planner.algorithms.registry import PAPER_ALGORITHMS
from planner.failures.worst_failures import worst_failures
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.rate_lp import best_rates
from planner.options import PlanOptions, Routing
from planner.pipeline import make_plan

SATURATION = 0.75
BUSIEST_LINK_MBPS = 3.9
"""All that the paper says of the load in Figure 10."""
MAX_MBPS = 3
_SIDE = 10
PAIRS = 20
_ROOFNET_PAIRS = 10
_FAILURES = 10


class Study:
    """The paper's setting: 10 × 10 nodes, 2 radios, 12 channels, 20 random flows, 75% of them carried."""

    def __init__(self, profiles: int, seed: int) -> None:
        self.seeds = {profile: 1000 * seed + profile for profile in range(1, profiles + 1)}
        self.half_of_seeds = dict(list(self.seeds.items())[: (profiles + 1) // 2])
        self.options = PlanOptions(algorithm="load-aware", saturate=SATURATION, seed=seed, advises=False)

    def schemes(self, routing: Routing) -> Iterator[Row]:
        """Figures 8 and 9."""
        for profile, inventory in self._loaded(_mesh()):
            for algorithm in PAPER_ALGORITHMS:
                goodput_mbps = self._goodput_mbps(inventory, algorithm, routing)
                yield {"profile": profile, "algorithm": algorithm, "goodput_mbps": goodput_mbps}

    def link_loads(self, busiest_mbps: float | None = None) -> Iterator[Row]:
        """Figure 10: under one traffic profile, each link's load against its share of its channel.

        The load saturates `load-aware`, or else puts `busiest_mbps` on the busiest link of its routes.
        """
        network = Network(next(self._loaded(_mesh()))[1])
        aware, objective = RaniwalaAlgorithm(network, self.options), Objective(SATURATION)
        planned = aware.saturated(objective, Budget())
        saturated = best_rates(network, planned.routes, objective)
        assert saturated is not None
        demands_mbps = network.demands_mbps
        unscaled = aware.loads_mbps([g._replace(wanted_mbps=demands_mbps[g.flow]) for g in planned.grants])
        scale = busiest_mbps / unscaled.max() if busiest_mbps else saturated.scale
        blind = RaniwalaAlgorithm(network, self.options, partition_assignment(network, self.options.seed))
        routed = blind.configure(scale, Budget())
        for algorithm, channels, loads in (
            ("partition", routed.channels, blind.loads_mbps(routed.grants)),
            ("load-aware", planned.channels, scale * unscaled),
        ):
            capacities = shared_capacities(network, channels, loads)
            for link in loads.nonzero()[0]:
                yield {
                    "algorithm": algorithm,
                    "link": "-".join(network.names[node] for node in network.links[link]),
                    "load_mbps": float(loads[link]),
                    "ratio": float(loads[link] / capacities[link]),
                }

    def resources(self) -> Iterator[Row]:
        """Figure 11."""
        for channels in (3, 6, 9, 12, 24):
            for radios in (2, 3, 4):
                mesh = _mesh(radios=radios).replace(channels=CHANNELS["5"][:channels])
                for profile, inventory in self._loaded(mesh, half=True):
                    goodput_mbps = self._goodput_mbps(inventory, "load-aware")
                    yield {
                        "profile": profile,
                        "channels": channels,
                        "radios": radios,
                        "goodput_mbps": goodput_mbps,
                    }

    def pairs(self) -> Iterator[Row]:
        """Figure 12. Saturation sets the offered load, so its total need not be held equal."""
        for pairs in (10, 20, 30, 40, 50):
            for row in self._against_one_channel(_mesh(), pairs, half=True):
                yield {"pairs": pairs, **row}

    def roofnet(self, inventory: Inventory) -> Iterator[Row]:
        """Figure 13: the inventory's links and interferers, with the paper's radios, channels and traffic."""
        nodes = {name: Node(position=node.position) for name, node in inventory.nodes.items()}
        topology = {"range_m": inventory.range_m, "links": inventory.links, "hears": inventory.hears}
        return self._against_one_channel(_mesh().replace(nodes=nodes, **topology), _ROOFNET_PAIRS)

    def topologies(self) -> Iterator[Row]:
        """The other topologies that the paper mentions beside Figure 13."""
        for shape in ("hexagonal", "incomplete"):
            for row in self._against_one_channel(_mesh(shape), PAIRS, half=True):
                yield {"topology": shape, **row}

    def failures(self) -> Iterator[Row]:
        """Figure 14, at the load that saturated the whole mesh: failures may cut off over a quarter of it."""
        options = replace(self.options, saturate=None)
        for profile, inventory in self._loaded(_mesh(), half=True):
            scale = make_plan(inventory, self.options).demand_scale
            flows = [flow.model_copy(update={"mbps": scale * flow.mbps}) for flow in inventory.flows]
            sequence = worst_failures(inventory.replace(flows=flows), options, _FAILURES)
            for count, (node, plan) in enumerate(sequence):
                yield {
                    "profile": profile,
                    "failed": count,
                    "node": node or "",
                    "goodput_mbps": plan.goodput_mbps,
                }

    def _against_one_channel(self, mesh: Inventory, pairs: int, *, half: bool = False) -> Iterator[Row]:
        for profile, inventory in self._loaded(mesh, pairs, half=half):
            for algorithm in ("single", "load-aware"):
                goodput_mbps = self._goodput_mbps(inventory, algorithm)
                yield {"profile": profile, "algorithm": algorithm, "goodput_mbps": goodput_mbps}

    def _loaded(
        self, mesh: Inventory, pairs: int = PAIRS, *, half: bool = False
    ) -> Iterator[tuple[int, Inventory]]:
        for profile, seed in (self.half_of_seeds if half else self.seeds).items():
            yield profile, mesh.replace(flows=random_flows(mesh, pairs, MAX_MBPS, seed))

    def _goodput_mbps(self, inventory: Inventory, algorithm: str, routing: Routing = "shortest") -> float:
        return make_plan(inventory, replace(self.options, algorithm=algorithm, routing=routing)).goodput_mbps


def _mesh(shape: Shape = "square", radios: int = 2) -> Inventory:
    return generate_mesh(shape, _SIDE, _SIDE, radios=radios)
