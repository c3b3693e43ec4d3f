"""Moving flows to their backup paths when nodes fail."""

from collections.abc import Collection

from inventories.model.inventory import Inventory, at_widths
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.rate_lp import fair_rates, final_rates
from planner.model.solution import routes_of
from planner.model.to_plan import planned_flows, total_mbps
from planner.plan import Plan, PlannedPath
from planner.validate import require_fits


def switch_to_backups(inventory: Inventory, plan: Plan, failed: Collection[str]) -> Plan:
    """Return the plan with the flows that crossed failed nodes on their backups. No channel changes.

    Each flow that still has a path gets at least half of its max-min fair rate. The others say why not.
    """
    require_fits(inventory, plan)
    network = Network(at_widths(inventory, plan.widths_mhz), {*plan.failed, *failed})
    network.demands_mbps *= plan.demand_scale

    def works(path: PlannedPath | None) -> bool:
        return path is not None and set(network.failed).isdisjoint(path.nodes)

    flows = []
    for flow in plan.flows:
        paths, backup = tuple(filter(works, flow.paths)), flow.backup if works(flow.backup) else None
        if backup and len(paths) < len(flow.paths):
            paths, backup = (backup,), None
        lost = "a node on its path has failed, and it has no working backup" if flow.paths else flow.reason
        for end in {flow.source, flow.target}.intersection(network.failed):
            lost = f"{end} has failed"
        flows.append(
            flow.model_copy(update={"paths": paths, "backup": backup, "reason": None if paths else lost})
        )
    routes = routes_of(network, flows)
    fair = fair_rates(network, routes)
    solution = final_rates(network, routes, Objective(floors_mbps=fair.flow_mbps(network) / 2)) or fair
    rated = tuple(
        flow.model_copy(update={"paths": new.paths, "reason": flow.reason or new.reason})
        for flow, new in zip(flows, planned_flows(network, solution, {}), strict=True)
    )
    changed = {"flows": rated, "goodput_mbps": total_mbps(rated), "failed": network.failed}
    return plan.model_copy(update={**changed, "bound_mbps": None, "notes": ()})
