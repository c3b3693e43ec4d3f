"""Putting the report together."""

import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import jinja2
import matplotlib

from inventories.saving import save_bytes, save_text
from measurements.findings import EMULATED, Findings
from measurements.interference_findings import verdict
from measurements.results import findings
from measurements.run_folder import Run
from testbed.report import charts, tables
from testbed.report.blocks import Chart, Table
from testbed.report.canvas import STYLE
from testbed.report.export import table_files

_UNFINISHED = "This run is unfinished: the figures are those of its samples so far."


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    answer: str
    emulated: bool
    finished: bool
    results: list[Table]
    charts: list[Chart]
    details: list[Table]


def write_report(runs: Sequence[Run], path: Path, export: Path | None = None) -> None:
    found = [findings(run) for run in runs]
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # The browser sets the text, in a font that has the letter.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        sections = [
            _run_section(*numbered) for numbered in zip(range(1, len(runs) + 1), runs, found, strict=True)
        ]
        answer = found[0].answer if len(runs) == 1 else _joint_answer(found)
        if antennas := _antenna_section(runs, found):
            sections.insert(0 if len(runs) > 1 else 1, antennas)
            if len(runs) > 1 and all(run.header.kind == "interference" for run in runs):
                answer = antennas.answer
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent),
            autoescape=True,
            trim_blocks=True,
            lstrip_blocks=True,
            undefined=jinja2.StrictUndefined,
        )
        page = environment.get_template("page.html").render(
            title=", ".join(dict.fromkeys(f"{run.inventory.name} {run.header.kind}" for run in runs)),
            answer=answer,
            sections=sections,
            many=len(runs) > 1,
            emulated=EMULATED,
            unfinished=_UNFINISHED,
            svg=_inline_svg,
        )
        save_text(path, page)
        for section in sections if export else ():
            assert export is not None
            _export(section, export, f"{section.name}-" if len(runs) > 1 else "")


def _run_section(number: int, run: Run, found: Findings) -> Section:
    first, *others = tables.result_tables(run, found.summary)
    return Section(
        f"run{number}",
        f"{run.header.kind.capitalize()}: {run.folder.resolve().name}",
        found.answer,
        run.header.emulated,
        run.header.finished,
        [first],
        list(charts.run_charts(run, found)),
        [*others, tables.rejection_table(run), tables.setup_table(run)],
    )


def _antenna_section(runs: Sequence[Run], found: Sequence[Findings]) -> Section | None:
    rows = [
        row | {"emulated": run.header.emulated}
        for run, own in zip(runs, found, strict=True)
        for row in own.tables.get("interference", ())
    ]
    if not (percents := tables.percents_by_label(rows)):
        return None
    means = {name: fmean(own) for name, own in percents.items()}
    parts = " and ".join(f"{mean:.0f}% ({name})" for name, mean in means.items())
    best = max(means, key=means.__getitem__)
    return Section(
        "all",
        "Antennas side by side",
        f"Two radios in one node reach {parts} of their maximum; with {best}, {verdict(means[best])}.",
        any(row["emulated"] for row in rows),
        True,
        [tables.antenna_table(percents)],
        [charts.antennas(percents)],
        [],
    )


def _joint_answer(found: Sequence[Findings]) -> str:
    gains = [own.summary.get("gain") for own in found]
    if known := [gain for gain in gains if gain is not None]:
        span = " to ".join(dict.fromkeys(f"{gain:.2f}×" for gain in (min(known), max(known))))
        return f"In {len(known)} of these {len(found)} runs a gain over one channel was measured: {span}."
    return found[-1].answer


def _picture(chart: Chart, kind: str) -> bytes:
    file = io.BytesIO()
    # Without a date, the same runs give the same files.
    undated = dict.fromkeys(("Date", "Creator", "Type", "Format") if kind == "svg" else ("CreationDate",))
    chart.figure.savefig(file, format=kind, metadata=undated)
    return file.getvalue()


def _inline_svg(chart: Chart, salt: str) -> str:
    # Ids must differ between the pictures of one page.
    with matplotlib.rc_context({"svg.hashsalt": salt + chart.name}):
        svg = _picture(chart, "svg").decode()
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])


def _export(section: Section, folder: Path, prefix: str) -> None:
    for table in (*section.results, *section.details):
        for suffix, text in table_files(table, EMULATED * section.emulated).items() if table.rows else ():
            save_text(folder / f"{prefix}{table.name}.{suffix}", text)
    for chart in section.charts:
        if section.emulated:
            chart.figure.suptitle("emulated radios", x=0.99, ha="right", fontsize=8, color="#555555")
        for kind in ("svg", "pdf"):
            save_bytes(folder / f"{prefix}{chart.name}.{kind}", _picture(chart, kind))
