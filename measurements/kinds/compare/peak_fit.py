"""Where a plan's peak goodput lies, judged from noisy samples at several offered loads.

The best sample is a poor guide: it is partly luck, and a sharp peak lies between samples. So every
sample is held against a fixed set of plausible goodput curves, and each curve is weighted by how well it
fits (a Bayesian fit on a grid, with the noise unknown). The fit chooses loads and widens intervals. It
never supplies a reported goodput.

Loads and goodputs are natural logarithms here, so a difference of 0.01 is about 1%.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]

_STEP = 0.005
_SHAPES = 1000
_DRAWS = 200
_LOADS = np.arange(-300, 500) * _STEP
"""The loads at which a shape is tabulated, relative to its peak goodput."""
_PEAKS = np.concatenate([np.arange(-28, 32), np.arange(32, 64, 4), np.arange(64, 300, 20)]) * _STEP
"""The heights that the peak may have, relative to the best sample. Far above it, they lie further apart."""
_PRIOR_NOISE, _PRIOR_SAMPLES = 0.012, 2
"""Before any sample, the noise is taken to be this, with the weight of so many samples."""
_MIN_MISFIT = 0.004
_FAR_BELOW = 0.15
"""A sample this far below the best one counts half: the shapes are meant to be right near the peak."""
_FLOOR = -0.7
"""It does not matter how far goodput falls below half of the best sample."""


class PeakFit:
    """The curves that agree with the samples, which are pairs of offered load and goodput in Mbit/s."""

    def __init__(self, samples: Sequence[tuple[float, float]]) -> None:
        offered_mbps, goodput_mbps = np.transpose(samples)
        self._unit_mbps = float(goodput_mbps.max())
        loads = self._loads(offered_mbps)
        goodputs = np.log(np.maximum(goodput_mbps / self._unit_mbps, np.exp(_FLOOR)))
        self._shapes, self._peaks = _draw_curves(loads, goodputs)

    def shares_of_peak(self, offered_mbps: Floats) -> Floats:
        """Return the logarithm of goodput over peak goodput: a row for each load, a column for each curve."""
        relative = self._loads(offered_mbps)[:, None] - self._peaks
        return np.asarray(relative - _losses()[_row(relative), self._shapes])

    def shortfall(self, offered_mbps: float) -> tuple[float, float]:
        """Return how far the goodput at a load is below the peak: the mean, and the 97.5% limit."""
        below = np.sort(np.maximum(0, -self.shares_of_peak(np.array([offered_mbps]))[0]))
        return float(below.mean()), float(below[int(0.975 * _DRAWS)])

    def _loads(self, offered_mbps: Floats) -> Floats:
        """Beyond the tabulated loads, goodput is taken to stay level."""
        return np.asarray(np.minimum(np.log(offered_mbps / self._unit_mbps), _LOADS[-1] + _PEAKS[0]))


def _draw_curves(loads: Floats, goodputs: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Return shapes and peak heights, each pair as often as its probability asks."""
    weights = 1 / (1 + (goodputs / _FAR_BELOW) ** 2)
    # Samples at one load enter through their mean and their scatter, which is quicker.
    distinct, group = np.unique(loads, return_inverse=True)
    group_weights = np.bincount(group, weights)
    means = np.bincount(group, weights * goodputs) / group_weights
    scatter = weights @ (goodputs - means[group]) ** 2
    prior = _PRIOR_SAMPLES * _PRIOR_NOISE**2 + weights.sum() * _MIN_MISFIT**2
    misfit = np.full((len(_PEAKS), _SHAPES), prior + scatter, dtype=np.float32)
    groups = zip(distinct.tolist(), means.tolist(), group_weights.tolist(), strict=True)
    for rows, (load, mean, weight) in zip(_row(distinct[:, None] - _PEAKS), groups, strict=True):
        error = _losses()[rows]
        if mean < _FLOOR / 2:
            np.minimum(error, load - _FLOOR, out=error)
        error -= load - mean
        error *= error
        error *= weight
        misfit += error
    exponent = np.float32((weights.sum() + _PRIOR_SAMPLES) / 2)
    likely = np.flatnonzero(misfit < misfit.min() * np.exp(12 / exponent))
    cumulative = np.cumsum((misfit.min() / misfit.ravel()[likely]) ** exponent, dtype=float)
    drawn = likely[np.searchsorted(cumulative, (np.arange(_DRAWS) + 0.5) / _DRAWS * cumulative[-1])]
    return drawn % _SHAPES, _PEAKS[drawn // _SHAPES]


def _row(load: Floats) -> NDArray[np.intp]:
    return np.asarray(np.clip(np.rint((load - _LOADS[0]) / _STEP), 0, len(_LOADS) - 1), dtype=np.intp)


@cache
def _losses() -> Floats:
    """Return load minus goodput, with a row for each of `_LOADS` and a column for each shape."""
    # The legacy generator gives the same numbers in every version of NumPy, so a run keeps its intervals.
    random = np.random.RandomState(0)
    return np.stack([_random_shape(random) for _ in range(_SHAPES)], axis=1).astype(np.float32)


def _random_shape(random: np.random.RandomState) -> Floats:
    """Goodput equals the load until loss begins. Then it may rise more slowly, stay level, drop and decay."""

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def sometimes(chance: float) -> bool:
        return bool(random.uniform() < chance)

    # Each segment is a width and a slope. Many shapes are simple, so that those cover their range closely.
    segments: list[tuple[float, float]] = []
    if sometimes(0.45):
        steep, gentle = sorted(random.uniform(0, 0.9, 2), reverse=True)
        segments += [(between(0.03, 0.8), steep)] * sometimes(0.6)
        segments += [(between(0.15, 1.6), gentle / 1.5)] * sometimes(0.5)
        segments += [(between(0.03, 0.8), 0)] * sometimes(0.5)
    if drops := sometimes(0.45):
        depth, slope = 0.85 * random.uniform(0.15, 1) ** 2, between(0.5, 300)
        segments.append((depth / slope, -slope))
    segments.append((10, -random.uniform(0, 1.2) * sometimes(0.3 if drops else 0.75)))
    loads = np.cumsum([0, *(width for width, _ in segments)])
    goodputs = np.cumsum([0, *(width * slope for width, slope in segments)])
    return np.asarray(np.interp(_LOADS + goodputs.max(), loads, loads - goodputs))
