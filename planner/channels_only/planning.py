"""Making a plan of channels alone."""

import logging
import random
from dataclasses import replace
from itertools import permutations

from inventories.base.errors import counted
from inventories.model.fields import Flow
from inventories.model.inventory import Inventory, at_widths
from inventories.regulatory.fallbacks import radar_channels
from inventories.regulatory.remarks import rule_notes, rule_warnings
from planner import notes
from planner.algorithms.raniwala.static_schemes import identical_assignment
from planner.algorithms.solver import load_solver
from planner.channels_only.estimate import DaemonEstimate, as_plan, estimate
from planner.channels_only.paths import DaemonRouting
from planner.channels_only.search import ChannelSearch
from planner.channels_only.today import (
    band_named,
    channels_today,
    common_channel,
    keeping_band,
    with_channels_today,
    within_todays_bands,
)
from planner.model.budget import Budget
from planner.model.downloads import with_downloads
from planner.model.network import Network
from planner.model.objective import Objective
from planner.options import PlanOptions
from planner.plan import Plan
from planner.refine.replan import require_common_nodes
from planner.refine.spacing import crowded_nodes
from planner.refine.survival import single_points_of_failure
from planner.variants.narrowing import Variant, width_variants

log = logging.getLogger("testbed.plan")

_STARTS = ("load-aware", "hyacinth")
"""Quick algorithms, whose channels spare a large mesh most of the search."""
_ASSUMED_PAIRS = 60


def plan_channels_only(inventory: Inventory, options: PlanOptions, previous: Plan | None = None) -> Plan:
    """Choose a channel for every radio. The channels of `previous` count as today's."""
    if previous:
        require_common_nodes(inventory, previous)
        inventory = with_channels_today(inventory, previous.radios)
    variants = _variants(_with_traffic(inventory, options), options, previous)
    budget, results = Budget(options.time_limit_s, options.work), []
    for index, variant in enumerate(variants):
        network = Network(variant.inventory, options.without)
        routing, share = DaemonRouting(network), 1 / (len(variants) - (0 if options.work else index))
        today = [sum(1 << channel for channel in radios) for radios in _radios_today(network)]
        search = ChannelSearch(routing, today, options.seed, survivable=options.survivable)
        plain = [identical_assignment(network), *([today] if any(today) else [])]
        assigned = search.best(plain, _quick_assignments(network, options), budget.part(share))
        results.append((search.merit(assigned), variant, routing, assigned))
    _, variant, routing, assigned = max(results, key=lambda result: result[0])
    network, estimated = routing.network, estimate(routing, assigned)
    plan = as_plan(network, estimated.solution, _radios_today(network))
    plan = plan.model_copy(update={"widths_mhz": variant.widths_mhz})
    told = [
        _estimate_note(inventory, estimated),
        *_remarks(inventory, options, network, plan, list(assigned)),
    ]
    if not inventory.flows:
        plan = plan.model_copy(update={"flows": (), "goodput_mbps": 0.0})
    if options.survivable:
        nodes, links = single_points_of_failure(network, list(assigned))
        told += notes.single_points_of_failure(nodes, links)
        plan = plan.model_copy(update={"critical_nodes": tuple(nodes)})
    return plan.model_copy(update={"notes": tuple(told)})


def _with_traffic(inventory: Inventory, options: PlanOptions) -> Inventory:
    """Without flows, every node downloads. Without gateways too, random pairs of nodes fill the air."""
    if inventory.gateways and not inventory.flows:
        inventory = with_downloads(inventory, options.without)
    if inventory.flows:
        return inventory
    pick, names = random.Random(options.seed), list(inventory.nodes)
    pairs = list(permutations(pick.sample(names, min(len(names), _ASSUMED_PAIRS)), 2))
    pairs = pick.sample(pairs, min(len(pairs), _ASSUMED_PAIRS))
    flows = tuple(Flow.model_validate({"from": a, "to": b, "mbps": 1}) for a, b in pairs)
    return inventory.model_copy(update={"flows": flows})


def _variants(inventory: Inventory, options: PlanOptions, previous: Plan | None) -> list[Variant]:
    today = {radio.channel_today for node in inventory.nodes.values() for radio in node.radios}
    if (name := options.keep_band) is None:
        variants = width_variants(inventory, today)
    else:
        band = band_named(inventory, name)
        every = width_variants(inventory, {*today, common_channel(inventory, band)})
        width_mhz = (previous.widths_mhz.get(name) if previous else None) or every[0].widths_mhz.get(name)
        every = [variant for variant in every if variant.widths_mhz.get(name) == width_mhz] or every
        variants = [
            replace(v, inventory=keeping_band(v.inventory, band_named(v.inventory, name))) for v in every
        ]
    return [replace(variant, inventory=within_todays_bands(variant.inventory)) for variant in variants]


def _radios_today(network: Network) -> list[dict[int, int]]:
    """For each node, the radio that is on each of the network's channels today."""
    index = {channel: number for number, channel in enumerate(network.radio_channels)}
    return [
        {index[r.channel_today]: number for number, r in enumerate(node.radios) if r.channel_today in index}
        for node in network.inventory.nodes.values()
    ]


def _quick_assignments(network: Network, options: PlanOptions) -> list[list[int]]:
    starts = []
    for name in _STARTS if network.radio_flows else ():
        quick = PlanOptions(algorithm=name, seed=options.seed, without=options.without)
        if solution := load_solver(quick)(network, Objective(), quick, Budget(steps=1)).solution:
            starts.append(solution.channels(network))
    return starts


def _estimate_note(inventory: Inventory, estimated: DaemonEstimate) -> str:
    if not inventory.flows:
        if inventory.gateways:
            return notes.no_flows(downloads=True)
        return "With no flows to go by, the channels were chosen for equal traffic between any two nodes."
    low, high = f"{estimated.low_mbps:.2f}", f"{estimated.high_mbps:.2f}"
    spread = "" if low == high else f" Its choice among equal paths mostly gives {low} to {high} Mbit/s."
    return (
        "This is an estimate, not a promise: the nodes' routing daemon chooses the paths, and nothing holds "
        f"a flow to its rate.{spread}"
    )


def _remarks(
    inventory: Inventory, options: PlanOptions, network: Network, plan: Plan, assigned: list[int]
) -> list[str]:
    for warning in rule_warnings(inventory):
        log.warning("%s", warning)
    told = []
    if lost := sum(not network.common_channels(assigned, a, b) for a, b in network.links):
        told.append(
            f"Of {counted(len(network.links), 'link')}, {lost} will have no common channel, so the daemon "
            "has fewer ways round a failure."
            + ("" if options.survivable else " --survivable keeps such ways.")
        )
    if options.keep_band is not None:
        channel = common_channel(network.inventory, band_named(network.inventory, options.keep_band))
        guess = (
            "" if channels_today(inventory) else " No radio has a channel_today, so that is the first listed."
        )
        told.append(f"{options.keep_band} stays on channel {channel}, where stock nodes can join.{guess}")
    if inventory.radar and radar_channels(at_widths(inventory, plan.widths_mhz), plan.radios):
        told.append(
            "A mesh that takes only the channels has no fallback. After radar each node picks a channel "
            "itself, which may split the mesh or be only for indoors."
        )
    crowded = [network.names[node] for node in crowded_nodes(network, assigned)]
    used = {channel for radios in plan.radios.values() for channel in radios.values() if channel}
    return [
        *told,
        *notes.from_ranges(inventory),
        *notes.neighbouring_channels(crowded, is_counted=bool(network.leaks.any())),
        *rule_notes(inventory, used, plan.widths_mhz),
        *notes.access_points(inventory, plan),
    ]
