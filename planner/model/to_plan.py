"""From a solution in numbers to a plan in the inventory's names."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from planner.model.breadth_first import breadth_first
from planner.model.connectivity import disconnected_nodes
from planner.model.default_paths import default_paths
from planner.model.network import Network
from planner.model.radio_assignment import map_to_radios
from planner.model.solution import FlowPath, Solution, as_path, channels_in_use
from planner.plan import Plan, PlannedFlow

DIGITS = 6


def assemble(
    network: Network,
    solution: Solution,
    backups: Mapping[int, FlowPath],
    mapped_before: Sequence[Mapping[int, int]] | None = None,
) -> Plan:
    busy, assigned = channels_in_use(network, solution.rates_mbps), solution.channels(network)
    radios: dict[str, dict[str, int | None]] = {}
    for node, (name, fitted) in enumerate(network.inventory.nodes.items()):
        radio_of = map_to_radios(
            network, node, busy[node], assigned[node], mapped_before[node] if mapped_before else None
        )
        channel_of = {radio: network.channels[channel] for channel, radio in radio_of.items()}
        radios[name] = {radio.name: channel_of.get(index) for index, radio in enumerate(fitted.radios)}
    flows = planned_flows(network, solution, backups)
    return Plan(
        goodput_mbps=total_mbps(flows),
        demand_scale=float(f"{solution.scale:.8g}"),
        radios=radios,
        flows=flows,
        default_paths=default_paths(network, solution),
        failed=network.failed,
        left_out=tuple(network.names[node] for node in disconnected_nodes(network, assigned)),
        positions={name: node.position for name, node in network.inventory.nodes.items() if node.position},
    )


def total_mbps(flows: Sequence[PlannedFlow]) -> float:
    return round(sum(flow.mbps for flow in flows), DIGITS)


def planned_flows(
    network: Network, solution: Solution, backups: Mapping[int, FlowPath]
) -> tuple[PlannedFlow, ...]:
    paths = defaultdict(list)
    for route, mbps in sorted(solution.rates_mbps.items(), key=lambda item: -round(item[1], DIGITS)):
        paths[route.flow].append(as_path(network, route, round(mbps, DIGITS)))
    return tuple(
        PlannedFlow(
            source=wanted.source,
            target=wanted.target,
            protocol="tcp" if wanted.is_tcp else None,
            paths=tuple(paths[flow]),
            backup=as_path(network, backups[flow], 0) if flow in backups else None,
            reason=None if paths[flow] else why_unrouted(network, flow),
        )
        for flow, wanted in enumerate(network.inventory.flows)
    )


def why_unrouted(network: Network, flow: int) -> str:
    wanted = network.inventory.flows[flow]
    if not wanted.mbps:
        return "it asks for nothing"
    ends = [name for name in (wanted.source, wanted.target) if name in network.index]
    if flow in network.uplink_flows:
        return f"the uplink of {ends[0]} went to other flows"
    for name in ends:
        if name in network.failed:
            return f"{name} has failed"
        if not network.usable[network.index[name]]:
            return f"{name} has no radio that can use any of the channels"
        if not network.topology.linked[name]:
            return f"{name} has no links"
    outside = flow in network.internet_flows
    if flow in network.routable:
        shared = "radios, airtime and uplinks" if outside else "radios and airtime"
        return f"the {shared} along its way went to other flows"
    if outside and not network.uplink_mbps:
        return "every gateway has failed"
    targets = network.inventory.gateways if outside else ends[1:]
    if not _linked(network, ends[0], targets, ()):
        return f"no chain of links joins {ends[0]} to {'a gateway' if outside else ends[1]}"
    if not _linked(network, ends[0], set(targets) - set(network.failed), network.failed):
        return "every path leads through a failed node"
    return "every path has a link whose ends have no channel in common"


def _linked(network: Network, source: str, targets: Collection[str], avoiding: Sequence[str]) -> bool:
    reached = breadth_first([source], lambda node: network.topology.linked[node].difference(avoiding))
    return any(node in targets for node, _ in reached)
