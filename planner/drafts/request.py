"""Everything that one planning starts from."""

from dataclasses import dataclass
from functools import cached_property

from inventories.model.inventory import Inventory
from planner.algorithms.registry import AlgorithmEntry, find_algorithm
from planner.model.gateways import GatewayOrders
from planner.model.network import Network
from planner.model.objective import Objective
from planner.options import PlanOptions
from planner.plan import Plan
from planner.variants.narrowing import Variant, single_channel_variants, width_variants
from planner.variants.selection import TRIAL_SHARE

VariantNetworks = list[tuple[Variant, Network]]


@dataclass(frozen=True)
class PlanRequest:
    inventory: Inventory
    options: PlanOptions
    previous: Plan | None = None
    on_one_channel: bool = False
    """Whether the mesh is held to its best single channel, and one radio at each node."""
    reach_gateways: bool = True
    """See `Objective`."""
    gateways: GatewayOrders | None = None

    @cached_property
    def networks(self) -> VariantNetworks:
        """The inventory at each choice of widths, or on each single channel."""
        if self.on_one_channel:
            variants = single_channel_variants(self.inventory)
        elif isinstance(self.options.algorithm, AlgorithmEntry):  # a user's code may name any listed channel
            variants = width_variants(self.inventory, self.inventory.channels)
        else:
            deployed = self.previous.radios.values() if self.previous else ()
            variants = width_variants(self.inventory, {c for radios in deployed for c in radios.values()})
        return [
            (variant, Network(variant.inventory, self.options.without, self.gateways)) for variant in variants
        ]

    @property
    def objective(self) -> Objective:
        options = self.options
        return Objective(
            saturate=options.saturate,
            min_share=options.min_share or 0,
            connected=options.connected,
            reach_gateways=self.reach_gateways,
            single_path=options.single_path
            or options.backup
            or find_algorithm(options.algorithm).single_path,
        )

    @property
    def effort(self) -> float:
        """The factor on the time limit. A baseline tries channels on top, as a weak one inflates the gain."""
        return 1 / (1 - TRIAL_SHARE) if self.on_one_channel and len(self.networks) > 1 else 1
