"""What a comparison shows: each flow, each plan's total, and the gain."""

import math
from collections.abc import Iterator
from statistics import fmean

from inventories.model.band import band_of
from inventories.model.cable import CABLE
from inventories.model.inventory import at_widths
from measurements import statistics
from measurements.kinds.compare.answer import answer_of, warnings_of
from measurements.kinds.compare.delay import Delay, at_equal_load, delay_rows, delay_warnings
from measurements.kinds.compare.estimates import Estimates, repeat_scale
from measurements.kinds.compare.feedback import at_promise_mbps, corrections_of
from measurements.kinds.compare.gateway_flows import CROSSES_NO_RADIO
from measurements.kinds.compare.prediction import predicted_mbps, routed_demand_mbps, shared_fairly_mbps
from measurements.kinds.compare.run import measure_comparison
from measurements.kinds.compare.settings import BABEL, BASELINE, CompareSettings
from measurements.kinds.compare.shortfall import cause_of_shortfall, hop_rows
from measurements.kinds.kind import MeasurementKind
from measurements.store.latency import latency_figures
from measurements.store.run_folder import Run
from measurements.store.samples import known_mean
from measurements.store.summary import Row, RunSummary, with_interval
from planner.plan import Plan

_OVERLOADED_BELOW = 0.9
"""At a given scale, a plan that delivers less than this share of its load counts as overloaded."""
_FLOW_FIGURES = ("offered_mbps", "loss_percent", "jitter_ms", "latency_ms", "sent_mbps", "unsent_percent")
_OF_REPEATS = ("offered_mbps", "sent_mbps")
"""The other figures change while the queues fill, so they come from the delay sample."""


def summarize_comparison(run: Run) -> RunSummary:
    settings = CompareSettings(**run.header.settings)
    estimates = Estimates(run, settings)
    totals, flows, hops = [], [], []
    for name in run.plans:
        delay = Delay.of(run, name, settings)
        is_planned = not settings.is_by_babeld(name)
        own_hops = list(hop_rows(run, name, on_plan=is_planned))
        own = list(_flows(run, name, settings, delay))
        for row in own:
            row["cause"] = (
                cause_of_shortfall(run, row, own_hops, enforced=settings.enforce) if is_planned else None
            )
        flows += own
        hops += own_hops
        total = _total(run, name, own, estimates) | _load_verdict(run, name, settings, estimates)
        total["promised_mbps"] = sum(row["promised_mbps"] for row in own)
        total["at_promise_mbps"] = at_promise_mbps(run, name)
        totals.append(total | delay.totals() | at_equal_load(run, name, settings))
    for total in totals if settings.against else ():
        total |= with_interval("gain_over_babel", estimates.gain(total["plan"], over=BABEL))
    single, multi = totals[:2]
    corrections = corrections_of(run, settings)
    summary = {
        "protocol": settings.protocol,
        "enforced": settings.enforce,
        "datagram_bytes": settings.datagram_bytes if settings.protocol == "udp" else None,
        "prediction": settings.prediction,
        "baseline": _baseline(run),
        "single_mbps": single["goodput_mbps"],
        "multi_mbps": multi["goodput_mbps"],
        "gain": multi["gain"],
        "gain_low": multi["gain_low"],
        "gain_high": multi["gain_high"],
        "peak_found": all(total["peak_found"] for total in totals) if settings.sweeps else None,
        "overloaded": None if settings.scale is None else any(total["overloaded"] for total in totals),
        "precision_reached": None if settings.precision is None else estimates.are_within(settings.precision),
        "latency_gain": multi["latency_gain"],
        "totals": totals,
        "flows": flows,
        "delays": [row for name in run.plans for row in delay_rows(run, name, settings)],
        "hops": hops,
        "short_hops": corrections.short_hops,
    }
    if settings.channels_only:
        summary["channels_only"] = True
        for total in totals[1:]:
            total["channels"] = len(channels_tuned(run.plans[total["plan"]]))
    if settings.against:
        babel = next(total for total in totals if total["plan"] == BABEL)
        channels = sorted(channels_tuned(run.plans[BABEL]))
        babel["channels"] = len(channels)
        summary |= {"against": BABEL, "babel_channels": channels, "babel_mbps": babel["goodput_mbps"]}
        summary |= {key: value for key, value in multi.items() if key.startswith("gain_over_babel")}
    tables = {"totals": totals, "flows": flows, "flow_samples": list(_flow_samples(run)), "hops": hops}
    tables |= {name: summary[name] for name in ("delays", "short_hops")}
    warnings = (*warnings_of(summary, estimates.peaks), *delay_warnings(run, settings), *corrections.warnings)
    return RunSummary(answer_of(run.inventory.name, summary), summary, tables, warnings)


def channels_in_use(plan: Plan) -> set[int]:
    return {channel for loads in plan.link_loads_mbps().values() for channel in loads} - {CABLE}


def channels_tuned(plan: Plan) -> set[int]:
    return {channel for radios in plan.radios.values() for channel in radios.values() if channel}


def _baseline(run: Run) -> Row:
    (channel,) = channels_in_use(run.plans[BASELINE])
    band = band_of(at_widths(run.inventory, run.plans[BASELINE].widths_mhz), channel)
    return {"channel": channel, "band": band.name, "width_mhz": band.phy.width_mhz}


def _flow_samples(run: Run) -> Iterator[Row]:
    for sample in run.samples:
        if sample.status != "ok":
            continue
        for index, flow in enumerate(run.inventory.flows):
            yield {
                "sample": sample.number,
                **sample.key.model_dump(exclude={"case"}),
                "flow": index + 1,
                "source": flow.source,
                "target": flow.target,
                **sample.flow_figures(index),
            }


def _flows(run: Run, name: str, settings: CompareSettings, delay: Delay) -> Iterator[Row]:
    plan, repeats = run.plans[name], run.accepted("repeat", name)
    predicted = _predicted_mbps(run, name, settings)
    for index, flow in enumerate(plan.flows):
        figures = [sample.flow_figures(index) for sample in repeats]
        row = {
            "plan": name,
            "flow": index + 1,
            "source": flow.source,
            "target": flow.target,
            "paths": len(flow.paths),
            "predicted_mbps": predicted[index],
            **with_interval("goodput_mbps", statistics.mean([one["goodput_mbps"] or 0 for one in figures])),
        }
        for key in _FLOW_FIGURES:
            of_repeats = key in _OF_REPEATS
            row[key] = (
                known_mean([one[key] for one in figures]) if of_repeats else delay.flow_mean(index, key)
            )
        row["promised_mbps"] = flow.mbps
        row["protocol"] = "tcp" if flow.protocol == "tcp" else settings.protocol
        yield row | latency_figures(delay.results(index))


def _predicted_mbps(run: Run, name: str, settings: CompareSettings) -> list[float]:
    plan, scale = run.plans[name], settings.scale or repeat_scale(run, name)
    if settings.enforce:
        offered = [
            scale * flow.mbps if scale and not flow.is_tcp else math.inf for flow in run.inventory.flows
        ]
        return [min(flow.mbps, mbps) for flow, mbps in zip(plan.flows, offered, strict=True)]
    if settings.prediction == "offered" and (scale or not settings.sweeps):
        return shared_fairly_mbps(run.inventory, plan, scale, settings.protocol)
    if settings.sweeps and (scale is None or scale <= 1):
        return [flow.mbps for flow in plan.flows]
    return predicted_mbps(run.inventory, plan, scale)


def _total(run: Run, name: str, flows: list[Row], estimates: Estimates) -> Row:
    scale = repeat_scale(run, name)
    demands_mbps = [
        0 if planned.reason in CROSSES_NO_RADIO else flow.mbps
        for flow, planned in zip(run.inventory.flows, run.plans[name].flows, strict=True)
    ]
    with_demand = [row for row, mbps in zip(flows, demands_mbps, strict=True) if mbps]
    sent = [row["sent_mbps"] for row in flows]
    return {
        "plan": name,
        "algorithm": run.plans[name].algorithm,
        "channels": len(channels_in_use(run.plans[name])),
        "repeats": len(estimates.totals_mbps[name]),
        "scale": scale,
        "offered_mbps": None if scale is None else scale * sum(demands_mbps),
        "predicted_mbps": sum(row["predicted_mbps"] for row in flows),
        **with_interval("goodput_mbps", estimates.total(name)),
        **with_interval("gain", estimates.gain(name)),
        "jain_index": statistics.jain_index([row["goodput_mbps"] or 0 for row in with_demand]),
        "sent_mbps": None if None in sent else sum(sent),
    }


def _load_verdict(run: Run, name: str, settings: CompareSettings, estimates: Estimates) -> Row:
    """Say whether a plan's repeats were at its peak or, at a given scale, in overload."""
    peak, goodputs = estimates.peaks.get(name), estimates.totals_mbps[name]
    overloaded = None
    if settings.scale is not None and goodputs and not settings.enforce:
        offered_mbps = settings.scale * routed_demand_mbps(run.inventory, run.plans[name])
        overloaded = fmean(goodputs) < _OVERLOADED_BELOW * offered_mbps
    return {"peak_found": peak.doubt is None if peak else None, "overloaded": overloaded}


COMPARE = MeasurementKind(CompareSettings, measure_comparison, summarize_comparison, offers_demands=True)
