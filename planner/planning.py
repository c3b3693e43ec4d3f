"""Making a plan with any of the algorithms."""

import math
from dataclasses import replace

from inventories.errors import InputError, TestbedError
from inventories.model import Inventory
from planner import exact, limits
from planner.assembly import DIGITS, assemble, why_unrouted
from planner.backups import backup_routes, make_room_for_backups
from planner.best import carries_everything, search, search_fairly
from planner.bound import upper_bound_mbps
from planner.budget import Budget
from planner.exact import Outcome
from planner.formulation import size
from planner.goal import TOLERANCE, Goal
from planner.joining import candidate, left_out, with_spare_radios
from planner.network import Network
from planner.options import PAPER_ALGORITHMS, PlanOptions
from planner.paper.iteration import Scheme
from planner.plan import Plan
from planner.replanning import OldPlan, replan
from planner.routes import Solution, channels_in_use

_MOST_EXACT_CHOICES = 150_000
_LOAD_AWARE_GRACE_S = 2.0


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
    whole = options.single_path or options.algorithm == "exact" or options.backup
    goal = Goal(options.saturate, options.min_share or 0, None, options.connected, whole)
    _require_possible(network, goal)
    budget = Budget(options.time_limit_s, options.work)
    notes: list[str] = []
    old = OldPlan(network, previous) if previous else None
    outcome, goal = _solve(network, goal, options, budget.part(0.5) if old else budget, notes)
    solution = fresh = _require_found(goal, outcome)
    if old:
        solution = replan(old, goal, options, budget, fresh)
        kept = old.with_idle_radios(solution.tuned or channels_in_use(network, solution.rates_mbps))
        solution = replace(solution, tuned=kept)
    if options.backup:
        roomy = make_room_for_backups(network, goal, solution)
        notes.append(_cost("Backup paths cost", solution.goodput_mbps, roomy.goodput_mbps))
        solution = roomy
    tuned = with_spare_radios(network, solution.tuned or channels_in_use(network, solution.rates_mbps))
    backups = backup_routes(network, replace(solution, tuned=tuned)) if options.backup else {}
    plan = assemble(network, solution, tuned, backups, old.seats if old else None)
    if previous:
        notes.append(f"{_retuning(previous, plan)} A fresh plan carries {fresh.goodput_mbps:.2f} Mbit/s.")
    if lacking := [
        f"{f.source} -> {f.target}" for f in plan.flows if options.backup and f.paths and not f.backup
    ]:
        notes.append(f"No node-disjoint backup was found for: {', '.join(lacking)}.")

    if carries_everything(network, goal, solution):
        notes.insert(0, "Every flow that has a route gets all that it asks for.")
    elif full := limits.bottlenecks(network, goal, solution):
        advice = [limits.advice(network, goal, solution, full, optimal=outcome.proved)] if advise else []
        notes[:0] = [limits.describe(network, full), *advice]
    bound_mbps = round(outcome.bound_mbps, DIGITS) if outcome.bound_mbps < math.inf else None
    if bound_mbps is not None and bound_mbps <= plan.goodput_mbps * (1 + TOLERANCE):
        bound_mbps = plan.goodput_mbps
    return plan.model_copy(
        update={"algorithm": options.algorithm, "bound_mbps": bound_mbps, "notes": tuple(notes)}
    )


def _solve(
    network: Network, goal: Goal, options: PlanOptions, budget: Budget, notes: list[str]
) -> tuple[Outcome, Goal]:
    """Run the algorithm. Return also the goal, to which `best` may have added its floors."""
    if options.algorithm in PAPER_ALGORITHMS:
        return Outcome(Scheme(network, options).solve(goal, Budget())), goal
    if not network.routable:
        return Outcome(candidate(network, [], goal), 0, proved=True), goal
    if options.algorithm == "exact" and size(network) > _MOST_EXACT_CHOICES:
        raise InputError(f"{network.inventory.name} is far too large for exact. Use --algorithm best.")

    scheme = Scheme(network, replace(options, algorithm="load-aware"))
    greedy = scheme.solve(goal, budget.at_least(_LOAD_AWARE_GRACE_S))
    if greedy and carries_everything(network, goal, greedy):
        return Outcome(greedy, greedy.goodput_mbps, proved=True), goal
    bound_mbps = upper_bound_mbps(network, goal, budget.part(0.1).at_least(0.1))
    budget = budget.at_least(0.3 * options.time_limit_s)
    if options.algorithm == "exact":
        found = exact.optimum(network, goal, budget)
        if not found.proved:
            notes.append("The search ended before it proved the optimum; this is the best plan it found.")
        best = goal.best_of(network, [found.solution, greedy])
        return Outcome(best, min(bound_mbps, found.bound_mbps), found.proved), goal
    known = [greedy] if greedy else []
    if options.saturate is not None or options.min_share is not None:
        return search(network, goal, budget, options.seed, known, bound_mbps), goal
    outcome, goal, unfair_mbps = search_fairly(network, goal, budget, options.seed, known, bound_mbps)
    if outcome.solution and goal.floors_mbps is not None:
        what = "Granting every flow half of its max-min fair rate costs"
        notes.append(_cost(what, unfair_mbps, outcome.solution.goodput_mbps))
    return outcome, goal


def _retuning(old: Plan, new: Plan) -> str:
    changed = [
        channel != old.radios.get(node, {}).get(radio)
        for node, radios in new.radios.items()
        if node not in new.failed
        for radio, channel in radios.items()
    ]
    return f"Radios retuned: {sum(changed)} of {len(changed)}."


def _cost(what: str, without_mbps: float, with_mbps: float) -> str:
    if without_mbps - with_mbps < 0.005:
        return f"{what} nothing."
    return f"{what} {without_mbps - with_mbps:.2f} Mbit/s: the best plan found without carries {without_mbps:.2f}."


def _require_possible(network: Network, goal: Goal) -> None:
    demands = network.demands_mbps
    if goal.saturate and not demands.sum():
        raise InputError(f"{network.inventory.name} has no demands for --saturate to scale: add flows.")
    if goal.saturate and demands[network.routable].sum() < goal.saturate * demands.sum() * (1 - 1e-9):
        flow = next(f for f in demands.argsort()[::-1] if f not in network.routable)
        wanted = network.inventory.flows[flow]
        raise TestbedError(
            f"{goal.saturate:.0%} of the demand can never be carried: only "
            f"{demands[network.routable].sum() / demands.sum():.0%} of it has a route. "
            f"Flow {wanted.source} -> {wanted.target} has none: {why_unrouted(network, flow)}."
        )
    if goal.connected and (apart := left_out(network, network.usable)):
        names = ", ".join(network.names[node] for node in apart)
        raise TestbedError(f"the mesh cannot be connected: no usable link joins {names} to the rest.")


def _require_found(goal: Goal, outcome: Outcome) -> Solution:
    if outcome.solution is not None and (outcome.solution.rates_mbps or not goal.saturate):
        return outcome.solution
    wishes = [
        *([f"carries {goal.saturate:.0%} of the demand at any scale"] if goal.saturate else []),
        *([f"gives every flow {goal.min_share:.0%} of its demand"] if goal.min_share else []),
        *(["joins every node"] if goal.connected else []),
    ]
    hint = " Lower --min-share, or add --saturate to scale the demands." if goal.min_share else ""
    raise TestbedError(
        f"{'there is' if outcome.proved else 'found'} no plan that {' and '.join(wishes)}.{hint}"
    )
