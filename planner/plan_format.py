"""The keys of a plan file, and what can be wrong with a file that still reads as a plan.

A key that is added later is optional and has a default, so that `format` stays 1. A reader names a key
that it does not know in a warning, and goes on.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from inventories.base.errors import did_you_mean, quoted

Document = Mapping[str, Any]

PLAN_KEYS = (
    *("format", "algorithm", "goodput_mbps", "bound_mbps", "gap", "demand_scale", "radios", "widths_mhz"),
    *("flows", "default_paths", "failed", "left_out", "critical_nodes", "notes", "positions"),
    *("algorithm_sha256", "parameters", "routing", "today", "next_gateways", "fallbacks"),
    "fingerprint",  # in the copy that a deployed node keeps
)
FLOW_KEYS = ("from", "to", "source", "target", "protocol", "paths", "backup", "reason")
PATH_KEYS = ("nodes", "channels", "mbps")


def unknown_keys(document: Document) -> Iterator[str]:
    """Yield a sentence for each key that this version does not read. The document must be a valid plan."""
    parts: list[tuple[str, Document, tuple[str, ...]]] = [("the plan", document, PLAN_KEYS)]
    for number, flow in enumerate(document.get("flows", ()), 1):
        parts.append((f"flow {number}", flow, FLOW_KEYS))
        parts += [(f"a path of flow {number}", path, PATH_KEYS) for path in flow.get("paths", ())]
        parts += [(f"the backup of flow {number}", flow["backup"], PATH_KEYS)] if flow.get("backup") else []
    for node, path in document.get("default_paths", {}).items():
        parts.append((f"the default path of {quoted(node)}", path, PATH_KEYS))
    places = defaultdict(list)
    for place, part, known in parts:
        for key in part:
            if key not in known:
                places[key, known].append(place)
    for (key, known), (first, *others) in places.items():
        also = f" It occurs {len(others) + 1:,} times." if others else ""
        hint = did_you_mean(key, known, or_list=False)
        yield f"{first} has the unknown key {quoted(key)}, which is ignored.{also} {hint}".rstrip()


def flows_without_paths(document: Document) -> Iterator[str]:
    for number, flow in enumerate(document.get("flows", ()), 1):
        if "paths" not in flow and not flow.get("reason"):
            yield f"flow {number} has no 'paths' and no 'reason', so it carries nothing."


def corrections(document: Document) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each contradiction in a plan as it would be saved, with the fields that resolve it.

    The paths are what gets deployed, so they are believed.
    """
    total_mbps = round(sum(path["mbps"] for flow in document["flows"] for path in flow["paths"]), 6)
    if not _agree(document["goodput_mbps"], total_mbps):
        cause = f"goodput_mbps is {document['goodput_mbps']:g}, but the paths add up to {total_mbps:g}."
        yield f"{cause} Their sum is used.", {"goodput_mbps": total_mbps}
    bound_mbps = document.get("bound_mbps", math.inf)
    if bound_mbps < total_mbps and not _agree(bound_mbps, total_mbps):
        cause = f"bound_mbps is {bound_mbps:g}, but the paths carry more, {total_mbps:g}."
        yield f"{cause} The bound is ignored.", {"bound_mbps": None}
    failed = set(document.get("failed", ()))
    for number, flow in enumerate(document["flows"], 1):
        if flow["paths"] and flow.get("reason"):
            yield f"flow {number} has paths, and also a 'reason' why it has none. The paths are used.", {}
        if crossed := sorted(failed.intersection(node for path in flow["paths"] for node in path["nodes"])):
            yield f"flow {number} goes through {quoted(crossed[0])}, which the plan lists as failed.", {}


def _agree(first_mbps: float, second_mbps: float) -> bool:
    return math.isclose(first_mbps, second_mbps, rel_tol=1e-3, abs_tol=1e-3)
