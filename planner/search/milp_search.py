"""Solving the mixed-integer program: optimal plans for small meshes, with proof."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.model.budget import Budget
from planner.model.network import Floats, Network
from planner.model.objective import TOLERANCE, Objective
from planner.model.reachability import candidate, must_connect
from planner.model.solution import Solution
from planner.search.milp import JointMilp
from planner.search.result import SearchResult

_SLACK = 1e-6
_TIE_BREAK_S = 2.0


def optimum(
    network: Network, objective: Objective, budget: Budget, reaching: Solution | None = None
) -> SearchResult:
    """Return the most goodput, and among such plans the fairest. `reaching` is the least to look for."""
    model = JointMilp(network, objective)
    program = model.program
    program.budget = budget
    if reaching is not None:
        _hold(model, objective.value(reaching))
    values = program.maximise([model.scale] if objective.scale_first else model.rates)
    if values is None:
        return SearchResult(None, proved=program.finished)
    if objective.scale_first and program.finished:
        _hold(model, values[model.scale])
        program.start = values
        values = _or(program.maximise(model.rates), values)
    outcome = SearchResult(
        _solution(model, values), math.inf if objective.scale_first else program.bound, program.finished
    )
    goodput_mbps = values[model.rates].sum()
    if outcome.proved and goodput_mbps < values[model.scale] * network.demands_mbps.sum() * (1 - TOLERANCE):
        program.row(model.rates, low=goodput_mbps * (1 - _SLACK))
        program.budget = replace(budget, until_s=min(budget.until_s, budget.clock() + _TIE_BREAK_S))
        fairer = _solution(model, _or(_level(model, values[model.scale], values), values))
        return replace(outcome, solution=objective.best_of(network, [outcome.solution, fairer]))
    return outcome


def fairest(network: Network, objective: Objective, budget: Budget) -> SearchResult:
    """Return routes on which the lowest rate is as high as it can be."""
    model = JointMilp(network, objective)
    model.program.budget = budget
    values = _level(model, 1, None)
    if values is None:
        return SearchResult(None)
    routes = dict.fromkeys(model.routes(values), 0.0)
    return SearchResult(Solution(routes, assigned=_assigned(model, values)), proved=model.program.finished)


def fewest_switches(
    network: Network, objective: Objective, budget: Budget, before: Sequence[int], value: float
) -> SearchResult:
    """Return a plan of at least this objective value, in which the fewest radios switch channel."""
    model = JointMilp(network, objective, any_labels=False)
    program = model.program
    program.budget = budget
    _hold(model, value)
    new = [
        column
        for old, assigned in zip(before, model.assigned, strict=True)
        for c, column in assigned.items()
        if not old >> c & 1
    ]
    if (values := program.maximise(new, -1)) is None:
        return SearchResult(None)
    proved = program.finished
    program.row(new, high=round(values[new].sum()))
    program.start = values
    values = _or(program.maximise([model.scale] if objective.scale_first else model.rates), values)
    return SearchResult(_solution(model, values), proved=proved)


def _hold(model: JointMilp, value: float) -> None:
    model.program.row([model.scale] if model.objective.scale_first else model.rates, low=value * (1 - _SLACK))


def _level(model: JointMilp, scale: float, start: Floats | None) -> Floats | None:
    """Serve as many flows as can be, then raise the lowest rate of those that want more."""
    program, network = model.program, model.network
    capacity_mbps = min(band.capacity_mbps for band in network.bands)
    flows = network.routable
    demands = scale * network.demands_mbps[flows]
    top = float(demands.max())
    level = int(program.columns(1, min(top, capacity_mbps / 1000), top)[0])
    content, unserved = program.binaries(len(flows)), program.binaries(len(flows))
    for rate, demand, full, empty in zip(model.rates[flows], demands, content, unserved, strict=True):
        program.row([rate, level, full, empty], [1, -1, top - demand, top], low=0)
        program.row([rate, full], [1, -demand * (1 - _SLACK)], low=0)
    if start is not None:
        program.start = np.concatenate([start, [top], np.zeros(len(flows)), np.ones(len(flows))])
    return program.maximise([level, *unserved], [1] + [-2 * top] * len(flows))


def _solution(model: JointMilp, values: Floats) -> Solution | None:
    return candidate(model.network, model.routes(values), model.objective, _assigned(model, values))


def _assigned(model: JointMilp, values: Floats) -> list[int] | None:
    return model.channels(values) if must_connect(model.network, model.objective) else None


def _or(values: Floats | None, otherwise: Floats) -> Floats:
    return otherwise if values is None else values
