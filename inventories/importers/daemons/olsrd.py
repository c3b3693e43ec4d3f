"""What olsrd's plugins jsoninfo and txtinfo print."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from inventories.base import size_limits
from inventories.base.errors import InputError
from inventories.importers.entries import Entry, ParsedGraph, entry_with
from inventories.importers.graphs.costs import BROKEN_ETX, DEFAULT_ROUTES, is_ethernet_cost
from inventories.importers.graphs.json_values import as_cost, as_list, as_text, folded
from inventories.importers.result import Dropped

_TITLE = re.compile(r"^Table: *(\w.*)", re.MULTILINE)
_LINK_HEADINGS = re.compile(r"^(?:Dest\. IP\s+Last hop IP|Local IP\s+Remote IP\s+\S+)\s+LQ\s", re.MULTILINE)
_ADDRESS = re.compile(r"\d+(?:\.\d+){3}|[0-9a-fA-F]*:[0-9a-fA-F:.]+")
_ENDS = {
    "topology": ("lasthopip", "destinationip", "tcedgecost"),
    "links": ("localip", "remoteip", "linkcost"),
}
_MAX_ETX = 101
"""olsrd uses no link below a quality of 0.1 each way. A higher cost is in the old unit of 1/1024."""


class _Link(NamedTuple):
    place: str
    reporter: str
    neighbour: str
    quality: str
    neighbour_quality: str
    cost: str


class _Tables:
    def __init__(self) -> None:
        self.links: dict[str, list[_Link]] = {"topology": [], "links": []}
        self.aliases: dict[str, list[str]] = defaultdict(list)
        self.gateways: set[str] = set()
        self.own_addresses: list[list[str]] = [[]]
        """For each Links table, the addresses of the router that printed it."""
        self.dropped: list[Dropped] = []

    def graph(self, origin: str) -> ParsedGraph:
        # The topology repeats the router's own links, under main addresses. Only it shows the whole mesh.
        links = self.links["topology"] or self.links["links"]
        if not links:
            raise InputError(f"{origin}: olsrd's output lists no links. Ask it for /all or /topology.")
        main = {alias: address for address, aliases in self.aliases.items() for alias in aliases}
        for own in filter(None, self.own_addresses):
            router = next((main[at] for at in own if at in main), next(filter(self.aliases.get, own), own[0]))
            if not self.links["topology"]:
                main |= dict.fromkeys(own, router)
                self.aliases[router] += own
        ends = (end for link in links for end in (link.reporter, link.neighbour))
        gateways = {main.get(address, address) for address in self.gateways}
        addresses = dict.fromkeys([*(main.get(end, end) for end in ends), *sorted(gateways)])
        nodes = [
            entry_with(origin, {"id": at, "gateway": str(at in gateways)}, aliases=self.aliases.get(at, ()))
            for at in addresses
        ]
        # Today's olsrd prints a broken link as 4096, which in the old unit is an ETX of 4.
        costs = {as_cost(link.cost) or 0 for table in self.links.values() for link in table}
        unit = 1024 if any(_MAX_ETX < cost < 1024 * BROKEN_ETX for cost in costs - {BROKEN_ETX}) else 1
        return ParsedGraph(nodes, [_entry(link, unit) for link in links], dropped=self.dropped)


def is_jsoninfo(document: Mapping[str, Any]) -> bool:
    return (
        any(
            "lasthopip" in folded(row) or "remoteip" in folded(row)
            for table in _ENDS
            for row in _json_table(document, table)[:1]
        )
        or {"systemtime", "timesincestartup"} <= document.keys()
    )


def read_jsoninfo(document: Mapping[str, Any], origin: str) -> ParsedGraph:
    tables = _Tables()
    for table, (reporter, neighbour, cost) in _ENDS.items():
        for index, row in enumerate(map(folded, _json_table(document, table))):
            keys = (reporter, neighbour, "linkquality", "neighborlinkquality", cost)
            tables.links[table].append(
                _Link(f"{origin}: {table}[{index}]", *(as_text(row.get(k)) for k in keys))
            )
    tables.own_addresses = [[link.reporter for link in tables.links["links"]]]
    for row in map(folded, _json_table(document, "mid")):
        main = as_text((folded(row.get("main")) or row).get("ipaddress"))
        aliases = as_list(row.get("aliases"))
        tables.aliases[main] += (as_text(folded(alias).get("ipaddress", alias)) for alias in aliases)
    for row in map(folded, _json_table(document, "hna")):
        if (
            f"{as_text(row.get('destination'))}/{as_text(row.get('genmask'))}".removesuffix(".0")
            in DEFAULT_ROUTES
        ):
            tables.gateways.add(as_text(row.get("gateway")))
    return tables.graph(origin)


def _json_table(document: Mapping[str, Any], name: str) -> list[Any]:
    """The first versions wrap each table in an object of its own, under `data`."""
    parts = (document, *map(folded, as_list(document.get("data"))))
    return [row for part in parts for row in as_list(part.get(name))]


def is_txtinfo(text: str) -> bool:
    return bool(_LINK_HEADINGS.search(text) or re.search(r"(?m)^Table: (Neighbors|Routes|HNA|MID)$", text))


def read_txtinfo(text: str, origin: str) -> ParsedGraph:
    tables = _Tables()
    for table, place, cells in _text_rows(text, origin):
        if not cells:
            tables.own_addresses.append([])
        elif table == "topology" and len(cells) >= 5:
            tables.links[table].append(_Link(place, cells[1], cells[0], *cells[2:5]))
        elif table == "links" and len(cells) >= 6:
            tables.links[table].append(_Link(place, cells[0], cells[1], *cells[3:6]))
            tables.own_addresses[-1].append(cells[0])
        elif table in tables.links:
            tables.dropped.append(Dropped("row", place, "it is cut off"))
        elif table == "mid":
            # Each alias may be followed by its validity time: after a colon, or in the next column.
            words = (re.sub(r":\d+\.\d{3}$", "", word) for cell in cells[1:] for word in cell.split(";"))
            tables.aliases[cells[0]] += filter(_ADDRESS.fullmatch, words)
        elif table == "hna" and len(cells) > 1 and cells[0] in DEFAULT_ROUTES:
            tables.gateways.add(cells[1])
    return tables.graph(origin)


def _text_rows(text: str, origin: str) -> Iterator[tuple[str, str, list[str]]]:
    """Yield each row with its table and place. The headings of a table of links give a row of no cells."""
    if text.count("\n") > size_limits.TABLE_ROWS:
        raise InputError(f"{origin}: there are more lines than the limit of {size_limits.TABLE_ROWS:,}.")
    table = ""
    for number, line in enumerate(text.split("\n"), 1):
        if title := _TITLE.match(line):
            table = title[1].strip().lower()
        elif _LINK_HEADINGS.match(line):
            table = "topology" if line.startswith("Dest") else "links"
            yield table, f"{origin}:{number}", []
        elif (cells := line.split()) and _ADDRESS.match(cells[0]):
            yield table, f"{origin}:{number}", cells


def _entry(link: _Link, unit: int) -> Entry:
    texts = {"from": link.reporter, "to": link.neighbour}
    # As in OLSR, `quality` is what the reporter receives. Turn it into what the reporter delivers.
    texts |= {"quality": link.neighbour_quality, "reverse_quality": link.quality}
    if (cost := as_cost(link.cost)) is not None:
        etx = cost / unit if cost > _MAX_ETX else cost
        texts |= {"type": "ethernet"} if is_ethernet_cost(etx) else {"etx": repr(etx)}
    return entry_with(link.place, texts)
