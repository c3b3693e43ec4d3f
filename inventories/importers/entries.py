"""One node, link or flow as a file gives it, whatever the file's format."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from inventories.base.errors import InputError, did_you_mean, quoted
from inventories.base.units import SHARE, DecimalMark, parse_quantity, unit_size
from inventories.importers.columns import NUMBER_UNITS, Column, Kind, column, roles_of, squeezed, unit_in
from inventories.importers.coordinates import parse_degrees
from inventories.importers.result import Dropped
from inventories.model.field_types import printable_name

BLANK = {"", "-", "–", "—", "?", "na", "n/a", "nan", "null", "none"}
_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "up", "online", "active", "wahr", "ja"), True),
    **dict.fromkeys(("false", "no", "n", "0", "down", "offline", "inactive", "planned", "falsch"), False),
}


@dataclass(slots=True)
class Entry:
    place: str
    cells: dict[str, tuple[Column, str]]
    """Per role, the column that has it and the text there."""
    decimal_mark: DecimalMark = None
    aliases: tuple[str, ...] = ()
    """Further addresses under which links may name a node."""

    def text(self, role: str) -> str:
        return printable_name(self.cells[role][1]) if role in self.cells else ""

    def required(self, role: str) -> str:
        if not (text := self.text(role)):
            raise InputError(
                f"{self.place}: {self._heading(role)} is empty. Fill it in, or remove the entry."
            )
        return text

    def truth(self, role: str) -> bool | None:
        return _TRUTH.get(squeezed(self.text(role)))

    def number(self, role: str) -> float | None:
        if (text := self.text(role)).lower() in BLANK:
            return None
        units = NUMBER_UNITS[role]
        # No share or angle is in the thousands, so there a comma is always the decimal mark.
        try:
            if role in ("latitude", "longitude"):
                return parse_degrees(text, role)
            if units is SHARE or role == "etx":
                return self._in_unit(role, text.replace(",", "."), ".")
            return self._in_unit(role, text, self.decimal_mark)
        except ValueError as error:
            raise self.mistake(role, str(error)) from None

    def mistake(self, role: str, cause: str) -> InputError:
        return InputError(f"{self.place}: {self._heading(role)}: {cause}")

    def _in_unit(self, role: str, text: str, decimal_mark: DecimalMark) -> float:
        units, unit = NUMBER_UNITS[role], self.cells[role][0].unit
        if not text[-1].isdigit() or not units or re.fullmatch(r"-|0\s*(-|–|\.\.)\s*\d+", unit):
            return parse_quantity(text, units, decimal_mark)
        unit_size(unit, units)
        return parse_quantity(f"{text} {unit}".strip(), units, decimal_mark)

    def _heading(self, role: str) -> str:
        return quoted(self.cells[role][0].heading if role in self.cells else role)


@dataclass
class ParsedGraph:
    """The nodes and links in one file."""

    nodes: list[Entry] = field(default_factory=list)
    links: list[Entry] | None = None
    """None in a file that is not about links."""
    title: str = ""
    is_typed: bool = False
    """A person keeps this file, so a bad value is a mistake to mend. In an export it is left out."""
    prefers_names: bool = False
    """The ids mean nothing to a person."""
    may_be_directed: bool = False
    dropped: list[Dropped] = field(default_factory=list)


def spellings(names: Collection[str]) -> dict[str, str]:
    """Return the name for each spelling that may refer to it: as typed, or casefolded if that is unique."""
    uses = Counter(name.casefold() for name in names)
    return {name.casefold(): name for name in names if uses[name.casefold()] == 1} | {n: n for n in names}


def chosen_columns(spec: str, kinds: Iterable[Kind]) -> dict[str, str]:
    """Read `from=src,to=4`, and return the role of each heading or column number."""
    roles, chosen = [role for kind in kinds for role in roles_of(kind)], {}
    for entry in filter(str.strip, spec.split(",")):
        typed, equals, heading = (part.strip() for part in entry.partition("="))
        if not equals or not heading:
            raise InputError(f"--columns: write {quoted(entry)} as ROLE=COLUMN, such as from=src or to=2.")
        meanings = (column(typed, kind) for kind in kinds)
        if not any(meanings):
            raise InputError(f"--columns: there is no role {quoted(typed)}. {did_you_mean(typed, roles)}")
        chosen[heading] = typed
    return chosen


def columns_of(headings: Iterable[str], kind: Kind, chosen: Mapping[str, str]) -> dict[int, Column]:
    """Return the best column for each role, under its index. `chosen` overrides what headings suggest."""
    by_heading = {squeezed(heading): role for heading, role in chosen.items()}
    best: dict[str, tuple[int, Column]] = {}
    for index, heading in enumerate(headings):
        found = column(heading, kind)
        if by_heading and (role := by_heading.get(squeezed(heading))) and (meant := column(role, kind)):
            unit = (
                unit_in(heading)
                or (found.unit if found else "")
                or (meant.unit if role != meant.role else "")
            )
            found = Column(heading, meant.role, -1, unit)
        if found and (found.role not in best or found.rank < best[found.role][1].rank):
            best[found.role] = index, found
    return dict(best.values())


def entry_of(place: str, attributes: Mapping[str, str], kind: Kind, chosen: Mapping[str, str]) -> Entry:
    texts = list(attributes.values())
    found = columns_of(attributes, kind, chosen)
    return Entry(place, {column.role: (column, texts[index]) for index, column in found.items()})
