"""The goodput to expect of given channels under a routing daemon. Nothing holds a flow to it."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from inventories.model.band import band_of, declared_bands
from inventories.model.inventory import Inventory, at_widths
from inventories.model.phy import ghz_of
from planner.channels_only.paths import DaemonRouting
from planner.model.network import Floats, Network
from planner.model.rate_lp import neighbourhoods_of
from planner.model.solution import NEGLIGIBLE_MBPS, FlowPath, Solution, uplink_of
from planner.model.to_plan import assemble
from planner.plan import Plan

ALGORITHM = "channels-only"

_MOST_DRAWS, _FEWEST_DRAWS, _PATHS = 128, 16, 4000
_TINY = 1e-9


class DaemonEstimate(NamedTuple):
    solution: Solution
    """The paths of a typical draw, at rates that add up to the mean of all draws."""
    low_mbps: float
    """Eight draws in ten lie between this and the next."""
    high_mbps: float


def estimate_under_daemon(
    inventory: Inventory,
    radios: Mapping[str, Mapping[str, int | None]],
    widths_mhz: Mapping[str, int] | None = None,
    without: Collection[str] = (),
) -> Plan:
    """Return the plan of these channels. The inventory need not list them, nor its country allow them."""
    widths_mhz = dict(widths_mhz or {})
    tuned = {channel for own in radios.values() for channel in own.values() if channel}
    network = Network(_listing(at_widths(inventory, widths_mhz), tuned), without)
    bit = {channel: 1 << index for index, channel in enumerate(network.radio_channels)}
    assigned = [
        sum({bit.get(channel or 0, 0) for channel in radios.get(name, {}).values()}) & usable
        for name, usable in zip(network.names, network.usable, strict=True)
    ]
    plan = as_plan(network, estimate(DaemonRouting(network), assigned).solution)
    given = {n: {radio: radios.get(n, {}).get(radio) for radio in own} for n, own in plan.radios.items()}
    return plan.model_copy(update={"radios": given, "widths_mhz": widths_mhz})


def estimate(routing: DaemonRouting, assigned: Sequence[int]) -> DaemonEstimate:
    """Average over the ways in which a daemon may break its ties. The same channels give the same figure."""
    network = routing.network
    draws = int(np.clip(_PATHS // max(1, len(network.routable)), _FEWEST_DRAWS, _MOST_DRAWS)) // 4 * 4
    drawn = routing.paths(assigned, routing.draw_ties(draws, np.random.default_rng(0))).routes()

    @cache
    def rates_of(routes: tuple[FlowPath, ...]) -> Floats:
        return fair_rates_mbps(network, routes)

    totals_mbps = np.array([rates_of(tuple(routes)).sum() for routes in drawn])
    mean_mbps = totals_mbps.mean()
    typical = int(np.where(totals_mbps >= mean_mbps - _TINY, totals_mbps, np.inf).argmin())
    rates_mbps = rates_of(tuple(drawn[typical])) * mean_mbps / max(totals_mbps[typical], _TINY)
    rates = zip(drawn[typical], rates_mbps.tolist(), strict=True)
    solution = Solution({r: mbps for r, mbps in rates if mbps > NEGLIGIBLE_MBPS}, assigned=list(assigned))
    return DaemonEstimate(solution, *np.percentile(totals_mbps, [10, 90]).tolist())


def as_plan(
    network: Network, solution: Solution, radio_of: Sequence[Mapping[int, int]] | None = None
) -> Plan:
    plan = assemble(network, solution, {}, radio_of)
    return plan.model_copy(update={"algorithm": ALGORITHM, "routing": "daemon"})


def fair_rates_mbps(network: Network, routes: Sequence[FlowPath]) -> Floats:
    """Return the max-min fair rates of one route for each flow, which need no linear program."""
    if not routes:
        return np.zeros(0)
    used, airtime, _ = neighbourhoods_of(network, routes)
    uplinks = [uplink_of(network, route) for route in routes]
    limited = [u for u in dict.fromkeys(uplinks) if u and network.uplink_mbps[u.gateway] < math.inf]
    takes = np.vstack([airtime.toarray(), *([own == uplink for own in uplinks] for uplink in limited)])
    left = np.array(
        [
            *(network.available_airtime[hop] for hop in used),
            *(network.uplink_mbps[u.gateway] for u in limited),
        ]
    )
    demands_mbps = network.demands_mbps[[route.flow for route in routes]]
    rates_mbps, growing = np.zeros(len(routes)), np.ones(len(routes), bool)
    while growing.any():
        taken = takes @ growing
        room = (left[taken > 0] / taken[taken > 0]).min(initial=math.inf)
        growth = min(room, (demands_mbps - rates_mbps)[growing].min())
        rates_mbps += growth * growing
        left -= growth * taken
        growing &= (rates_mbps < demands_mbps * (1 - _TINY)) & ~takes[left < _TINY].any(axis=0)
    return rates_mbps


def _listing(inventory: Inventory, channels: set[int]) -> Inventory:
    """Return the inventory with these channels too, and with each radio free to use any of its band."""
    added = [
        c for c in sorted(channels - {*inventory.channels}) if band_of(inventory, c).phy.ghz == ghz_of(c)
    ]
    bands = {
        name: inventory.bands[name].model_copy(
            update={"channels": (*band.channels, *(c for c in added if band_of(inventory, c).name == name))}
        )
        for name, band in declared_bands(inventory).items()
        if inventory.bands
    }
    free = {"channel": None, "channels": None}
    nodes = {
        name: node.model_copy(update={"radios": tuple(r.model_copy(update=free) for r in node.radios)})
        for name, node in inventory.nodes.items()
    }
    changes = {"bands": bands, "channels": (*inventory.channels, *added), "nodes": nodes}
    return inventory.model_copy(update=changes)
