"""The gateways that nodes have taken in one pass of the paper's routing, and what uplinks have left."""

from collections.abc import Iterator, Sequence

from planner.model.gateways import UplinkDirection
from planner.model.network import Network


class GatewayChoice:
    """Rates are loads, as in `Network.load_factor`. A flow within the mesh passes through unchanged."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.chosen: dict[int, int] = {}
        self.left_mbps = {
            UplinkDirection(gateway, outbound): mbps
            for gateway, mbps in network.uplink_mbps.items()
            for outbound in (False, True)
        }
        for flow in network.uplink_flows:
            uplink = UplinkDirection(*network.internet_flows[flow])
            self.left_mbps[uplink] = max(0.0, self.left_mbps[uplink] - float(network.demands_mbps[flow]))

    def expected_ends(self) -> Iterator[tuple[int, tuple[int, int]]]:
        """Yield each flow with its ends before any routing: at the nearest gateway that grants the most."""
        network = self.network
        yield from ((f, network.ends[f]) for f in network.radio_flows if f not in network.internet_flows)
        for flow in sorted(network.radio_flows, key=lambda flow: -network.demands_mbps[flow]):
            if outside := network.internet_flows.get(flow):
                demand_mbps = float(network.demands_mbps[flow])
                grants = {
                    e: min(demand_mbps, self.left_mbps[outside.uplink(e)]) for e in self.open_ends(flow, 0)
                }
                ends = max(grants, key=grants.__getitem__)
                self.chosen[outside.node] = outside.uplink(ends).gateway
                self.left_mbps[outside.uplink(ends)] -= grants[ends]
                yield flow, ends

    def open_ends(self, flow: int, needed_mbps: float) -> list[tuple[int, int]]:
        """Return where a flow may start and end: at its node's gateway, or else at any that has room."""
        choices = self.network.end_choices[flow]
        if (outside := self.network.internet_flows.get(flow)) is None:
            return choices
        if outside.node in self.chosen:
            return [outside.ends(self.chosen[outside.node])]
        goodput_mbps = needed_mbps / self.network.load_factor(flow)
        return [ends for ends in choices if self.left_mbps[outside.uplink(ends)] >= goodput_mbps]

    def allows(self, flow: int, arcs: Sequence[int]) -> bool:
        return not arcs or self._ends(arcs) in self.open_ends(flow, 0)

    def take(self, flow: int, arcs: Sequence[int], mbps: float) -> float:
        """Bind the flow's node to the gateway of a path. Return how much of a rate its uplink grants."""
        if not arcs or (outside := self.network.internet_flows.get(flow)) is None:
            return mbps
        uplink, factor = outside.uplink(self._ends(arcs)), self.network.load_factor(flow)
        self.chosen[outside.node] = uplink.gateway
        goodput_mbps = min(mbps / factor, self.left_mbps[uplink])
        self.left_mbps[uplink] -= goodput_mbps
        return goodput_mbps * factor

    def _ends(self, arcs: Sequence[int]) -> tuple[int, int]:
        return self.network.tails[arcs[0]], self.network.heads[arcs[-1]]
