"""One run of an algorithm, and the changes that the options then make to its solution."""

from dataclasses import dataclass, replace

from planner import notes
from planner.algorithms.registry import find_algorithm
from planner.drafts.request import VariantNetworks
from planner.model.budget import Budget
from planner.model.headroom import with_headroom
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.solution import Solution
from planner.options import PlanOptions
from planner.plan import Plan
from planner.refine.backup_paths import prepare_backups
from planner.refine.replan import OldPlan, replan
from planner.refine.spacing import with_less_leakage
from planner.refine.survival import make_survivable
from planner.search import feasibility
from planner.search.result import SearchResult
from planner.variants.narrowing import Variant
from planner.variants.selection import select


@dataclass(frozen=True)
class Draft:
    """A plan in numbers, which meets all the options."""

    variant: Variant
    network: Network
    objective: Objective
    """What was asked, and what the algorithm added to that."""
    found: SearchResult
    """What the algorithm found, before replanning and backups."""
    solution: Solution
    notes: tuple[str, ...] = ()
    """What the steps after the search cost."""
    derated: Solution | None = None
    """The solution with airtime left for collisions, where that applies."""

    @property
    def final(self) -> Solution:
        return self.derated or self.solution

    @property
    def value(self) -> float:
        return self.objective.value(self.final)


def make_draft(
    networks: VariantNetworks, asked: Objective, options: PlanOptions, budget: Budget, previous: Plan | None
) -> Draft:
    half_s = budget.left_s / 2
    chosen = select(networks, asked, options, budget.part(0.5) if previous else budget, previous)
    network, found = chosen.network, chosen.result
    if options.survivable:
        # This comes on top of the search, as a weaker ordinary plan would hide some of the cost.
        with budget.clock.stopped():
            found = make_survivable(network, asked, options, budget.part(0.5).at_least(half_s), found)
        if len(networks) > 1:  # the note on the choice, and the bound that covers all choices
            told = dict.fromkeys((chosen.result.notes[0], *found.notes))
            found = replace(found, notes=tuple(told), bound_mbps=chosen.result.bound_mbps)
    objective = found.objective or asked
    solution = feasibility.require_found(objective, found)
    if previous:
        solution = replan(OldPlan(network, previous), objective, options, budget, solution)
    else:
        solution = with_less_leakage(network, objective, solution, find_algorithm(options.algorithm))
        fairness = found.fairness_mbps and (
            max(found.fairness_mbps[0], solution.goodput_mbps),
            solution.goodput_mbps,
        )
        found = (
            found if solution is found.solution else replace(found, solution=solution, fairness_mbps=fairness)
        )
    draft = Draft(chosen.variant, network, objective, found, solution)
    return with_backups(draft) if options.backup else draft


def with_backups(draft: Draft) -> Draft:
    prepared = prepare_backups(draft.network, draft.objective, draft.solution)
    cost = notes.backups(draft.solution.goodput_mbps, prepared.goodput_mbps)
    return replace(draft, solution=prepared, notes=(*draft.notes, cost))


def derate(draft: Draft) -> Draft:
    """Leave airtime for collisions, if the algorithm asks for that."""
    if draft.found.to_beat is None:
        return draft
    derated = with_headroom(draft.network, draft.objective, draft.solution, draft.found.to_beat)
    return replace(draft, derated=derated)
