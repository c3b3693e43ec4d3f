"""The loop's decisions over time, as a page."""

from collections.abc import Sequence
from datetime import UTC, timedelta
from itertools import groupby
from math import nan
from pathlib import Path
from typing import Any

from matplotlib import rc_context

from inventories.base.errors import counted
from measurements.store.summary import figure
from testbed.operating.state import Decision
from testbed.report.blocks import Chart, ReportTable, Section
from testbed.report.charts.plots import series_style
from testbed.report.charts.style import canvas, legend
from testbed.report.page import write_section

ROUNDS_SHOWN = 2016
"""A week of rounds, five minutes apart."""


def summary(mesh: str, decisions: Sequence[Decision]) -> str:
    made = [decision.action for decision in decisions if not decision.dry_run]
    rounds = counted(len(decisions), "round")
    if made:
        answer = f"In {rounds}, {mesh} kept {counted(made.count('deploy'), 'change')}"
        answer += f" and reverted {made.count('revert')}."
    else:
        wanted = sum(decision.action == "deploy" for decision in decisions)
        answer = f"Dry run: {wanted} of {rounds} would have changed {mesh}."
    if failed := sum(decision.action == "fail" for decision in decisions):
        answer += f" {counted(failed, 'round')} failed."
    return answer


def write_report(mesh: str, decisions: Sequence[Decision], path: Path) -> None:
    with rc_context({"date.converter": "concise", "timezone": "UTC"}):
        write_section(lambda: _section(mesh, decisions), path)


def _section(mesh: str, decisions: Sequence[Decision]) -> Section:
    is_measured, dead = any(d.delivered_mbps is not None for d in decisions), decisions[-1].dead
    return Section(
        name="operate",
        title=f"{mesh} operate",
        answer=summary(mesh, decisions),
        emulated=any(decision.emulated for decision in decisions),
        finished=True,
        lead=_changes(decisions),
        charts=[_traffic(decisions)] if is_measured else [],
        details=[_rounds(decisions)],
        caveats=[f"No answer in the last round from {', '.join(dead)}."] if dead else [],
    )


def _changes(decisions: Sequence[Decision]) -> ReportTable:
    rows = [
        [
            *(_when(d), d.shown_action, d.cause or "", str(d.round), str(d.retuned_radios)),
            *(figure(d.change_s, 1), figure(d.delivered_mbps), figure(d.verified_mbps)),
        ]
        for d in reversed(decisions)
        if d.action in ("deploy", "revert")
    ]
    headings = ["Time (UTC)", "Decision", "Cause", "Round", "Radios\nretuned", "Seconds\nto change"]
    note = "A change lasts until every link and path has carried a ping. The outage lies within that time."
    headings += ["Mbit/s\nbefore", "Mbit/s\nafter"]
    return ReportTable("changes", "Changes", headings, rows, text_columns=3, note=note)


def _rounds(decisions: Sequence[Decision]) -> ReportTable:
    rows = []
    for _, alike in groupby(
        decisions, key=lambda d: d.round if d.action in ("deploy", "revert") else d.action
    ):
        first, *others = alike
        last = others[-1] if others else first
        numbers = f"{first.round}–{last.round}" if others else str(first.round)
        rows.append([numbers, _when(last), last.shown_action, last.reason])
    note = "Rounds in a row with the same decision show the last one. decisions.jsonl has each."
    headings = ["Rounds", "Time (UTC)", "Decision", "Reason"]
    return ReportTable("rounds", "Decisions", headings, rows[::-1], text_columns=4, note=note)


def _traffic(decisions: Sequence[Decision]) -> Chart:
    axes = canvas()
    times: list[Any] = [decision.time for decision in decisions]
    lines = {"demand": [d.demand_mbps for d in decisions], "delivered": [d.delivered_mbps for d in decisions]}
    for index, (label, rates_mbps) in enumerate(lines.items()):
        style, size = series_style(index), 4 if len(decisions) < 60 else 1
        values = [nan if mbps is None else mbps for mbps in rates_mbps]
        axes.plot(
            times, values, c=style.colour, marker=style.marker, ms=size, ls=("--", "-")[index], label=label
        )
    for action, label, index, dashes in (("deploy", "deployed", 2, "-"), ("revert", "reverted", 5, ":")):
        marked = [
            time for time, d in zip(times, decisions, strict=True) if d.action == action and not d.dry_run
        ]
        for time in marked:
            named = label if time == marked[0] else None
            axes.axvline(time, c=series_style(index).colour, ls=dashes, lw=1.2, zorder=1, label=named)
    margin = max(timedelta(seconds=10), (times[-1] - times[0]) / 30)
    axes.set_xlim(times[0] - margin, times[-1] + margin)
    axes.set(ylabel="Mbit/s", xlabel="Time (UTC)", ylim=(0, None))
    legend(axes)
    note = (
        "Each round's figures are from before its change. The demand of flows that are held back is a guess."
    )
    return Chart("traffic", "Traffic over time", axes, note)


def _when(decision: Decision) -> str:
    return f"{decision.time.astimezone(UTC):%Y-%m-%d %H:%M:%S}"
