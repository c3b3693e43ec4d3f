"""Interference runs side by side by their labels, with the paper's Tables 1 and 2."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from measurements.kinds.interference.analysis import shows_coupling, verdict
from measurements.kinds.interference.run import JOINT_ROWS
from measurements.kinds.interference.setups import LABELS
from measurements.store.summary import Row, figure
from testbed.report.blocks import Chart, ReportTable, Section
from testbed.report.charts.plots import Bar, bars

_PAPER_PERCENT = {"internal": (47.6, 58.3, 61.0, 55.8), "external": (96.6, 96.2, 92.5, 93.9)}
_CASES = [" / ".join(row) for row in JOINT_ROWS]


def antenna_section(summaries: Sequence[Row]) -> Section | None:
    """Return the section for the summaries of interference runs, if any has all its rows."""
    rows = [row | {"emulated": own["emulated"]} for own in summaries for row in own["rows"]]
    if not (percents := _percents_by_label(rows)):
        return None
    means = {name: fmean(own) for name, own in percents.items()}
    best, *others = sorted(means, key=means.__getitem__, reverse=True)
    answer = f"With {best}, two radios reach {means[best]:.0f}% of their maximum"
    answer += "".join(f", against {means[name]:.0f}% with {name}" for name in others)
    answer += f": {'in the first case ' if others else ''}{verdict(means[best])}."
    series = {name: [Bar(percent) for percent in own] for name, own in percents.items()}
    series |= {f"paper: {name}": [Bar(percent) for percent in own] for name, own in _PAPER_PERCENT.items()}
    chart = Chart(
        "antennas", "Two radios at once (NIC 1 / NIC 2)", bars(_CASES, series, "Percent of maximum")
    )
    return Section(
        name="all",
        title="Antennas side by side",
        answer=answer,
        emulated=any(own["emulated"] for own in summaries),
        finished=True,
        lead=_table(percents),
        charts=[chart],
    )


def _percents_by_label(rows: Sequence[Row]) -> dict[str, list[float]]:
    """Return the four rows with both radios for each set of labels, named by the labels that differ."""
    measured = list(filter(shows_coupling, rows))
    differing = [key for key in (*LABELS, "emulated") if len({row[key] for row in measured}) > 1]
    groups: dict[str, dict[tuple[str, str], list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in measured:
        words = [row[key] for key in ("card", "placement") if key in differing and row[key]]
        if "emulated" in differing and row["emulated"]:
            words.append("emulated")
        name = f"{row['antenna'] or 'unlabelled'} antennas" + (f" ({', '.join(words)})" if words else "")
        groups[name][row["nic1"], row["nic2"]].append(row["percent_of_max"])
    complete = {name: own for name, own in groups.items() if len(own) == len(JOINT_ROWS)}
    return {name: [fmean(own[row]) for row in JOINT_ROWS] for name, own in complete.items()}


def _table(percents: dict[str, list[float]]) -> ReportTable:
    columns = {f"{name}\nmeasured": own for name, own in percents.items()}
    columns |= {f"{name}\nin the paper": list(own) for name, own in _PAPER_PERCENT.items()}
    rows = [[case, *(figure(own[at], 1) for own in columns.values())] for at, case in enumerate(_CASES)]
    rows.append(["Mean", *(figure(fmean(own), 1) for own in columns.values())])
    return ReportTable(
        "antennas",
        "Percent of maximum, beside the paper's",
        ["NIC 1 / NIC 2", *columns],
        rows,
        totals=1,
        note=" ".join(f"Verdict for {name}: {verdict(fmean(own))}." for name, own in percents.items()),
    )
