"""A quick test of whether more hardware might help: moving a full link to a further channel or radio.

It ignores most rules of a plan, so it only hints at what to try.
"""

from collections.abc import Iterator

from inventories.model.band import Band
from planner.advice.additions import with_channel, with_radios
from planner.advice.bottlenecks import Busy
from planner.model.breadth_first import breadth_first
from planner.model.network import Network, members
from planner.model.objective import Objective
from planner.model.rate_lp import best_rates
from planner.model.solution import FlowPath, Solution, as_path, as_route, channels_in_use, contention

_MOVES_TRIED = 6
_MAX_ROUTES_RATED = 300
"""Each move that is tried rates all routes again, so a large plan gets fewer."""
_MIN_GAIN = 1.001


def relieving_nodes(
    network: Network,
    objective: Objective,
    solution: Solution,
    full: list[Busy],
    band: Band | None,
    *,
    radio: bool,
    to_beat_mbps: float,
) -> list[str] | None:
    """Try a further channel on a band, a further radio at each node, or both.

    Return the nodes whose further radio the best move needs, or None if no move beats `to_beat_mbps`.
    """
    inventory = with_channel(network.inventory, band, None) if band else network.inventory
    larger = Network(with_radios(inventory, network.names if radio else ()), network.failed)
    larger.radio_flows = network.radio_flows
    routes = [as_route(larger, route.flow, as_path(network, route, 0)) for route in solution.rates_mbps]
    places = [
        (larger.arc[network.links[link]] // 2, larger.channels.index(network.channels[c])) for link, c in full
    ]
    most_mbps = _MIN_GAIN * to_beat_mbps
    best, tried = None, 0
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
        if radio and not grown:
            continue
        if (rated := best_rates(larger, moved, objective)) and rated.goodput_mbps > most_mbps + 1e-6:
            most_mbps, best = rated.goodput_mbps, grown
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
    def touching(known: int) -> list[int]:
        near = [arc // 2 for node in network.links[known] for arc, _ in network.leaving[node]]
        return [other for other in near if (other, channel) in busy]

    return frozenset(found for found, _ in breadth_first([link], touching))
