"""What a comparison shows: each flow, each plan's total, and the gain."""

from collections.abc import Iterator

from inventories.base.errors import counted
from measurements import statistics
from measurements.experiments.compare.prediction import predicted_mbps
from measurements.experiments.compare.run import (
    BASELINE,
    CompareSettings,
    gain,
    is_precise,
    measure_comparison,
    totals_mbps,
)
from measurements.experiments.kind import MeasurementKind
from measurements.store.run_folder import Run
from measurements.store.samples import known_mean
from measurements.store.summary import Row, RunSummary, interval, with_interval


def summarize_comparison(run: Run) -> RunSummary:
    settings = CompareSettings(**run.header.settings)
    totals, flows = [], []
    for name in run.plans:
        own = list(_flows(run, name, settings))
        flows += own
        totals.append(_total(run, name, own))
    single, multi = totals[:2]
    summary = {
        "protocol": settings.protocol,
        "single_mbps": single["goodput_mbps"],
        "multi_mbps": multi["goodput_mbps"],
        "gain": multi["gain"],
        "gain_low": multi["gain_low"],
        "gain_high": multi["gain_high"],
        "precision_reached": None if settings.precision is None else is_precise(run, settings.precision),
        "totals": totals,
        "flows": flows,
    }
    tables = {"totals": totals, "flows": flows, "flow_samples": list(_flow_samples(run))}
    return RunSummary(_answer(run, settings, totals), summary, tables)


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


def _flows(run: Run, name: str, settings: CompareSettings) -> Iterator[Row]:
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
        for key in ("offered_mbps", "loss_percent", "jitter_ms", "latency_ms"):
            row[key] = known_mean([one[key] for one in figures])
        yield row


def _predicted_mbps(run: Run, name: str, settings: CompareSettings) -> list[float]:
    plan, scale = run.plans[name], settings.scale or _scale(run, name)
    if settings.protocol == "udp" and settings.scale is None and (scale is None or scale <= 1):
        # A peak below the inventory's demands must not lower the promise that it is held against.
        return [flow.mbps for flow in plan.flows]
    return predicted_mbps(run.inventory, plan, scale)


def _total(run: Run, name: str, flows: list[Row]) -> Row:
    goodputs, scale = totals_mbps(run, name), _scale(run, name)
    wanting = [row for row, flow in zip(flows, run.inventory.flows, strict=True) if flow.mbps]
    return {
        "plan": name,
        "algorithm": run.plans[name].algorithm,
        "channels": len({c for loads in run.plans[name].link_loads_mbps().values() for c in loads}),
        "repeats": len(goodputs),
        "scale": scale,
        "offered_mbps": None if scale is None else scale * sum(flow.mbps for flow in run.inventory.flows),
        "predicted_mbps": sum(row["predicted_mbps"] for row in flows),
        **with_interval("goodput_mbps", statistics.mean(goodputs)),
        **with_interval("gain", None if name == BASELINE else gain(run, name)),
        "jain_index": statistics.jain_index([row["goodput_mbps"] or 0 for row in wanting]),
    }


def _scale(run: Run, name: str) -> float | None:
    """Return the load of a plan's repeats."""
    return next((sample.key.scale for sample in run.accepted("repeat", name)), None)


def _answer(run: Run, settings: CompareSettings, totals: list[Row]) -> str:
    single, *contenders = totals
    measured = [total for total in contenders if total["gain"] is not None]
    if not measured:
        return f"The comparison on {run.inventory.name} has no gain to show yet."
    best = max(measured, key=lambda total: total["gain"])
    where = f"On {run.inventory.name}"
    if settings.scale is not None:
        where += f" at {best['offered_mbps']:.2f} Mbit/s offered"
    who = counted(best["channels"], "channel")
    if len(contenders) > 1:
        who += f" under plan {best['plan']}, the highest of {len(contenders)},"
    doubt = f"95% interval {interval(best, 'gain')}"
    if best["gain_low"] is None:
        doubt = "one repeat gives no interval"
    return (
        f"{where}, {who} carried {best['goodput_mbps']:.2f} Mbit/s against {single['goodput_mbps']:.2f} "
        f"on one: a gain of {best['gain']:.2f}× ({doubt})."
    )


COMPARE = MeasurementKind(CompareSettings, measure_comparison, summarize_comparison, offers_demands=True)
