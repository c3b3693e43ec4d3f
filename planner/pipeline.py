"""Making a plan with any of the algorithms."""

import math
from dataclasses import replace

from inventories.model.inventory import Inventory
from planner import bottlenecks, notes
from planner.algorithms import feasibility
from planner.algorithms.registry import SearchResult, run_algorithm
from planner.model.budget import Budget
from planner.model.connectivity import with_spare_radios
from planner.model.headroom import with_headroom
from planner.model.network import Network
from planner.model.objective import TOLERANCE, Objective
from planner.model.solution import Solution
from planner.model.to_plan import DIGITS, assemble
from planner.options import PlanOptions
from planner.plan import Plan
from planner.refine.backup_paths import backup_routes, make_room_for_backups
from planner.refine.replan import OldPlan, replan


def make_plan(inventory: Inventory, options: PlanOptions, previous: Plan | None = None) -> Plan:
    """Plan channels, paths and rates. With `previous`, retune as few of its radios as can be."""
    if options.algorithm == "single":
        return make_baseline(inventory, options, previous)
    return _plan(Network(inventory, options.without), options, previous, advise=True)


def make_baseline(inventory: Inventory, options: PlanOptions, previous: Plan | None = None) -> Plan:
    """Plan with the same algorithm and effort, held to one radio a node and one channel."""
    plan = _plan(Network(_on_one_channel(inventory), options.without), options, previous, advise=False)
    radios = {
        name: {radio.name: plan.radios[name].get(radio.name) for radio in node.radios}
        for name, node in inventory.nodes.items()
    }
    return plan.model_copy(update={"radios": radios})


def _on_one_channel(inventory: Inventory) -> Inventory:
    """Keep the channel that the most nodes can use, the quietest of those, and a radio a node for it."""
    nodes = inventory.nodes

    def merit(channel: int) -> tuple[int, float]:
        able = sum(
            any(channel in inventory.usable_channels(r) for r in node.radios) for node in nodes.values()
        )
        return able, -sum(inventory.foreign_share(name, channel) for name in nodes)

    channel = max(inventory.channels, key=merit)
    held = {}
    for name, node in nodes.items():
        able = [radio for radio in node.radios if channel in inventory.usable_channels(radio)]
        held[name] = node.model_copy(update={"radios": tuple(able[:1]), "coupling": (), "leakage": ()})
    return inventory.model_copy(update={"channels": (channel,), "nodes": held})


def _plan(network: Network, options: PlanOptions, previous: Plan | None, *, advise: bool) -> Plan:
    asked = Objective(
        saturate=options.saturate,
        min_share=options.min_share or 0,
        connected=options.connected,
        single_path=options.single_path or options.algorithm == "exact" or options.backup,
    )
    feasibility.require_possible(network, asked)
    old = OldPlan(network, previous) if previous else None
    budget = Budget(options.time_limit_s, options.work)
    found = run_algorithm(network, asked, options, budget.part(0.5) if old else budget)
    goal, costs = found.goal, list(found.notes)
    solution = fresh = feasibility.require_found(goal, found.outcome)
    if old:
        solution = replan(old, goal, options, budget, fresh)
    if options.backup:
        roomy = make_room_for_backups(network, goal, solution)
        costs.append(notes.cost("Backup paths cost", solution.goodput_mbps, roomy.goodput_mbps))
        solution = roomy
    limit = _what_limits(network, found, solution, advise=advise)
    if found.to_beat and (eased := with_headroom(network, goal, solution, found.to_beat)):
        costs.append(notes.headroom(solution.goodput_mbps, eased.goodput_mbps))
        solution = eased

    solution = replace(solution, tuned=with_spare_radios(network, solution.channels(network)))
    backups = backup_routes(network, solution) if options.backup else {}
    plan = assemble(network, solution, backups, old.seats if old else None)
    if previous:
        costs.append(notes.retuning(previous, plan, fresh.goodput_mbps))
    if options.backup:
        costs += notes.missing_backups(plan)
    bound_mbps = _shown_bound(found.outcome.bound_mbps, plan.goodput_mbps)
    return plan.model_copy(
        update={"algorithm": options.algorithm, "bound_mbps": bound_mbps, "notes": (*limit, *costs)}
    )


def _what_limits(network: Network, found: SearchResult, solution: Solution, *, advise: bool) -> list[str]:
    if found.goal.is_exhausted_by(network, solution):
        return ["Every flow that has a route gets all that it asks for."] if solution.rates_mbps else []
    if not (full := bottlenecks.bottlenecks(network, found.goal, solution)):
        return []
    sentences = [bottlenecks.describe(network, full)]
    if advise:
        sentences.append(
            bottlenecks.advice(network, found.goal, solution, full, optimal=found.outcome.proved)
        )
    return sentences


def _shown_bound(bound_mbps: float, goodput_mbps: float) -> float | None:
    if bound_mbps == math.inf:
        return None
    return goodput_mbps if bound_mbps <= goodput_mbps * (1 + TOLERANCE) else round(bound_mbps, DIGITS)
