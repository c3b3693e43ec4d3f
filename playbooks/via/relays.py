"""Keeping nodes within reach under a measurement's plan, which switches off the radios it has no use for."""

from collections import deque
from collections.abc import Iterable, Mapping

from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.node.connected import ConnectedNode


def with_relays(
    inventory: Inventory, plan: Plan, nodes: Mapping[str, ConnectedNode], pairs: Iterable[tuple[str, str]]
) -> Plan:
    """Put a spare radio of each node that is cut off on a neighbour's channel. `pairs` are known to link."""
    radios = {name: dict(plan.radios.get(name, {})) for name in nodes}
    neighbours: dict[str, list[str]] = {name: [] for name in nodes}
    for a, b in pairs:
        if a in nodes and b in nodes:
            neighbours[a].append(b)
            neighbours[b].append(a)

    def channels(name: str) -> set[int]:
        return {channel for channel in radios[name].values() if channel is not None}

    def spare(name: str, near: str) -> dict[str, int]:
        for radio in inventory.nodes[name].radios:
            for channel in sorted(channels(near) & set(inventory.usable_channels(radio))):
                if radios[name].get(radio.name) is None and not nodes[name].listed[radio.name].forbids(
                    channel
                ):
                    return {radio.name: channel}
        return {}

    joined = [name for name in nodes if channels(name)][:1]
    # Links that the plan has come first, so that no radio is added where none is needed.
    frontier = deque((near, far) for near in joined for far in neighbours[near])
    while frontier:
        near, far = next((p for p in frontier if channels(p[0]) & channels(p[1])), frontier[0])
        frontier.remove((near, far))
        if far not in joined:
            radios[far] |= {} if channels(near) & channels(far) else spare(far, near)
            if channels(near) & channels(far):
                joined.append(far)
                frontier += [(far, further) for further in neighbours[far]]
    return plan.model_copy(update={"radios": plan.radios | radios})
