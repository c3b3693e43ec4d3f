"""Whether a plan can be put on the nodes of an inventory."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest

from inventories.base.errors import InputError, did_you_mean
from inventories.model.band import bands_of, declared_bands
from inventories.model.cable import CABLE
from inventories.model.inventory import Inventory
from inventories.model.topology import Adjacency, has_topology, topology
from planner.plan import Plan, PlannedPath


def require_fits(inventory: Inventory, plan: Plan) -> None:
    """Refuse a plan that was not made for this inventory. Rates are not judged: they are only predicted."""
    for faults in (_width_faults, _radio_faults, _flow_faults, _gateway_faults):
        for fault in faults(inventory, plan):
            raise InputError(f"the plan does not fit {inventory.name}: {fault}")


def with_flows_of(inventory: Inventory, plan: Plan) -> Inventory:
    """Return the inventory, with the plan's flows at their planned rates if it was made for other traffic."""
    if [(f.source, f.target) for f in inventory.flows] == [(f.source, f.target) for f in plan.flows]:
        return inventory
    for end in (end for flow in plan.flows for end in (flow.source, flow.target)):
        if end not in inventory.nodes and not (inventory.is_internet(end) and inventory.gateways):
            return inventory  # it was made for another mesh, as `require_fits` will say
    flows = [{"from": f.source, "to": f.target, "mbps": f.mbps, "protocol": f.protocol} for f in plan.flows]
    return inventory.replace(flows=flows)


def _width_faults(inventory: Inventory, plan: Plan) -> Iterator[str]:
    bands = declared_bands(inventory)
    for name, width_mhz in plan.widths_mhz.items():
        if name not in bands:
            yield f"there is no band {name!r}. {did_you_mean(name, bands)}"
        elif width_mhz not in bands[name].widths_mhz:
            choices = ", ".join(map(str, bands[name].widths_mhz))
            yield f"the band {name} has no width of {width_mhz} MHz. It has: {choices}."


def _radio_faults(inventory: Inventory, plan: Plan) -> Iterator[str]:
    for node in (*plan.radios, *plan.failed):
        if node not in inventory.nodes:
            yield f"there is no node {node!r}. {did_you_mean(node, inventory.nodes)}"
    for node, assigned in plan.radios.items():
        fitted = {radio.name: radio for radio in inventory.nodes[node].radios}
        for name, channel in assigned.items():
            if name not in fitted:
                yield f"node {node} has no radio {name!r}. {did_you_mean(name, fitted)}"
            elif channel is not None and channel not in (usable := inventory.usable_channels(fitted[name])):
                choices = ", ".join(map(str, usable)) or "none"
                yield f"{name} of node {node} cannot use channel {channel}. It can use: {choices}."


def _topologies(inventory: Inventory) -> dict[int, Adjacency]:
    topologies: dict[int, Adjacency] = {}
    for band in bands_of(inventory).values() if has_topology(inventory) else ():
        topologies |= dict.fromkeys(band.channels, topology(inventory, band))
    return topologies


def _flow_faults(inventory: Inventory, plan: Plan) -> Iterator[str]:
    topologies = _topologies(inventory)
    for number, (wanted, flow) in enumerate(zip_longest(inventory.flows, plan.flows), 1):
        if wanted is None or flow is None:
            yield f"it lists {len(plan.flows)} flows and the inventory {len(inventory.flows)}. Plan again."
        elif (wanted.source, wanted.target) != (flow.source, flow.target):
            yield (
                f"its flow {number} is {flow.source} -> {flow.target}, "
                f"but the inventory's is {wanted.source} -> {wanted.target}. Plan again."
            )
        else:
            for path in (*flow.paths, *([flow.backup] if flow.backup else [])):
                for fault in _path_faults(inventory, topologies, plan, flow.source, flow.target, path):
                    yield f"flow {flow.source} -> {flow.target}: {fault}"


def _gateway_faults(inventory: Inventory, plan: Plan) -> Iterator[str]:
    topologies = _topologies(inventory) if plan.default_paths else {}
    used = defaultdict(set)
    for node, path in plan.default_paths.items():
        for fault in _path_faults(inventory, topologies, plan, node, None, path):
            yield f"the default path of {node}: {fault}"
        used[node].add(path.nodes[-1])
    for flow in plan.flows:
        if inventory.is_internet(flow.target):
            used[flow.source].update(path.nodes[-1] for path in flow.paths)
        elif inventory.is_internet(flow.source):
            used[flow.target].update(path.nodes[0] for path in flow.paths)
    for node, gateways in used.items():
        if len(gateways) > 1:
            names = " and ".join(sorted(gateways))
            yield (
                f"{node} uses the gateways {names}, but must keep to one: "
                "a gateway lets in only replies to what left through it."
            )


def _path_faults(
    inventory: Inventory,
    topologies: dict[int, Adjacency],
    plan: Plan,
    source: str,
    target: str | None,
    path: PlannedPath,
) -> Iterator[str]:
    """Without a target, the path must lead to a gateway."""

    def is_end(node: str, end: str | None) -> bool:
        return (
            bool(inventory.nodes[node].gateway) if end is None or inventory.is_internet(end) else node == end
        )

    route = " ".join(path.nodes)
    for node in path.nodes:
        if node not in inventory.nodes:
            yield f"there is no node {node!r}. {did_you_mean(node, inventory.nodes)}"
    if not (path.nodes and is_end(path.nodes[0], source) and is_end(path.nodes[-1], target)):
        yield f"the path [{route}] does not lead from {source} to {target or 'a gateway'}."
    if len(set(path.nodes)) < len(path.nodes):
        yield f"the path [{route}] visits a node twice."
    if len(path.channels) != len(path.nodes) - 1:
        yield f"the path [{route}] has {len(path.nodes) - 1} hops but {len(path.channels)} channels."
    for sender, receiver, channel in path.hops:
        if channel == CABLE:
            if receiver not in inventory.cables_at(sender):
                yield f"the hop {sender}-{receiver} has channel {CABLE}, but no cable joins these nodes."
            continue
        if channel in topologies and receiver not in topologies[channel].linked[sender]:
            where = f" in the band of channel {channel}" if inventory.bands else ""
            yield f"there is no link between {sender} and {receiver}{where}."
        for node in (sender, receiver):
            if channel not in plan.radios.get(node, {}).values():
                yield f"the hop {sender}-{receiver} uses channel {channel}, but no radio of {node} is on it."
