"""A plan against the channels that the radios are on today."""

from collections import Counter

from inventories.model.band import band_of
from inventories.model.inventory import Inventory, at_widths
from planner.channels_only.estimate import estimate_under_daemon
from planner.channels_only.today import RadioChannels
from planner.model.network import Network
from planner.model.rate_lp import fair_rates
from planner.model.solution import routes_of
from planner.plan import ChannelsToday, Plan


def against_today(inventory: Inventory, plan: Plan, today: RadioChannels) -> ChannelsToday:
    """Both figures are max-min fair, so that no gain comes from starving the far nodes."""
    changed = {
        node: radios
        for node, own in today.items()
        if node not in plan.failed
        and (radios := tuple(r for r, c in own.items() if c is not None and c != plan.radios[node].get(r)))
    }
    compared = ChannelsToday(radios={node: dict(own) for node, own in today.items()}, changed=changed)
    if not inventory.flows:
        return compared
    filled, assumed = _with_usual_channels(inventory, today)
    today_mbps = estimate_under_daemon(inventory, filled, without=plan.failed).goodput_mbps
    planned_mbps = _fair_mbps(inventory, plan)
    return compared.model_copy(
        update={
            "assumed": assumed,
            "goodput_mbps": round(today_mbps, 3),
            "planned_mbps": round(planned_mbps, 3),
            "gain": round(planned_mbps / today_mbps, 3) if today_mbps else None,
        }
    )


def _fair_mbps(inventory: Inventory, plan: Plan) -> float:
    if plan.routing == "daemon" and plan.flows:
        return plan.goodput_mbps
    # A flow that the plan leaves with no path would leave its share to the others.
    if not plan.flows or not all(flow.paths for flow in plan.flows):
        return estimate_under_daemon(inventory, plan.radios, plan.widths_mhz, plan.failed).goodput_mbps
    network = Network(at_widths(inventory, plan.widths_mhz), plan.failed)
    return fair_rates(network, routes_of(network, plan.flows)).goodput_mbps


def _with_usual_channels(inventory: Inventory, today: RadioChannels) -> tuple[RadioChannels, tuple[str, ...]]:
    """Put unknown nodes on the commonest channels, and name them. Left off, they would flatter a plan."""
    usual = [c for c, _ in Counter(c for own in today.values() for c in own.values() if c).most_common()]
    filled = {node: dict(own) for node, own in today.items()}
    unknown = tuple(node for node, own in today.items() if own and not any(own.values()))
    for name in unknown:
        for radio in inventory.nodes[name].radios:
            free = (c for c in usual if c not in filled[name].values())
            filled[name][radio.name] = next(
                (c for c in free if radio.band in (None, band_of(inventory, c).name)), None
            )
    return filled, unknown
