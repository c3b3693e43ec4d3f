"""Flows as a matrix, with nodes along its top and down its side."""

import logging
import re
from collections.abc import Iterator, Mapping

from inventories.base.errors import InputError, did_you_mean, quoted
from inventories.importers.columns import Column
from inventories.importers.entries import BLANK, Entry
from inventories.importers.tabular.csv_rows import Sheet, SheetRow, is_total
from inventories.importers.tabular.matrix_heading import rows_receive
from inventories.importers.tabular.tables import is_header
from inventories.model.field_types import printable_name

log = logging.getLogger("testbed.import")

_FROM, _TO = Column("from", "from", 0), Column("to", "to", 0)
_NO_TRAFFIC = re.compile(r"[xX]|0+([.,]0*)?([eE][-+]?0+)?( ?[a-zA-Z/]+)?")


def find_node(text: str, nodes: Mapping[str, str]) -> str | None:
    name = printable_name(text)
    return nodes.get(name) or nodes.get(name.casefold())


def node_at(entry: Entry, end: str, nodes: Mapping[str, str]) -> str:
    if not (name := find_node(typed := entry.required(end), nodes)):
        raise entry.mistake(end, f"unknown node {quoted(typed)}. {did_you_mean(typed, nodes.values())}")
    return name


def is_matrix(header: list[str], nodes: Mapping[str, str]) -> bool:
    return heads_matrix(header, nodes) and (
        not is_header(header, ("flow", "link"), {}) or all(find_node(name, nodes) for name in header[1:])
    )


def heads_matrix(cells: list[str], nodes: Mapping[str, str]) -> bool:
    """A row of a list starts with a node and ends with a rate. A matrix has only nodes along its top."""
    corner, *names = [cell for cell in cells if not _is_margin(cell, nodes)] or [""]
    known = sum(find_node(name, nodes) is not None for name in names)
    if not known:
        return False
    may_end_in_rate = names[-1][:1].isdigit()
    if find_node(corner, nodes):
        return known == len(names) and not may_end_in_rate
    return not corner or known == len(names) or (2 * known >= len(names) and not may_end_in_rate)


def _is_margin(label: str, nodes: Mapping[str, str]) -> bool:
    return is_total(label) and not find_node(label, nodes)


def matrix_entries(sheet: Sheet, header: SheetRow, nodes: Mapping[str, str]) -> Iterator[Entry]:
    """Rows send and columns receive, unless the corner or a title says the opposite."""
    side, top = _FROM, _TO
    if rows_receive(sheet, "" if find_node(header.cells[0], nodes) else header.cells[0]):
        log.warning("%s: the rows receive and the columns send, as the table's heading says.", sheet.origin)
        side, top = top, side
    targets = header.cells if find_node(header.cells[0], nodes) else header.cells[1:]
    rows = [row for row in sheet.body if not _is_margin(row.cells[0], nodes)]
    _check_labels(sheet, top, [(header, name) for name in targets if not _is_margin(name, nodes)], nodes)
    _check_labels(sheet, side, [(row, row.cells[0]) for row in rows], nodes)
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
                yield Entry(
                    place, {side.role: (side, row.cells[0]), top.role: (top, target), "mbps": rate}, mark
                )


def _check_labels(
    sheet: Sheet, end: Column, labels: list[tuple[SheetRow, str]], nodes: Mapping[str, str]
) -> None:
    seen = set()
    for row, label in labels:
        entry = Entry(f"{sheet.origin}:{row.line}", {end.role: (end, label)})
        if (name := node_at(entry, end.role, nodes)) in seen:
            raise entry.mistake(end.role, f"{quoted(label)} is repeated. Remove one.")
        seen.add(name)
