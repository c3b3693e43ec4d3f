"""CSV in which no text can pass for a spreadsheet formula."""

import csv
import io
from collections.abc import Iterable, Sequence

_FORMULA_OPENERS = tuple("=+-@＝＋－＠")  # noqa: RUF001


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    # Quotes keep a semicolon inside its cell where a spreadsheet takes that for the separator.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return round(value, 6)
    if isinstance(value, str) and _looks_like_formula(value):
        return f"'{value}"
    return value


def _looks_like_formula(text: str) -> bool:
    return text.lstrip().startswith(_FORMULA_OPENERS) or text.startswith(("\t", "\r"))
