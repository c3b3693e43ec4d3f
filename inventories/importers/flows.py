"""Flows from a CSV list or a traffic matrix."""

import logging
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from inventories import limits
from inventories.decoding import read_text
from inventories.errors import InputError, did_you_mean, quoted
from inventories.importers.columns import Column
from inventories.importers.outcome import Dropped, Imported
from inventories.importers.records import Record, chosen_columns
from inventories.importers.sheets import Row, Sheet, is_total, read_sheet
from inventories.importers.tables import is_header, table_of
from inventories.mistakes import MistakesError
from inventories.model import Inventory
from inventories.quantities import is_rate_unit
from inventories.values import printable_name

log = logging.getLogger("testbed.import")

_BARE_LIST = {"1": "from", "2": "to", "3": "mbps"}


def read_flows(path: Path, inventory: Inventory, *, columns: str = "", unit: str = "") -> Imported:
    """Return the inventory with the file's flows in place of its own."""
    chosen, nodes = chosen_columns(columns, ("flow",)), inventory.nodes
    sheet = read_sheet(
        read_text(path),
        str(path),
        lambda cells: is_header(cells, ("flow",), chosen) or (not chosen and _heads_matrix(cells, nodes)),
    )
    dropped: list[Dropped] = []
    if sheet.header and not chosen and not is_header(sheet.header.cells, ("flow",), chosen):
        records = _matrix(sheet, sheet.header, nodes)
    else:
        first = sheet.body[0].cells if sheet.body and not sheet.header else []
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
        if len(flows) > limits.FLOWS:
            raise InputError(f"{record.place}: there are more flows than the limit of {limits.FLOWS:,}.")
    if not flows:
        raise InputError(f"{path}: there is no traffic between two nodes in the table.")
    try:
        return Imported(inventory.replace(flows=flows), tuple(dropped))
    except MistakesError as error:
        raise error.in_file(str(path)) from None


def _node(record: Record, end: str, nodes: Collection[str]) -> str:
    if (name := record.required(end)) not in nodes:
        raise record.mistake(end, f"unknown node {quoted(name)}. {did_you_mean(name, nodes)}")
    return name


def _mbps(record: Record, unit: str) -> float:
    column, text = record.cells["mbps"]
    record.cells["mbps"] = column._replace(unit=column.unit or unit), text
    mbps = record.number("mbps")
    if mbps is None or mbps < 0:
        raise record.mistake("mbps", f"{quoted(text)} is no rate. Give one such as 3 or 500 kbit/s.")
    return mbps


def _heads_matrix(cells: list[str], nodes: Collection[str]) -> bool:
    """A row of a list starts with a node and ends with a rate. A matrix has only nodes along its top."""
    names = [printable_name(cell) for cell in cells if not is_total(cell)]
    known = sum(name in nodes for name in names[1:])
    if not known or names[0] in nodes:
        return known == len(names) - 1 > 0 and not any(name[0].isdigit() for name in names)
    return not names[0] or (
        2 * known >= len(names) - 1 and (names[-1] in nodes or not names[-1][:1].isdigit())
    )


def _matrix(sheet: Sheet, header: Row, nodes: Collection[str]) -> Iterator[Record]:
    """Rows send, and columns receive."""
    has_corner = printable_name(header.cells[0]) not in nodes
    targets = header.cells[has_corner:]
    mark = sheet.decimal_mark(cell for row in sheet.body for cell in row.cells[1:])
    ends = {end: Column(end, end, 0) for end in ("from", "to")}
    seen: set[tuple[str, str]] = set()
    for end, row, name in [("to", header, t) for t in targets] + [
        ("from", r, r.cells[0]) for r in sheet.body
    ]:
        record = Record(f"{sheet.origin}:{row.line}", {end: (ends[end], name)})
        if name not in nodes and is_total(name):
            continue
        if (end, _node(record, end, nodes)) in seen:
            raise record.mistake(end, f"{quoted(name)} is repeated. Remove one.")
        seen.add((end, record.text(end)))
    for row in sheet.body:
        place = f"{sheet.origin}:{row.line}"
        if len(row.cells) > len(targets) + 1:
            raise InputError(f"{place}: the row has more cells than the header has nodes.")
        for target, text in zip(targets, row.cells[1:], strict=False):
            if any(is_total(name) and name not in nodes for name in (row.cells[0], target)):
                continue
            if not re.fullmatch(r"[-–—xX]?|0+([.,]0*)?( ?[a-zA-Z/]+)?", text):
                cells = {"from": (ends["from"], row.cells[0]), "to": (ends["to"], target)}
                yield Record(place, cells | {"mbps": (Column(target, "mbps", 0), text)}, mark)


def _unit_in_titles(sheet: Sheet) -> str:
    """Find the unit in a title such as `Traffic in kbit/s`, or in the corner of a matrix."""
    corner = sheet.header.cells[:1] if sheet.header else []
    titles = " ".join(corner + [cell for row in sheet.titles for cell in row.cells])
    units = [word for word in re.findall("[A-Za-z/]{3,12}", titles) if is_rate_unit(word)]
    if units:
        log.info("Rates with no unit of their own are in %s, as the table's heading says.", units[0])
    return units[0] if units else ""
