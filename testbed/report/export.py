"""Tables as CSV, Markdown and LaTeX. Whatever a name holds, it stays text in each."""

import re
from collections.abc import Sequence

from measurements.findings import csv_text
from testbed.report.blocks import Table

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "–": "--", "×": r"$\times$"}
    # After a line break, either would be taken for an option of the break.
    | {"[": "{[}", "*": "{*}"}
)


def table_files(table: Table, caveat: str) -> dict[str, str]:
    """Return each format's text by its file suffix. `caveat` goes wherever a caption can."""
    grid = [[" ".join(cell.split()) for cell in row] for row in (table.headings, *table.rows)]
    caption = " ".join(f"{table.title}. {table.note} {caveat}".split())
    figures = len(table.headings) - table.text_columns
    markdown = [
        _markdown_row(grid[0]),
        "|" + " --- |" * table.text_columns + " ---: |" * figures,
        *map(_markdown_row, grid[1:]),
        "",
        _markdown(caption),
    ]
    body = [" & ".join(map(_latex, row)) + r" \\" for row in grid]
    if table.totals:
        body.insert(len(body) - table.totals, r"\hline")
    latex = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_latex(caption)}}}",
        rf"\begin{{tabular}}{{{'l' * table.text_columns}{'r' * figures}}}",
        *(r"\hline", body[0], r"\hline", *body[1:], r"\hline"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    numbers = [
        [
            float(cell) if re.fullmatch(r"\d+\.\d+", cell) and at >= table.text_columns else cell
            for at, cell in enumerate(row)
        ]
        for row in grid
    ]
    return {"csv": csv_text(numbers), "md": "\n".join(markdown) + "\n", "tex": "\n".join(latex) + "\n"}


def _markdown_row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(map(_markdown, cells)) + " |"


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|~$#]", r"\\\g<0>", text.replace("&", "&amp;").replace("<", "&lt;"))


def _latex(text: str) -> str:
    return r" $\to$ ".join(part.translate(_LATEX) for part in text.split(" -> "))
