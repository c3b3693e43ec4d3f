"""A plan as the `plan` command prints it: a summary that fits a terminal, or every detail."""

import textwrap
from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size

from inventories.base.errors import counted
from inventories.model.inventory import Inventory
from planner.plan import Plan, PlannedFlow, PlannedPath
from testbed.cli.output import print_table, printable, say
from testbed.cli.plan_outlook import channel_table, outlook_sentences

COLUMNS = 100
_MAX_FLOWS = 30
_MAX_LISTED = 5
_MAX_NOTE_LINES = 6
_NAME_COLUMNS = 20
_PATH_COLUMNS = 24
_GAP_COLUMNS = 3
_HEADINGS = ("Flow", "Path (channels)", "Demand", "Mbit/s")
_ROUTINGS: dict[str | None, str] = {
    "shortest": "the paper's shortest paths. --routing best searches for better ones on these channels",
    "multipath": "the paper's multipath. --routing best searches for better paths on these channels",
    "best": "the search of best, on the algorithm's channels",
    "own": "the algorithm's own paths",
}

FlowRow = tuple[str, str, str, str]


def print_plan(inventory: Inventory, plan: Plan, *, details: bool = False) -> None:
    demands_mbps = [plan.demand_scale * flow.mbps for flow in inventory.flows]
    flows = list(zip(plan.flows, demands_mbps, strict=True))
    total = ("Total", "", f"{sum(demands_mbps):.2f}", f"{plan.goodput_mbps:.2f}")
    rows = [row for flow, mbps in flows for row in _path_rows(flow, mbps)]
    shortened = not details and (len(flows) > _MAX_FLOWS or _width([_HEADINGS, *rows, total]) > COLUMNS)
    if shortened:
        rows = [_summary_row(flow, mbps) for flow, mbps in flows[:_MAX_FLOWS]]
        if rest := flows[_MAX_FLOWS:]:
            demand_mbps, mbps = sum(mbps for _, mbps in rest), sum(flow.mbps for flow, _ in rest)
            rows.append((counted(len(rest), "more flow"), "", f"{demand_mbps:.2f}", f"{mbps:.2f}"))
    # A routing daemon chooses its own paths, so there the channels are the answer.
    has_paths = bool(flows) and (details or plan.routing != "daemon")
    if has_paths:
        print_table(_HEADINGS, [*rows, total], text_columns=2, totals=1)
        say()
    if details or plan.today or not has_paths:
        headings, nodes = channel_table(plan)
        print_table(headings, nodes[: None if details else _MAX_FLOWS], text_columns=len(headings))
        say()
        shortened |= not details and (len(nodes) > _MAX_FLOWS or (bool(flows) and not has_paths))

    sentences = [
        _headline(plan),
        *outlook_sentences(plan),
        *_routing(plan),
        *_gateways(plan, None),
        *plan.notes,
        *_unserved(plan, None),
    ]
    if details:
        say("\n".join(sentences))
        return
    brief = [
        _headline(plan),
        *outlook_sentences(plan),
        *_routing(plan),
        *_gateways(plan, _MAX_LISTED),
        *plan.notes,
        *_unserved(plan, _MAX_LISTED),
    ]
    for sentence in brief:
        lines = textwrap.wrap(printable(sentence), COLUMNS, subsequent_indent="  ", break_on_hyphens=False)
        shortened |= len(lines) > _MAX_NOTE_LINES
        say("\n".join(lines if len(lines) <= _MAX_NOTE_LINES else [*lines[: _MAX_NOTE_LINES - 1], "  …"]))
    if shortened or brief != sentences:
        say("This is a summary. Add --details for every path and name.")


def _routing(plan: Plan) -> list[str]:
    return [f"Routing: {_ROUTINGS[plan.routing]}."] if plan.flows and plan.routing in _ROUTINGS else []


def _headline(plan: Plan) -> str:
    if not plan.flows:
        return f"{plan.algorithm}: the inventory has no flows, so no goodput is predicted."
    verb = "estimated" if plan.routing == "daemon" else "predicted"
    text = f"{plan.algorithm}: {plan.goodput_mbps:.2f} Mbit/s {verb}"
    if plan.demand_scale != 1:
        text += f" with demands scaled by {plan.demand_scale:.3g}"
    if plan.gap is not None:
        text += f"; upper bound {plan.bound_mbps:.2f}, gap {plan.gap:.1%}" if plan.gap else "; proved optimal"
    return f"{text}."


def _gateways(plan: Plan, limit: int | None) -> list[str]:
    """Name the nodes that each gateway serves, or beyond a limit count them."""
    served: dict[str, list[str]] = {node: [] for node, path in plan.default_paths.items() if not path.hops}
    for node, path in plan.default_paths.items():
        if path.hops:
            served[path.nodes[-1]].append(node)
    parts = []
    for gateway, nodes in served.items():
        names = counted(len(nodes), "node") if limit and len(nodes) > limit else ", ".join(nodes)
        parts.append(f"{gateway} serves {names or 'only itself'}")
    return [f"Gateways: {'; '.join(parts)}."] if parts else []


def _name(flow: PlannedFlow, source: str, target: str) -> str:
    return f"{source} -> {target}{' (TCP)' if flow.protocol == 'tcp' else ''}"


def _unserved(plan: Plan, limit: int | None) -> list[str]:
    """Name the flows without a route and the disconnected nodes, up to a limit of each."""
    unrouted = [flow for flow in plan.flows if flow.reason]
    sentences = [f"Flow {f.source} -> {f.target} has no route: {f.reason}." for f in unrouted[:limit]]
    if len(sentences) < len(unrouted):
        sentences.append(f"In all, {len(unrouted):,} flows have no route.")
    if named := plan.left_out[:limit]:
        more = f" and {len(plan.left_out) - len(named):,} more" * (len(named) < len(plan.left_out))
        sentences.append(f"Not connected to the mesh: {', '.join(named)}{more}.")
    return sentences


def _path_rows(flow: PlannedFlow, demand_mbps: float) -> list[FlowRow]:
    paths = [(_hops(path), f"{path.mbps:.2f}") for path in flow.paths] or [("none", "0.00")]
    paths += [(_hops(flow.backup), "backup")] if flow.backup else []
    (first, first_mbps), *others = paths
    return [
        (_name(flow, flow.source, flow.target), first, f"{demand_mbps:.2f}", first_mbps),
        *(("", hops, "", mbps) for hops, mbps in others),
    ]


def _hops(path: PlannedPath) -> str:
    hops = "".join(f" ({channel or 'cable'}) {receiver}" for _, receiver, channel in path.hops)
    return path.nodes[0] + (hops or ", its own uplink")


def _summary_row(flow: PlannedFlow, demand_mbps: float) -> FlowRow:
    route = "none"
    if flow.paths and not flow.paths[0].hops:
        route = "its own uplink"
    elif len(flow.paths) == 1:
        channels = flow.paths[0].channels
        listed = [str(channel or "cable") for channel in sorted(set(channels))]
        route = f"{counted(len(channels), 'hop')} ({', '.join(listed)})"
        if len(route) > _PATH_COLUMNS:
            route = f"{len(channels)} hops ({len(listed)} channels)"
    elif flow.paths:
        route = (
            f"{len(flow.paths)} paths, up to {counted(max(len(path.channels) for path in flow.paths), 'hop')}"
        )
    return _name(flow, _cut(flow.source), _cut(flow.target)), route, f"{demand_mbps:.2f}", f"{flow.mbps:.2f}"


def _cut(name: str) -> str:
    name = printable(name)
    return name if cell_len(name) <= _NAME_COLUMNS else set_cell_size(name, _NAME_COLUMNS - 1) + "…"


def _width(rows: Sequence[FlowRow]) -> int:
    columns = [max(cell_len(printable(text)) for text in column) for column in zip(*rows, strict=True)]
    return sum(columns) + _GAP_COLUMNS * (len(columns) - 1)
