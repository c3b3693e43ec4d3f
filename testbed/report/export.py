"""Figures as SVG and PDF, and tables as CSV, Markdown and LaTeX. A name stays text in each."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.offsetbox import PackerBase
from matplotlib.text import Text

from inventories.base.atomic_write import save_bytes, save_text
from measurements.store.csv_export import csv_text
from measurements.store.summary import EMULATED
from testbed.report.blocks import Chart, ReportTable, Section
from testbed.report.latex import latex_figure, latex_table

Grid = Sequence[Sequence[str]]

_COLUMN_IN = 3.33
"""The narrower of the columns in the papers of the ACM and the IEEE."""
_TEXT_SCALES = (0.8, 0.72, 0.64)
"""The first makes text of 8 points. The others are for a figure that it would not fit."""


def export_section(section: Section, folder: Path, *, prefix: str) -> None:
    """Write each table and figure. Whatever can have a caption says so if the radios were emulated."""
    for table in (section.lead, *section.details):
        if not table.rows:
            continue
        grid = [[_one_line(cell) for cell in row] for row in (table.headings, *table.rows)]
        caveats = [*(section.caveats if table is section.lead else ()), EMULATED if section.emulated else ""]
        caption = _one_line(" ".join([f"{table.title}.", table.note, *caveats]))
        save_text(folder / f"{prefix}{table.name}.csv", _csv_table(table, grid))
        save_text(folder / f"{prefix}{table.name}.md", _markdown_table(table, grid, caption))
        save_text(folder / f"{prefix}{table.name}.tex", latex_table(table, caption))
    for chart in section.charts:
        if section.emulated:
            chart.figure.suptitle("emulated radios", x=0.99, ha="right", fontsize=8, color="#555555")
        _fit_to_column(chart.figure)
        stem = f"{prefix}{chart.name}"
        for kind in ("svg", "pdf"):
            save_bytes(folder / f"{stem}.{kind}", picture(chart, kind))
        caption = _one_line(" ".join([f"{chart.title}.", chart.note, EMULATED if section.emulated else ""]))
        save_text(folder / f"{stem}-figure.tex", latex_figure(stem, caption))


def picture(chart: Chart, kind: str) -> bytes:
    file = io.BytesIO()
    # Without a date, the same runs give the same files.
    undated = dict.fromkeys(("Date", "Creator", "Type", "Format") if kind == "svg" else ("CreationDate",))
    chart.figure.savefig(file, format=kind, metadata=undated)
    return file.getvalue()


def _fit_to_column(figure: Figure) -> None:
    """Give a figure the size at which a paper prints it, so that its text needs no scaling there."""
    width_in, height_in = figure.get_size_inches()
    if (factor := _COLUMN_IN / width_in) >= 1:
        return
    figure.set_size_inches(_COLUMN_IN, min(8, height_in * factor))
    for line in figure.findobj(Line2D):
        line.set(linewidth=0.75 * line.get_linewidth(), markersize=0.8 * line.get_markersize())
    sizes = {text: text.get_fontproperties().get_size_in_points() for text in figure.findobj(Text)}
    for legend_part in figure.findobj(PackerBase):
        legend_part.sep = 0.5 * (legend_part.sep or 0)
    for scale in _TEXT_SCALES:
        for text, points in sizes.items():
            text.set_fontsize(scale * points)
        figure.draw_without_rendering()
        drawn = figure.get_tightbbox()
        if drawn.x0 >= -0.01 and drawn.x1 <= _COLUMN_IN + 0.01:
            return


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _csv_table(table: ReportTable, grid: Grid) -> str:
    def typed(column: int, cell: str) -> str | float:
        is_number = column >= table.text_columns and re.fullmatch(r"\d+(\.\d+)?", cell)
        return float(cell) if is_number else "" if cell == "–" else cell

    return csv_text([typed(column, cell) for column, cell in enumerate(row)] for row in grid)


def _markdown_table(table: ReportTable, grid: Grid, caption: str) -> str:
    head, *body = ("| " + " | ".join(map(_markdown, row)) + " |" for row in grid)
    rule = "|" + " --- |" * table.text_columns + " ---: |" * (len(table.headings) - table.text_columns)
    return "\n".join([head, rule, *body, "", _markdown(caption), ""])


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|~$#]", r"\\\g<0>", text.replace("&", "&amp;").replace("<", "&lt;"))
