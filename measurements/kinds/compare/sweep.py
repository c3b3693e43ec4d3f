"""The load sweep: choosing the offered loads at which to look for a plan's peak goodput.

A scale is the factor on all of the inventory's demands.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from measurements.kinds.compare.peak_fit import Floats, PeakFit

_SHARED_STEP = 2.0
_MIN_SHARED_STEP = 1.09
_OUTWARD_STEP = 1.3
_MIN_ONSET_GAP, _MAX_ONSET_STEP = 1.1, 1.12
_MAX_OVERLOAD = 6
"""The most that is offered, as a multiple of the best goodput so far."""
_MAX_FAILED_LOADS = 5
_MAX_AVOIDED = 0.15
_MIN_RISE = 0.05
"""Goodput is still rising if twice the load carries 3.5% more."""
# Twice the load must carry 0.7% more, or a lucky sample would pull a flat peak far into overload.
_LOAD_PENALTY = 0.01


def shared_scales(saturation_scales: Iterable[float]) -> list[float]:
    """Return the scales that every plan gets first: where each should saturate, and steps between."""
    distinct: list[float] = []
    for scale in sorted(saturation_scales):
        if not distinct or scale / distinct[-1] > _MIN_SHARED_STEP:
            distinct.append(scale)
    scales = distinct[:1]
    for low, high in pairwise(distinct):
        steps = math.ceil(math.log(high / low, _SHARED_STEP) - 0.05)
        scales += [low * (high / low) ** (step / steps) for step in range(1, steps + 1)]
    return [_rounded(scale) for scale in scales]


@dataclass(frozen=True)
class Sweep:
    """What is known of one plan's goodput against load. At least one sample must have carried traffic."""

    demand_mbps: float
    """What the plan is offered at scale 1."""
    samples: Sequence[tuple[float, float]]
    """The scale and goodput of each accepted sample."""
    failed: Sequence[float] = ()
    """The scales that gave no sample. They say nothing about goodput, and are only avoided."""

    def peak_scale(self) -> float:
        """Return the scale at which the most goodput is expected."""
        return _rounded(self._candidates[self._best])

    def shortfall(self, scale: float) -> tuple[float, float]:
        """Return how far the goodput at a scale is below the peak: the mean, and the 97.5% limit."""
        return self._fit.shortfall(scale * self.demand_mbps)

    def brackets(self, scale: float) -> bool:
        """Say whether accepted samples lie on both sides of a scale, and goodput has stopped rising."""
        heaviest = max(self._scales)
        leading, _ = max(self.samples, key=lambda sample: sample[1] / sample[0] ** _MIN_RISE)
        return bool(min(self._scales) <= scale < heaviest / 1.01 and leading < heaviest)

    def next_scale(self) -> float | None:
        """Return the scale that is most likely to beat `peak_scale`, or None if none is left to try."""
        if len(self.failed) >= _MAX_FAILED_LOADS:
            return None
        best = self.peak_scale()
        if not self.brackets(best):
            outward = self._candidates[0 if best < min(self._scales) else -1]
            if abs(np.log(outward / self._scales)).min() < 0.01:
                return None
            return _rounded(outward)
        improvement = np.maximum(0, self._shares - self._shares[self._best]).mean(axis=1)
        return _rounded(self._candidates[improvement.argmax() if improvement.any() else self._best])

    def untried_onset(self) -> float | None:
        """Return a scale that offers a little more than the best goodput, unless one has been tried.

        If all of it arrives, a narrow peak lies between there and the heavier samples. The fit may miss that.
        """
        heavier = [scale for scale in (*self._scales, *self.failed) if scale > 1.01 * self._carried]
        if not heavier or (gap := min(heavier) / self._carried) < _MIN_ONSET_GAP:
            return None
        return _rounded(self._carried * min(math.sqrt(gap), _MAX_ONSET_STEP))

    @cached_property
    def _carried(self) -> float:
        """The scale that offers as much as the best sample carried."""
        return max(mbps for _, mbps in self.samples) / self.demand_mbps

    @cached_property
    def _scales(self) -> Floats:
        return np.array([scale for scale, _ in self.samples])

    @cached_property
    def _fit(self) -> PeakFit:
        return PeakFit([(scale * self.demand_mbps, mbps) for scale, mbps in self.samples])

    @cached_property
    def _candidates(self) -> Floats:
        """The scales worth a sample, in rising order. None is close to one that failed."""
        lowest = self._carried / 1.15
        highest = min(_OUTWARD_STEP * max(self._scales), _MAX_OVERLOAD * self._carried)
        # A sharp peak lies where nearly all of the load arrives, so the steps are finest there.
        steps = np.concatenate([np.arange(0, 0.3, 0.004), np.arange(0.3, math.log(highest / lowest), 0.02)])
        scales = lowest * np.exp(steps[steps <= math.log(highest / lowest)])
        for failed in self.failed:
            radius = min(_MAX_AVOIDED, abs(np.log(failed / self._scales)).min() / 2)
            scales = scales[abs(np.log(scales / failed)) > radius]
        return np.union1d(scales, self._scales[self._scales >= lowest])

    @cached_property
    def _shares(self) -> Floats:
        """For each candidate and each fitted curve, the goodput less the penalty on load."""
        shares = self._fit.shares_of_peak(self._candidates * self.demand_mbps)
        return shares - _LOAD_PENALTY * np.log(self._candidates)[:, None]

    @cached_property
    def _best(self) -> int:
        expected = self._shares.mean(axis=1)
        for failed in self.failed:
            # Repeats must not fail, so they keep out of the untried loads around a failed one.
            below = max(self._scales[self._scales < failed], default=0)
            above = min(self._scales[self._scales > failed], default=math.inf)
            expected[(below < self._candidates) & (self._candidates < above)] = -math.inf
        return int(expected.argmax())


def _rounded(scale: float) -> float:
    return float(f"{scale:.4g}")
