"""Flows from a CSV list or a traffic matrix."""

import logging
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from inventories.base import size_limits
from inventories.base.encodings import read_text
from inventories.base.errors import InputError, did_you_mean, quoted
from inventories.base.units import is_rate_unit
from inventories.base.validation_errors import ValidationIssuesError
from inventories.importers.columns import Column
from inventories.importers.entries import BLANK, Entry, chosen_columns, spellings
from inventories.importers.result import Dropped, Imported
from inventories.importers.tabular.csv_rows import Row, Sheet, is_total, read_sheet
from inventories.importers.tabular.tables import is_header, table_of
from inventories.model.field_types import printable_name
from inventories.model.inventory import Inventory

log = logging.getLogger("testbed.import")

_BARE_LIST = {"1": "from", "2": "to", "3": "mbps"}
_FROM, _TO = Column("from", "from", 0), Column("to", "to", 0)
_NO_TRAFFIC = re.compile(r"[xX]|0+([.,]0*)?([eE][-+]?0+)?( ?[a-zA-Z/]+)?")


def read_flows(path: Path, inventory: Inventory, *, columns: str = "", unit: str = "") -> Imported:
    """Return the inventory with the file's flows in place of its own."""
    chosen, nodes = chosen_columns(columns, ("flow",)), spellings(inventory.nodes)

    def is_top(cells: list[str]) -> bool:
        # A header of from and to alone counts too, so that the lack of rates is what gets reported.
        return is_header(cells, ("flow", "link"), chosen) or (not chosen and _heads_matrix(cells, nodes))

    sheet = read_sheet(read_text(path), str(path), is_top)
    dropped: list[Dropped] = []
    if sheet.header and not chosen and _is_matrix(sheet.header.cells, nodes):
        records = _matrix(sheet, sheet.header, nodes)
    else:
        first = (sheet.header or next(iter(sheet.body), Row(1, []))).cells
        is_bare = not chosen and len(first) == 3 and first[2][0] in "0123456789.,"
        records = iter(table_of(sheet, ("flow",), _BARE_LIST if is_bare else chosen).records({}, dropped))
    unit = unit or _unit_in_titles(sheet)
    flows = []
    for record in records:
        source, target = (_node(record, end, nodes) for end in ("from", "to"))
        mbps = _mbps(record, unit)
        if source == target:
            dropped.append(Dropped("flow", f"{source} → {target}", "both ends are one node"))
        else:
            flows.append({"from": source, "to": target, "mbps": mbps})
        if len(flows) > size_limits.FLOWS:
            raise InputError(f"{record.place}: there are more flows than the limit of {size_limits.FLOWS:,}.")
    if not flows:
        raise InputError(f"{path}: there is no traffic between two nodes in the table.")
    try:
        return Imported(inventory.replace(flows=flows), tuple(dropped))
    except ValidationIssuesError as error:
        raise error.in_file(str(path)) from None


def _find(text: str, nodes: Mapping[str, str]) -> str | None:
    name = printable_name(text)
    return nodes.get(name) or nodes.get(name.casefold())


def _node(record: Entry, end: str, nodes: Mapping[str, str]) -> str:
    if not (name := _find(typed := record.required(end), nodes)):
        raise record.mistake(end, f"unknown node {quoted(typed)}. {did_you_mean(typed, nodes.values())}")
    return name


def _mbps(record: Entry, unit: str) -> float:
    column, text = record.cells["mbps"]
    record.cells["mbps"] = column._replace(unit=column.unit or unit), text
    mbps = record.number("mbps")
    if mbps is None or mbps < 0:
        raise record.mistake("mbps", f"{quoted(text)} is no rate. Give one such as 3 or 500 kbit/s.")
    return mbps


def _is_matrix(header: list[str], nodes: Mapping[str, str]) -> bool:
    return _heads_matrix(header, nodes) and (
        not is_header(header, ("flow", "link"), {}) or all(_find(name, nodes) for name in header[1:])
    )


def _heads_matrix(cells: list[str], nodes: Mapping[str, str]) -> bool:
    """A row of a list starts with a node and ends with a rate. A matrix has only nodes along its top."""
    corner, *names = [cell for cell in cells if not _is_margin(cell, nodes)] or [""]
    known = sum(_find(name, nodes) is not None for name in names)
    if not known:
        return False
    may_end_in_rate = names[-1][:1].isdigit()
    if _find(corner, nodes):
        return known == len(names) and not may_end_in_rate
    return not corner or known == len(names) or (2 * known >= len(names) and not may_end_in_rate)


def _is_margin(label: str, nodes: Mapping[str, str]) -> bool:
    return is_total(label) and not _find(label, nodes)


def _matrix(sheet: Sheet, header: Row, nodes: Mapping[str, str]) -> Iterator[Entry]:
    """Rows send, and columns receive."""
    targets = header.cells if _find(header.cells[0], nodes) else header.cells[1:]
    rows = [row for row in sheet.body if not _is_margin(row.cells[0], nodes)]
    _check_labels(sheet, _TO, [(header, name) for name in targets if not _is_margin(name, nodes)], nodes)
    _check_labels(sheet, _FROM, [(row, row.cells[0]) for row in rows], nodes)
    mark = sheet.decimal_mark(cell for row in rows for cell in row.cells[1:])
    for row in rows:
        place = f"{sheet.origin}:{row.line}"
        if len(row.cells) > len(targets) + 1:
            raise InputError(f"{place}: the row has more cells than the header has nodes.")
        for target, text in zip(targets, row.cells[1:], strict=False):
            if (
                text.lower() not in BLANK
                and not _NO_TRAFFIC.fullmatch(text)
                and not _is_margin(target, nodes)
            ):
                rate = Column(target, "mbps", 0), text
                yield Entry(place, {"from": (_FROM, row.cells[0]), "to": (_TO, target), "mbps": rate}, mark)


def _check_labels(sheet: Sheet, end: Column, labels: list[tuple[Row, str]], nodes: Mapping[str, str]) -> None:
    seen = set()
    for row, label in labels:
        record = Entry(f"{sheet.origin}:{row.line}", {end.role: (end, label)})
        if (name := _node(record, end.role, nodes)) in seen:
            raise record.mistake(end.role, f"{quoted(label)} is repeated. Remove one.")
        seen.add(name)


def _unit_in_titles(sheet: Sheet) -> str:
    """Find the unit in a title such as `Traffic in kbit/s`, or in the corner of a matrix."""
    corner = sheet.header.cells[:1] if sheet.header else []
    titles = " ".join(corner + [cell for row in sheet.titles for cell in row.cells])
    units = [word for word in re.findall("[A-Za-z/]{3,12}", titles) if is_rate_unit(word)]
    if units:
        log.info("Rates with no unit of their own are in %s, as the table's heading says.", units[0])
    return units[0] if units else ""
