"""Tables and figures as LaTeX floats that fit the page of a paper, and need no package but graphicx."""

import textwrap
from collections.abc import Iterator, Sequence

from testbed.report.blocks import ReportTable

_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "–": "--", "×": r"$\times$", "−": "$-$", "→": r"$\to$"}
    | {"≥": r"$\geq$", "≤": r"$\leq$", "≈": r"$\approx$"}
    # After a line break, either would be taken for an option of the break.
    | {"[": "{[}", "*": "{*}"}
)
# In characters and lines of \footnotesize.
_COLUMN, _PAGE, _PAGE_LINES = 58, 92, 38
_GAP = 2
_MAX_CELL_LINES = 24
_SMALL = r"\smallskip\footnotesize\setlength{\tabcolsep}{4pt}\renewcommand{\arraystretch}{1.1}"
_SHRINK_TO_FIT = r"\ifdim\wd0>\linewidth\ifdefined\resizebox\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi"

Cells = Sequence[Sequence[str]]
"""A row: the lines of each cell."""


def latex_table(table: ReportTable, caption: str) -> str:
    """A wide table spans both columns and wraps its text, and a long one goes on in further floats."""
    widths = _widths(table)
    is_wide = sum(widths) + _GAP * len(widths) > _COLUMN
    head = [_wrapped(heading, width) for heading, width in zip(table.headings, widths, strict=True)]
    body = [
        [
            _wrapped(" ".join(cell.split()).replace(" -> ", " → "), width)
            for cell, width in zip(row, widths, strict=True)
        ]
        for row in table.rows
    ]
    lines = [_row(cells, table.text_columns, "t") for cells in body]
    if table.totals:
        lines[-table.totals] = "\\hline\n" + lines[-table.totals]
    columns = "l" * table.text_columns + "r" * (len(widths) - table.text_columns)
    room = _PAGE_LINES - max(map(len, head)) - len(caption) // (_PAGE if is_wide else _COLUMN)
    floats = []
    for rows in _pages([max(map(len, cells)) for cells in body], max(5, room)):
        tabular = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", _row(head, table.text_columns, "b")]
        tabular += [r"\hline", *lines[rows], r"\hline", r"\end{tabular}}"]
        title = _latex(caption if rows.start == 0 else f"{table.title}, continued.")
        content = [rf"\caption{{{title}}}", _SMALL, r"\sbox0{%", *tabular, _SHRINK_TO_FIT, r"\usebox0"]
        floats += _float("table*" if is_wide else "table", content)
    return "\n".join([*floats, ""])


def latex_figure(stem: str, caption: str) -> str:
    body = [rf"\includegraphics[width=\linewidth]{{{stem}.pdf}}", rf"\caption{{{_latex(caption)}}}"]
    return "\n".join([*_float("figure", body), ""])


def _float(kind: str, body: Sequence[str]) -> list[str]:
    return [rf"\begin{{{kind}}}", r"\centering", *body, rf"\end{{{kind}}}"]


def _widths(table: ReportTable) -> list[int]:
    """Narrow the widest column of text until the table fits a page. A heading wraps to its column."""
    widths = [
        max(*(len(" ".join(row[at].split())) for row in table.rows), *map(len, heading.split()), 1)
        for at, heading in enumerate(table.headings)
    ]
    texts = range(min(table.text_columns, len(widths)))
    while texts and sum(widths) + _GAP * len(widths) > _PAGE:
        if widths[widest := max(texts, key=widths.__getitem__)] <= 14:
            break
        widths[widest] = max(14, min(widths[widest] - 1, _PAGE))
    lines_of_headings = [max(map(len, heading.split("\n"))) for heading in table.headings]
    return [max(width, min(13, line)) for width, line in zip(widths, lines_of_headings, strict=True)]


def _wrapped(text: str, width: int) -> list[str]:
    lines = [line for part in text.split("\n") for line in textwrap.wrap(part, width)] or [""]
    return lines if len(lines) <= _MAX_CELL_LINES else [*lines[: _MAX_CELL_LINES - 3], "…", *lines[-2:]]


def _pages(heights: Sequence[int], room: int) -> Iterator[slice]:
    start, used = 0, 0
    for row, height in enumerate(heights):
        if used and used + height > room:
            yield slice(start, row)
            start, used = row, 0
        used += height
    yield slice(start, len(heights))


def _row(cells: Cells, text_columns: int, baseline: str) -> str:
    def cell(column: int, lines: Sequence[str]) -> str:
        if len(lines) == 1:
            return _latex(lines[0])
        side, stacked = "l" if column < text_columns else "r", r"\\ ".join(map(_latex, lines))
        return rf"\begin{{tabular}}[{baseline}]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"

    return " & ".join(cell(column, lines) for column, lines in enumerate(cells)) + r" \\"


def _latex(text: str) -> str:
    return text.translate(_ESCAPES)
