"""How long a search may go on: a time, or an amount of work that makes it repeatable."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace


class NotRepeatableError(Exception):
    """A search was to give a result that does not depend on the clock, and cannot."""


class Stopwatch:
    """Seconds since the search began."""

    def __init__(self, repeatable_for_s: float | None = None) -> None:
        """With `repeatable_for_s`, a search gives up after that long, or once it would settle for less
        than a proof.
        """
        self._start = time.monotonic()
        self._repeatable_for_s = repeatable_for_s

    @property
    def give_up_in_s(self) -> float:
        return math.inf if self._repeatable_for_s is None else max(0.0, self._repeatable_for_s - self())

    def settle_for_less(self) -> None:
        """Called before annealing, and when time ends a proof."""
        if self._repeatable_for_s is not None:
            raise NotRepeatableError

    def __call__(self) -> float:
        return time.monotonic() - self._start

    @contextmanager
    def stopped(self) -> Iterator[None]:
        before = time.monotonic()
        yield
        self._start += time.monotonic() - before


@dataclass(frozen=True)
class Budget:
    until_s: float = math.inf
    steps: int | None = None
    """If given, this counts instead of time."""
    clock: Stopwatch = field(default_factory=Stopwatch)

    @property
    def left_s(self) -> float:
        return math.inf if self.steps else max(0.0, self.until_s - self.clock())

    def part(self, share: float) -> "Budget":
        """Return a budget for a share of what is left."""
        if self.steps:
            return replace(self, steps=math.ceil(share * self.steps))
        return replace(self, until_s=self.clock() + share * self.left_s)

    def sparing(self, seconds: float) -> "Budget":
        """Return a budget that ends this much sooner, but keeps half of what is left."""
        return replace(self, until_s=self.until_s - min(seconds, self.left_s / 2))

    def at_least(self, seconds: float) -> "Budget":
        return replace(self, until_s=max(self.until_s, self.clock() + seconds))


def usable_cores() -> int:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1
