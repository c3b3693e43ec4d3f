"""Measuring plans against one channel: find each one's peak, repeat it, and take its delay."""

import logging
import time
from functools import partial
from itertools import count

from inventories.base.errors import TestbedError
from inventories.model.fields import Flow
from measurements import statistics
from measurements.kinds.compare.delay import DELAY, EQUAL_LOAD
from measurements.kinds.compare.estimates import Estimates, repeat_scale, sweep_of
from measurements.kinds.compare.feedback import measure_promises
from measurements.kinds.compare.prediction import saturation_scales
from measurements.kinds.compare.settings import BASELINE, CompareSettings
from measurements.kinds.compare.sweep import Sweep, shared_scales
from measurements.sampling.delay_sample import DelaySample
from measurements.sampling.recorder import Recorder
from measurements.store.latency import filling_sign
from measurements.store.samples import Sample, SampleKey, Stream, streams_of
from playbooks.routing.babel import BabelRouting

log = logging.getLogger("testbed.compare")

# A sweep adds samples while its load is expected to miss the peak by more than the first share.
# For the second, smaller share, it adds only a few.
_ACCEPTED_SHORTFALL, _DESIRED_SHORTFALL = 0.007, 0.004
_FEW_SAMPLES = 5
# Without --precision, a sweep settles for a wider interval after so many samples, or fewer in slow motion.
_BUDGET_SAMPLES, _MIN_BUDGET_SAMPLES, _TOLERABLE_SHORTFALL = 20, 8, 0.1
_MAX_ADDED_SAMPLES, _MAX_ADDED_SAMPLES_FOR_PRECISION = 24, 40
_MAX_DELAY_SAMPLES, _MORE_SETTLE_S = 4, 15


def measure_comparison(recorder: Recorder) -> None:
    comparison = _Comparison(recorder)
    scales = comparison.scales()
    comparison.repeat_at(scales)
    measure_promises(recorder, comparison.settings, comparison.deploy)
    comparison.measure_delay(scales)


class _Comparison:
    def __init__(self, recorder: Recorder) -> None:
        self.recorder, self.run = recorder, recorder.run
        self.settings = CompareSettings(**self.run.header.settings)
        self.started_s = time.monotonic()
        self.verified: set[str] = set()

    def scales(self) -> dict[str, float | None]:
        """Return the load at which each plan is to be measured. TCP has none."""
        run = self.run
        if not self.settings.sweeps:
            return dict.fromkeys(run.plans, self.settings.scale)
        onsets, full = zip(
            *(saturation_scales(run.inventory, plan) for plan in run.plans.values()), strict=True
        )
        shared = shared_scales([min(onsets), *full])
        return {name: repeat_scale(run, name) or self._find_peak(name, shared) for name in run.plans}

    def repeat_at(self, scales: dict[str, float | None]) -> None:
        # A resumed run completes the round that it was in.
        begun = [sample.key.repeat for sample in self.run.accepted("repeat")]
        min_rounds = max([self.settings.repeats, *begun])
        for repeat in count(1):
            for name in statistics.round_order(list(scales), self.settings.seed, repeat):
                self._take(SampleKey(phase="repeat", plan=name, scale=scales[name], repeat=repeat))
            if repeat >= min_rounds and not self._needs_another_round():
                return

    def measure_delay(self, scales: dict[str, float | None]) -> None:
        """Take each plan's delay at its own load, and more briefly at the baseline's."""
        if not self.settings.pings:
            return
        for name, scale in scales.items():
            # With --precision, a sample whose queues were still filling is followed by a longer one.
            for repeat in count(1):
                key = SampleKey(phase=DELAY, plan=name, scale=scale, repeat=repeat)
                sample = self._take_delay(key)
                may_wait = self.settings.precision and repeat < _MAX_DELAY_SAMPLES and self._time_used() < 1
                if not may_wait or not filling_sign([sample], self.settings.datagram_bytes):
                    break
            if scale != scales[BASELINE]:
                self._take_delay(SampleKey(phase=EQUAL_LOAD, plan=name, scale=scales[BASELINE]))

    def _take_delay(self, key: SampleKey) -> Sample:
        settings, plan = self.settings, self.run.plans[key.plan]
        delay = DelaySample.of(
            self.run.inventory, plan, self._streams(key), settings.datagram_bytes, enforced=settings.enforce
        )
        more_settle_s = _MORE_SETTLE_S * (2 ** (key.repeat - 1) - 1)
        traffic = delay.lengthened(settings, more_settle_s) if key.phase == DELAY else settings
        title, deploy = self._title(key), partial(self.deploy, key.plan)
        return self.recorder.record_streams(key, title, delay.streams, traffic, deploy, may_lose_control=True)

    def _needs_another_round(self) -> bool:
        if (precision := self.settings.precision) is None:
            return False
        estimates = Estimates(self.run, self.settings)
        if estimates.are_within(precision, scatter_only=True) and estimates.are_within(precision):
            return False
        if estimates.are_within(precision / 3, scatter_only=True):
            log.warning(
                "more repeats would not reach %g%%: the peaks are not known so closely", 100 * precision
            )
            return False
        if self._time_used() >= 1:
            log.warning("the time limit came before every interval was within %g%%", 100 * precision)
            return False
        return True

    def _time_used(self) -> float:
        return (time.monotonic() - self.started_s) / self.settings.time_limit_s

    def _find_peak(self, name: str, shared: list[float]) -> float:
        started = self._time_used()
        scale: float | None
        for scale in shared:
            sample = self._take(SampleKey(phase="sweep", plan=name, scale=scale))
        # If even the lightest of those failed, the plan may carry far less than predicted.
        for scale in (shared[0] / 2, shared[0] / 8, None):
            if any(mbps for _, mbps in sweep_of(self.run, name).samples):
                break
            if scale is None:
                raise TestbedError(f"plan {name} carried nothing: {sample.reason or 'no datagram arrived'}")
            sample = self._take(SampleKey(phase="sweep", plan=name, scale=scale))
        while True:
            sweep = sweep_of(self.run, name)
            # The sweeps share half of the time limit, and the repeats get the rest.
            has_time = self._time_used() - started < 0.5 / len(self.run.plans)
            if not (scale := self._next_scale(sweep, len(sweep.samples) - len(shared), has_time)):
                return sweep.peak_scale()
            repeat = 1 + sum(scale == earlier for earlier, _ in sweep.samples)
            sample = self._take(SampleKey(phase="sweep", plan=name, scale=scale, repeat=repeat))
            # This load has an earlier sample, so it does not count as failed and would be chosen again.
            if sample.status != "ok" and repeat > 1:
                return sweep.peak_scale()

    def _next_scale(self, sweep: Sweep, added: int, has_time: bool) -> float | None:
        """Return the load of a sweep's next sample, or None if the peak is known well enough."""
        precision = self.settings.precision if has_time else None
        if added >= (_MAX_ADDED_SAMPLES_FOR_PRECISION if precision else _MAX_ADDED_SAMPLES):
            return None
        if onset := sweep.untried_onset():
            return onset
        scale = sweep.peak_scale()
        expected, at_most = sweep.shortfall(scale)
        is_known = expected <= (_DESIRED_SHORTFALL if added < _FEW_SAMPLES else _ACCEPTED_SHORTFALL)
        if precision:
            is_known = is_known and at_most <= precision / 2
        elif added >= max(_MIN_BUDGET_SAMPLES, _BUDGET_SAMPLES / self.run.header.slowdown):
            is_known = is_known or at_most <= _TOLERABLE_SHORTFALL
        return None if is_known and sweep.brackets(scale) else sweep.next_scale()

    def _take(self, key: SampleKey) -> Sample:
        deploy = partial(self.deploy, key.plan)
        return self.recorder.record_streams(
            key,
            self._title(key),
            self._streams(key),
            self.settings,
            deploy,
            may_lose_control=key.phase == "sweep",
        )

    def _title(self, key: SampleKey) -> str:
        title = {"sweep": "Sweep", "repeat": f"Repeat {key.repeat}"}.get(key.phase, "Delay") + f", {key.plan}"
        if key.scale is None:
            return title
        return (
            f"{title} at {key.scale * sum(flow.mbps for flow in self.run.inventory.flows):.2f} Mbit/s offered"
        )

    def _streams(self, key: SampleKey) -> list[Stream]:
        def offer(flow: Flow) -> float | None:
            if key.scale is None or (self.settings.enforce and flow.is_tcp):
                return None if flow.mbps else 0
            return key.scale * flow.mbps

        return streams_of(self.run.plans[key.plan], list(map(offer, self.run.inventory.flows)))

    def deploy(self, name: str) -> None:
        plan, mesh = self.run.plans[name], self.recorder.mesh
        by_babel = self.settings.is_by_babeld(name)
        if by_babel and not mesh.follows_plan:
            # An overload drives all routes onto one channel, where they stay. The next sample must not pay.
            mesh.apply(plan, verify=False)
        if by_babel or name not in self.verified or mesh.plan != plan:
            mesh.apply(plan, verify=name not in self.verified, routing=BabelRouting if by_babel else None)
            self.verified.add(name)
