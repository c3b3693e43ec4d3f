"""Moving flows to their backup paths when nodes fail."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from inventories.model.inventory import Inventory, at_widths
from planner.model.default_paths import default_paths
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.rate_lp import fair_rates, final_rates
from planner.model.solution import Solution, routes_of
from planner.model.to_plan import planned_flows, total_mbps
from planner.plan import Plan, PlannedFlow, PlannedPath
from planner.validate import require_fits


def switch_to_backups(inventory: Inventory, plan: Plan, failed: Collection[str]) -> Plan:
    """Return the plan with the flows that crossed failed nodes on their backups. No channel changes.

    Each flow that still has a path gets at least half of its max-min fair rate. The others say why not.
    A node that has lost its way to the internet takes the nearest gateway that it still reaches.
    """
    require_fits(inventory, plan)
    network = Network(at_widths(inventory, plan.widths_mhz), {*plan.failed, *failed})
    network.demands_mbps *= plan.demand_scale
    assigned = [
        sum(1 << index for index, c in enumerate(network.channels) if c in plan.radios.get(name, {}).values())
        for name in network.names
    ]
    ways_out = default_paths(network, Solution(assigned=assigned))
    ways_out |= {node: path for node, path in plan.default_paths.items() if _works(network, path)}

    flows = _with_one_gateway_each(
        network, plan, [_on_backup(network, flow) for flow in plan.flows], ways_out
    )
    routes = routes_of(network, flows)
    fair = fair_rates(network, routes)
    solution = final_rates(network, routes, Objective(floors_mbps=fair.flow_mbps(network) / 2)) or fair
    rated = tuple(
        flow.model_copy(
            update={"paths": new.paths, "reason": None if new.paths else flow.reason or new.reason}
        )
        for flow, new in zip(flows, planned_flows(network, solution, {}), strict=True)
    )
    following = default_paths(network, replace(solution, assigned=assigned))
    for flow, (node, _) in network.internet_flows.items():
        if rated[flow].paths:
            ways_out[network.names[node]] = following[network.names[node]]
    changed = {"flows": rated, "goodput_mbps": total_mbps(rated), "default_paths": ways_out}
    outdated = {"bound_mbps": None, "notes": (), "critical_nodes": None, "today": None, "next_gateways": ()}
    return plan.model_copy(update={**changed, **outdated, "failed": network.failed})


def _works(network: Network, path: PlannedPath | None) -> bool:
    return path is not None and set(network.failed).isdisjoint(path.nodes)


def _on_backup(network: Network, flow: PlannedFlow) -> PlannedFlow:
    paths = tuple(path for path in flow.paths if _works(network, path))
    backup = flow.backup if _works(network, flow.backup) else None
    if backup and len(paths) < len(flow.paths):
        paths, backup = (backup,), None
    lost = "a node on its path has failed, and it has no working backup" if flow.paths else flow.reason
    for end in {flow.source, flow.target}.intersection(network.failed):
        lost = f"{end} has failed"
    return flow.model_copy(update={"paths": paths, "backup": backup, "reason": None if paths else lost})


def _with_one_gateway_each(
    network: Network, plan: Plan, flows: list[PlannedFlow], ways_out: Mapping[str, PlannedPath]
) -> list[PlannedFlow]:
    """Let a node's internet flows follow the largest that still has a path, or else its default path."""
    of_node = defaultdict(list)
    for index in sorted(network.internet_flows, key=lambda index: -plan.flows[index].mbps):
        if plan.flows[index].paths:
            of_node[network.names[network.internet_flows[index].node]].append(index)

    def turned(index: int, path: PlannedPath) -> PlannedPath:
        return path if network.internet_flows[index].outbound else path.reversed()

    moved = list(flows)
    for node, indices in of_node.items():
        outwards = {index: turned(index, flows[index].paths[0]) for index in indices if flows[index].paths}
        if way_out := next(iter(outwards.values()), ways_out.get(node)):
            for index in indices:
                if index not in outwards or outwards[index].nodes[-1] != way_out.nodes[-1]:
                    changes = {"paths": (turned(index, way_out),), "backup": None, "reason": None}
                    moved[index] = flows[index].model_copy(update=changes)
    return moved
