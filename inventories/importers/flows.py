"""Flows from a CSV list or a traffic matrix."""

import logging
import re
from collections.abc import Container, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from inventories.base import size_limits
from inventories.base.encodings import read_text
from inventories.base.errors import InputError, quoted
from inventories.base.units import is_rate_unit
from inventories.base.validation_errors import ValidationIssuesError
from inventories.importers.columns import squeezed
from inventories.importers.entries import (
    BLANK,
    Entry,
    chosen_columns,
    spellings,
    warn_of_unknown_states,
    warn_of_unread,
)
from inventories.importers.result import Dropped, Imported, some
from inventories.importers.tabular.csv_rows import Sheet, SheetRow, read_sheet
from inventories.importers.tabular.tables import is_header, table_of
from inventories.importers.tabular.traffic_matrix import heads_matrix, is_matrix, matrix_entries, node_at
from inventories.model.fields import INTERNET
from inventories.model.inventory import Inventory

log = logging.getLogger("testbed.import")

_BARE_LIST = {"1": "from", "2": "to", "3": "mbps"}
_PROTOCOLS = {"udp": "udp", "tcp": "tcp", "17": "udp", "6": "tcp"}
_DIRECTIONS = {
    **dict.fromkeys(("", "forward", "oneway", "uni", "unidirectional", "->", "→", ">"), (False,)),
    **dict.fromkeys(("reverse", "backward", "back", "<-", "←", "<"), (True,)),
    **dict.fromkeys(
        ("both", "bothways", "twoway", "bi", "bidir", "bidirectional", "<->", "↔"), (False, True)
    ),
}
"""For each flow that a row stands for, whether it runs backwards."""


def read_flows(path: Path, inventory: Inventory, *, columns: str = "", unit: str = "") -> Imported:
    """Return the inventory with the file's flows in place of its own."""
    chosen, nodes = chosen_columns(columns, ("flow",)), {INTERNET: INTERNET} | spellings(inventory.nodes)

    def is_top(cells: list[str]) -> bool:
        # A header of from and to alone counts too, so that the lack of rates is what gets reported.
        return is_header(cells, ("flow", "link"), chosen) or (not chosen and heads_matrix(cells, nodes))

    sheet = read_sheet(read_text(path), str(path), is_top)
    dropped: list[Dropped] = []
    entries: Iterable[Entry]
    if sheet.header and not chosen and is_matrix(sheet.header.cells, nodes):
        entries = matrix_entries(sheet, sheet.header, nodes)
    else:
        first = (sheet.header or next(iter(sheet.body), SheetRow(1, []))).cells
        is_bare = not chosen and _is_bare_row(first)
        table = table_of(sheet, ("flow",), _BARE_LIST if is_bare else chosen)
        entries = table.entries({}, dropped)
        warn_of_unread(entries[:1], str(path))
        warn_of_unknown_states(entries, "flow", ("online", "offline", "bidirectional"))
        _warn_of_unknown(entries, "direction", _DIRECTIONS, "run only from `from` to `to`")
        _warn_of_unknown(entries, "protocol", _PROTOCOLS, "are taken as UDP")
    unit = unit or _unit_in_titles(sheet)
    flows: list[dict[str, Any]] = []
    for entry in entries:
        flows += _flows(entry, nodes, unit, dropped)
        if len(flows) > size_limits.FLOWS:
            raise InputError(f"{entry.place}: there are more flows than the limit of {size_limits.FLOWS:,}.")
    if not flows:
        raise InputError(f"{path}: there is no traffic between two nodes in the table.")
    try:
        return Imported(inventory.replace(flows=flows), tuple(dropped))
    except ValidationIssuesError as error:
        raise error.in_file(str(path)) from None


def _is_bare_row(cells: list[str]) -> bool:
    """From, to and a rate, which a unit or a protocol may follow."""
    is_told = all(is_rate_unit(cell) or cell.lower() in _PROTOCOLS for cell in cells[3:])
    return len(cells) >= 3 and cells[2].startswith(tuple("0123456789.,")) and is_told


def _flows(
    entry: Entry, nodes: Mapping[str, str], unit: str, dropped: list[Dropped]
) -> Iterator[dict[str, Any]]:
    source, target = (node_at(entry, end, nodes) for end in ("from", "to"))
    if entry.is_down:
        dropped.append(Dropped("flow", f"{source} → {target}", "marked as off"))
        return
    settings = {"mbps": _mbps(entry, unit), "protocol": _PROTOCOLS.get(entry.text("protocol").lower())}
    if source == target:
        dropped.append(Dropped("flow", f"{source} → {target}", "both ends are one node"))
        return
    direction = "both" if entry.truth("bidirectional") else entry.text("direction")
    for is_backwards in _DIRECTIONS.get(squeezed(direction) or direction, (False,)):
        yield {
            "from": target if is_backwards else source,
            "to": source if is_backwards else target,
            **settings,
        }


def _warn_of_unknown(entries: list[Entry], role: str, known: Container[str], assumed: str) -> None:
    texts = {entry.text(role).lower() for entry in entries} - BLANK
    if unknown := sorted(text for text in texts if (squeezed(text) or text) not in known):
        log.warning("The %s %s is not understood. Such flows %s.", role, some(unknown), assumed)


def _mbps(entry: Entry, unit: str) -> float:
    if (beside := entry.text("unit").strip("()[]")).lower() not in BLANK:
        if not is_rate_unit(beside):
            raise entry.mistake("unit", f"{quoted(beside)} is no unit of a rate, such as kbit/s or Mbit/s.")
        unit = ""
    column, text = entry.cells["mbps"]
    entry.cells["mbps"] = column._replace(unit=column.unit or unit), text
    mbps = entry.number("mbps")
    if mbps is None or mbps < 0:
        raise entry.mistake("mbps", f"{quoted(text)} is no rate. Give one such as 3 or 500 kbit/s.")
    return mbps


def _unit_in_titles(sheet: Sheet) -> str:
    """Find the unit in a title or comment such as `Traffic in kbit/s`, or in the corner of a matrix."""
    corner = sheet.header.cells[:1] if sheet.header else []
    titles = " ".join(corner + [cell for row in (*sheet.titles, *sheet.comments) for cell in row.cells])
    titles = re.sub(r"(?i)\b(?:(k)ilo|(m)ega|(g)iga)(bit|byte)s?", r"\1\2\3\4", titles)
    units = [word for word in re.findall("[A-Za-z/]{3,12}", titles) if is_rate_unit(word)]
    if units:
        log.info("Rates with no unit of their own are in %s, as the table's heading says.", units[0])
    return units[0] if units else ""
