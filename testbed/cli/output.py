"""What commands print. Results go to standard output; progress and errors to standard error."""

import io
import json
import re
import sys
from collections.abc import Iterable, Sequence

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def accept_any_text() -> None:
    """A pipe gets UTF-8, as files do. A terminal gets escapes for the letters that it lacks."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")


def printable(text: str) -> str:
    """Spell out control characters, so that text from a file or a node cannot drive the terminal."""
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text)


def say(text: str = "") -> None:
    print(printable(text))


def note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False, default=str))


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1, totals: int = 0
) -> None:
    """Print text columns, then figures aligned right. The last `totals` rows stand under a rule."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(
            printable(heading), justify="left" if index < text_columns else "right", overflow="fold"
        )
    body = list(rows)
    for index, row in enumerate(body, 1):
        table.add_row(*map(printable, row), end_section=index == len(body) - totals)
    width = None if sys.stdout.isatty() else 1000
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)
