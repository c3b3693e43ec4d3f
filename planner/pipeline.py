"""Making a plan with any of the algorithms."""

import logging
import math
from dataclasses import replace

from inventories.model.inventory import Inventory
from inventories.regulatory.remarks import planned_fallbacks, rule_notes, rule_warnings
from planner import notes
from planner.advice.limits import what_limits
from planner.algorithms.registry import find_algorithm
from planner.drafts.draft import Draft
from planner.drafts.request import PlanRequest
from planner.drafts.restarts import best_draft
from planner.model.budget import Stopwatch
from planner.model.connectivity import with_spare_radios
from planner.model.downloads import with_downloads
from planner.model.gateways import GatewayOrders
from planner.model.headroom import HEADROOM
from planner.model.network import members
from planner.model.objective import TOLERANCE
from planner.model.solution import Solution
from planner.model.to_plan import DIGITS, assemble
from planner.options import PlanOptions
from planner.plan import Plan
from planner.refine.backup_paths import backup_routes
from planner.refine.replan import OldPlan, require_common_nodes
from planner.refine.spacing import crowded_nodes, spaced
from planner.refine.survival import single_points_of_failure

log = logging.getLogger("testbed.plan")


def make_plan(
    inventory: Inventory,
    options: PlanOptions,
    previous: Plan | None = None,
    gateways: GatewayOrders | None = None,
) -> Plan:
    """Plan channels, paths and rates. With `previous`, as few of its radios as can be switch channel."""
    if options.channels_only:
        from planner.channels_only.planning import plan_channels_only

        return plan_channels_only(inventory, options, previous)
    if find_algorithm(options.algorithm).single_channel:
        return make_baseline(inventory, options, previous, gateways)
    return _plan(PlanRequest(inventory, options, previous, gateways=gateways))


def make_baseline(
    inventory: Inventory,
    options: PlanOptions,
    previous: Plan | None = None,
    gateways: GatewayOrders | None = None,
) -> Plan:
    """Plan with the same algorithm and effort on the best single channel, with one radio at each node."""
    if find_algorithm(options.algorithm).takes_topology:
        # One channel leaves such an algorithm nothing to assign, and it may count on having several.
        options = replace(options, algorithm="single", parameters={})
    return _plan(PlanRequest(inventory, options, previous, on_one_channel=True, gateways=gateways))


def _plan(request: PlanRequest) -> Plan:
    if request.previous:
        require_common_nodes(request.inventory, request.previous)
    if not request.inventory.flows:
        return _plan_without_flows(request)
    clock = Stopwatch()
    draft = best_draft(request, clock)
    solution = _on_final_channels(request, draft)
    limits = what_limits(request, draft, solution, clock()) if request.options.advises else []
    plan = _finished(request, draft, solution)
    told = (*limits, *_remarks(request.inventory, draft, solution), *_costs(draft), *plan.notes)
    return plan.model_copy(update={"notes": told})


def _plan_without_flows(request: PlanRequest) -> Plan:
    """Connect the nodes. With gateways, choose the channels as if every node downloaded."""
    inventory, options = request.inventory, request.options
    is_ours = isinstance(options.algorithm, str)  # a user's algorithm is shown no flows that do not exist
    if inventory.gateways and is_ours and not (request.previous or options.saturate):
        options = replace(options, min_share=None, backup=False, single_path=True)
        options = replace(options, routing="shortest") if options.routing == "multipath" else options
        request = replace(request, inventory=with_downloads(inventory, options.without), options=options)
    draft = best_draft(request, Stopwatch())
    solution = _on_final_channels(request, draft)
    plan = _finished(request, draft, solution)
    told = (notes.no_flows(downloads=bool(plan.flows)), *_remarks(inventory, draft, solution), *plan.notes)
    return plan.model_copy(update={"flows": (), "goodput_mbps": 0.0, "bound_mbps": None, "notes": told})


def _on_final_channels(request: PlanRequest, draft: Draft) -> Solution:
    """Tune the spare radios, and move each node's radios apart where the algorithm allows that."""
    network, algorithm = draft.network, find_algorithm(request.options.algorithm)
    solution = replace(draft.final, assigned=with_spare_radios(network, draft.final.channels(network)))
    kept = OldPlan(network, request.previous).assigned if request.previous else None
    return spaced(network, solution, algorithm, kept)


def _remarks(inventory: Inventory, draft: Draft, solution: Solution) -> list[str]:
    """Return the notes on how far the channels can be trusted on real nodes."""
    network, assigned = draft.network, solution.channels(draft.network)
    for warning in rule_warnings(inventory):
        log.warning("%s", warning)
    crowded = [network.names[node] for node in crowded_nodes(network, assigned)]
    used = {network.channels[channel] for channels in assigned for channel in members(channels)}
    return [
        *notes.from_ranges(inventory),
        *notes.neighbouring_channels(crowded, is_counted=bool(network.leaks.any())),
        *rule_notes(inventory, used, draft.variant.widths_mhz),
    ]


def _costs(draft: Draft) -> list[str]:
    fairness = [notes.fairness(*draft.found.fairness_mbps)] if draft.found.fairness_mbps else []
    costs = [*draft.found.notes, *fairness, *draft.notes]
    if draft.derated:
        costs.append(notes.headroom(HEADROOM, draft.solution.goodput_mbps, draft.derated.goodput_mbps))
    return costs


def _finished(request: PlanRequest, draft: Draft, solution: Solution) -> Plan:
    """Return the plan in the inventory's names, with the notes that follow from its channels."""
    inventory, options, previous, network = (
        request.inventory,
        request.options,
        request.previous,
        draft.network,
    )
    algorithm, assigned = find_algorithm(options.algorithm), solution.channels(network)
    backups = backup_routes(network, solution) if options.backup else {}
    radio_of = OldPlan(network, previous).radio_of if previous else draft.found.radio_of
    plan = assemble(network, solution, backups, radio_of)
    plan = plan.model_copy(
        update={
            "algorithm": options.algorithm_name,
            "algorithm_sha256": algorithm.sha256,
            "parameters": options.recorded_parameters,
            "routing": None if algorithm.searches else draft.found.routing or options.routing,
            "bound_mbps": _shown_bound(draft.found.bound_mbps, plan.goodput_mbps),
            "widths_mhz": draft.variant.widths_mhz,
            # A single-channel variant has dropped the other radios.
            "radios": {
                name: {radio.name: plan.radios[name].get(radio.name) for radio in node.radios}
                for name, node in inventory.nodes.items()
            },
        }
    )
    fallbacks, told = planned_fallbacks(inventory, plan.radios, plan.widths_mhz)
    plan = plan.model_copy(update={"fallbacks": fallbacks})
    if previous:
        assert draft.found.solution
        told.append(notes.channel_switches(inventory, previous, plan, draft.found.solution.goodput_mbps))
    if options.backup:
        told += notes.missing_backups(inventory, plan)
    if options.survivable:
        nodes, links = single_points_of_failure(network, assigned)
        told += notes.single_points_of_failure(nodes, links)
        plan = plan.model_copy(update={"critical_nodes": tuple(nodes)})
    return plan.model_copy(update={"notes": (*told, *notes.access_points(inventory, plan))})


def _shown_bound(bound_mbps: float, goodput_mbps: float) -> float | None:
    if bound_mbps == math.inf:
        return None
    return goodput_mbps if bound_mbps <= goodput_mbps * (1 + TOLERANCE) else round(bound_mbps, DIGITS)
