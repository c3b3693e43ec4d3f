"""How long an experiment's steps will take, and how far it has come.

The first estimate comes from the sizes of the meshes, and may be off by a factor of three. Each finished step
corrects it for the steps of its kind.
"""

import logging
import math
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from inventories.model.band import bands_of
from planner.options import PlanOptions
from testbed.experiments.trials import Trial

log = logging.getLogger("testbed.experiment")

_ITERATIONS_PER_S = 100_000
_SWEEP_SAMPLES = 10


class Step(NamedTuple):
    kind: str
    key: str
    trials: Sequence[Trial]
    seconds: float
    """Of the wall clock, given the steps that run beside it."""


def planning_s(trial: Trial) -> float:
    inventory = trial.mesh.inventory
    seconds = 0.1 + 3e-4 * len(inventory.nodes) * len(inventory.flows)
    if not trial.algorithm.entry.searches:
        return seconds
    options = PlanOptions(**trial.plan_keywords)
    search_s = options.work / _ITERATIONS_PER_S if options.work else options.time_limit_s
    # On a few nodes, a search proves its plan the best and ends early.
    return seconds + (min(1, search_s) if len(inventory.nodes) <= 6 else search_s)


def simulating_s(trial: Trial) -> float:
    inventory = trial.mesh.inventory
    capacity_mbps = max(band.capacity_mbps for band in bands_of(inventory).values())
    hop_mbps = 0.4 * len(inventory.nodes) * capacity_mbps
    return 0.5 + (1 + (trial.settings.get("duration_s") or 10)) * 0.02 * math.sqrt(hop_mbps)


def measuring_s(trials: Sequence[Trial]) -> float:
    settings = trials[0].settings
    is_tcp = settings.get("protocol") == "tcp"
    sweeps = not (is_tcp or settings.get("scale") or settings.get("enforce"))
    samples = (settings.get("repeats") or 3) + _SWEEP_SAMPLES * sweeps
    plans = len({"single", *(trial.algorithm.name for trial in trials)})
    return 5 + plans * samples * (0.5 + (settings.get("duration_s") or (8 if is_tcp else 3)))


def duration_text(seconds: float) -> str:
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:.1f} h"


class Progress:
    def __init__(self, steps: Iterable[Step]) -> None:
        self._steps = {step.key: step for step in steps}
        self._total = len(self._steps)
        self._left_s: dict[str, float] = defaultdict(float)
        self._expected_s: dict[str, float] = defaultdict(float)
        self._taken_s: dict[str, float] = defaultdict(float)
        for step in self._steps.values():
            self._left_s[step.kind] += step.seconds
        self._last_s = time.monotonic()

    @property
    def left_s(self) -> float:
        return sum(
            seconds * (self._taken_s[kind] + 1) / (self._expected_s[kind] + 1)
            for kind, seconds in self._left_s.items()
        )

    def skip(self, key: str) -> Step:
        step = self._steps.pop(key)
        self._left_s[step.kind] = max(0.0, self._left_s[step.kind] - step.seconds)
        return step

    def finish(self, key: str, error: str | None) -> None:
        step, now_s = self.skip(key), time.monotonic()
        self._expected_s[step.kind] += step.seconds
        self._taken_s[step.kind] += now_s - self._last_s
        self._last_s = now_s
        what = f"{self._total - len(self._steps)} of {self._total}, {step.kind} {step.trials[0]}"
        if error:
            log.warning("%s: %s", what, error)
        else:
            log.info("%s%s", what, f" ({duration_text(self.left_s)} left)" if self._steps else "")
