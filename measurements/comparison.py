"""Measuring plans against the single-channel baseline: find each one's peak, then repeat it."""

import logging
import time
from itertools import count
from typing import Annotated, Self

from pydantic import Field, model_validator

from inventories.errors import TestbedError
from measurements import statistics, sweep
from measurements.prediction import knee
from measurements.recorder import Recorder
from measurements.run_folder import Run
from measurements.samples import Condition, Method, Repeats, Sample, streams_of
from measurements.statistics import Estimate

log = logging.getLogger("testbed.compare")

BASELINE = "single"
# Stopping at the first tight interval of two or three repeats would mostly reward luck.
FEWEST_FOR_PRECISION = 5


class CompareSettings(Method):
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
    run = recorder.run
    settings = CompareSettings(**run.header.settings)
    ends_at_s = time.monotonic() + settings.time_limit_s
    verified: set[str] = set()

    def take(phase: str, name: str, scale: float | None, repeat: int = 1) -> Sample:
        def deploy() -> None:
            if name not in verified or recorder.mesh.plan != run.plans[name]:
                recorder.mesh.apply(run.plans[name], verify=name not in verified)
                verified.add(name)

        demands = [flow.mbps for flow in run.inventory.flows]
        offers = [mbps and (None if scale is None else scale * mbps) for mbps in demands]
        load = "" if scale is None else f" at {scale * sum(demands):.2f} Mbit/s offered"
        return recorder.record_streams(
            Condition(phase=phase, plan=name, scale=scale, repeat=repeat),
            f"{'sweep' if phase == 'sweep' else f'repeat {repeat}'}, {name}{load}",
            streams_of(run.plans[name], offers),
            settings,
            deploy,
            may_starve=phase == "sweep",
        )

    def find_peak(name: str, ladder: list[float]) -> float:
        flows = zip(run.inventory.flows, run.plans[name].flows, strict=True)
        demand_mbps = sum(wanted.mbps for wanted, flow in flows if flow.paths)
        goodputs: dict[float, float | None] = {}
        waiting = list(ladder)
        while scale := waiting.pop(0) if waiting else sweep.next_scale(goodputs, demand_mbps):
            sample = take("sweep", name, scale)
            goodputs[scale] = sample.goodput_mbps if sample.status == "ok" else None
            if len(goodputs) > len(ladder) and not any(goodputs.values()):
                raise TestbedError(f"plan {name} carried nothing at any load: {sample.reason}")
        return sweep.peak(goodputs)

    scales = dict.fromkeys(run.plans, settings.scale)
    if settings.protocol == "udp" and settings.scale is None:
        ladder = sweep.ladder(knee(run.inventory, plan) for plan in run.plans.values())
        scales = {name: find_peak(name, ladder) for name in run.plans}
    for repeat in count(1):
        for name in statistics.shuffled(list(run.plans), settings.seed, repeat):
            take("repeat", name, scales[name], repeat)
        if repeat < settings.repeats or any(s.condition.repeat > repeat for s in run.accepted("repeat")):
            continue
        if settings.precision is None or is_precise(run, settings.precision):
            return
        if time.monotonic() >= ends_at_s:
            log.warning("the time limit came before every interval was within %g%%", 100 * settings.precision)
            return


def totals_mbps(run: Run, name: str) -> list[float]:
    return [sample.goodput_mbps for sample in run.accepted("repeat", name)]


def gain(run: Run, name: str) -> Estimate | None:
    return statistics.ratio(totals_mbps(run, name), totals_mbps(run, BASELINE))


def is_precise(run: Run, precision: float) -> bool:
    if any(len(totals_mbps(run, name)) < FEWEST_FOR_PRECISION for name in run.plans):
        return False
    estimates = [statistics.mean(totals_mbps(run, name)) for name in run.plans]
    estimates += filter(None, (gain(run, name) for name in run.plans if name != BASELINE))
    return all(estimate.within(precision) for estimate in estimates)
