"""What `batadv-vis -f json` and `batadv-vis -f jsondoc` print."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from inventories.base import size_limits
from inventories.base.errors import InputError
from inventories.base.yaml_json import parse_json
from inventories.importers.entries import ParsedGraph, entry_with
from inventories.importers.graphs.json_values import as_list, as_text
from inventories.importers.result import Dropped

_LINE = re.compile(r'\s*\{\s*"(?:primary|secondary|router)"\s*:')


def is_vis_lines(text: str) -> bool:
    return bool(_LINE.match(text))


def read_vis_lines(text: str, origin: str) -> ParsedGraph:
    """Read `-f json`, which has an object on each line. A pretty-printer may have spread them out."""
    if text.count("{") > size_limits.TABLE_ROWS:
        raise InputError(f"{origin}: there are more lines than the limit of {size_limits.TABLE_ROWS:,}.")
    listed = re.sub(r"\}(?=\s*\{)", "},", text)
    return read_vis(parse_json(f"[{listed}]", origin), origin)


def read_vis(items: list[Any], origin: str) -> ParsedGraph:
    """Read the objects of either format. A node's `secondary` addresses are its other interfaces."""
    graph = ParsedGraph(may_be_directed=True)
    graph.links = []
    graph.advice = (
        "batadv-vis lists no links under BATMAN_V. Under BATMAN_IV it lists only the neighbours that are "
        "best reached directly, so more nodes may hear each other."
    )
    secondaries: dict[str, list[str]] = defaultdict(list)
    for place, item in _flattened(items, origin):
        if "primary" in item:
            secondaries[as_text(item["primary"])] += map(as_text, as_list(item.get("secondary")))
        elif "of" in item:
            secondaries[as_text(item["of"])].append(as_text(item.get("secondary")))
        elif "neighbor" in item:
            cost = as_text(item.get("metric", item.get("label")))
            ends = {"from": as_text(item.get("router")), "to": as_text(item["neighbor"])}
            graph.links.append(entry_with(place, ends | {"inverse_tq": cost}))
        elif "gateway" not in item:  # Despite the word, that is a client of the router.
            graph.dropped.append(Dropped("row", place, "it is no node, link or client"))
    for primary, others in secondaries.items():
        graph.nodes.append(entry_with(f"{origin}: {primary[:60]}", {"id": primary}, aliases=others))
    return graph


def _flattened(items: list[Any], origin: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for number, item in enumerate(items, 1):
        for part in (item, *as_list(item.get("neighbors") if isinstance(item, dict) else None)):
            yield f"{origin}: entry {number}", part if isinstance(part, dict) else {}
