"""A table of nodes, links or flows, read into entries."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from inventories.base.errors import InputError, did_you_mean, quoted
from inventories.base.units import is_rate_unit, parse_quantity
from inventories.importers.columns import NUMBER_UNITS, Column, Kind, squeezed
from inventories.importers.entries import Entry, columns_of
from inventories.importers.result import Dropped
from inventories.importers.tabular.csv_rows import Sheet, SheetRow, is_total
from inventories.importers.tabular.first_row import has_digit, names_nodes, starts_with_headings

_NEEDED: Mapping[Kind, list[set[str]]] = {
    "link": [{"from", "to"}],
    "flow": [{"from", "to", "mbps"}],
    "node": [
        {key, *rest}
        for key in ("id", "name")
        for rest in (
            ("x", "y"),
            ("latitude", "longitude"),
            ("channel",),
            ("channel_24",),
            ("channel_5",),
            ("ssh",),
            ("radios",),
            ("gateway",),
            ("online",),
            ("bands",),
        )
    ]
    + [{"id", "name"}, {"id", "clients"}, {"name", "clients"}],
}
_EXAMPLES: Mapping[Kind, str] = {
    "link": "links need from and to",
    "flow": "flows need from, to and mbps",
    "node": "nodes need id and name, or one of them with x and y or latitude and longitude",
}


@dataclass(frozen=True)
class InputTable:
    sheet: Sheet
    kind: Kind
    headings: list[str]
    columns: dict[int, Column]

    @property
    def has_only_names(self) -> bool:
        roles = {column.role for column in self.columns.values()}
        return self.kind == "node" and not roles & {"x", "latitude", "ssh", "radios"}

    def index_of(self, name: str) -> int | None:
        """Find a column by its heading, its role or its number."""
        named = [index for index, heading in enumerate(self.headings) if squeezed(heading) == squeezed(name)]
        named += [index for index, column in self.columns.items() if column.role == name.lower()]
        named += [index for index in range(len(self.headings)) if str(index + 1) == name]
        return named[0] if named else None

    def entries(self, where: Mapping[str, str], dropped: list[Dropped]) -> list[Entry]:
        """Return the rows that have the values in `where`, and add the others to `dropped`."""
        rows, columns = self._without_units_row()
        if rows and _is_totals_row(rows[-1]):
            dropped.append(Dropped("row", f"line {rows[-1].line}", "it holds totals"))
            rows = rows[:-1]
        for name, wanted in where.items():
            if (index := self.index_of(name)) is not None:
                rows = self._matching(rows, index, name, wanted, dropped)
        if not rows:
            raise InputError(f"{self.sheet.origin}: the table has a header but no rows.")
        numeric = [index for index, column in columns.items() if column.role in NUMBER_UNITS]
        mark = self.sheet.decimal_mark(row.cell(index) for row in rows for index in numeric)
        read = {*columns, *map(self.index_of, where)}
        unread = tuple(
            heading or f"column {index + 1}"
            for index, heading in enumerate(self.headings)
            if index not in read and (heading or any(row.cell(index) for row in rows))
        )
        entries = []
        for row in rows:
            place = f"{self.sheet.origin}:{row.line}"
            if len(row.cells) > len(self.headings):
                raise InputError(
                    f"{place}: the row has {len(row.cells)} cells, but the header has {len(self.headings)}. "
                    f"Put quotes around a value that holds {self.sheet.separator!r}, or name the column."
                )
            cells = {column.role: (column, row.cell(index)) for index, column in columns.items()}
            entries.append(Entry(place, cells, mark, unread=unread))
        return entries

    def _without_units_row(self) -> tuple[list[SheetRow], dict[int, Column]]:
        rows = self.sheet.body
        numeric = {index: column for index, column in self.columns.items() if column.role in NUMBER_UNITS}
        units = {index: rows[0].cell(index).strip("()[]") for index in numeric} if rows else {}
        is_known = [u.lower() in NUMBER_UNITS[numeric[i].role] or is_rate_unit(u) for i, u in units.items()]
        is_nameless = any(units.values()) and not any(rows[0].cell(i) for i in self.columns if i not in units)
        if not (any(is_known) or is_nameless) or any(map(has_digit, units.values())):
            return rows, self.columns
        named = {i: numeric[i]._replace(unit=unit) for i, unit in units.items() if unit.strip("-")}
        return rows[1:], self.columns | named

    def _matching(
        self, rows: list[SheetRow], index: int, name: str, wanted: str, dropped: list[Dropped]
    ) -> list[SheetRow]:
        present = dict.fromkeys(row.cell(index) for row in rows)
        accepted = {_comparable(value) for value in wanted.split("|")}
        values = {value for value in present if _comparable(value) in accepted}
        if rows and not values:
            hint = did_you_mean(wanted, list(present)[:1000])
            raise InputError(f"{self.sheet.origin}: no row has {quoted(wanted)} in column {name}. {hint}")
        reason = f"column {name} is not {wanted}"
        dropped += [
            Dropped("row", f"line {row.line}", reason) for row in rows if row.cell(index) not in values
        ]
        return [row for row in rows if row.cell(index) in values]


def is_header(cells: list[str], kinds: Sequence[Kind], chosen: Mapping[str, str]) -> bool:
    by_heading = {heading: role for heading, role in chosen.items() if not heading.isdecimal()}
    return _kind_of(cells, kinds, by_heading) is not None


def table_of(sheet: Sheet, kinds: Sequence[Kind], chosen: Mapping[str, str]) -> InputTable:
    """Give each column its role: the one in `chosen`, or else the one that its heading suggests."""
    above = [row for row in sheet.titles if len(row.cells) > 1 and not row.cells[0].startswith("#")]
    if sheet.header and names_nodes(sheet.header, [*above, *sheet.body], kinds[0]):
        sheet = replace(sheet, header=None, body=[*above, sheet.header, *sheet.body])
    if "node" in kinds and (names := _list_of_names(sheet)):
        return names
    first = sheet.header or (sheet.body[0] if sheet.body else SheetRow(1, []))
    place = f"{sheet.origin}:{first.line}"
    width = max((len(row.cells) for row in sheet.body), default=0)
    headings = sheet.header.cells if sheet.header else [f"column {index + 1}" for index in range(width)]
    by_heading = {}
    for name, role in chosen.items():
        numbered = [heading for number, heading in enumerate(headings, 1) if str(number) == name]
        if not numbered and squeezed(name) not in map(squeezed, [*headings, *first.cells]):
            raise InputError(f"{place}: there is no column {quoted(name)}. {did_you_mean(name, first.cells)}")
        by_heading[numbered[0] if numbered else name] = role
    if not (kind := _kind_of(headings, kinds, by_heading)):
        raise InputError(
            f"{place}: the columns cannot be told from {quoted(sheet.separator.join(first.cells))}: "
            f"{'; '.join(_EXAMPLES[kind] for kind in kinds)}. Add such a header, or give each column's "
            "heading or number, as in --columns from=1,to=2."
        )
    columns = columns_of(headings, kind, by_heading)
    for column in columns.values():
        if list(map(squeezed, headings)).count(squeezed(column.heading)) > 1:
            raise InputError(f"{place}: the column {quoted(column.heading)} is repeated. Rename one of them.")
    if not sheet.header and starts_with_headings(sheet, columns, kind):
        # Columns were chosen by number, under headings that mean nothing to us.
        return table_of(replace(sheet, header=first, body=sheet.body[1:]), kinds, chosen)
    return InputTable(sheet, kind, headings, columns | _told_by_values(sheet, headings, columns, kind))


def _list_of_names(sheet: Sheet) -> InputTable | None:
    if sheet.header or not sheet.body or any(len(row.cells) > 1 for row in sheet.body):
        return None
    header, *body = sheet.body
    columns = columns_of(header.cells, "node", {})
    if not columns or columns[0].role not in ("id", "name"):
        return None
    return InputTable(replace(sheet, header=header, body=body), "node", header.cells, columns)


def _told_by_values(
    sheet: Sheet, headings: list[str], taken: dict[int, Column], kind: Kind
) -> dict[int, Column]:
    """Find a flow's unit and protocol under any heading, or none."""
    roles, found = {column.role for column in taken.values()}, {}
    for index, heading in enumerate(headings if kind == "flow" else ()):
        values = {row.cell(index) for row in sheet.body} - {""}
        if index in taken or not values:
            continue
        if "unit" not in roles and all(len(value) > 2 and is_rate_unit(value) for value in values):
            found[index] = Column(heading, "unit", 0)
        elif "protocol" not in roles and {value.lower() for value in values} <= {"udp", "tcp"}:
            found[index] = Column(heading, "protocol", 0)
    return found


def _kind_of(headings: list[str], kinds: Sequence[Kind], chosen: Mapping[str, str]) -> Kind | None:
    for kind in kinds:
        found = {column.role: column for column in columns_of(headings, kind, chosen).values()}
        if any(needed <= found.keys() for needed in _NEEDED[kind]):
            return kind
    return None


def _is_totals_row(row: SheetRow) -> bool:
    label, *rest = filter(None, row.cells)
    return is_total(label) and all(re.fullmatch(r"[-\d].*", cell) for cell in rest)


def _comparable(text: str) -> str | float:
    try:
        return parse_quantity(text)
    except ValueError:
        return text.strip().casefold()
