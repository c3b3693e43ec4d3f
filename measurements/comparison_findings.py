"""What a comparison shows: each flow, each plan's total, and the gain."""

from collections.abc import Iterator

from measurements import statistics
from measurements.comparison import BASELINE, gain, is_precise, totals_mbps
from measurements.findings import Findings, Row, interval, with_interval
from measurements.prediction import predicted_mbps
from measurements.run_folder import Run
from measurements.samples import known_mean


def comparison_findings(run: Run) -> Findings:
    totals, flows = [], []
    for name in run.plans:
        own = list(_flows(run, name))
        flows += own
        totals.append(_total(run, name, own))
    single, multi = totals[:2]
    precision = run.header.settings["precision"]
    summary = {
        "protocol": run.header.settings["protocol"],
        "single_mbps": single["goodput_mbps"],
        "multi_mbps": multi["goodput_mbps"],
        **{key: multi[key] for key in ("gain", "gain_low", "gain_high")},
        "precision_reached": None if precision is None else is_precise(run, precision),
        "totals": totals,
        "flows": flows,
    }
    tables = {"totals": totals, "flows": flows, "flow_samples": list(_flow_samples(run))}
    return Findings(_answer(run, single, multi), summary, tables)


def _flow_samples(run: Run) -> Iterator[Row]:
    for sample in run.samples:
        if sample.status == "ok":
            for index, flow in enumerate(run.inventory.flows):
                yield (
                    {"sample": sample.number, **sample.condition.model_dump(exclude={"case"})}
                    | {"flow": index + 1, "source": flow.source, "target": flow.target}
                    | sample.flow_figures(index)
                )


def _flows(run: Run, name: str) -> Iterator[Row]:
    repeats = run.accepted("repeat", name)
    scale = repeats[0].condition.scale if repeats else 1.0
    if scale is not None and run.header.settings["scale"] is None:
        # A peak below the inventory's demands must not lower the promise that it is held against.
        scale = max(1.0, scale)
    predicted = predicted_mbps(run.inventory, run.plans[name], scale)
    for index, (flow, promise) in enumerate(zip(run.plans[name].flows, predicted, strict=True)):
        figures = [sample.flow_figures(index) for sample in repeats]
        goodputs = [one["goodput_mbps"] or 0.0 for one in figures]
        yield (
            {"plan": name, "flow": index + 1, "source": flow.source, "target": flow.target}
            | {"paths": len(flow.paths), "predicted_mbps": promise}
            | with_interval("goodput_mbps", statistics.mean(goodputs) if goodputs else None)
            | {
                key: known_mean([one[key] for one in figures])
                for key in ("offered_mbps", "loss_percent", "jitter_ms", "latency_ms")
            }
        )


def _total(run: Run, name: str, flows: list[Row]) -> Row:
    repeats, goodputs = run.accepted("repeat", name), totals_mbps(run, name)
    scale = repeats[0].condition.scale if repeats else None
    wanting = [row for row, flow in zip(flows, run.inventory.flows, strict=True) if flow.mbps]
    return (
        {"plan": name, "algorithm": run.plans[name].algorithm, "repeats": len(repeats)}
        | {"scale": scale}
        | {"offered_mbps": scale and scale * sum(flow.mbps for flow in run.inventory.flows)}
        | {"predicted_mbps": sum(row["predicted_mbps"] for row in flows)}
        | with_interval("goodput_mbps", statistics.mean(goodputs) if goodputs else None)
        | with_interval("gain", None if name == BASELINE else gain(run, name))
        | {"jain_index": statistics.jain_index([row["goodput_mbps"] or 0 for row in wanting])}
    )


def _answer(run: Run, single: Row, multi: Row) -> str:
    if multi["gain"] is None:
        return f"The comparison on {run.inventory.name} has no gain to show yet."
    channels = {
        channel for flow in run.plans[multi["plan"]].flows for p in flow.paths for channel in p.channels
    }
    return (
        f"On {run.inventory.name}, {len(channels)} channel{'s' * (len(channels) != 1)} carried "
        f"{multi['goodput_mbps']:.2f} Mbit/s against {single['goodput_mbps']:.2f} on one: "
        f"a gain of {multi['gain']:.2f}× (95% interval{',' * (multi['gain_low'] is None)} {interval(multi, 'gain')})."
    )
