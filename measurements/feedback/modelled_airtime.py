"""The planner's airtime constraint, applied to loads that were measured."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from inventories.model.band import Band, band_of
from inventories.model.inventory import Inventory, at_widths
from measurements.feedback.hop_loads import ChannelHop, HopLoad
from planner.model.network import Network
from planner.model.rate_lp import neighbourhoods_of
from planner.model.solution import as_route
from planner.plan import Plan, PlannedPath

HOLDS = 0.93
"""A hop that passes on this share of its load has not fallen short."""
_OVERLOAD = 1.05


class ModelledAirtime:
    """The airtime that the planner would reckon for the measured loads."""

    def __init__(self, inventory: Inventory, plan: Plan, loads: Sequence[HopLoad]) -> None:
        self.inventory = inventory
        ends = {"from": loads[0].hop[0], "to": loads[0].hop[1], "mbps": 1}
        flows = [ends | {"protocol": protocol} for protocol in ("udp", "tcp")]
        network = Network(at_widths(inventory, plan.widths_mhz).replace(flows=flows), plan.failed)
        self._at_widths = network.inventory
        routed = [
            (load, route)
            for load in loads
            if (
                route := as_route(
                    network, int(load.is_tcp), PlannedPath(nodes=load.hop[:2], channels=load.hop[2:], mbps=0)
                )
            )
        ]
        self.hops: dict[ChannelHop, list[int]] = defaultdict(list)
        """Those that the inventory has, each with its columns."""
        self.capacity_mbps: dict[ChannelHop, float] = {}
        self._rows: dict[ChannelHop, list[int]] = {}
        self._column_hops = [load.hop for load, _ in routed]
        self._handed = np.array([load.handed_mbps for load, _ in routed])
        self._carried = np.array([load.carried_mbps for load, _ in routed])
        if not routed:
            return
        used, airtime, _ = neighbourhoods_of(network, [route for _, route in routed])
        available = np.array([max(network.available_airtime[place], 0.01) for place in used])
        self._airtime = airtime.multiply(1 / available[:, None]).tocsr()
        rows = defaultdict(list)
        for row, place in enumerate(used):
            rows[place].append(row)
        for column, (load, route) in enumerate(routed):
            ((arc, channel),) = route.hops
            self.hops[load.hop].append(column)
            self.capacity_mbps[load.hop] = float(network.capacity_mbps[arc, channel])
            self._rows[load.hop] = rows[arc // 2, channel]
        self._offered_use, self._carried_use = self._airtime @ self._handed, self._airtime @ self._carried

    def band(self, hop: ChannelHop) -> Band:
        return band_of(self._at_widths, hop[2])

    def handed_mbps(self, hop: ChannelHop) -> float:
        return float(self._handed[self.hops[hop]].sum())

    def carried_mbps(self, hop: ChannelHop) -> float:
        return float(self._carried[self.hops[hop]].sum())

    def carried_use(self, hop: ChannelHop) -> float:
        """Return the share of the airtime round a hop that the carried traffic should have taken."""
        return float(self._carried_use[self._rows[hop]].max())

    def is_underrated(self, hop: ChannelHop) -> bool:
        """Say whether clearly more was carried round a hop than the model allows, and nothing was lost."""
        return self.carried_use(hop) > _OVERLOAD and not any(map(self.is_losing, self.rivals(hop)))

    def is_losing(self, hop: ChannelHop) -> bool:
        return self.carried_mbps(hop) < HOLDS * self.handed_mbps(hop)

    def rivals(self, hop: ChannelHop) -> set[ChannelHop]:
        """Return the hops that take airtime from a hop, and the hop itself."""
        return {self._column_hops[column] for column in self._airtime[self._rows[hop]].indices}

    def is_overloaded(self, hop: ChannelHop) -> bool:
        """Say whether too much was offered round a hop. Rivals then collide, and so carry less."""
        rivals = self.rivals(hop)
        if len(rivals) == 1 and self.carried_use(hop) < 1 / _OVERLOAD:
            return False
        return any(self._offered_use[self._rows[rival]].max() > _OVERLOAD for rival in rivals)

    def fitted_mbps(self, hop: ChannelHop, together: Iterable[ChannelHop]) -> float:
        """Return the capacity at which the carried traffic fills the air, if `together` change alike."""
        own = np.zeros(len(self._carried))
        for other in together:
            own[self.hops[other]] = self._carried[self.hops[other]]
        rows = self._rows[hop]
        changing = self._airtime[rows] @ own
        left = np.maximum(1 - (self._carried_use[rows] - changing), 1e-9)
        return self.capacity_mbps[hop] * float((changing / left).max()) if self.carried_mbps(hop) else 0
