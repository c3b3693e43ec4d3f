"""Each plan's total goodput and gain, with intervals that allow for how the samples came about."""

from dataclasses import dataclass
from functools import cached_property

from measurements import statistics
from measurements.kinds.compare.prediction import routed_demand_mbps
from measurements.kinds.compare.settings import BASELINE, CompareSettings
from measurements.kinds.compare.sweep import Sweep
from measurements.statistics import Estimate
from measurements.store.run_folder import Run
from measurements.store.samples import Fault

# Stopping at the first tight interval of two or three repeats would mostly reward luck.
MIN_REPEATS_FOR_PRECISION = 5
# Stopping at the first tight interval still favours repeats that happen to agree. This level makes up for it.
_LEVEL_WITH_STOPPING = 0.975
_MAX_SHORTFALL = 0.15
"""A peak counts as found only if it cannot be much more than this above the repeats."""


@dataclass(frozen=True)
class Peak:
    """How the load of a plan's repeats relates to its peak."""

    shortfall: tuple[float, float] = (0, 0)
    """How far below the peak the repeats are, in logarithms: the mean, and the 97.5% limit."""
    doubt: str | None = None
    """Why the peak does not count as found."""


def sweep_of(run: Run, name: str) -> Sweep:
    """Return what a plan's sweep and repeats say about its goodput against load."""
    own = [
        (sample.key.scale, sample)
        for sample in run.samples
        if sample.key.plan == name and sample.key.scale and sample.key.phase in ("sweep", "repeat")
    ]
    accepted = [(scale, sample.goodput_mbps) for scale, sample in own if sample.status == "ok"]
    lost = {scale for scale, sample in own if sample.fault == Fault.CONTROL_LOST}
    failed = sorted(lost - {scale for scale, _ in accepted})
    return Sweep(routed_demand_mbps(run.inventory, run.plans[name]), accepted, failed)


def repeat_scale(run: Run, name: str) -> float | None:
    """Return the load of a plan's repeats."""
    return next((sample.key.scale for sample in run.accepted("repeat", name)), None)


class Estimates:
    def __init__(self, run: Run, settings: CompareSettings) -> None:
        self._level = 0.95 if settings.precision is None else _LEVEL_WITH_STOPPING
        self.totals_mbps = {
            name: [sample.goodput_mbps for sample in run.accepted("repeat", name)] for name in run.plans
        }
        self._run, self._sweeps = run, settings.sweeps

    @cached_property
    def peaks(self) -> dict[str, Peak]:
        """For the plans that have a sweep and repeats."""
        measured = [name for name, totals in self.totals_mbps.items() if any(totals)]
        return {name: _peak(self._run, name) for name in measured if self._sweeps}

    def total(self, name: str, *, scatter_only: bool = False) -> Estimate | None:
        estimate = statistics.mean(self.totals_mbps[name], self._level)
        return estimate if scatter_only or not estimate else estimate.widened(up=self._shortfall(name))

    def gain(self, name: str, *, over: str = BASELINE, scatter_only: bool = False) -> Estimate | None:
        if name == over:
            return None
        estimate = statistics.ratio(self.totals_mbps[name], self.totals_mbps[over], self._level)
        if scatter_only or not estimate:
            return estimate
        return estimate.widened(down=self._shortfall(over), up=self._shortfall(name))

    def are_within(self, precision: float, *, scatter_only: bool = False) -> bool:
        """Say whether every total and gain is known that closely."""
        if any(len(totals) < MIN_REPEATS_FOR_PRECISION for totals in self.totals_mbps.values()):
            return False
        estimates = [
            of(name, scatter_only=scatter_only) for name in self.totals_mbps for of in (self.total, self.gain)
        ]
        is_tight = all(estimate.within(precision) for estimate in estimates if estimate)
        return is_tight and (scatter_only or not any(peak.doubt for peak in self.peaks.values()))

    def _shortfall(self, name: str) -> tuple[float, float]:
        return self.peaks.get(name, Peak()).shortfall


def _peak(run: Run, name: str) -> Peak:
    sweep, scale = sweep_of(run, name), repeat_scale(run, name) or 0
    shortfall = sweep.shortfall(scale)
    heavier = [sample for sample in run.accepted("sweep", name) if (sample.key.scale or 0) > scale]
    doubt = None
    if not sweep.brackets(scale):
        if any(failed > scale for failed in sweep.failed):
            doubt = "the samples at heavier loads failed"
        else:
            doubt = "its goodput was still rising at the heaviest load that was tried"
    elif all(sample.cpu_limited for sample in heavier):
        doubt = "a node's processor limited the samples at heavier loads"
    elif shortfall[1] > _MAX_SHORTFALL:
        cause = "some samples near it failed" if sweep.failed else "the samples scatter too much"
        doubt = f"{cause}, so it may lie well above the repeats"
    return Peak(shortfall, doubt)
