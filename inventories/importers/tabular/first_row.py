"""Whether a table's first row holds headings or data, where its words leave that in doubt."""

import logging
import re

from inventories.base.errors import quoted
from inventories.importers.columns import NUMBER_UNITS, Column, Kind
from inventories.importers.entries import BLANK, columns_of
from inventories.importers.tabular.csv_rows import Sheet, SheetRow

log = logging.getLogger("testbed.import")


def names_nodes(header: SheetRow, body: list[SheetRow], kind: Kind) -> bool:
    """Notice a first row such as `a,b` or `node1,node2,0.9`, which only looks like a header."""
    found = columns_of(header.cells, kind, {})
    ends = [index for index, column in found.items() if column.role in ("from", "to")]
    is_short = all(re.fullmatch(r"\w|node_?\w", header.cells[index], re.I) for index in ends)
    has_number = any(re.fullmatch(r"[\d.,]+%?", cell) for cell in header.cells)
    has_figures = any(column.role in NUMBER_UNITS for column in found.values())
    return len(ends) == 2 and not has_figures and is_short and (_recurs(header, body, ends) or has_number)


def starts_with_headings(sheet: Sheet, columns: dict[int, Column], kind: Kind) -> bool:
    """Notice headings above columns that were chosen by number: words where the other rows have figures."""
    first, *rest = sheet.body
    if names_nodes(first, rest, kind):
        return False
    figures = [first.cell(index) for index, column in columns.items() if column.role in NUMBER_UNITS]
    if any(has_digit(text) and not re.match(r"[^\W\d]{2}", text) for text in figures):
        return False
    if any(text.lower() not in BLANK for text in figures):
        return True
    ends = [index for index, column in columns.items() if column.role in ("from", "to")]
    if not ends or not rest or _recurs(first, rest, ends):
        return False
    for index, text in enumerate(first.cells):
        below = [row.cell(index) for row in rest[:100]]
        is_word = text.lower() not in BLANK and not has_digit(text)
        if is_word and 2 * sum(bool(re.match(r"[-+.,]?\d", cell)) for cell in below) > len(below):
            log.info("%s:%d: taking the row as the header.", sheet.origin, first.line)
            return True
    log.warning(
        "%s:%d: no other row names %s. If this row is a header, choose the columns by these headings.",
        sheet.origin,
        first.line,
        " or ".join(quoted(first.cell(index)) for index in ends),
    )
    return False


def has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _recurs(first: SheetRow, body: list[SheetRow], ends: list[int]) -> bool:
    names = {first.cell(index) for index in ends}
    return any(row.cell(index) in names for row in body for index in ends)
