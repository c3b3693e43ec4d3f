"""Means and ratios with 95% intervals, fairness, and the order of repeats."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance
from typing import TypeVar

from scipy.special import stdtrit

T = TypeVar("T")


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% confidence interval. One repeat gives no interval."""

    value: float
    low: float | None = None
    high: float | None = None

    def within(self, precision: float) -> bool:
        """Say whether the interval reaches no further from the value than that share of it."""
        return self.high is not None and self.high - self.value <= precision * self.value


def mean(values: Sequence[float]) -> Estimate | None:
    """Return the mean of figures that cannot be negative, with Student's interval, or None of none."""
    if not values:
        return None
    centre = fmean(values)
    if len(values) < 2:
        return Estimate(centre)
    reach = _t(len(values) - 1) * math.sqrt(variance(values) / len(values))
    return Estimate(centre, max(0.0, centre - reach), centre + reach)


def ratio(above: Sequence[float], below: Sequence[float]) -> Estimate | None:
    """Return the ratio of two means, with Welch's interval on its logarithm, or None if it has no value."""
    if not above or not below or fmean(below) <= 0:
        return None
    centre = fmean(above) / fmean(below)
    if min(len(above), len(below)) < 2:
        return Estimate(centre)
    if centre == 0:
        return Estimate(0.0, 0.0, 0.0)
    parts = [(variance(side) / len(side) / fmean(side) ** 2, len(side) - 1) for side in (above, below)]
    spread = sum(part for part, _ in parts)
    if spread < 1e-24:
        return Estimate(centre, centre, centre)
    freedom = spread**2 / sum(part**2 / count for part, count in parts)
    factor = math.exp(_t(freedom) * math.sqrt(spread))
    return Estimate(centre, centre / factor, centre * factor)


def jain_index(goodputs: Sequence[float]) -> float | None:
    """Return Jain's fairness index: 1 if all flows get the same, 1/n if one gets everything."""
    squares = sum(goodput**2 for goodput in goodputs)
    return sum(goodputs) ** 2 / (len(goodputs) * squares) if squares else None


def shuffled(conditions: Sequence[T], seed: int, repeat: int) -> list[T]:
    """Return the order of one round. It depends on no earlier round, so a resumed run keeps it."""
    return random.Random(f"{seed}/{repeat}").sample(conditions, len(conditions))


def _t(freedom: float) -> float:
    return float(stdtrit(freedom, 0.975))
