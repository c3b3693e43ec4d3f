"""Simulating a plan in offline ns-3, on the radio model that the lab uses."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from inventories.model.band import band_of
from inventories.model.inventory import Inventory, at_widths
from planner.plan import Plan, PlannedFlow
from testbed.lab.offline import OfflineMedium, PathCounts, SentFrames
from testbed.lab.physics import LAB_PHYSICS, Physics

WARMUP_S = 1.0


@dataclass(frozen=True)
class SimulatedFlow:
    sent_mbps: float
    delivered_mbps: float
    delays_ms: NDArray[np.float64]
    """One way, for each datagram or TCP segment that arrived over the air."""


@dataclass(frozen=True)
class SimulatedPlan:
    flows: list[SimulatedFlow]
    """In the plan's order."""
    hops: dict[tuple[str, str, int], SentFrames]
    """By sender, receiver and channel."""

    @property
    def delivered_mbps(self) -> list[float]:
        return [flow.delivered_mbps for flow in self.flows]


def simulate_plan(
    inventory: Inventory,
    plan: Plan,
    *,
    duration_s: float,
    rts_threshold: int | None,
    seed: int,
    warmup_s: float = WARMUP_S,
    physics: Physics = LAB_PHYSICS,
) -> SimulatedPlan:
    """Send each path's planned rate, as TCP if the plan or the inventory says so, and count what arrives.

    Uplinks and cables are not simulated. They pass everything at once, so a path with no radio hop counts
    as delivered.
    """
    inventory = at_widths(inventory, plan.widths_mhz)
    medium = OfflineMedium(inventory, physics)
    radios = {
        (node, channel): medium.tune(node, plan.radio_on(node, channel), channel, rts_threshold)
        for node, channel in sorted(_busy_radios(inventory, plan))
    }
    for flow, is_tcp in zip(plan.flows, tcp_flows(inventory, plan), strict=True):
        for path in (path for path in flow.paths if path.radio_hops):
            ends = [radios[node, channel] for a, b, channel in path.radio_hops for node in (a, b)]
            # More than the first hop's rate would only fill the sender's queue, at a cost in time.
            band = band_of(inventory, path.radio_hops[0][2])
            mbps = min(path.mbps, band.phy.data_rate_mbps)
            if is_tcp:
                medium.add_tcp(ends, mbps)
            else:
                medium.add_udp(ends, mbps, band.datagram_bytes)
    medium.add_run(warmup_s, duration_s)
    (counts,) = medium.play(seed)

    paths, owners = iter(counts.paths), {index: key for key, index in radios.items()}
    return SimulatedPlan(
        [
            _simulated_flow(
                flow, list(islice(paths, sum(bool(path.radio_hops) for path in flow.paths))), duration_s
            )
            for flow in plan.flows
        ],
        {(owners[a][0], *owners[b]): frames for (a, b), frames in counts.sent.items()},
    )


def tcp_flows(inventory: Inventory, plan: Plan) -> list[bool]:
    """Say of each of a plan's flows whether it is TCP. A plan may leave that to the inventory."""
    protocols: dict[tuple[str, str], set[bool]] = {}
    for flow in inventory.flows:
        protocols.setdefault((flow.source, flow.target), set()).add(flow.is_tcp)
    return [
        flow.protocol == "tcp" if flow.protocol else protocols.get((flow.source, flow.target)) == {True}
        for flow in plan.flows
    ]


def _busy_radios(inventory: Inventory, plan: Plan) -> set[tuple[str, int]]:
    """Radios that no path uses stay off: ns-3 would hand each frame to them only to drop it."""
    hops = (hop for flow in plan.flows for path in flow.paths for hop in path.radio_hops)
    return {(node, channel) for a, b, channel in hops for node in (a, b)} | {
        (name, channel)
        for name, node in inventory.nodes.items()
        for radio in node.radios
        if radio.access_point_load and name not in plan.failed
        if (channel := plan.radios.get(name, {}).get(radio.name)) is not None
    }


def _simulated_flow(flow: PlannedFlow, paths: list[PathCounts], duration_s: float) -> SimulatedFlow:
    wired_mbps = sum(path.mbps for path in flow.paths if not path.radio_hops)
    return SimulatedFlow(
        wired_mbps + 8e-6 * sum(path.sent_bytes for path in paths) / duration_s,
        wired_mbps + 8e-6 * sum(path.delivered_bytes for path in paths) / duration_s,
        np.concatenate([np.empty(0), *(path.delays_ms for path in paths)]),
    )
