"""What `--enforce` owes each flow when the plan changes, whether or not it is sending."""

from collections.abc import Iterable, Mapping, Sequence

from pydantic import Field

from inventories.model.inventory import Inventory
from measurements.store.stored_model import StoredModel
from planner.plan import Plan
from testbed.operating.traffic import Ends, FlowTraffic, Traffic, by_ends, listed_traffic

IDLE_ROUNDS = 12
"""A flow that the inventory does not list is planned for until it has been idle for so long."""
_KEPT = 0.98

Promises = Mapping[Ends, float]


class RememberedFlow(StoredModel):
    traffic: FlowTraffic = Field(alias="traffic")
    round: int = Field(alias="round")
    """The last in which it sent."""


def promised(inventory: Inventory, plan: Plan, earlier: Traffic) -> tuple[FlowTraffic, ...]:
    """Return the inventory's flows, each with the most that a plan has given it, up to what it asks for.

    So a promise that a failure has broken is due again once the failure is over.
    """
    given, before = planned_mbps(plan), by_ends(earlier)
    owed = []
    for flow in summed(listed_traffic(inventory)):
        most_mbps = max(given.get(flow.ends, 0), old.demand_mbps if (old := before.get(flow.ends)) else 0)
        if most_mbps:
            owed.append(flow.model_copy(update={"demand_mbps": min(most_mbps, flow.demand_mbps)}))
    return tuple(owed)


def remembered(earlier: Sequence[RememberedFlow], traffic: Traffic, round: int) -> tuple[RememberedFlow, ...]:
    flows = {one.traffic.ends: one for one in earlier if round - one.round < IDLE_ROUNDS}
    return tuple(
        (flows | {flow.ends: RememberedFlow(traffic=flow, round=round) for flow in traffic}).values()
    )


def at_least(traffic: Traffic, owed: Traffic) -> list[FlowTraffic]:
    """Return the traffic, with each of the flows in `owed` asking for no less than it does there."""
    flows = dict(by_ends(traffic))
    for flow in owed:
        if (sent := flows.get(flow.ends)) is None or sent.demand_mbps < flow.demand_mbps:
            flows[flow.ends] = flow
        elif flow.is_tcp:
            flows[flow.ends] = sent.model_copy(update={"is_tcp": True})
    return list(flows.values())


def broken(promises: Promises, plan: Plan) -> list[Ends]:
    given = planned_mbps(plan)
    return [ends for ends, mbps in promises.items() if given.get(ends, 0) < _KEPT * mbps]


def planned_mbps(plan: Plan) -> dict[Ends, float]:
    given: dict[Ends, float] = {}
    for flow in plan.flows:
        given[flow.source, flow.target] = given.get((flow.source, flow.target), 0) + flow.mbps
    return given


def summed(traffic: Iterable[FlowTraffic]) -> list[FlowTraffic]:
    """Return one flow for each pair of ends, as measurements count them."""
    flows: dict[Ends, FlowTraffic] = {}
    for flow in traffic:
        if other := flows.get(flow.ends):
            both = {
                "demand_mbps": flow.demand_mbps + other.demand_mbps,
                "is_tcp": flow.is_tcp or other.is_tcp,
            }
            flow = flow.model_copy(update=both)
        flows[flow.ends] = flow
    return list(flows.values())
