"""One node, link or flow as a file gives it, whatever the file's format."""

import logging
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from inventories.base.coordinates import parse_degrees
from inventories.base.errors import InputError, counted, did_you_mean, quoted
from inventories.base.units import (
    DB,
    DBM,
    MBPS,
    SHARE,
    DecimalMark,
    Units,
    is_rate_unit,
    parse_quantity,
    unit_size,
)
from inventories.importers.columns import NUMBER_UNITS, Column, Kind, column, roles_of, squeezed, unit_in
from inventories.importers.result import Dropped, some
from inventories.model.field_types import printable_name

log = logging.getLogger("testbed.import")

BLANK = {"", "-", "–", "—", "?", "na", "n/a", "nan", "null", "none"}
_YES = """true yes y t wahr ja on up online active ok okay good enabled alive live running working connected
    established estab operational symmetric sym aktiv"""
_NO = """false no n f falsch nein off down offline inactive disabled dead broken failed lost disconnected
    unreachable blocked removed deleted retired decommissioned planned proposed potential asymmetric asym
    inaktiv geplant"""
_TRUTH = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_UNREAD_NAMED = 40


def truth_of(text: str) -> bool | None:
    if number := re.fullmatch(r"([01])([.,]0+)?([eE][-+]?0+)?", text):
        return number[1] == "1"
    return _TRUTH.get(squeezed(text))


@dataclass(slots=True)
class Entry:
    place: str
    cells: dict[str, tuple[Column, str]]
    """Per role, the column that has it and the text there."""
    decimal_mark: DecimalMark = None
    aliases: tuple[str, ...] = ()
    """Further addresses under which links may name a node."""
    unread: tuple[str, ...] = ()
    """The headings that have no role."""
    may_have_uplink: bool = False

    @property
    def is_down(self) -> bool:
        return self.truth("online") is False or self.truth("offline") is True

    def text(self, role: str) -> str:
        return printable_name(self.cells[role][1]) if role in self.cells else ""

    def required(self, role: str) -> str:
        if not (text := self.text(role)):
            raise InputError(
                f"{self.place}: {self._heading(role)} is empty. Fill it in, or remove the entry."
            )
        return text

    def truth(self, role: str) -> bool | None:
        return truth_of(self.text(role)) if role in self.cells else None

    def number(self, role: str) -> float | None:
        if (text := self.text(role)).lower() in BLANK:
            return None
        units = NUMBER_UNITS[role]
        # No share, level or angle is in the thousands, so there a comma is always the decimal mark.
        try:
            if role in ("latitude", "longitude"):
                return parse_degrees(text, role)
            if units in (SHARE, DBM, DB) or role == "etx":
                return self._in_unit(role, text.replace(",", "."), ".")
            return self._in_unit(role, text, self.decimal_mark)
        except ValueError as error:
            raise self.mistake(role, str(error)) from None

    def leave_unread(self, roles: Iterable[str]) -> None:
        self.unread += tuple(self.cells.pop(role)[0].heading for role in roles if role in self.cells)

    def mistake(self, role: str, cause: str) -> InputError:
        return InputError(f"{self.place}: {self._heading(role)}: {cause}")

    def _in_unit(self, role: str, text: str, decimal_mark: DecimalMark) -> float:
        units, unit = NUMBER_UNITS[role], self.cells[role][0].unit
        if units and (beside := self.text("unit").strip("()[]")).lower() not in BLANK:
            unit = self._unit_beside(beside, unit, units)
        if not text[-1].isdigit() or not units or re.fullmatch(r"-|0\s*(-|–|\.\.)\s*\d+", unit):
            return parse_quantity(text, units, decimal_mark)
        unit_size(unit, units)
        return parse_quantity(f"{text} {unit}".strip(), units, decimal_mark)

    def _unit_beside(self, beside: str, in_heading: str, units: Units) -> str:
        """Return the unit of a figure in a row that has a column of units."""
        if not (is_rate_unit(beside) if units is MBPS else beside.lower() in units):
            return in_heading
        if in_heading and unit_size(in_heading, units) != unit_size(beside, units):
            raise ValueError(f"the heading says {in_heading}, but the row says {beside}. Remove one.")
        return beside

    def _heading(self, role: str) -> str:
        return quoted(self.cells[role][0].heading if role in self.cells else role)


@dataclass
class ParsedGraph:
    """The nodes and links in one file."""

    nodes: list[Entry] = field(default_factory=list)
    links: list[Entry] | None = None
    """None in a file that is not about links."""
    origin: str = ""
    title: str = ""
    is_typed: bool = False
    """A person keeps this file, so a bad value is a mistake to mend. In an export it is left out."""
    prefers_names: bool = False
    """The ids mean nothing to a person."""
    may_be_directed: bool = False
    is_map: bool = False
    """It is there for its positions. Its nodes may be another file's under their names."""
    lacks_reports: list[str] = field(default_factory=list)
    """Where each router reports its own links: those that are known only as somebody's neighbour."""
    advice: str = ""
    """Why the format may show fewer links than there are."""
    noise_dbm: float | None = None
    """A noise floor that holds for the whole file."""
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
    unread = tuple(heading for index, heading in enumerate(attributes) if index not in found)
    return Entry(
        place, {column.role: (column, texts[index]) for index, column in found.items()}, unread=unread
    )


def entry_with(place: str, texts: Mapping[str, str], aliases: Iterable[str] = ()) -> Entry:
    """Make an entry from the text of each role, for a format that fixes them."""
    cells = {role: (Column(role, role, 0), text) for role, text in texts.items()}
    return Entry(place, cells, aliases=tuple(aliases))


def warn_of_unknown_states(entries: Sequence[Entry], kind: Kind, roles: Iterable[str]) -> None:
    for role in roles:
        unknown = [e for e in entries if e.text(role).lower() not in BLANK and e.truth(role) is None]
        if unknown:
            log.warning(
                "%s: %s is not understood as yes or no, and is ignored for %s: %s",
                unknown[0].place,
                quoted(unknown[0].cells[role][0].heading),
                counted(len(unknown), kind),
                some(sorted({entry.text(role) for entry in unknown})),
            )


def warn_of_unread(entries: Sequence[Entry], origin: str, level: int = logging.WARNING) -> None:
    """Name every column or attribute that has no role. Any of them may say that a link is dead."""
    names = [quoted(heading) for heading in dict.fromkeys(h for entry in entries for h in entry.unread)]
    if len(names) > _UNREAD_NAMED:
        names[_UNREAD_NAMED:] = [f"and {len(names) - _UNREAD_NAMED} more"]
    if names:
        log.log(
            level, "%s: not read: %s. --columns ROLE=COLUMN gives a column a role.", origin, ", ".join(names)
        )
