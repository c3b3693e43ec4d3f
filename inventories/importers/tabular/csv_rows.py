"""CSV as spreadsheets and people write it, cut into rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from inventories.base import size_limits
from inventories.base.errors import InputError
from inventories.base.units import DecimalMark, decimal_mark_of

# A comma comes late because it may be the decimal mark between other separators.
_SEPARATORS = "\t;|, "
_TOP_ROWS = 50


class SheetRow(NamedTuple):
    line: int
    cells: list[str]
    """Trimmed, and without the empty ones at the end."""

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    origin: str
    separator: str
    titles: list[SheetRow]
    header: SheetRow | None
    body: list[SheetRow]
    comments: list[SheetRow]

    @property
    def remarks(self) -> list[str]:
        """The text of the titles and comments."""
        return [" ".join(row.cells) for row in (*self.titles, *self.comments)]

    def decimal_mark(self, numbers: Iterable[str]) -> DecimalMark:
        """Return the mark that the table's numbers show, which settles what 1,500 means."""
        marked = {text for text in numbers if "," in text or "." in text}
        marks = {decimal_mark_of(text) for text in marked} - {None}
        if not marks and self.separator == ";" and any("," in text for text in marked):
            return ","
        return marks.pop() if len(marks) == 1 else None


def read_sheet(text: str, origin: str, is_header: Callable[[list[str]], bool]) -> Sheet:
    """Find the separator and the header, if there is one. Empty rows and comments are left out."""
    if text.count("\n") > size_limits.TABLE_ROWS:
        raise InputError(f"{origin}: the table has more rows than the limit of {size_limits.TABLE_ROWS:,}.")
    separators = _SEPARATORS
    if hint := re.match(r'"?sep=([^"\n])"? *\n', text, re.I):
        separators, text = hint[1], text[hint.end() - 1 :]
    tops = {mark: list(islice(_rows(text[:100_000], mark, origin), _TOP_ROWS)) for mark in separators}
    # Spaces would find a header in a title such as "Links from A to B", so they need a table of their own.
    usual = _usual_separator(tops)
    tried = [usual, *separators.replace(" ", "")]
    separator = next((mark for mark in tried if any(is_header(row.cells) for row in tops[mark])), usual)
    if text.count(separator) > size_limits.TABLE_CELLS:
        raise InputError(f"{origin}: the table has more cells than the limit of {size_limits.TABLE_CELLS:,}.")
    rows = list(_rows(text, separator, origin))
    if not rows:
        raise InputError(f"{origin}: the file is empty.")
    if text.count('"') % 2 and "\n" in rows[-1].cells[-1]:
        raise InputError(f"{origin}:{rows[-1].line}: a quote opens here and never closes.")
    top = next((index for index, row in enumerate(rows[:_TOP_ROWS]) if is_header(row.cells)), None)
    comments = list(filter(_is_comment, rows))
    if top is None:
        body = [row for row in rows if not _is_comment(row)]
        top = next((index for index, row in enumerate(body) if len(row.cells) > 1), 0)
        return Sheet(origin, separator, body[:top], None, body[top:], comments)
    header = rows[top]
    body = [row for row in rows[top + 1 :] if not _is_comment(row) and row.cells != header.cells]
    return Sheet(origin, separator, rows[:top], header, body, comments)


def is_total(label: str) -> bool:
    return bool(re.fullmatch(r"(grand )?(totals?|sum|summe|gesamt):?", label, re.I))


def _rows(text: str, separator: str, origin: str) -> Iterator[SheetRow]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if len(cells) > size_limits.TABLE_COLUMNS:
                raise InputError(
                    f"{origin}:{line}: more columns than the limit of {size_limits.TABLE_COLUMNS:,}."
                )
            # ="010" is how an export keeps a spreadsheet from dropping the zero.
            trimmed = [cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell.strip() for cell in cells]
            while trimmed and not trimmed[-1]:
                trimmed.pop()
            if trimmed:
                yield SheetRow(line, trimmed)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{origin}:{line}: this is not a table, or a quote never closes: {error}.") from None


def _usual_separator(tops: dict[str, list[SheetRow]]) -> str:
    agreeing = {
        mark: max(Counter(len(row.cells) for row in rows if len(row.cells) > 1).values(), default=0)
        for mark, rows in tops.items()
    }
    enough = max(agreeing.values()) / 2
    return next(mark for mark, count in agreeing.items() if count >= enough)


def _is_comment(row: SheetRow) -> bool:
    return bool(re.match(r"#(\s|#|$)", row.cells[0])) or (len(row.cells) == 1 and row.cells[0][0] == "#")
