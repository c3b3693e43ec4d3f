"""Whether each plan of a comparison keeps its promise, and the inventory with which the next one would."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from inventories.base.errors import counted
from inventories.model.inventory import Inventory
from measurements.feedback.hop_loads import PathLoad
from measurements.feedback.short_hops import Observation, feed_back
from measurements.kinds.compare.settings import CompareSettings
from measurements.sampling.recorder import Recorder
from measurements.store.run_folder import Run
from measurements.store.samples import Sample, SampleKey, streams_of
from measurements.store.summary import Row
from planner.plan import Plan

PROMISE = "promise"
_MAX_OTHER_SHARE = 0.02


class CompareFeedback(NamedTuple):
    short_hops: list[Row]
    inventory: Inventory | None
    """None if the run gives no reason to change it."""
    warnings: tuple[str, ...] = ()


def measure_promises(recorder: Recorder, settings: CompareSettings, deploy: Callable[[str], None]) -> None:
    """Offer each flow its planned rate, once for each plan. A sweep never does: it scales all demands alike.

    That is left out where no radio gives a signal, as in a lab without any, whose plans are known to hold.
    """
    run = recorder.run
    if not settings.sweeps or all(link.signal_dbm is None for one in run.samples for link in one.links):
        return
    for name, plan in _routed_by_plan(run, settings):
        if streams := streams_of(plan, [flow.mbps for flow in plan.flows]):
            key, title = SampleKey(phase=PROMISE, plan=name), f"Promised rates, {name}"
            recorder.record_streams(
                key, title, streams, settings, partial(deploy, name), may_lose_control=True
            )


def at_promise_mbps(run: Run, name: str) -> float | None:
    """Return what a plan delivered when each flow was offered its planned rate, if that was measured."""
    return next((sample.goodput_mbps for sample in run.accepted(PROMISE, name)), None)


def corrections_of(run: Run, settings: CompareSettings) -> CompareFeedback:
    """Judge each plan by its sample at the promised rates, or else by its last repeat."""
    observations = {}
    for name, plan in _routed_by_plan(run, settings) if run.header.finished else ():
        samples = run.accepted("repeat", name) + run.accepted(PROMISE, name)
        # Neither a slow processor nor other traffic is a link's fault.
        if samples and not samples[-1].cpu_limited and not _has_other_traffic(samples[-1]):
            observations[name] = Observation(
                plan, list(_loads(plan, samples[-1], settings)), samples[-1].links
            )
    if not observations:
        return CompareFeedback([], None)
    links = (link for sample in run.samples if sample.status == "ok" for link in sample.links)
    found = feed_back(run.inventory, list(observations.values()), links)
    rows = [
        {"plan": name} | hop._asdict()
        for name, hops in zip(observations, found.short_hops, strict=True)
        for hop in hops
    ]
    warnings = []
    if found.estimated_signals:
        warnings.append(
            "The new inventory has the signals that were read, and "
            f"{counted(found.estimated_signals, 'estimate')} from distances. "
            "`testbed survey` measures them all."
        )
    return CompareFeedback(
        rows, None if found.inventory is run.inventory else found.inventory, tuple(warnings)
    )


def _routed_by_plan(run: Run, settings: CompareSettings) -> Iterable[tuple[str, Plan]]:
    return [(name, plan) for name, plan in run.plans.items() if not settings.is_by_babeld(name)]


def _has_other_traffic(sample: Sample) -> bool:
    return (sample.other_mbps or 0) > _MAX_OTHER_SHARE * sample.goodput_mbps


def _loads(plan: Plan, sample: Sample, settings: CompareSettings) -> Iterator[PathLoad]:
    for result in sample.results:
        stream = result.stream
        path, is_tcp = (
            plan.flows[stream.flow].paths[stream.path],
            "tcp" in (stream.protocol, settings.protocol),
        )
        offered_mbps = path.mbps if stream.offered_mbps is None else stream.offered_mbps
        if settings.enforce:
            offered_mbps = min(offered_mbps, path.mbps)
        yield PathLoad(tuple(path.radio_hops), offered_mbps, result.goodput_mbps, is_tcp)
