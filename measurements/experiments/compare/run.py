"""Measuring plans against the single-channel baseline: find each one's peak, then repeat it."""

import logging
import time
from functools import partial
from itertools import count
from typing import Annotated, Self

from pydantic import Field, model_validator

from inventories.base.errors import TestbedError
from measurements import statistics
from measurements.experiments.compare import sweep
from measurements.experiments.compare.prediction import knees, routed_demand_mbps
from measurements.sampling.recorder import Recorder
from measurements.statistics import Estimate
from measurements.store.run_folder import Run
from measurements.store.samples import Repeats, Sample, SampleKey, TrafficSettings, streams_of

log = logging.getLogger("testbed.compare")

BASELINE = "single"
# Stopping at the first tight interval of two or three repeats would mostly reward luck.
_FEWEST_FOR_PRECISION = 5


class CompareSettings(TrafficSettings):
    repeats: Repeats = 3
    precision: Annotated[float, Field(gt=0, lt=1)] | None = None
    time_limit_s: Annotated[float, Field(gt=0)] = 600
    """When to stop adding repeats for `precision`."""
    scale: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """One load for all plans, in place of the search for each one's peak."""
    seed: int = 0

    @model_validator(mode="after")
    def _scale_only_udp(self) -> Self:
        if self.scale is not None and self.protocol == "tcp":
            raise ValueError("a scale applies only to UDP: TCP flows take what they can.")
        return self


def measure_comparison(recorder: Recorder) -> None:
    comparison = _Comparison(recorder)
    comparison.repeat_at(comparison.scales())


def totals_mbps(run: Run, name: str) -> list[float]:
    return [sample.goodput_mbps for sample in run.accepted("repeat", name)]


def gain(run: Run, name: str) -> Estimate | None:
    return statistics.ratio(totals_mbps(run, name), totals_mbps(run, BASELINE))


def is_precise(run: Run, precision: float) -> bool:
    if any(len(totals_mbps(run, name)) < _FEWEST_FOR_PRECISION for name in run.plans):
        return False
    estimates = [statistics.mean(totals_mbps(run, name)) for name in run.plans]
    estimates += [gain(run, name) for name in run.plans if name != BASELINE]
    return all(estimate.within(precision) for estimate in estimates if estimate)


class _Comparison:
    def __init__(self, recorder: Recorder) -> None:
        self.recorder, self.run = recorder, recorder.run
        self.settings = CompareSettings(**self.run.header.settings)
        self.ends_at_s = time.monotonic() + self.settings.time_limit_s
        self.verified: set[str] = set()

    def scales(self) -> dict[str, float | None]:
        """Return the load at which each plan is to be measured. TCP has none."""
        run = self.run
        if self.settings.protocol == "tcp" or self.settings.scale is not None:
            return dict.fromkeys(run.plans, self.settings.scale)
        losing, full = zip(*(knees(run.inventory, plan) for plan in run.plans.values()), strict=True)
        ladder = sweep.ladder([min(losing), *full])
        return {name: self._find_peak(name, ladder) for name in run.plans}

    def repeat_at(self, scales: dict[str, float | None]) -> None:
        # A resumed run completes the round that it was in.
        begun = [sample.key.repeat for sample in self.run.accepted("repeat")]
        fewest, precision = max([self.settings.repeats, *begun]), self.settings.precision
        for repeat in count(1):
            for name in statistics.shuffled(list(scales), self.settings.seed, repeat):
                self._take(SampleKey(phase="repeat", plan=name, scale=scales[name], repeat=repeat))
            if repeat < fewest:
                continue
            if precision is None or is_precise(self.run, precision):
                return
            if time.monotonic() >= self.ends_at_s:
                log.warning("the time limit came before every interval was within %g%%", 100 * precision)
                return

    def _find_peak(self, name: str, ladder: list[float]) -> float:
        demand_mbps = routed_demand_mbps(self.run.inventory, self.run.plans[name])
        goodputs: dict[float, float | None] = {}
        waiting = list(ladder)
        while scale := waiting.pop(0) if waiting else sweep.next_scale(goodputs, demand_mbps):
            sample = self._take(SampleKey(phase="sweep", plan=name, scale=scale))
            goodputs[scale] = sample.goodput_mbps if sample.status == "ok" else None
            if sample.status != "ok":
                waiting.clear()  # Heavier loads would starve too.
            # The first loads are the lightest, so overload is not the cause.
            if len(goodputs) > 1 and not any(goodputs.values()):
                raise TestbedError(f"plan {name} carried nothing: {sample.reason}")
        return sweep.peak(goodputs)

    def _take(self, condition: SampleKey) -> Sample:
        name, scale = condition.plan, condition.scale
        title = f"Sweep, {name}" if condition.phase == "sweep" else f"Repeat {condition.repeat}, {name}"
        offers: list[float | None]
        if scale is None:
            offers = [None if flow.mbps else 0 for flow in self.run.inventory.flows]
        else:
            offers = [scale * flow.mbps for flow in self.run.inventory.flows]
            title += f" at {sum(filter(None, offers)):.2f} Mbit/s offered"
        streams = streams_of(self.run.plans[name], offers)
        deploy = partial(self._deploy, name)
        return self.recorder.record_streams(
            condition, title, streams, self.settings, deploy, may_starve=condition.phase == "sweep"
        )

    def _deploy(self, name: str) -> None:
        plan = self.run.plans[name]
        if name not in self.verified or self.recorder.mesh.plan != plan:
            self.recorder.mesh.apply(plan, verify=name not in self.verified)
            self.verified.add(name)
