"""Why a flow fell short: what the radios on each of its hops counted during a plan's repeats."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from inventories.model.band import band_of
from inventories.model.inventory import at_widths
from measurements.store.readings import LinkReading, RadioReading
from measurements.store.run_folder import Run
from measurements.store.samples import Sample, known_mean
from measurements.store.summary import Row

_SHORT_BELOW = 0.95
_MANY_FAILED_PERCENT = 2
# Saturated senders that all hear each other repeat up to a third of their frames.
_MANY_RETRIES_PERCENT = 50
_SLOW_RATE_SHARE = 0.5
# A full channel is idle during backoff, and most so with short frames.
_FULL_PERCENT = 65
_MUCH_FOREIGN_PERCENT = 10
_MUCH_OTHER_SHARE = 0.1


def hop_rows(run: Run, plan: str, *, on_plan: bool) -> Iterator[Row]:
    """Yield the means over a plan's repeats for each planned hop, or else for each link in use."""
    links: dict[tuple[str, str, int], list[LinkReading]] = defaultdict(list)
    radios: dict[tuple[str, int], list[RadioReading]] = defaultdict(list)
    for sample in run.accepted("repeat", plan):
        for link in sample.links:
            links[link.source, link.target, link.channel].append(link)
        for radio in sample.radios:
            radios[radio.node, radio.channel].append(radio)
    planned = {hop for flow in run.plans[plan].flows for path in flow.paths for hop in path.hops}
    for (source, target, channel), own in sorted(links.items()):
        frames = known_mean([link.frames for link in own])
        if (source, target, channel) in planned if on_plan else frames:
            sender = radios[source, channel]
            rates = [link.tx_rate_mbps for link in own if link.tx_rate_mbps]
            yield {
                "plan": plan,
                "source": source,
                "target": target,
                "channel": channel,
                "frames": frames,
                "retries_percent": _percent(known_mean([link.retries for link in own]), frames),
                "failed_percent": _percent(known_mean([link.failed for link in own]), frames),
                "signal_dbm": known_mean([link.signal_dbm for link in own]),
                "tx_rate_mbps": median(rates) if rates else None,
                "airtime_percent": known_mean([link.airtime_percent for link in own]),
                "busy_percent": known_mean([radio.busy_percent for radio in sender]),
                "foreign_percent": known_mean([radio.foreign_percent for radio in sender]),
                "other_mbps": known_mean([radio.other_mbps for radio in sender]),
            }


def cause_of_shortfall(run: Run, flow: Row, hops: Sequence[Row], *, enforced: bool) -> str | None:
    """Return the likeliest reason why a flow got less than it offered, or under TCP than was predicted."""
    wanted_mbps = flow["predicted_mbps"] if enforced or flow["offered_mbps"] is None else flow["offered_mbps"]
    if flow["goodput_mbps"] is None or flow["goodput_mbps"] >= _SHORT_BELOW * wanted_mbps:
        return None
    plan, repeats = run.plans[flow["plan"]], run.accepted("repeat", flow["plan"])
    if not any(sample.radios for sample in repeats):
        return None
    paths = plan.flows[flow["flow"] - 1].paths
    if slow := _cpu_limited(repeats, {node for path in paths for node in path.nodes}):
        return f"the processor of {slow} limited it"
    used = {hop for path in paths for hop in path.hops}
    own = [hop for hop in hops if (hop["source"], hop["target"], hop["channel"]) in used]
    inventory = at_widths(run.inventory, plan.widths_mhz)
    rates_mbps = {hop["channel"]: band_of(inventory, hop["channel"]).phy.data_rate_mbps for hop in own}
    return next(_causes(own, rates_mbps, wanted_mbps), "the radios' counters show no cause")


def _causes(hops: Sequence[Row], rates_mbps: dict[int, float], wanted_mbps: float) -> Iterator[str]:
    """Yield a fault of one hop before a full channel, as each of those faults also fills the channel."""

    def worst(figure: str, limit: float) -> Iterator[Row]:
        found = [hop for hop in hops if (hop[figure] or 0) > limit]
        yield from sorted(found, key=lambda hop: -hop[figure])[:1]

    for hop in worst("failed_percent", _MANY_FAILED_PERCENT):
        yield f"{_name(hop)} gave up on {hop['failed_percent']:.0f}% of its frames{_signal(hop)}"
    for hop in worst("retries_percent", _MANY_RETRIES_PERCENT):
        yield f"{_name(hop)} needed {hop['retries_percent']:.0f} retries for 100 frames{_signal(hop)}"
    for hop in hops:
        if (rate := hop["tx_rate_mbps"]) and rate < _SLOW_RATE_SHARE * rates_mbps[hop["channel"]]:
            yield f"{_name(hop)} sent at only {rate:g} Mbit/s{_signal(hop)}"
    for hop in worst("foreign_percent", _MUCH_FOREIGN_PERCENT):
        yield f"other networks took {hop['foreign_percent']:.0f}% of {_place(hop)}"
    for hop in worst("other_mbps", _MUCH_OTHER_SHARE * wanted_mbps):
        yield f"other traffic took {hop['other_mbps']:.2f} Mbit/s of {_place(hop)}"
    for hop in worst("busy_percent", _FULL_PERCENT):
        yield f"{_place(hop)} was full: busy {hop['busy_percent']:.0f}% of the time"


def _cpu_limited(samples: Sequence[Sample], nodes: set[str]) -> str | None:
    return next((node for sample in samples for node in sample.cpu_limited if node in nodes), None)


def _name(hop: Row) -> str:
    return f"{hop['source']} -> {hop['target']} on channel {hop['channel']}"


def _place(hop: Row) -> str:
    return f"channel {hop['channel']} at {hop['source']}"


def _signal(hop: Row) -> str:
    return "" if hop["signal_dbm"] is None else f", at a signal of {hop['signal_dbm']:.0f} dBm"


def _percent(part: float | None, whole: float | None) -> float | None:
    return 100 * part / whole if part is not None and whole else None
