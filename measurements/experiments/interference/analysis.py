"""What an interference run shows: the paper's table for each bench, a verdict, and the coupling."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from inventories.model.inventory import Inventory
from inventories.model.node import Coupling
from inventories.model.phy import overlap
from measurements import statistics
from measurements.experiments.interference.run import (
    JOINT_ROWS,
    ROWS,
    Action,
    InterferenceSettings,
    RadioPairSetup,
    flow_of,
)
from measurements.store.run_folder import Run
from measurements.store.samples import known_mean
from measurements.store.summary import Row, RunSummary, with_interval


def interference_findings(run: Run) -> RunSummary:
    rows, benches = [], []
    for name, bench in InterferenceSettings(**run.header.settings).benches.items():
        own = list(_rows(run, name, bench))
        rows += own
        percents = [row["percent_of_max"] for row in own if (row["nic1"], row["nic2"]) in JOINT_ROWS]
        percent = None if None in percents else fmean(percents)
        benches.append(_place(name, bench) | {"percent_of_max": percent, "verdict": verdict(percent)})
    summary = {"rows": rows, "benches": benches}
    return RunSummary(_answer(benches), summary, {"interference": rows, "benches": benches})


def verdict(percent: float | None) -> str:
    if percent is None:
        return "not measured yet"
    if percent >= 90:
        return "the radios hardly hinder each other"
    if percent >= 70:
        return "the radios hinder each other noticeably"
    return "the radios hinder each other so much that the second adds little"


def with_coupling(inventory: Inventory, summary: Row) -> Inventory:
    """Return the inventory with each measured pair's coupling: the mean over channels that do not overlap."""
    percents: dict[tuple[str, str, str], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in summary["rows"]:
        if row["percent_of_max"] is not None and not overlap(row["channel1"], row["channel2"]):
            pair = row["node"], row["radio1"], row["radio2"]
            percents[pair][f"{row['nic1']}_{row['nic2']}"].append(row["percent_of_max"])
    nodes = dict(inventory.nodes)
    for (node, first, second), cases in percents.items():
        figures = {case: min(100.0, max(0.1, round(fmean(values), 1))) for case, values in cases.items()}
        others = tuple(known for known in nodes[node].coupling if set(known.radios) != {first, second})
        coupling = (*others, Coupling(radios=(first, second), **figures))
        nodes[node] = nodes[node].model_copy(update={"coupling": coupling})
    return inventory.replace(nodes=nodes)


def _place(name: str, bench: RadioPairSetup) -> Row:
    pairs = {"radio": bench.radios, "channel": bench.channels, "peer": bench.peers}
    numbered = {f"{key}{nic}": value for key, pair in pairs.items() for nic, value in enumerate(pair, 1)}
    return {"bench": name, "node": bench.node, **numbered, **bench.labels}


def _rows(run: Run, name: str, bench: RadioPairSetup) -> Iterator[Row]:
    def goodputs(row: tuple[Action, Action], nic: int) -> list[float]:
        """Return one radio's goodput in each repeat of a row."""
        if row[nic] == "silent":
            return []
        samples = [one for one in run.accepted("repeat", name) if one.condition.case == "/".join(row)]
        return [sample.flow_figures(flow_of(nic, row[nic]))["goodput_mbps"] or 0 for sample in samples]

    for row in ROWS:
        first, second = goodputs(row, 0), goodputs(row, 1)
        totals, percent = first or second, None
        if row in JOINT_ROWS:
            totals = _added(first, second)
            alone = _added(goodputs((row[0], "silent"), 0), goodputs(("silent", row[1]), 1))
            percent = statistics.ratio([100 * mbps for mbps in totals], alone)
        yield {
            **_place(name, bench),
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


def _answer(benches: Sequence[Row]) -> str:
    measured = [bench for bench in benches if bench["percent_of_max"] is not None]
    if not measured:
        return "No pair of radios has all eight rows yet."
    worst = min(measured, key=lambda bench: bench["percent_of_max"])
    among = f", the worst of {len(measured)} set-ups" if len(measured) > 1 else ""
    return (
        f"Together, {worst['radio1']} and {worst['radio2']} of {worst['node']} "
        f"on channels {worst['channel1']} and {worst['channel2']} "
        f"carry {worst['percent_of_max']:.0f}% of what they carry alone{among}: {worst['verdict']}."
    )
