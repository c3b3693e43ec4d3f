"""Means and ratios with 95% intervals, fairness, and the order of repeats."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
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
        if self.low is None or self.high is None:
            return False
        return max(self.high - self.value, self.value - self.low) <= precision * self.value

    def widened(self, *, down: tuple[float, float] = (0, 0), up: tuple[float, float] = (0, 0)) -> "Estimate":
        """Allow for independent errors that each act in one direction.

        Each is given as its mean and its 97.5% limit, in logarithms. The mean moves that end of the
        interval, and the rest adds to its reach in quadrature.
        """
        if self.low is None or self.high is None or not self.value:
            return self

        def factor(end: float, error: tuple[float, float]) -> float:
            return math.exp(error[0] + math.hypot(math.log(end / self.value), error[1] - error[0]))

        low = self.value / factor(self.low, down) if self.low and any(down) else self.low
        return Estimate(self.value, low, self.value * factor(self.high, up) if any(up) else self.high)


def mean(values: Sequence[float], level: float = 0.95) -> Estimate | None:
    """Return the mean of figures that cannot be negative, with Student's interval, or None of none."""
    if not values:
        return None
    centre = fmean(values)
    if len(values) < 2:
        return Estimate(centre)
    reach = _t(len(values) - 1, level) * math.sqrt(_variance(values) / len(values))
    return Estimate(centre, max(0.0, centre - reach), centre + reach)


def ratio(above: Sequence[float], below: Sequence[float], level: float = 0.95) -> Estimate | None:
    """Return the ratio of two means, with Welch's interval on its logarithm, or None if it has no value."""
    if not above or not below or fmean(below) <= 0:
        return None
    centre = fmean(above) / fmean(below)
    if min(len(above), len(below)) < 2:
        return Estimate(centre)
    if centre == 0:
        return Estimate(0.0, 0.0, 0.0)
    parts = [(_variance(side) / len(side) / fmean(side) ** 2, len(side) - 1) for side in (above, below)]
    spread = sum(part for part, _ in parts)
    if spread < 1e-24:
        return Estimate(centre, centre, centre)
    freedom = spread**2 / sum(part**2 / count for part, count in parts)
    factor = math.exp(_t(freedom, level) * math.sqrt(spread))
    return Estimate(centre, centre / factor, centre * factor)


def jain_index(goodputs: Sequence[float]) -> float | None:
    """Return Jain's fairness index: 1 if all flows get the same, 1/n if one gets everything."""
    squares = sum(goodput**2 for goodput in goodputs)
    return sum(goodputs) ** 2 / (len(goodputs) * squares) if squares else None


def round_order(conditions: Sequence[T], seed: int, repeat: int) -> list[T]:
    """Return the order of one round, counted from 1. A resumed run gets the same order.

    In every n rounds, each of n conditions takes each place once. So none gains from always being first.
    """
    cycle, turn = divmod(repeat - 1, len(conditions))
    order = random.Random(f"{seed}/{cycle}").sample(conditions, len(conditions))
    return order[turn:] + order[:turn]


def _variance(values: Sequence[float]) -> float:
    centre = fmean(values)
    return math.fsum((value - centre) ** 2 for value in values) / (len(values) - 1)


def _t(freedom: float, level: float) -> float:
    return float(stdtrit(freedom, (1 + level) / 2))
