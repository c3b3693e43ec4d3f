"""What holds a plan back, and whether more hardware would help."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from inventories.model.node import Radio
from planner.algorithms.milp import JointMilp, size
from planner.model.budget import Budget
from planner.model.network import Network, members
from planner.model.objective import Objective
from planner.model.rate_lp import RateProgram, best_rates
from planner.model.solution import FlowPath, Solution, as_path, as_route, channels_in_use

_SPARE_CHANNEL = 1000  # overlaps no real one
_MOVES_TRIED = 6
_MOST_ROUTES_RATED = 300
"""Each move that is tried rates all routes again, so a large plan gets fewer."""
_MOST_CHOICES_TO_REPLAN = 200
_REPLAN_STEPS = 50_000
_WORTH_SAYING = 1.001

Busy = tuple[int, int]
"""A link and a channel on which it carries traffic."""


def bottlenecks(network: Network, goal: Objective, solution: Solution) -> list[Busy]:
    """Return the links and channels whose airtime is full, those that cost the most goodput first."""
    program = RateProgram(network, solution.rates_mbps, goal)
    if program.most() is None:
        return []
    prices = program.program.prices[program.rows]
    return [program.used[row] for row in np.argsort(-prices, kind="stable") if prices[row] > 1e-7]


def describe(network: Network, full: list[Busy]) -> str:
    link, channel = full[0]
    a, b = (network.names[node] for node in network.links[link])
    others = {0: "", 1: ", as is one other place"}.get(
        len(full) - 1, f", as are {len(full) - 1} other places"
    )
    return f"The limit: channel {network.channels[channel]} around the link {a}–{b} is full{others}."


def advice(network: Network, goal: Objective, solution: Solution, full: list[Busy], *, optimal: bool) -> str:
    """Say what a further channel or radio would carry: at the full links, or in a tiny mesh anywhere."""
    tiny = optimal and size(network) <= _MOST_CHOICES_TO_REPLAN
    sentences: list[str] = []
    for extra, channel, radio in (
        ("channel", True, False),
        ("radio", False, True),
        ("channel and radio together", True, True),
    ):
        if channel and radio and sentences:
            break
        larger = _enlarged(network, channel=channel, radio=radio)
        goodput_mbps, nodes = _relieved(network, larger, goal, solution, full)
        if tiny and (replanned := _replanned(larger, goal)) > goodput_mbps:
            goodput_mbps, nodes = replanned, ["each node"] if radio else []
        if goodput_mbps > solution.goodput_mbps * _WORTH_SAYING:
            where = f" at {' and '.join(nodes)}" if nodes else ""
            sentences.append(f"Another {extra}{where} would carry at least {goodput_mbps:.2f} Mbit/s.")
    if not sentences:
        return "Moving a full link to another channel or radio would not help by itself."
    if len(sentences) == 1 and "together" not in sentences[0]:
        other = "radio" if sentences[0].startswith("Another channel") else "channel"
        sentences.append(f"Another {other} alone would not relieve these links.")
    return " ".join(sentences)


def _enlarged(network: Network, *, channel: bool, radio: bool) -> Network:
    inventory = network.inventory
    extra = (Radio(name="extra"),) if radio else ()
    nodes = {name: n.model_copy(update={"radios": n.radios + extra}) for name, n in inventory.nodes.items()}
    channels = inventory.channels + ((_SPARE_CHANNEL,) if channel else ())
    larger = Network(inventory.model_copy(update={"nodes": nodes, "channels": channels}), network.failed)
    larger.routable = network.routable
    return larger


def _replanned(network: Network, goal: Objective) -> float:
    model = JointMilp(network, goal)
    model.program.budget = Budget(steps=_REPLAN_STEPS)
    values = model.program.maximise(model.rates)
    return 0 if values is None else float(values[model.rates].sum())


def _relieved(
    network: Network, larger: Network, goal: Objective, solution: Solution, full: list[Busy]
) -> tuple[float, list[str]]:
    """Return the most goodput after one move in the larger network, and the nodes that gain a radio."""
    routes = [as_route(larger, route.flow, as_path(network, route, 0)) for route in solution.rates_mbps]
    places = [(larger.arc[network.links[link]] // 2, channel) for link, channel in full]
    best: tuple[float, list[str]] = (0, [])
    tried = 0
    for moved in _moves(larger, list(filter(None, routes)), places):
        tuned = channels_in_use(larger, moved)
        if not all(larger.fits(node, channels) for node, channels in enumerate(tuned)):
            continue
        grown = [
            name
            for node, name in enumerate(network.names)
            if tuned[node].bit_count() > len(network.radios[node])
        ]
        if len(larger.radios[0]) > len(network.radios[0]) and not grown:
            continue
        if rated := best_rates(larger, moved, replace(goal, connected=False)):
            best = max(best, (rated.goodput_mbps, grown), key=lambda found: round(found[0], 6))
        tried += 1
        if tried == _MOVES_TRIED or tried * len(moved) > _MOST_ROUTES_RATED:
            break
    return best


def _moves(network: Network, routes: list[FlowPath], full: list[Busy]) -> Iterator[list[FlowPath]]:
    """Yield the routes with a link in a full zone, alone or with those that share its radios, retuned."""
    busy = {(arc // 2, channel) for route in routes for arc, channel in route.hops}
    for place, channel in full[:_MOVES_TRIED]:
        zone = [link for link in network.zones[place].tolist() if (link, channel) in busy]
        for link in zone[:_MOVES_TRIED]:
            around = set(network.zones[link].tolist())
            quietest = min(
                (other for other in members(network.link_channels(link)) if other != channel),
                key=lambda other: (sum((near, other) in busy for near in around), -other),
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
