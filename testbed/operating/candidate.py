"""The plan that would follow the deployed one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from inventories.model.inventory import Inventory, at_widths
from planner.algorithms.registry import AlgorithmEntry
from planner.model.connectivity import disconnected_nodes
from planner.model.headroom import HEADROOM
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.rate_lp import final_rates
from planner.model.solution import Solution, routes_of
from planner.model.to_plan import planned_flows, total_mbps
from planner.options import PlanOptions
from planner.pipeline import make_plan
from planner.plan import Plan
from playbooks.features.registry import features_named
from playbooks.net.links import planned_links
from testbed.operating.promises import Promises, broken
from testbed.operating.traffic import FlowTraffic, Traffic, with_traffic

_SPARE_STEPS = (1, 1.25, 1.5, 2, 4)
_UNPROMISED_SHARES = (1, 0.25, 0.02)


@dataclass(frozen=True)
class Safeguards:
    """What the next plan must keep."""

    features: Collection[str] = ()
    is_in_band: bool = False
    promises: Promises = field(default_factory=dict)
    gateways: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Each node takes the first of its own that it can reach."""


def next_plan(
    inventory: Inventory,
    traffic: Traffic,
    deployed: Plan | None,
    dead: Collection[str],
    options: PlanOptions,
    kept: Safeguards,
) -> Plan:
    """Plan for the traffic, with as few switches of channel as can be.

    Where the promises do not fit beside the other traffic, less of that counts when the channels are chosen.
    """
    if "enforce" not in kept.features:
        return _planned(with_traffic(inventory, traffic), deployed, dead, options, kept)
    asking = with_traffic(inventory, traffic)
    for share in _UNPROMISED_SHARES:
        lowered = [_lowered(flow, kept.promises.get(flow.ends, 0), share) for flow in traffic]
        plan = _planned(with_traffic(inventory, lowered), deployed, dead, options, kept)
        if (keeping := _with_promises(asking, plan, kept.promises)) is not None:
            return _with_spare_airtime(asking, keeping)
    return _with_spare_airtime(asking, plan)


def _lowered(flow: FlowTraffic, promised_mbps: float, share: float) -> FlowTraffic:
    excess_mbps = max(0, flow.demand_mbps - promised_mbps)
    return flow.model_copy(update={"demand_mbps": flow.demand_mbps - (1 - share) * excess_mbps})


def _planned(
    inventory: Inventory, deployed: Plan | None, dead: Collection[str], options: PlanOptions, kept: Safeguards
) -> Plan:
    features, is_in_band = kept.features, kept.is_in_band
    network = Network(inventory, dead)
    options = replace(
        options,
        without=tuple(dead),
        single_path=True,
        # Traffic that has no route is never sent, so the loop would never learn of it.
        connected=not disconnected_nodes(network, network.usable),
        # Without a wire, a node that a death cuts off cannot be given another channel.
        survivable=is_in_band,
        backup=deployed is not None and any(flow.backup for flow in deployed.flows),
    )
    for feature in features_named(features):
        options = feature.plan_options(options)
    plan = _with_last_channels(make_plan(inventory, options, deployed, kept.gateways), deployed)
    if deployed and is_in_band and _linked(inventory, deployed, dead) - _linked(inventory, plan, dead):
        # A dead node has no wire. If all its neighbours left its channels, it could never be taken back.
        channels = {
            name: [channel for channel in radios.values() if channel is not None]
            for name, radios in deployed.radios.items()
            if name not in dead
        }
        rerouting = AlgorithmEntry(lambda _: channels, takes_topology=True, name=plan.algorithm or "custom")
        options = replace(options, algorithm=rerouting, survivable=False)
        plan = make_plan(at_widths(inventory, deployed.widths_mhz), options, deployed, kept.gateways)
        plan = _with_last_channels(plan, deployed).model_copy(update={"widths_mhz": deployed.widths_mhz})
    return plan


def _with_last_channels(plan: Plan, deployed: Plan | None) -> Plan:
    """A dead node comes back on the channels that it had, and --via looks for it there."""
    last = {name: deployed.radios[name] for name in plan.failed if deployed and name in deployed.radios}
    return plan.model_copy(update={"radios": plan.radios | last})


def _linked(inventory: Inventory, plan: Plan, dead: Collection[str]) -> set[tuple[str, str]]:
    """Return the dead nodes that would have a link to a working one, each with the widths that it needs."""
    links = planned_links(inventory, plan.model_copy(update={"failed": ()}))
    widths = str(sorted(plan.widths_mhz.items()))
    return {(a if a in dead else b, widths) for a, b, _ in links if (a in dead) != (b in dead)}


def _with_promises(inventory: Inventory, plan: Plan, promises: Promises) -> Plan | None:
    """Return the plan with rates that keep the promise of each flow in reach, if its paths allow that."""
    network = Network(at_widths(inventory, plan.widths_mhz), plan.failed)
    reached = {(flow.source, flow.target) for n, flow in enumerate(plan.flows) if n in network.routable}
    owed = {ends: mbps for ends, mbps in promises.items() if ends in reached}
    if not broken(owed, plan):
        return plan
    floors_mbps = 0 * network.demands_mbps + [owed.get((f.source, f.target), 0) for f in plan.flows]
    for headroom in (HEADROOM, 0):
        objective = Objective(floors_mbps=floors_mbps * (1 - 1e-4), headroom=headroom)
        if solution := final_rates(network, routes_of(network, plan.flows), objective):
            return _at_rates(plan, network, solution)
    return None


def _with_spare_airtime(inventory: Inventory, plan: Plan) -> Plan:
    """Share out the airtime that is left, or the queues would cut off every rise above the measured rate."""
    network = Network(at_widths(inventory, plan.widths_mhz), plan.failed)
    routes, demands_mbps = routes_of(network, plan.flows), network.demands_mbps
    if not routes:
        return plan
    rates_mbps, raised = 0 * demands_mbps + [flow.mbps for flow in plan.flows], None
    for factor in _SPARE_STEPS:
        network.demands_mbps = factor * demands_mbps
        objective = Objective(floors_mbps=rates_mbps * (1 - 1e-6), headroom=HEADROOM)
        if (solution := final_rates(network, routes, objective)) is None:
            break
        rates_mbps, raised = solution.flow_mbps(network), solution
    return plan if raised is None else _at_rates(plan, network, raised)


def _at_rates(plan: Plan, network: Network, solution: Solution) -> Plan:
    flows = tuple(
        old.model_copy(update={"paths": new.paths, "reason": new.reason}) if old.paths else old
        for old, new in zip(plan.flows, planned_flows(network, solution, {}), strict=True)
    )
    return plan.model_copy(update={"flows": flows, "goodput_mbps": total_mbps(flows), "bound_mbps": None})


def retuned_radios(old: Plan | None, new: Plan) -> int:
    """Count the working radios that get another channel or width, or are switched off."""
    if old is None:
        return 0
    return sum(
        channel != new.radios.get(node, {}).get(radio) or old.widths_mhz != new.widths_mhz
        for node, radios in old.radios.items()
        if node not in (*old.failed, *new.failed)
        for radio, channel in radios.items()
        if channel is not None
    )
