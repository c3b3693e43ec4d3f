"""What holds a plan back, and whether more hardware would help."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from inventories.model.band import Band
from inventories.model.node import Radio
from planner.model.budget import Budget
from planner.model.gateways import UplinkDirection
from planner.model.network import Network, members
from planner.model.objective import TOLERANCE, Objective
from planner.model.rate_lp import RateProgram, best_rates
from planner.model.solution import (
    FlowPath,
    Solution,
    as_path,
    as_route,
    channels_in_use,
    contention,
    uplink_of,
)
from planner.search.milp import JointMilp, size

_SPARE_CHANNEL = 1000  # overlaps no real one
_MOVES_TRIED = 6
_MAX_ROUTES_RATED = 300
"""Each move that is tried rates all routes again, so a large plan gets fewer."""
_MAX_CHOICES_TO_REPLAN = 200
_REPLAN_STEPS = 50_000
_MIN_GAIN = 1.001

Busy = tuple[int, int]
"""A link and a channel on which it carries traffic."""


def bottlenecks(network: Network, objective: Objective, solution: Solution) -> list[Busy]:
    """Return the links and channels whose airtime is full, those that cost the most goodput first."""
    program = RateProgram(network, solution.rates_mbps, objective)
    if program.most() is None:
        return []
    prices = program.program.prices[program.rows]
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
    others = {0: "", 1: ", and near one other link"}.get(
        len(full) - 1, f", and near {len(full) - 1} other links"
    )
    return (
        f"The limit: airtime runs out near the link {a}–{b} on channel {network.channels[channel]}{others}."
    )


def advice(
    network: Network, objective: Objective, solution: Solution, full: list[Busy], *, optimal: bool
) -> str:
    """Say what a further channel or radio would carry: at the full links, or in a tiny mesh anywhere."""
    tiny = optimal and size(network) <= _MAX_CHOICES_TO_REPLAN
    band = network.bands[network.band_of[full[0][1]]]
    on_band = f" on {band.name}" if len(network.bands) > 1 else ""
    sentences: list[str] = []
    for extra, channel, radio in (
        (f"channel{on_band}", True, False),
        ("radio", False, True),
        (f"channel{on_band} and another radio", True, True),
    ):
        if channel and radio and sentences:
            break
        larger = _enlarged(network, band if channel else None, radio=radio)
        goodput_mbps, nodes = _relieved(network, larger, objective, solution, full)
        if tiny and (replanned := _replanned(larger, objective)) > goodput_mbps:
            goodput_mbps, nodes = replanned, ["each node"] if radio else []
        if goodput_mbps > solution.goodput_mbps * _MIN_GAIN:
            where = f" at {' and '.join(nodes)}" if nodes else ""
            sentences.append(f"Another {extra}{where} would carry at least {goodput_mbps:.2f} Mbit/s.")
    if not sentences:
        return "Moving a full link to another channel or radio would not help by itself."
    if len(sentences) == 1 and "and another" not in sentences[0]:
        other = "radio" if sentences[0].startswith("Another channel") else f"channel{on_band}"
        sentences.append(f"Another {other} alone would not relieve these links.")
    return " ".join(sentences)


def _enlarged(network: Network, band: Band | None, *, radio: bool) -> Network:
    """Return the network with a further channel in a band, a further radio at each node, or both."""
    inventory = network.inventory
    extra = (Radio(name="extra"),) if radio else ()
    nodes = {name: n.model_copy(update={"radios": n.radios + extra}) for name, n in inventory.nodes.items()}
    channels, bands = inventory.channels + ((_SPARE_CHANNEL,) if band else ()), dict(inventory.bands)
    if band and bands:
        bands[band.name] = bands[band.name].model_copy(update={"channels": (*band.channels, _SPARE_CHANNEL)})
    changes = {"nodes": nodes, "channels": channels, "bands": bands}
    larger = Network(inventory.model_copy(update=changes), network.failed)
    larger.radio_flows = network.radio_flows
    return larger


def _replanned(network: Network, objective: Objective) -> float:
    model = JointMilp(network, objective)
    model.program.budget = Budget(steps=_REPLAN_STEPS)
    values = model.program.maximise(model.rates)
    return 0 if values is None else float(values[model.rates].sum())


def _relieved(
    network: Network, larger: Network, objective: Objective, solution: Solution, full: list[Busy]
) -> tuple[float, list[str]]:
    """Return the most goodput after one move in the larger network, and the nodes that gain a radio."""
    routes = [as_route(larger, route.flow, as_path(network, route, 0)) for route in solution.rates_mbps]
    places = [(larger.arc[network.links[link]] // 2, channel) for link, channel in full]
    best: tuple[float, list[str]] = (0, [])
    tried = 0
    for moved in _moves(larger, list(filter(None, routes)), places):
        assigned = channels_in_use(larger, moved)
        if not all(larger.fits(node, channels) for node, channels in enumerate(assigned)):
            continue
        if not all(larger.has_hops(route.hops) for route in moved):
            continue
        grown = [
            name
            for node, name in enumerate(network.names)
            if assigned[node].bit_count() > len(network.radios[node])
        ]
        if len(larger.radios[0]) > len(network.radios[0]) and not grown:
            continue
        if rated := best_rates(larger, moved, replace(objective, connected=False)):
            best = max(best, (rated.goodput_mbps, grown), key=lambda found: round(found[0], 6))
        tried += 1
        if tried == _MOVES_TRIED or tried * len(moved) > _MAX_ROUTES_RATED:
            break
    return best


def _moves(network: Network, routes: list[FlowPath], full: list[Busy]) -> Iterator[list[FlowPath]]:
    """Yield the routes with a link near a full one on another channel, alone or with its radios' links."""
    busy = {(arc // 2, channel) for route in routes for arc, channel in route.hops}
    for place, channel in full[:_MOVES_TRIED]:
        neighbourhood = [
            link
            for link in network.graph_of[channel].neighbourhoods[place].tolist()
            if (link, channel) in busy
        ]
        for link in neighbourhood[:_MOVES_TRIED]:
            quietest = min(
                (other for other in members(network.link_channels[link]) if other != channel),
                key=lambda other: (contention(network, busy, 2 * link, other), -other),
                default=channel,
            )
            for links in dict.fromkeys([frozenset([link]), _sharing_radios(network, busy, link, channel)]):
                yield [
                    FlowPath(
                        flow, tuple((a, quietest if c == channel and a // 2 in links else c) for a, c in hops)
                    )
                    for flow, hops in routes
                ]


def _sharing_radios(network: Network, busy: set[Busy], link: int, channel: int) -> frozenset[int]:
    links = [link]
    for known in links:
        for node in network.links[known]:
            links += [
                arc // 2
                for arc, _ in network.leaving[node]
                if (arc // 2, channel) in busy and arc // 2 not in links
            ]
    return frozenset(links)
