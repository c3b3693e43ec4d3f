"""What babeld prints for `dump` on its local socket, or into its log on SIGUSR1: one router's neighbours."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from inventories.base import size_limits
from inventories.base.errors import InputError
from inventories.importers.entries import Entry, ParsedGraph, entry_with
from inventories.importers.graphs.costs import BABEL_INFINITY, BABEL_PERFECT_COST, DEFAULT_ROUTES
from inventories.importers.result import Dropped

_MARK = re.compile(r"^ *(BABEL \d\.\d\s*$|My id [\da-f:]{23} |add neighbour \w+ address )", re.MULTILINE)
_WIRELESS = re.compile(r"wl|wifi|ath|radio|adhoc|ibss|phy\d|mesh\d")
_WIRED = re.compile(r"eth|en[ops]|lan")
_TUNNEL = re.compile(r"wan|wg|tun|tap|gre|vpn|vx|l2tp|mesh-vpn")

_Fields = dict[str, str]


@dataclass
class BabelDump:
    origin: str
    router_id: str = ""
    host: str = ""
    rows: dict[tuple[str, str], _Fields] = field(default_factory=dict)
    """Under each row's kind and key, every word in it with the word that follows."""

    @property
    def name(self) -> str:
        return self.router_id or self.host or Path(self.origin).stem

    def all(self, kind: str) -> list[_Fields]:
        return [fields for (found, _), fields in self.rows.items() if found == kind]


def is_babel_dump(text: str) -> bool:
    return bool(_MARK.search(text))


def parse_dumps(text: str, origin: str) -> list[BabelDump]:
    """A file may hold the dumps of several routers, or the changes that `monitor` adds to one."""
    if text.count("\n") > size_limits.TABLE_ROWS:
        raise InputError(f"{origin}: there are more lines than the limit of {size_limits.TABLE_ROWS:,}.")
    dumps = [BabelDump(origin)]
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if words[:1] == ["BABEL"] or words[:2] == ["My", "id"]:
            dumps.append(BabelDump(origin))
        dump, fields = dumps[-1], dict(pairwise(words)) | {"place": f"{origin}:{number}"}
        match words:
            case ["My", "id", router_id, *_] | ["my-id", router_id]:
                dump.router_id = router_id
            case ["host", host]:
                dump.host = host
            case ["add", "self", host, "id", router_id]:
                dump.host, dump.router_id = host, router_id
            case ["add" | "change", kind, key, *_]:
                dump.rows[kind, key] = fields
            case ["flush", kind, key, *_]:
                dump.rows.pop((kind, key), None)
            case ["Neighbour", address, "dev", interface, *_]:
                dump.rows["neighbour", str(number)] = fields | {"address": address, "if": interface}
            case [prefix, *_, "(exported)"]:
                dump.rows["xroute", str(number)] = fields | {"prefix": prefix}
            case [prefix, *_] if "neigh" in fields:
                way = {"prefix": prefix, "via": fields["neigh"], "if": fields.get("via", "")}
                dump.rows["route", str(number)] = fields | way
    return [dump for dump in dumps if dump.router_id or dump.rows]


def read_dumps(dumps: Sequence[BabelDump]) -> ParsedGraph:
    """Join the dumps of several routers. Of two from one router, the later counts."""
    latest = {dump.name: dump for dump in dumps}
    addresses = {(row.get("ipv6"), name) for name, dump in latest.items() for row in dump.all("interface")}
    uses = Counter(address for address, _ in addresses)
    owners = {address: name for address, name in addresses if uses[address] == 1}
    graph, links, gateways = ParsedGraph(prefers_names=True), [], set()
    hosts = {name: dump.host for name, dump in latest.items()}
    for name, dump in latest.items():
        routes = [row for row in dump.all("route") if row.get("metric") != str(BABEL_INFINITY)]
        gateways |= {row.get("id") for row in routes if row.get("prefix") in DEFAULT_ROUTES}
        gateways |= {name for row in dump.all("xroute") if row.get("prefix") in DEFAULT_ROUTES}
        # A route that a neighbour announces at no cost is its own, and so bears its id.
        ids = {
            (row.get("via"), row.get("if")): row.get("id") for row in routes if row.get("refmetric") == "0"
        }
        for row in dump.all("neighbour"):
            if not all(re.fullmatch("[0-9]{1,5}", row.get(key, "")) for key in ("rxcost", "txcost")):
                graph.dropped.append(Dropped("row", row["place"], "it is cut off"))
                continue
            address = row.get("address", "")
            neighbour = owners.get(address) or ids.get((address, row.get("if"))) or address
            hosts.setdefault(neighbour, "")
            links.append(_link(name, neighbour, row))
    graph.links = links
    graph.nodes = [
        entry_with(dumps[0].origin, {"id": id_, "name": host, "gateway": str(id_ in gateways)})
        for id_, host in hosts.items()
    ]
    graph.lacks_reports = [id_ for id_ in hosts if id_ not in latest]
    return graph


def _link(router: str, neighbour: str, row: _Fields) -> Entry:
    texts = {"from": router, "to": neighbour}
    interface, costs = row.get("if", ""), [int(row["txcost"]), int(row["rxcost"])]
    # Only on what it takes for a radio does babeld measure loss, and start from a cost of 256.
    is_measured = min(costs) >= BABEL_PERFECT_COST
    if _WIRELESS.match(interface):
        texts["type"] = "wireless"
    elif _TUNNEL.match(interface):
        texts["type"] = "tunnel"
    elif _WIRED.match(interface) or not is_measured:
        texts["type"] = "wired"
    for role, cost in zip(("quality", "reverse_quality"), costs, strict=True):
        if cost >= BABEL_INFINITY:
            texts[role] = "0"
        elif is_measured:
            texts[role] = repr(BABEL_PERFECT_COST / cost)
    if row.get("cost") == str(BABEL_INFINITY) and max(costs) < BABEL_INFINITY:
        texts["cost"] = "inf"
    return entry_with(row["place"], texts)
