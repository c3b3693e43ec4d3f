"""Figures as SVG and PDF, and tables as CSV, Markdown and LaTeX. A name stays text in each."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

from inventories.base.atomic_write import save_bytes, save_text
from measurements.store.csv_export import csv_text
from measurements.store.summary import EMULATED
from testbed.report.blocks import Chart, ReportTable, Section

Grid = Sequence[Sequence[str]]

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "–": "--", "×": r"$\times$"}
    # After a line break, either would be taken for an option of the break.
    | {"[": "{[}", "*": "{*}"}
)


def export_section(section: Section, folder: Path, *, prefix: str) -> None:
    """Write each table and figure. Whatever can have a caption says so if the radios were emulated."""
    for table in (section.lead, *section.details):
        if not table.rows:
            continue
        grid = [[_one_line(cell) for cell in row] for row in (table.headings, *table.rows)]
        caveats = [*(section.caveats if table is section.lead else ()), EMULATED * section.emulated]
        caption = _one_line(" ".join([f"{table.title}.", table.note, *caveats]))
        save_text(folder / f"{prefix}{table.name}.csv", _csv_table(table, grid))
        save_text(folder / f"{prefix}{table.name}.md", _markdown_table(table, grid, caption))
        save_text(folder / f"{prefix}{table.name}.tex", _latex_table(table, grid, caption))
    for chart in section.charts:
        if section.emulated:
            chart.figure.suptitle("emulated radios", x=0.99, ha="right", fontsize=8, color="#555555")
        for kind in ("svg", "pdf"):
            save_bytes(folder / f"{prefix}{chart.name}.{kind}", picture(chart, kind))


def picture(chart: Chart, kind: str) -> bytes:
    file = io.BytesIO()
    # Without a date, the same runs give the same files.
    undated = dict.fromkeys(("Date", "Creator", "Type", "Format") if kind == "svg" else ("CreationDate",))
    chart.figure.savefig(file, format=kind, metadata=undated)
    return file.getvalue()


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


def _latex_table(table: ReportTable, grid: Grid, caption: str) -> str:
    head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in grid)
    if table.totals:
        body.insert(len(body) - table.totals, r"\hline")
    columns = "l" * table.text_columns + "r" * (len(table.headings) - table.text_columns)
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{_latex(caption)}}}"]
    lines += [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", r"\end{table}", ""])


def _latex(text: str) -> str:
    return r" $\to$ ".join(part.translate(_LATEX) for part in text.split(" -> "))
