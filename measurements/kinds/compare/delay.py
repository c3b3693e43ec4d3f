"""Each plan's delay and loss, from the sample that ran long enough and had enough pings to show them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from measurements.kinds.compare.estimates import repeat_scale
from measurements.kinds.compare.prediction import routed_demand_mbps
from measurements.kinds.compare.settings import BASELINE, CompareSettings
from measurements.store.latency import distribution, filling_sign, latency_figures, percentile_ms
from measurements.store.run_folder import Run
from measurements.store.samples import Sample, StreamResult, known_mean
from measurements.store.summary import Row

DELAY = "delay"
"""The phase of a delay sample at the load of a plan's repeats."""
EQUAL_LOAD = "equal-load"
"""The phase of a short one at the load of the baseline's repeats."""

_KNEE_RATIO, _KNEE_MS = 2, 20


@dataclass(frozen=True)
class Delay:
    """The samples from which a plan's delay and loss come."""

    samples: Sequence[Sample]
    repeats: Sequence[Sample]
    settings: CompareSettings

    @classmethod
    def of(cls, run: Run, plan: str, settings: CompareSettings) -> "Delay":
        """The longest delay sample, which is the last. A plan without one has only its repeats."""
        repeats = run.accepted("repeat", plan)
        return cls(run.accepted(DELAY, plan)[-1:] or repeats, repeats, settings)

    def results(self, flow: int | None = None) -> list[StreamResult]:
        return [one for sample in self.samples for one in sample.results if flow in (None, one.stream.flow)]

    def flow_mean(self, flow: int, figure: str) -> float | None:
        # Under enforced rates a delay sample offers less, so it also loses less.
        of_repeats = self.settings.enforce and figure in ("offered_mbps", "loss_percent", "unsent_percent")
        return known_mean(
            [one.flow_figures(flow)[figure] for one in (self.repeats if of_repeats else self.samples)]
        )

    def totals(self) -> Row:
        results = self.results()
        flows = {one.stream.flow for one in results}
        loads = [
            self.flow_mean(f, "offered_mbps") or self.flow_mean(f, "goodput_mbps") or 1e-9 for f in flows
        ]
        is_known = any(one.queued_percent is not None for one in results)
        return {
            "loss_percent": known_mean([self.flow_mean(flow, "loss_percent") for flow in flows], loads),
            "latency_ms": known_mean([self.flow_mean(flow, "latency_ms") for flow in flows]),
            **latency_figures(results),
            "settled": not (self.filling() or self.of_repeats_if_longer_ms()) if is_known else None,
        }

    def filling(self) -> str | None:
        return filling_sign(self.samples, self.settings.datagram_bytes)

    def of_repeats_if_longer_ms(self) -> float | None:
        """Return the repeats' median delay if the delay sample's is far lower, though it ran for longer."""
        of_repeats = (one for sample in self.repeats for one in sample.results)
        brief_ms, lasting_ms = (percentile_ms(distribution(own), 50) for own in (of_repeats, self.results()))
        if brief_ms and lasting_ms and brief_ms > max(_KNEE_RATIO * lasting_ms, lasting_ms + _KNEE_MS):
            return brief_ms
        return None


def at_equal_load(run: Run, plan: str, settings: CompareSettings) -> Row:
    """Return a plan's median delay at the baseline's load, and how many times shorter that is."""

    def median_ms(name: str) -> float | None:
        same_load = repeat_scale(run, name) == repeat_scale(run, BASELINE)
        samples = run.accepted(DELAY if same_load else EQUAL_LOAD, name)[-1:]
        ms: float | None = latency_figures(samples[0].results)["latency_p50_ms"] if samples else None
        return ms

    # TCP sets its own load, and enforced rates differ from plan to plan.
    if settings.protocol == "tcp" or settings.enforce:
        return {"equal_load_latency_ms": None, "latency_gain": None}
    own_ms, baseline_ms = median_ms(plan), median_ms(BASELINE)
    gain = baseline_ms / own_ms if plan != BASELINE and own_ms and baseline_ms else None
    return {"equal_load_latency_ms": own_ms, "latency_gain": gain}


def delay_rows(run: Run, plan: str, settings: CompareSettings) -> Iterator[Row]:
    """Yield a plan's figures at the baseline's load, if it has a sample of its own there, and at its own."""
    equal_load = Delay(run.accepted(EQUAL_LOAD, plan), (), settings)
    for delay in (equal_load, Delay.of(run, plan, settings)):
        if delay.samples:
            scale = delay.samples[0].key.scale
            offered_mbps = scale and scale * routed_demand_mbps(run.inventory, run.plans[plan])
            yield {"plan": plan, "offered_mbps": offered_mbps} | delay.totals()


def delay_warnings(run: Run, settings: CompareSettings) -> Iterator[str]:
    for plan in run.plans:
        delay, has_own_sample = Delay.of(run, plan, settings), bool(run.accepted(DELAY, plan))
        if settings.pings and run.header.finished and not has_own_sample:
            yield f"The delay sample of plan {plan} failed, so its delay rests on its repeats' few pings."
        if (filling := delay.filling()) and (has_own_sample or run.header.finished):
            option = "--settle" if has_own_sample else "--warmup and --duration"
            yield (
                f"The queues of plan {plan} were still filling: {filling}. Under a lasting load, delay and "
                f"loss are higher than shown. Raise {option} to wait."
            )
        elif brief_ms := delay.of_repeats_if_longer_ms():
            yield (
                f"Plan {plan} is at the load where its queues fill in some samples and not in others: the "
                f"median round trip was {brief_ms:.0f} ms in its repeats. Take its delay at a lower --scale."
            )
