"""The gateway that each node must keep in the next plan, so that its connections through NAT last."""

from collections.abc import Collection, Mapping

from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.features.heal.link_map import gateways_by_distance
from playbooks.net.default_paths import gateway_paths, nearest_gateways
from playbooks.net.links import planned_links
from testbed.operating.traffic import Traffic


def gateways_under(inventory: Inventory, plan: Plan) -> dict[str, str]:
    """Return the gateway to which each node's routes lead."""
    nearest = nearest_gateways(inventory.gateways, planned_links(inventory, plan))
    return {node: paths.gateway for node, paths in gateway_paths(inventory, plan, nearest).items()}


def gateway_choices(
    inventory: Inventory,
    plan: Plan,
    homes: Mapping[str, str],
    traffic: Traffic,
    features: Collection[str],
    stand_ins: Mapping[str, str],
) -> dict[str, list[str]]:
    """Return the gateways of which each node must take the first that it can reach.

    A node that has had to leave its gateway, which `homes` names, goes back only while it sends nothing
    through the other. Under `--heal` it has already fallen back on the nearest, and `stand_ins` names
    those that have kept a node for its connections.
    """
    busy = {end for flow in traffic if any(map(inventory.is_internet, flow.ends)) for end in flow.ends}
    nearest = gateways_by_distance(inventory.gateways, planned_links(inventory, plan))
    return {
        node: [
            *([stand_ins[node]] if node in stand_ins else []),
            *([homes[node]] if node in homes and node not in busy else []),
            gateway,
            *(nearest[node] if "heal" in features else []),
        ]
        for node, gateway in gateways_under(inventory, plan).items()
    }


def moved_to_other_gateways(
    inventory: Inventory, old: Plan | None, new: Plan, stand_ins: Mapping[str, str]
) -> list[str]:
    before = {**gateways_under(inventory, old), **stand_ins} if old else {}
    return [
        node for node, path in new.default_paths.items() if before.get(node) not in (None, path.nodes[-1])
    ]
