"""Links as a matrix, with the nodes along its top and down its side."""

import logging
import re
from collections import Counter
from dataclasses import replace

from inventories.base.errors import InputError, quoted
from inventories.importers.columns import Column, column
from inventories.importers.entries import BLANK, Entry, ParsedGraph, entry_with, spellings, truth_of
from inventories.importers.tabular.csv_rows import Sheet, SheetRow, is_total
from inventories.importers.tabular.matrix_heading import figure_named, noise_named, rows_receive

log = logging.getLogger("testbed.import")

_MAX_TITLE_ROWS = 10
_FIGURES = ("signal", "snr", "quality", "loss", "tq", "etx", "capacity")


def read_adjacency_matrix(sheet: Sheet, role: str) -> ParsedGraph | None:
    """Return None if the sheet is no matrix. `role`, or else its heading, says what the figures are."""
    rows = [*sheet.titles, *filter(None, [sheet.header]), *sheet.body]
    rows = [row for row in rows if not is_total(row.cells[0])]
    for top, header in enumerate(rows[:_MAX_TITLE_ROWS]):
        if targets := _targets(header, rows[top + 1 :]):
            corner = header.cells[0] if len(header.cells) > len(targets) else ""
            return _graph(replace(sheet, titles=rows[:top]), corner, role, targets, rows[top + 1 :])
        if _lacks_side(header, body := rows[top + 1 :]):
            named = [
                SheetRow(row.line, [name, *row.cells]) for name, row in zip(header.cells, body, strict=True)
            ]
            return _graph(replace(sheet, titles=rows[:top]), "", role, header.cells, named)
    return None


def _lacks_side(header: SheetRow, body: list[SheetRow]) -> bool:
    """Notice a square of figures under names, with nothing on its diagonal."""
    return (
        2 < len(header.cells) == len(body)
        and all(len(name) < 2 or not column(name, "link") for name in header.cells)
        and all(truth_of(row.cell(index) or "0") is False for index, row in enumerate(body))
        and not any(cell[:1].isalpha() for row in body for cell in row.cells)
    )


def _targets(header: SheetRow, body: list[SheetRow]) -> list[str]:
    """Return the names along the top, if they are those down the side."""
    if len(header.cells) < 2 or not 1 <= len(body) <= len(header.cells) + 2:
        return []
    sources = {row.cells[0] for row in body} - {""}
    spelt = spellings(sources)
    top = [spelt.get(name) or spelt.get(name.casefold(), name) for name in header.cells]
    targets = top if top[0] in sources else top[1:]
    names = {name for name in targets if not is_total(name)}
    shared = len(sources & names)
    if len(names) < 2 or 2 * shared <= len(sources) or (shared < 2 and header.cells[0]):
        return []
    # A short list of links may start with a row that names the same nodes.
    is_list = any(cell in names and not cell.isdecimal() for row in body for cell in row.cells[1:])
    return [] if is_list else targets


def _graph(sheet: Sheet, corner: str, role: str, targets: list[str], rows: list[SheetRow]) -> ParsedGraph:
    for names in (targets, [row.cells[0] for row in rows]):
        name, count = Counter(names).most_common(1)[0]
        if count > 1:
            raise InputError(f"{sheet.origin}: the matrix repeats {quoted(name)}. Remove one.")
    cells = {}
    for row in rows:
        if len(row.cells) > len(targets) + 1:
            raise InputError(f"{sheet.origin}:{row.line}: the row has more cells than the header has nodes.")
        for target, text in zip(targets, row.cells[1:], strict=False):
            if target != row.cells[0] and text.lower() not in BLANK and not is_total(target):
                cells[row.cells[0], target] = f"{sheet.origin}:{row.line}", text
    if rows_receive(sheet, corner):
        log.warning("%s: the rows receive and the columns send, as the table's heading says.", sheet.origin)
        cells = {(source, target): cell for (target, source), cell in cells.items()}
    if figure := _figure(sheet, corner, role, [text for _, text in cells.values()]):
        figure = figure._replace(rank=-1)
    else:
        figure, cells = _marks(cells)
    mark = sheet.decimal_mark(text for _, text in cells.values())
    links = []
    for (source, target), (place, text) in cells.items():
        ends = entry_with(place, {"from": source, "to": target}).cells
        link = Entry(place, ends | ({figure.role: (figure, text)} if figure else {}), mark)
        # A loss of 0 is a perfect link. Elsewhere 0 stands for none.
        if not figure or figure.role == "loss" or truth_of(text) is not False:
            links.append(link)
    nodes = [entry_with(sheet.origin, {"id": name}) for name in targets if not is_total(name)]
    return ParsedGraph(
        nodes, links, is_typed=True, may_be_directed=True, noise_dbm=noise_named([corner, *sheet.remarks])
    )


def _figure(sheet: Sheet, corner: str, role: str, texts: list[str]) -> Column | None:
    if role:
        if not (chosen := column(role, "link")) or chosen.role not in _FIGURES:
            raise InputError(f"--matrix: {quoted(role)} is none of {', '.join(_FIGURES)}.")
        return chosen
    figures = [text for text in texts if text.lower() != "x" and truth_of(text) is None]
    if named := figure_named(corner, sheet.remarks if figures else []):
        return named
    if figures and all(re.fullmatch(r"[-−](\d{2,3}([.,]\d+)?|inf) ?(dbm)?", text, re.I) for text in figures):
        if not all(text.lower().endswith("dbm") for text in figures):
            log.warning("%s: taking the figures for dBm, since all are negative.", sheet.origin)
        return Column("signal", "signal", 0)
    return None


_Cells = dict[tuple[str, str], tuple[str, str]]


def _marks(cells: _Cells) -> tuple[Column | None, _Cells]:
    """Keep the cells that mark a link. Where some lack their mirror image, each counts for one direction."""
    marked = {}
    for pair, (place, text) in cells.items():
        if (is_link := text.lower() == "x" or truth_of(text)) is None:
            raise InputError(
                f"{place}: this is a matrix of links, and {quoted(text)} is neither 0 nor 1. Say in its top "
                f"left cell, or with --matrix, what the figures are: {', '.join(_FIGURES)}."
            )
        if is_link:
            marked[pair] = place, "1"
    mirrored = sum(pair[::-1] in marked for pair in marked)
    return Column("link", "quality", 0) if 0 < mirrored < len(marked) else None, marked
