"""What a plan would deliver of traffic that it was not made for."""

from collections import defaultdict
from collections.abc import Iterator

from inventories.model.band import band_of
from inventories.model.inventory import Inventory, at_widths
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.rate_lp import best_rates, fair_rates, neighbourhoods_of
from planner.model.solution import FlowPath, as_route
from planner.plan import Plan, PlannedPath
from playbooks.features.enforce.shaping import UNPLANNED_SHARE
from playbooks.net.links import planned_links
from playbooks.net.routed_paths import RoutedPaths
from playbooks.net.static_routes import StaticRoutes
from testbed.operating.traffic import Ends, Traffic, demand_mbps, with_traffic


class Forecast:
    def __init__(self, inventory: Inventory, plan: Plan, *, enforce: bool = False) -> None:
        self._inventory, self._plan, self._enforce = at_widths(inventory, plan.widths_mhz), plan, enforce
        # Each interface is named for its channel.
        interfaces = {
            name: {c: str(c) for c in plan.radios.get(name, {}).values() if c is not None}
            for name in inventory.nodes
        }
        routing = StaticRoutes(self._inventory, plan, planned_links(self._inventory, plan), interfaces)
        self._paths = RoutedPaths(self._inventory, routing)

    def path(self, ends: Ends) -> PlannedPath | None:
        return self._paths.between(*ends)

    def rates_mbps(self, traffic: Traffic) -> dict[Ends, float]:
        """Return what each flow would get. Each that has a path gets half of its max-min fair rate."""
        if self._enforce:
            allowed_mbps = self.allowances_mbps(traffic)
            return {flow.ends: min(flow.demand_mbps, allowed_mbps.get(flow.ends, 0.0)) for flow in traffic}
        network, routes = self._routes(traffic)
        if not routes:
            return {flow.ends: 0.0 for flow in traffic}
        fair = fair_rates(network, routes)
        rated = best_rates(network, routes, Objective(floors_mbps=fair.flow_mbps(network) / 2)) or fair
        return dict(zip((flow.ends for flow in traffic), rated.flow_mbps(network).tolist(), strict=True))

    def allowances_mbps(self, traffic: Traffic) -> dict[Ends, float]:
        """Return what `--enforce` lets each flow send: its promise, or its part of the unplanned queue."""
        allowed_mbps: dict[Ends, float] = defaultdict(float)
        for planned in self._plan.flows:
            allowed_mbps[planned.source, planned.target] += planned.mbps
        unplanned = defaultdict(list)
        for flow in traffic:
            if not allowed_mbps[flow.ends] and (path := self.path(flow.ends)) and path.radio_hops:
                unplanned[path.radio_hops[0][::2]].append(flow)
        for (_, channel), flows in unplanned.items():
            queue_mbps = UNPLANNED_SHARE * band_of(self._inventory, channel).capacity_mbps
            for flow in flows:
                allowed_mbps[flow.ends] = queue_mbps * flow.demand_mbps / max(demand_mbps(flows), 1e-9)
        return dict(allowed_mbps)

    def airtime(self, traffic: Traffic) -> dict[Ends, float]:
        """Return, for each flow, the share of the fullest channel or uplink on its way that is taken."""
        network, routes = self._routes(traffic)
        if not routes:
            return {}
        used, airtime, _ = neighbourhoods_of(network, routes)
        taken = airtime @ [traffic[route.flow].demand_mbps for route in routes]
        busy: dict[tuple[int, int], float] = defaultdict(float)
        for hop, own in zip(used, taken, strict=True):  # with signals, each direction of a link has a row
            busy[hop] = max(busy[hop], own + 1 - network.available_airtime[hop])
        shares = {
            traffic[flow].ends: max((float(busy[arc // 2, channel]) for arc, channel in hops), default=0.0)
            for flow, hops in routes
        }
        for ends, share in self._uplink_shares(traffic):
            shares[ends] = max(shares.get(ends, 0.0), share)
        return shares

    def _uplink_shares(self, traffic: Traffic) -> Iterator[tuple[Ends, float]]:
        uplinks = {
            flow.ends: (path.nodes[end], end)
            for flow in traffic
            for end in (0, -1)
            if self._inventory.is_internet(flow.ends[end]) and (path := self.path(flow.ends))
        }
        for ends, uplink in uplinks.items():
            if (gateway := self._inventory.nodes[uplink[0]].gateway) and gateway.uplink_mbps:
                load_mbps = sum(flow.demand_mbps for flow in traffic if uplinks.get(flow.ends) == uplink)
                yield ends, load_mbps / gateway.uplink_mbps

    def _routes(self, traffic: Traffic) -> tuple[Network, list[FlowPath]]:
        network = Network(with_traffic(self._inventory, traffic), self._plan.failed)
        paths = ((index, self.path(flow.ends)) for index, flow in enumerate(traffic))
        routes = (as_route(network, index, path) for index, path in paths if path and path.hops)
        return network, [route for route in routes if route is not None]
