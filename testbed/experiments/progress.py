"""How long an experiment's steps will take, and how far it has come.

The first estimate comes from the sizes of the meshes, and may be off by a factor of three. Each finished step
corrects it for the steps of its kind.
"""

import logging
import math
import time
from collections import defaultdict
from collections.abc import Iterable

from inventories.model.band import bands_of
from planner.options import PlanOptions
from testbed.experiments.steps import ExperimentStep, StepKind
from testbed.experiments.trials import Case, Trial

log = logging.getLogger("testbed.experiment")

_ITERATIONS_PER_S = 100_000
_SWEEP_SAMPLES = 10
_INTERFERENCE_ROWS = 8


def expected_s(step: ExperimentStep, processes: int) -> float:
    """Return a step's share of the wall clock, given the steps that run beside it."""
    match step.kind:
        case StepKind.SURVEY | StepKind.SIMULATE:
            return _simulating_s(step.case) / processes
        case StepKind.PLAN:
            return planning_s(step.trials[0]) / processes
        case StepKind.SEARCH:
            return planning_s(step.trials[0])
        case StepKind.COMPARE:
            return _comparing_s(step)
    settings = step.case.settings
    return 5 + _INTERFERENCE_ROWS * (settings.get("repeats") or 3) * (0.5 + (settings.get("duration_s") or 3))


def planning_s(trial: Trial) -> float:
    inventory, keywords = trial.case.mesh.inventory, trial.plan_keywords
    seconds = 0.1 + 3e-4 * len(inventory.nodes) * len(inventory.flows)
    if not trial.searches:
        return seconds
    search_s: float = keywords.get("time_limit_s", PlanOptions.time_limit_s)
    if "work" in keywords:
        search_s = keywords["work"] / _ITERATIONS_PER_S
    # On a few nodes, a search proves its plan the best and ends early.
    return seconds + (min(1, search_s) if len(inventory.nodes) <= 6 else search_s)


def _simulating_s(case: Case) -> float:
    inventory = case.mesh.inventory
    capacity_mbps = max(band.capacity_mbps for band in bands_of(inventory).values())
    hop_mbps = 0.4 * len(inventory.nodes) * capacity_mbps
    return 0.5 + (1 + (case.settings.get("duration_s") or 10)) * 0.02 * math.sqrt(hop_mbps)


def _comparing_s(step: ExperimentStep) -> float:
    settings = step.case.settings
    is_tcp = settings.get("protocol") == "tcp"
    sweeps = not (is_tcp or settings.get("scale") or settings.get("enforce"))
    samples = (settings.get("repeats") or 3) + _SWEEP_SAMPLES * sweeps
    plans = 1 + max(1, sum(trial is not step.baseline for trial in step.trials))
    pinging_s = 0 if settings.get("pings") == 0 else 15
    return 5 + plans * (pinging_s + samples * (0.5 + (settings.get("duration_s") or (8 if is_tcp else 3))))


def duration_text(seconds: float) -> str:
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:.1f} h"


class Progress:
    def __init__(self, steps: Iterable[ExperimentStep], processes: int) -> None:
        self._steps = {step.key: (step, expected_s(step, processes)) for step in steps}
        self._total = len(self._steps)
        self._left_s: dict[str, float] = defaultdict(float)
        self._expected_s: dict[str, float] = defaultdict(float)
        self._taken_s: dict[str, float] = defaultdict(float)
        for step, seconds in self._steps.values():
            self._left_s[step.kind] += seconds
        self._last_s = time.monotonic()

    @property
    def left_s(self) -> float:
        return sum(
            seconds * (self._taken_s[kind] + 1) / (self._expected_s[kind] + 1)
            for kind, seconds in self._left_s.items()
        )

    def skip(self, key: str) -> tuple[ExperimentStep, float]:
        step, seconds = self._steps.pop(key)
        self._left_s[step.kind] = max(0.0, self._left_s[step.kind] - seconds)
        return step, seconds

    def finish(self, key: str, error: str | None) -> None:
        (step, seconds), now_s = self.skip(key), time.monotonic()
        self._expected_s[step.kind] += seconds
        self._taken_s[step.kind] += now_s - self._last_s
        self._last_s = now_s
        what = f"{self._total - len(self._steps)} of {self._total}, {step}"
        if error:
            log.warning("%s: %s", what, error)
        else:
            log.info("%s%s", what, f" ({duration_text(self.left_s)} left)" if self._steps else "")
