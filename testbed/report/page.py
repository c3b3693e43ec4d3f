"""Putting the report together."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

import jinja2
import matplotlib

from inventories.base.atomic_write import save_text
from measurements.kinds.compare.answer import highest_gain
from measurements.kinds.registry import summarize
from measurements.store.run_folder import Run
from measurements.store.summary import EMULATED, Row, slow_motion_note
from testbed.report.blocks import Chart, ReportTable, Section
from testbed.report.charts.style import STYLE
from testbed.report.export import export_section, picture
from testbed.report.provenance import rejection_table, setup_table
from testbed.report.sections import compare, interference, plain, profile, survey
from testbed.report.sections.antennas import antenna_section


class View(Protocol):
    """How one kind of run is shown."""

    def tables(self, summary: Row) -> Iterator[ReportTable]: ...

    def charts(self, run: Run, summary: Row) -> Iterator[Chart]: ...


_VIEWS: dict[str, View] = {
    "compare": compare,
    "interference": interference,
    "survey": survey,
    "profile": profile,
}


def view_of(kind: str) -> View:
    return _VIEWS.get(kind, plain)


def write_report(runs: Sequence[Run], path: Path, export: Path | None = None) -> None:
    title = ", ".join(dict.fromkeys(f"{run.inventory.name} {run.header.kind}" for run in runs))
    with _drawing():
        _write_page(title, *_contents(runs), path, export, many=len(runs) > 1)


def write_section(make: Callable[[], Section], path: Path, export: Path | None = None) -> None:
    """Write a page of one section. `make` is called here, so that it draws in the report's style."""
    with _drawing():
        section = make()
        _write_page(section.title, section.answer, [section], path, export, many=False)


@contextmanager
def _drawing() -> Iterator[None]:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # The browser sets the text, in a font that has the letter.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def _write_page(
    title: str, answer: str, sections: list[Section], path: Path, export: Path | None, *, many: bool
) -> None:
    page = _template().render(
        title=title, answer=answer, sections=sections, many=many, emulated=EMULATED, svg=_inline_svg
    )
    save_text(path, page)
    if export is not None:
        for section in sections:
            export_section(section, export, prefix=f"{section.name}-" if many else "")


def _contents(runs: Sequence[Run]) -> tuple[str, list[Section]]:
    """Return the answer in one sentence, and the sections."""
    summaries = [summarize(run).summary for run in runs]
    sections = [_run_section(f"run{at + 1}", run, summaries[at]) for at, run in enumerate(runs)]
    pairs = [own for run, own in zip(runs, summaries, strict=True) if run.header.kind == "interference"]
    antennas = antenna_section(pairs)
    if len(runs) == 1:
        return sections[0].answer, [*sections, antennas] if antennas else sections
    comparisons = [own for run, own in zip(runs, summaries, strict=True) if run.header.kind == "compare"]
    compared = [own for own in comparisons if highest_gain(own)]
    # Each run's answer names its best plan, and its table all of them.
    totals = [total for own in compared for total in own["totals"] if total["plan"] != own.get("against")]
    if gains := [total["gain"] for total in totals if total["gain"] is not None]:
        span = " to ".join(dict.fromkeys(f"{gain:.2f}×" for gain in (min(gains), max(gains))))
        answer = f"In {len(compared)} of these {len(runs)} runs a gain over one channel was measured: {span}."
        if missed := sum(own["peak_found"] is False for own in compared):
            answer += f" In {missed} of them a peak was not found."
        if overloaded := sum(bool(own["overloaded"]) for own in compared):
            answer += f" In {overloaded} of them a plan was overloaded."
    else:
        answer = (antennas or sections[-1]).answer
    return answer, [antennas, *sections] if antennas else sections


def _run_section(name: str, run: Run, summary: Row) -> Section:
    view = view_of(run.header.kind)
    lead, *others = list(view.tables(summary)) or [ReportTable("results", "Results", [], [])]
    return Section(
        name=name,
        title=f"{run.header.kind.capitalize()}: {run.name}",
        answer=summary["answer"],
        emulated=run.header.emulated,
        finished=run.header.finished,
        lead=lead,
        charts=list(view.charts(run, summary)),
        details=[*others, rejection_table(run), setup_table(run)],
        caveats=list(filter(None, [*summary["warnings"], slow_motion_note(run.header.slowdown)])),
    )


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template("page.html")


def _inline_svg(chart: Chart, salt: str) -> str:
    # Ids must differ between the pictures of one page.
    with matplotlib.rc_context({"svg.hashsalt": salt + chart.name}):
        svg = picture(chart, "svg").decode()
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
