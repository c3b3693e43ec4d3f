"""Running an algorithm on each variant of an inventory, and taking the variant that carries the most."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from inventories.base.errors import InputError, TestbedError
from planner import notes
from planner.algorithms.registry import find_algorithm
from planner.algorithms.solver import load_solver
from planner.model.budget import Budget
from planner.model.cliques import overlap_groups
from planner.model.network import Network, members
from planner.model.objective import TOLERANCE, Objective
from planner.model.rate_lp import neighbourhoods_of
from planner.options import PlanOptions
from planner.plan import Plan
from planner.refine.replan import KEPT_SHARE
from planner.search import feasibility
from planner.search.result import SearchResult
from planner.variants.narrowing import Variant

TRIAL_SHARE = 0.5
"""The part of the budget in which all variants are tried. The winner is searched again with the rest."""


@dataclass(frozen=True)
class VariantResult:
    variant: Variant
    network: Network
    result: SearchResult


def select(
    networks: Sequence[tuple[Variant, Network]],
    objective: Objective,
    options: PlanOptions,
    budget: Budget,
    previous: Plan | None,
) -> VariantResult:
    """Return the best variant. Its result has a bound that covers all variants, and a note on the choice."""
    entry = find_algorithm(options.algorithm)
    solve = load_solver(options)
    if len(networks) == 1:
        ((variant, network),) = networks
        feasibility.require_possible(network, objective)
        return VariantResult(variant, network, solve(network, objective, options, budget))

    trials, trial_budget = [], budget.part(TRIAL_SHARE)
    possible = _possible(networks, objective)
    for index, (variant, network) in enumerate(possible):
        sharing = len(possible) - (0 if budget.steps else index)  # time that one leaves goes to the next
        trials.append(
            VariantResult(
                variant, network, solve(network, objective, options, trial_budget.part(1 / sharing))
            )
        )
    winner, reason = _winner(trials, objective, previous)
    others = [trial for trial in trials if trial is not winner]
    note = notes.choice(_outcome(winner), reason, list(map(_outcome, others)))

    result = winner.result
    if entry.searches and not result.proved:
        longer = solve(
            winner.network, objective, options, budget.part(1 - TRIAL_SHARE) if budget.steps else budget
        )
        better = max(longer, result, key=lambda found: _value(found, objective))
        result = replace(better, bound_mbps=min(longer.bound_mbps, result.bound_mbps))
    open_results = [trial.result for trial in others if trial.result.solution or not trial.result.proved]
    result = replace(
        result,
        bound_mbps=max(found.bound_mbps for found in (result, *open_results)),
        proved=result.proved and all(found.proved for found in open_results),
        notes=(note, *result.notes),
    )
    return replace(winner, result=result)


def _possible(
    networks: Sequence[tuple[Variant, Network]], objective: Objective
) -> list[tuple[Variant, Network]]:
    possible, errors = [], []
    for variant, network in networks:
        try:
            feasibility.require_possible(network, objective)
        except InputError:
            raise
        except TestbedError as error:
            errors.append(error)
        else:
            possible.append((variant, network))
    if not possible:
        raise errors[0]
    return possible


def _winner(
    trials: list[VariantResult], objective: Objective, previous: Plan | None
) -> tuple[VariantResult, str]:
    most = max(_value(trial.result, objective) for trial in trials)
    leaders = [trial for trial in trials if _value(trial.result, objective) >= most - TOLERANCE * abs(most)]
    for trial in trials if previous else ():
        if (
            previous
            and _is_deployed(trial.variant, previous)
            and _value(trial.result, objective) >= KEPT_SHARE * most
        ):
            return trial, "the old plan has it, and no other choice is much better"
    if len(leaders) == 1:
        return leaders[0], "it carries the most"
    # Under a light load all carry everything. The one that is least full then has the most in reserve.
    utilisations = [round(_peak_utilisation(trial), 4) for trial in leaders]
    if utilisations.count(min(utilisations)) > 1:
        return leaders[int(np.argmin(utilisations))], "it is the first of those that do equally well"
    return leaders[int(np.argmin(utilisations))], "it carries as much as any, with the most airtime to spare"


def _value(result: SearchResult, objective: Objective) -> float:
    return objective.value(result.solution) if result.solution else -1


def _is_deployed(variant: Variant, plan: Plan) -> bool:
    channels = {channel for radios in plan.radios.values() for channel in radios.values()}
    same_widths = all(plan.widths_mhz.get(band) == width for band, width in variant.widths_mhz.items())
    return same_widths and (variant.channel is None or variant.channel in channels)


def _peak_utilisation(trial: VariantResult) -> float:
    """Return how full the fullest neighbourhood is, as a share of its available airtime."""
    solution = trial.result.solution
    if solution is None or not solution.rates_mbps:
        return math.inf
    used, airtime, _ = neighbourhoods_of(trial.network, list(solution.rates_mbps))
    available = np.array([trial.network.available_airtime[place] for place in used])
    shares = airtime @ np.array(list(solution.rates_mbps.values())) / np.maximum(available, 1e-9)
    return float(shares.max(initial=0))


def _outcome(trial: VariantResult) -> tuple[str, float | None]:
    """Return a variant in words, and the goodput of its trial."""
    network, variant, solution = trial.network, trial.variant, trial.result.solution
    parts = []
    for band, channels in zip(network.bands, network.band_channels, strict=True):
        if variant.channel is not None:
            parts.append(
                f"channel {variant.channel}" + f" at {band.phy.width_mhz} MHz" * bool(variant.widths_mhz)
            )
        elif band.name in variant.widths_mhz:
            parts.append(notes.width(band, len(overlap_groups(network, members(channels)))))
    return " and ".join(parts), solution.goodput_mbps if solution else None
