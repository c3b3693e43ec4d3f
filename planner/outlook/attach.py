"""Adding the outlook to a finished plan."""

from inventories.model.inventory import Inventory
from planner.channels_only.today import channels_today
from planner.model.downloads import with_downloads
from planner.outlook.next_gateway import next_gateways
from planner.outlook.today import against_today
from planner.plan import Plan


def with_outlook(inventory: Inventory, plan: Plan) -> Plan:
    """Return the plan with `today` and `next_gateways`, for the traffic that it was made for."""
    today = channels_today(inventory)
    if inventory.gateways and not inventory.flows:
        inventory = with_downloads(inventory, plan.failed)
    flows = tuple(f.model_copy(update={"mbps": f.mbps * plan.demand_scale}) for f in inventory.flows)
    inventory = inventory.model_copy(update={"flows": flows})
    return plan.model_copy(
        update={
            "today": against_today(inventory, plan, today) if today else None,
            "next_gateways": next_gateways(inventory, plan),
        }
    )
