"""Plans and streams for measuring links rather than flows."""

from collections.abc import Iterable, Mapping

from inventories.model.band import band_of
from inventories.model.capacity import default_capacity_mbps
from inventories.model.inventory import Inventory
from measurements.store.samples import Stream
from planner.plan import Plan, PlannedFlow, PlannedPath


def one_hop_plan(
    inventory: Inventory, tuned: Mapping[str, Mapping[str, int]], hops: Iterable[tuple[str, str, int]] = ()
) -> Plan:
    """Return a plan with a flow for each hop, in which every radio that is not named stays off."""
    return Plan(
        goodput_mbps=0,
        radios={
            name: {radio.name: tuned.get(name, {}).get(radio.name) for radio in node.radios}
            for name, node in inventory.nodes.items()
        },
        flows=tuple(
            PlannedFlow(source=a, target=b, paths=(PlannedPath(nodes=(a, b), channels=(channel,), mbps=0),))
            for a, b, channel in hops
        ),
    )


def saturating_stream(inventory: Inventory, plan: Plan, flow: int) -> Stream:
    """Return a stream that offers a hop more than any card carries at the inventory's rate."""
    # Short preambles and fast ACKs give real cards up to a quarter more than the default capacity.
    mbps = max(
        1.3 * default_capacity_mbps(band_of(inventory, inventory.channels[0]).phy),
        1.1 * inventory.capacity_mbps,
    )
    path = plan.flows[flow].paths[0]
    return Stream(flow=flow, path=0, nodes=path.nodes, channels=path.channels, offered_mbps=round(mbps, 3))
