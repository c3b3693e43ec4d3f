"""What an interference run shows: the paper's table for each set-up, a verdict, and the coupling."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from inventories.model.band import channels_overlap
from inventories.model.inventory import Inventory
from inventories.model.node import Coupling
from measurements import statistics
from measurements.kinds.interference.run import (
    JOINT_ROWS,
    ROWS,
    Action,
    InterferenceSettings,
    flow_of,
    measure_interference,
)
from measurements.kinds.interference.setups import RadioPairSetup
from measurements.kinds.kind import MeasurementKind
from measurements.sampling.rate_mask import mask_warnings
from measurements.sampling.saturation import at_highest_load, is_full
from measurements.store.run_folder import Run
from measurements.store.samples import Sample, known_mean
from measurements.store.summary import Row, RunSummary, with_interval

_NOT_SATURATED = "the links were not full, so this says nothing about the radios"


def summarize_interference(run: Run) -> RunSummary:
    counted = at_highest_load(run.accepted("repeat"))
    rows, setups, warnings = [], [], list(mask_warnings(run.inventory, counted))
    for name, setup in InterferenceSettings(**run.header.settings).setups.items():
        samples = [sample for sample in counted if sample.key.plan == name]
        saturated = all(not one.cpu_limited and all(map(is_full, one.results)) for one in samples)
        flags = {"overlapping": channels_overlap(run.inventory, *setup.channels), "saturated": saturated}
        own = [_place(name, setup) | row | flags for row in _rows(samples)]
        rows += own
        percents = [row["percent_of_max"] for row in own if (row["nic1"], row["nic2"]) in JOINT_ROWS]
        percent = None if None in percents else fmean(percents)
        judged = verdict(percent) if saturated or percent is None else _NOT_SATURATED
        setups.append(_place(name, setup) | {"percent_of_max": percent, "verdict": judged} | flags)
        if not saturated and run.header.finished:
            warnings.append(
                f"No load filled the links of {setup.node} on channels {setup.channels[0]} and "
                f"{setup.channels[1]}, so the new inventory gets no coupling from them."
            )
    summary = {"rows": rows, "benches": setups}
    return RunSummary(_answer(setups), summary, {"interference": rows, "benches": setups}, tuple(warnings))


def verdict(percent: float | None) -> str:
    if percent is None:
        return "not measured yet"
    if percent >= 90:
        return "the radios hardly hinder each other"
    if percent >= 70:
        return "the radios hinder each other noticeably"
    return "the radios hinder each other so much that the second adds little"


def shows_coupling(row: Row) -> bool:
    """Say whether a row measures the radios, and not a shared channel, a processor or too light a load."""
    return row["percent_of_max"] is not None and row["saturated"] and not row["overlapping"]


def with_coupling(inventory: Inventory, summary: Row) -> Inventory:
    """Return the inventory with each measured pair's coupling: the mean over channels that do not overlap."""
    percents: dict[tuple[str, str, str], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in filter(shows_coupling, summary["rows"]):
        pair = row["node"], row["radio1"], row["radio2"]
        percents[pair][f"{row['nic1']}_{row['nic2']}"].append(row["percent_of_max"])
    nodes = dict(inventory.nodes)
    for (node, first, second), cases in percents.items():
        figures = {case: min(100.0, max(0.1, round(fmean(values), 1))) for case, values in cases.items()}
        others = tuple(known for known in nodes[node].coupling if set(known.radios) != {first, second})
        coupling = (*others, Coupling(radios=(first, second), **figures))
        nodes[node] = nodes[node].model_copy(update={"coupling": coupling})
    return inventory.replace(nodes=nodes)


def _place(name: str, setup: RadioPairSetup) -> Row:
    pairs = {"radio": setup.radios, "channel": setup.channels, "peer": setup.peers}
    numbered = {f"{key}{radio}": value for key, pair in pairs.items() for radio, value in enumerate(pair, 1)}
    return {"bench": name, "node": setup.node, **numbered, **setup.labels}


def _rows(samples: Sequence[Sample]) -> Iterator[Row]:
    def goodputs(row: tuple[Action, Action], radio: int) -> list[float]:
        """Return one radio's goodput in each repeat of a row."""
        if row[radio] == "silent":
            return []
        own = [sample for sample in samples if sample.key.case == "/".join(row)]
        return [sample.flow_figures(flow_of(radio, row[radio]))["goodput_mbps"] or 0 for sample in own]

    for row in ROWS:
        first, second = goodputs(row, 0), goodputs(row, 1)
        totals, percent = first or second, None
        if row in JOINT_ROWS:
            totals = _added(first, second)
            alone = _added(goodputs((row[0], "silent"), 0), goodputs(("silent", row[1]), 1))
            percent = statistics.ratio([100 * mbps for mbps in totals], alone)
        yield {
            "nic1": row[0],
            "nic2": row[1],
            "repeats": len(totals),
            "nic1_mbps": known_mean(first),
            "nic2_mbps": known_mean(second),
            **with_interval("total_mbps", statistics.mean(totals)),
            **with_interval("percent_of_max", percent),
        }


def _added(first: Sequence[float], second: Sequence[float]) -> list[float]:
    # In an unfinished run, one row may be a repeat ahead of another.
    return [a + b for a, b in zip(first, second, strict=False)]


def _answer(setups: Sequence[Row]) -> str:
    measured = [setup for setup in setups if setup["percent_of_max"] is not None]
    if not measured:
        return "No pair of radios has all eight rows yet."
    worst = min(measured, key=lambda setup: setup["percent_of_max"])
    among = f", the worst of {len(measured)} set-ups" if len(measured) > 1 else ""
    return (
        f"Together, {worst['radio1']} and {worst['radio2']} of {worst['node']} "
        f"on channels {worst['channel1']} and {worst['channel2']} "
        f"carry {worst['percent_of_max']:.0f}% of what they carry alone{among}: {worst['verdict']}."
    )


INTERFERENCE = MeasurementKind(InterferenceSettings, measure_interference, summarize_interference)
