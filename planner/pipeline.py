"""Making a plan with any of the algorithms."""

import math
from dataclasses import replace

from inventories.model.inventory import Inventory
from planner import notes
from planner.advice import bottlenecks
from planner.algorithms.registry import AlgorithmEntry, find_algorithm
from planner.model.budget import Budget
from planner.model.connectivity import with_spare_radios
from planner.model.headroom import HEADROOM, with_headroom
from planner.model.network import Network
from planner.model.objective import TOLERANCE, Objective
from planner.model.solution import Solution
from planner.model.to_plan import DIGITS, assemble
from planner.options import PlanOptions
from planner.plan import Plan
from planner.refine.backup_paths import backup_routes, prepare_backups
from planner.refine.replan import OldPlan, replan, require_common_nodes
from planner.refine.survival import make_survivable, single_points_of_failure
from planner.search import feasibility
from planner.variants.narrowing import Variant, single_channel_variants, width_variants
from planner.variants.selection import TRIAL_SHARE, select


def make_plan(inventory: Inventory, options: PlanOptions, previous: Plan | None = None) -> Plan:
    """Plan channels, paths and rates. With `previous`, as few of its radios as can be switch channel."""
    if find_algorithm(options.algorithm).single_channel:
        return make_baseline(inventory, options, previous)
    deployed = {c for radios in previous.radios.values() for c in radios.values()} if previous else ()
    if isinstance(options.algorithm, AlgorithmEntry):  # a user's code may name any listed channel
        deployed = set(inventory.channels)
    return _plan(inventory, width_variants(inventory, deployed), options, previous)


def make_baseline(inventory: Inventory, options: PlanOptions, previous: Plan | None = None) -> Plan:
    """Plan with the same algorithm and effort on the best single channel, with one radio at each node."""
    if find_algorithm(options.algorithm).takes_topology:
        # One channel leaves such an algorithm nothing to assign, and it may count on having several.
        options = replace(options, algorithm="single")
    variants = single_channel_variants(inventory)
    if len(variants) > 1:
        # Trying the channels comes on top of the search, as a weaker baseline would inflate the gain.
        factor = 1 / (1 - TRIAL_SHARE)
        work = options.work and round(factor * options.work)
        options = replace(options, time_limit_s=factor * options.time_limit_s, work=work)
    return _plan(inventory, variants, options, previous)


def _plan(inventory: Inventory, variants: list[Variant], options: PlanOptions, previous: Plan | None) -> Plan:
    asked = Objective(
        saturate=options.saturate,
        min_share=options.min_share or 0,
        connected=options.connected,
        single_path=options.single_path or options.backup or find_algorithm(options.algorithm).single_path,
    )
    networks = [(variant, Network(variant.inventory, options.without)) for variant in variants]
    if previous:
        require_common_nodes(inventory, previous)
    budget = Budget(options.time_limit_s, options.work)
    chosen = select(networks, asked, options, budget.part(0.5) if previous else budget, previous)
    network, found = chosen.network, chosen.result
    if options.survivable:
        # This comes on top of the search, as a weaker ordinary plan would hide some of the cost.
        with budget.clock.stopped():
            further = Budget(options.time_limit_s, options.work).part(0.5)
            found = make_survivable(network, asked, options, further, found)
        if len(networks) > 1:  # the note on the choice, and the bound that covers all choices
            told = dict.fromkeys((chosen.result.notes[0], *found.notes))
            found = replace(found, notes=tuple(told), bound_mbps=chosen.result.bound_mbps)
    objective, costs = found.objective or asked, list(found.notes)
    solution = fresh = feasibility.require_found(objective, found)
    old = OldPlan(network, previous) if previous else None
    if old:
        solution = replan(old, objective, options, budget, fresh)
    if options.backup:
        prepared = prepare_backups(network, objective, solution)
        costs.append(notes.backups(solution.goodput_mbps, prepared.goodput_mbps))
        solution = prepared
    limit = _what_limits(
        network, objective, solution, advise=chosen.variant.channel is None, optimal=found.proved
    )
    if found.to_beat and (derated := with_headroom(network, objective, solution, found.to_beat)):
        costs.append(notes.headroom(HEADROOM, solution.goodput_mbps, derated.goodput_mbps))
        solution = derated

    solution = replace(solution, assigned=with_spare_radios(network, solution.channels(network)))
    backups = backup_routes(network, solution) if options.backup else {}
    plan = assemble(network, solution, backups, old.radio_of if old else found.radio_of)
    plan = plan.model_copy(
        update={
            "algorithm": options.algorithm_name,
            "algorithm_sha256": find_algorithm(options.algorithm).sha256,
            "bound_mbps": _shown_bound(found.bound_mbps, plan.goodput_mbps),
            "widths_mhz": chosen.variant.widths_mhz,
            # A single-channel variant has dropped the other radios.
            "radios": {
                name: {radio.name: plan.radios[name].get(radio.name) for radio in node.radios}
                for name, node in inventory.nodes.items()
            },
        }
    )
    if previous:
        costs.append(notes.channel_switches(inventory, previous, plan, fresh.goodput_mbps))
    if options.backup:
        costs += notes.missing_backups(inventory, plan)
    if options.survivable:
        nodes, links = single_points_of_failure(network, solution.channels(network))
        costs += notes.single_points_of_failure(nodes, links)
        plan = plan.model_copy(update={"critical_nodes": tuple(nodes)})
    return plan.model_copy(update={"notes": (*limit, *costs, *notes.access_points(inventory, plan))})


def _what_limits(
    network: Network, objective: Objective, solution: Solution, *, advise: bool, optimal: bool
) -> list[str]:
    if objective.is_exhausted_by(network, solution):
        return ["Every flow that has a route gets all that it asks for."] if solution.rates_mbps else []
    sentences = bottlenecks.full_uplinks(network, solution)
    if not (full := bottlenecks.bottlenecks(network, objective, solution)):
        return sentences
    sentences.append(bottlenecks.describe(network, full))
    if advise:
        sentences.append(bottlenecks.advice(network, objective, solution, full, optimal=optimal))
    return sentences


def _shown_bound(bound_mbps: float, goodput_mbps: float) -> float | None:
    if bound_mbps == math.inf:
        return None
    return goodput_mbps if bound_mbps <= goodput_mbps * (1 + TOLERANCE) else round(bound_mbps, DIGITS)
