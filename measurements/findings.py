"""What a run shows, as tidy tables and a summary. The terminal, the report and pandas all start here."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from measurements.run_folder import Run
from measurements.statistics import Estimate, jain_index

Row = dict[str, Any]

EMULATED = "The radios were emulated in ns-3: these figures are no evidence about real hardware."
_FORMULA_OPENERS = tuple("=+-@＝＋－＠")  # noqa: RUF001


@dataclass(frozen=True)
class Findings:
    answer: str
    """The result in one sentence."""
    summary: Row
    tables: dict[str, list[Row]]


def with_interval(name: str, estimate: Estimate | None) -> Row:
    """Return the columns of an estimate: goodput_mbps, say, with goodput_mbps_low and goodput_mbps_high."""
    value, low, high = (estimate.value, estimate.low, estimate.high) if estimate else (None, None, None)
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def figure(value: float | None, digits: int = 2) -> str:
    return "–" if value is None else f"{value:.{digits}f}"


def interval(row: Row, name: str, digits: int = 2) -> str:
    """Spell out the interval of a column that `with_interval` made."""
    if row[name] is None:
        return "–"
    if row[f"{name}_low"] is None:
        return "none: one repeat"
    return f"{row[f'{name}_low']:.{digits}f} to {row[f'{name}_high']:.{digits}f}"


def sample_tables(run: Run) -> dict[str, list[Row]]:
    """Return a row for each sample, and for each stream of the accepted ones."""
    samples, streams = [], []
    for sample in run.samples:
        place = {"sample": sample.number, **sample.condition.model_dump()}
        flows = sorted({delivery.stream.flow for delivery in sample.deliveries})
        if run.header.kind == "compare":
            flows = [index for index, flow in enumerate(run.inventory.flows) if flow.mbps]
        samples.append(
            place
            | sample.model_dump(
                mode="json", include={"taken_at", "status", "reason", "traffic_s", "window_s"}
            )
            | {
                "goodput_mbps": sample.goodput_mbps if sample.deliveries else None,
                "jain_index": jain_index([sample.flow_figures(flow)["goodput_mbps"] or 0 for flow in flows]),
            }
        )
        for delivery in sample.deliveries:
            stream = delivery.stream
            streams.append(
                place
                | {"flow": stream.flow + 1, "path": stream.path + 1}
                | {"source": stream.nodes[0], "target": stream.nodes[-1], "nodes": " ".join(stream.nodes)}
                | {"channels": " ".join(map(str, stream.channels)), "offered_mbps": stream.offered_mbps}
                | delivery.model_dump(exclude={"stream"})
            )
    return {"samples": samples, "streams": streams}


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Return CSV in which no text can pass for a spreadsheet formula."""
    text = io.StringIO()
    # Quotes keep a semicolon inside its cell where a spreadsheet takes that for the separator.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(
        map(_cell, row) for row in rows
    )
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return round(value, 6)
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_OPENERS) or value.startswith(("\t", "\r"))
    ):
        return f"'{value}"
    return value
