"""Optimal plans for small meshes, with proof."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.algorithms.milp import JointMilp
from planner.model.budget import Budget
from planner.model.connectivity import candidate
from planner.model.network import Floats, Network
from planner.model.objective import TOLERANCE, Objective
from planner.model.solution import Solution

_SLACK = 1e-6
_TIE_BREAK_S = 2.0


@dataclass(frozen=True)
class SolveResult:
    solution: Solution | None
    bound_mbps: float = math.inf
    proved: bool = False
    """Whether nothing better exists, or, without a solution, nothing at all."""


def optimum(
    network: Network, goal: Objective, budget: Budget, reaching: Solution | None = None
) -> SolveResult:
    """Return the most goodput, and among such plans the fairest. `reaching` sets the least worth finding."""
    model = JointMilp(network, goal)
    program = model.program
    program.budget = budget
    if reaching is not None:
        _hold(model, goal.worth(reaching))
    values = program.maximise([model.scale] if goal.scale_first else model.rates)
    if values is None:
        return SolveResult(None, proved=program.finished)
    if goal.scale_first and program.finished:
        _hold(model, values[model.scale])
        program.start = values
        values = _or(program.maximise(model.rates), values)
    outcome = SolveResult(
        _solution(model, values), math.inf if goal.scale_first else program.bound, program.finished
    )
    goodput_mbps = values[model.rates].sum()
    if outcome.proved and goodput_mbps < values[model.scale] * network.demands_mbps.sum() * (1 - TOLERANCE):
        program.row(model.rates, low=goodput_mbps * (1 - _SLACK))
        program.budget = replace(budget, until_s=min(budget.until_s, budget.clock() + _TIE_BREAK_S))
        fairer = _solution(model, _or(_level(model, values[model.scale], values), values))
        return replace(outcome, solution=goal.best_of(network, [outcome.solution, fairer]))
    return outcome


def fairest(network: Network, goal: Objective, budget: Budget) -> SolveResult:
    """Return routes on which the lowest rate is as high as it can be."""
    model = JointMilp(network, goal)
    model.program.budget = budget
    values = _level(model, 1, None)
    if values is None:
        return SolveResult(None)
    routes = dict.fromkeys(model.routes(values), 0.0)
    return SolveResult(Solution(routes, tuned=_tuned(model, values)), proved=model.program.finished)


def fewest_retuned(
    network: Network, goal: Objective, budget: Budget, before: Sequence[int], worth: float
) -> SolveResult:
    """Return a plan of at least this worth that tunes as few radios as it can to channels new to them."""
    model = JointMilp(network, goal, any_labels=False)
    program = model.program
    program.budget = budget
    _hold(model, worth)
    new = [
        column
        for old, tuned in zip(before, model.tuned, strict=True)
        for c, column in tuned.items()
        if not old >> c & 1
    ]
    if (values := program.maximise(new, -1)) is None:
        return SolveResult(None)
    proved = program.finished
    program.row(new, high=round(values[new].sum()))
    program.start = values
    values = _or(program.maximise([model.scale] if goal.scale_first else model.rates), values)
    return SolveResult(_solution(model, values), proved=proved)


def _hold(model: JointMilp, worth: float) -> None:
    model.program.row([model.scale] if model.goal.scale_first else model.rates, low=worth * (1 - _SLACK))


def _level(model: JointMilp, scale: float, start: Floats | None) -> Floats | None:
    """Serve as many flows as can be, then raise the lowest rate of those that want more."""
    program, network = model.program, model.network
    capacity_mbps = network.inventory.capacity_mbps
    flows = network.routable
    demands = scale * network.demands_mbps[flows]
    top = float(demands.max())
    level = int(program.columns(1, min(top, capacity_mbps / 1000), top)[0])
    content, starved = program.binaries(len(flows)), program.binaries(len(flows))
    for rate, demand, full, empty in zip(model.rates[flows], demands, content, starved, strict=True):
        program.row([rate, level, full, empty], [1, -1, top - demand, top], low=0)
        program.row([rate, full], [1, -demand * (1 - _SLACK)], low=0)
    if start is not None:
        program.start = np.concatenate([start, [top], np.zeros(len(flows)), np.ones(len(flows))])
    return program.maximise([level, *starved], [1] + [-2 * top] * len(flows))


def _solution(model: JointMilp, values: Floats) -> Solution | None:
    return candidate(model.network, model.routes(values), model.goal, _tuned(model, values))


def _tuned(model: JointMilp, values: Floats) -> list[int] | None:
    return model.channels(values) if model.goal.connected else None


def _or(values: Floats | None, otherwise: Floats) -> Floats:
    return otherwise if values is None else values
