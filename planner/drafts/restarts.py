"""Searching afresh several times and keeping the best, so that a longer search never gives less.

A longer search begins with the runs that a shorter one consists of.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, dropwhile, takewhile

from inventories.base.errors import InputError, TestbedError
from planner.algorithms.registry import find_algorithm
from planner.drafts.draft import Draft, derate, make_draft
from planner.drafts.request import PlanRequest
from planner.drafts.rivals import Rivals
from planner.model.budget import Budget, Stopwatch
from planner.model.objective import TOLERANCE
from planner.search.feasibility import ImpossibleError
from planner.search.joint_search import is_provable

_RUN_S = 10.0
"""The shortest run under a time limit, up to 100 nodes. Beyond, it grows with the mesh."""
_STEPS_PER_NODE = 300
"""In a run with fewer, rating the routes takes longer than the search."""
_SEED_STEP = 1_000_003


def best_draft(request: PlanRequest, clock: Stopwatch) -> Draft:
    options, networks = request.options, request.networks
    started_s = clock()

    def run(number: int, seconds: float, steps: int | None) -> Draft:
        budget = Budget(clock() + request.effort * seconds, steps and round(request.effort * steps), clock)
        # Runs of different lengths part ways by themselves, and so each depends only on its own steps.
        seeded = replace(options, seed=options.seed + (0 if steps else number * _SEED_STEP))
        return make_draft(networks, request.objective, seeded, budget, request.previous)

    if not find_algorithm(options.algorithm).is_strongest:
        return derate(run(0, options.time_limit_s, options.work))
    rivals, best, failure = Rivals(request, clock), None, None
    for number, (seconds, steps) in enumerate(_runs(request, lambda: clock() - started_s)):
        try:
            draft = derate(rivals.strongest(run(number, seconds, steps)))
        except InputError:
            raise
        except TestbedError as error:
            failure = error
            if isinstance(error, ImpossibleError):
                break
            continue
        # A proof also settles what is fair, which an earlier run may have put too low.
        settles_fairness = draft.found.proved and draft.objective.floors_mbps is not None
        best = draft if best is None or settles_fairness else _better(best, draft)
        if draft.found.proved:
            break
    if best := best or rivals.without_search():
        return best
    assert failure
    raise failure


def _better(earlier: Draft, later: Draft) -> Draft:
    winner = later if later.value > earlier.value * (1 + TOLERANCE) else earlier
    bound_mbps = min(earlier.found.bound_mbps, later.found.bound_mbps)
    return replace(winner, found=replace(winner.found, bound_mbps=bound_mbps))


def _runs(request: PlanRequest, spent_s: Callable[[], float]) -> Iterator[tuple[float, int | None]]:
    """Yield the seconds of each run, and its steps if those count instead."""
    options, (_, network) = request.options, request.networks[0]
    if options.work:
        for steps in run_steps(options.work, len(network.names)):
            yield options.time_limit_s, steps
        return
    shortest_s = _RUN_S * max(1, len(network.names) / 100)
    for number in count(1):
        left_s = options.time_limit_s - (spent_s() / request.effort if number > 1 else 0)
        # A proof cannot be continued, so it gets all the rest at once.
        seconds = left_s if number > 1 and is_provable(network) else shortest_s * luby(number)
        if number > 1 and left_s < shortest_s / 10:
            return
        yield min(seconds, left_s), None
        if seconds >= left_s:
            return


def run_steps(work: int, nodes: int) -> list[int]:
    """Return those of 10,000, 30,000, 100,000 and so on below `work` that suit the mesh, and then `work`."""
    series = (factor * 10**power for power in count(4) for factor in (1, 3))
    suited = dropwhile(lambda steps: steps < _STEPS_PER_NODE * nodes, series)
    return [*takewhile(lambda steps: steps < work, suited), work]


def luby(number: int) -> int:
    """Return a term of 1, 1, 2, 1, 1, 2, 4, …, which gives runs of each length about the same time in all."""
    power = 1 << number.bit_length() - 1
    return power if number == 2 * power - 1 else luby(number - power + 1)
