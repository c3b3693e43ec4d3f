"""Where one more gateway would add the most goodput, on the plan's channels and a routing daemon's paths."""

import statistics
from collections import Counter, defaultdict

import numpy as np

from inventories.model.cable import CABLE
from inventories.model.inventory import Inventory, at_widths
from inventories.model.node import Gateway
from planner.channels_only.estimate import estimate_under_daemon, fair_rates_mbps
from planner.channels_only.paths import DaemonRouting
from planner.model.network import Network
from planner.plan import NextGateway, Plan

_NODES_RATED = 1500
"""The nodes that are tried, times the nodes of the mesh."""
_FINALISTS, _NAMED = 5, 3
_FEW_DRAWS, _DRAWS = 4, 24
_MIN_GAIN = 1.01


def next_gateways(inventory: Inventory, plan: Plan) -> tuple[NextGateway, ...]:
    """Return the best places, the best first. The new uplink is as fast as the median one."""
    if not any(inventory.is_internet(end) for flow in inventory.flows for end in (flow.source, flow.target)):
        return ()
    is_estimate = plan.routing == "daemon" and plan.flows
    before = (
        plan if is_estimate else estimate_under_daemon(inventory, plan.radios, plan.widths_mhz, plan.failed)
    )
    if not before.goodput_mbps or before.goodput_mbps * _MIN_GAIN > sum(f.mbps for f in inventory.flows):
        return ()
    inventory, gateway = (
        at_widths(inventory, plan.widths_mhz),
        Gateway(uplink_mbps=_usual_uplink_mbps(inventory)),
    )

    def mbps_with(name: str, draws: int) -> float:
        nodes = inventory.nodes | {name: inventory.nodes[name].model_copy(update={"gateway": gateway})}
        return _mean_mbps(inventory.model_copy(update={"nodes": nodes}), plan, draws)

    tried = _by_promise(inventory, before)[: max(_FINALISTS, _NODES_RATED // len(inventory.nodes))]
    finalists = sorted(tried, key=lambda name: -mbps_with(name, _FEW_DRAWS))[:_FINALISTS]
    without_mbps = _mean_mbps(inventory, plan, _DRAWS)
    gains = {name: mbps_with(name, _DRAWS) / without_mbps for name in finalists}
    return tuple(
        NextGateway(node=name, goodput_mbps=round(gain * before.goodput_mbps, 3), gain=round(gain, 3))
        for name, gain in sorted(gains.items(), key=lambda item: -item[1])[:_NAMED]
        if gain >= _MIN_GAIN
    )


def _mean_mbps(inventory: Inventory, plan: Plan, draws: int) -> float:
    """Estimate the goodput of a plan's channels from so many of the ways in which a daemon may break ties."""
    network = Network(inventory, plan.failed)
    bit = {channel: 1 << index for index, channel in enumerate(network.radio_channels)}
    assigned = [sum({bit[c] for c in plan.radios[name].values() if c is not None}) for name in network.names]
    routing = DaemonRouting(network)
    drawn = routing.paths(assigned, routing.draw_ties(draws, np.random.default_rng(0))).routes()
    counts = Counter(map(tuple, drawn))
    return float(sum(n * fair_rates_mbps(network, routes).sum() for routes, n in counts.items())) / draws


def _usual_uplink_mbps(inventory: Inventory) -> float | None:
    rates = [node.gateway.uplink_mbps for node in inventory.nodes.values() if node.gateway]
    return statistics.median_low(filter(None, rates)) if all(rates) else None


def _by_promise(inventory: Inventory, before: Plan) -> list[str]:
    """Order the places by the unmet demand that passes them, times the radio hops that it would save."""
    promise: dict[str, float] = defaultdict(float)
    for wanted, flow in zip(inventory.flows, before.flows, strict=True):
        is_download = inventory.is_internet(flow.source)
        if not is_download and not inventory.is_internet(flow.target):
            continue
        unmet_mbps = wanted.mbps - flow.mbps
        if not flow.paths:
            promise[flow.target if is_download else flow.source] += unmet_mbps
        for path in flow.paths:
            saved = 1  # the share of an uplink
            for _, node, channel in (path if is_download else path.reversed()).hops:
                saved += channel != CABLE
                promise[node] += unmet_mbps * saved
    places = [
        name for name, node in inventory.nodes.items() if not node.gateway and name not in before.failed
    ]
    return sorted(places, key=lambda name: -promise[name])
