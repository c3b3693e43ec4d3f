"""The links over which the monitor's logins can be passed on, under either kind of deploy."""

from collections.abc import Mapping
from contextlib import suppress

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.channels_only.logins import can_be_routed
from playbooks.channels_only.node import RetunedNode, air_address
from playbooks.channels_only.peering import radio_links
from playbooks.deploy.connector import Connector
from playbooks.errors import NodeError
from playbooks.members.membership import Membership
from playbooks.members.stored_plan import current_plan
from playbooks.net.link_local import link_local_address
from playbooks.node.connected import ConnectedNode
from playbooks.node.reading.facts import Facts
from playbooks.node.saved_state import CHANNELS_ONLY
from playbooks.via.hops import Hops

ROUTED = -1
"""Stands for the channel of a hop that the owner's daemon routes."""


def holds_channels(node: ConnectedNode) -> bool:
    """Say whether a `deploy --channels-only` has changed the node."""
    return bool(node.facts.record and CHANNELS_ONLY in node.facts.record.driver_data)


def hops_now(
    inventory: Inventory,
    connector: Connector,
    via: str | None,
    live: Mapping[str, ConnectedNode],
    last_seen: Mapping[str, Facts],
) -> Hops:
    """Return the links of the plan that the live nodes hold. `last_seen` tells the others' MAC addresses."""
    hops, facts = Hops(dict(last_seen)), {name: node.facts for name, node in live.items()}
    with suppress(NodeError, InputError):  # a plan that is damaged, or that is another inventory's
        if not any(map(holds_channels, live.values())):
            hops.add_deployed(inventory, Membership(inventory, facts))
            return hops
        for name in inventory.nodes:
            if via and can_be_routed(hostname := connector.hostname(name)):
                hops.add_heard((via, name, ROUTED), hostname, is_guess=False)
        if stored := current_plan(facts.values()):
            retuned = {name: node for name, node in live.items() if isinstance(node, RetunedNode)}
            _add_owners_links(hops, inventory, stored.plan, retuned)
    return hops


def _add_owners_links(hops: Hops, inventory: Inventory, plan: Plan, live: Mapping[str, RetunedNode]) -> None:
    macs = {far: own for node in live.values() for far, own in node.notes.get("macs", {}).items()}
    for a, b, channel in radio_links(inventory, plan):
        for near, far in ((a, b), (b, a)):
            own = live[near].listed.get(plan.radio_on(near, channel)) if near in live else None
            if own and (mac := macs.get(far, {}).get(plan.radio_on(far, channel))):
                address = f"{link_local_address(mac)}%{air_address(own)[0]}"
                hops.add_heard((near, far, channel), address, is_guess=False)
