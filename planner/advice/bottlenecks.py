"""The links and uplinks that hold a plan back."""

from collections import defaultdict

import numpy as np

from planner.model.gateways import UplinkDirection
from planner.model.network import Network
from planner.model.objective import TOLERANCE, Objective
from planner.model.rate_lp import RateProgram
from planner.model.solution import (
    Solution,
    uplink_of,
)

Busy = tuple[int, int]
"""A link and a channel on which it carries traffic."""


def bottlenecks(network: Network, objective: Objective, solution: Solution) -> list[Busy]:
    """Return the links and channels whose airtime is full, those that cost the most goodput first."""
    program = RateProgram(network, solution.rates_mbps, objective)
    if program.most() is None:
        return []
    prices = program.airtime_rows.prices()
    return [program.used[row] for row in np.argsort(-prices, kind="stable") if prices[row] > 1e-7]


def full_uplinks(network: Network, solution: Solution) -> list[str]:
    """Return a sentence that names the gateways whose uplinks are full, if any are."""
    loads_mbps: dict[UplinkDirection, float] = defaultdict(float)
    for route, mbps in solution.rates_mbps.items():
        if uplink := uplink_of(network, route):
            loads_mbps[uplink] += mbps
    full = [
        f"{network.names[gateway]} ({mbps:.4g} Mbit/s {'to' if outbound else 'from'} the internet)"
        for (gateway, outbound), mbps in sorted(loads_mbps.items())
        if mbps >= network.uplink_mbps[gateway] * (1 - TOLERANCE)
    ]
    return [f"The uplink is full at {', '.join(full)}."] if full else []


def describe(network: Network, full: list[Busy]) -> str:
    link, channel = full[0]
    a, b = (network.names[node] for node in network.links[link])
    if network.is_cable(link):
        return f"The limit: the cable {a}–{b} is full."
    others = {0: "", 1: ", and near one other link"}.get(
        len(full) - 1, f", and near {len(full) - 1} other links"
    )
    return (
        f"The limit: airtime runs out near the link {a}–{b} on channel {network.channels[channel]}{others}."
    )
