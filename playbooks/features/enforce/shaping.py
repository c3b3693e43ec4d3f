"""From a plan to the queues that hold each flow to its rate, on the radios where it enters the mesh.

Each flow has an HTB class, and so have each TCP flow's acknowledgements and all unplanned traffic. What a
node relays has been shaped where it entered, and passes. So does whatever is not IPv4, which stays on a link.
A cable's queues stay its owner's, so a flow enters at its first radio, and again after each cable.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from ipaddress import IPv4Network, collapse_addresses
from itertools import product
from typing import NamedTuple

from inventories.base.errors import InputError
from inventories.model.band import band_of
from inventories.model.inventory import Inventory
from planner.plan import Plan, PlannedFlow
from playbooks.net import htb
from playbooks.net.addressing import Addressing
from playbooks.net.htb import Match, TrafficClass
from playbooks.net.prefixes import mesh_prefixes, prefixes_of
from playbooks.net.ssh_ports import ssh_ports
from playbooks.net.tc import Queues

UNPLANNED_SHARE = 0.02
"""What each radio may send beside the plan, as a share of its band's capacity."""
ACK_SHARE = 0.08
"""Enough for one acknowledgement, with SACK blocks, for each segment."""
_LEAST_MBPS = 0.064


class FlowKey(NamedTuple):
    """Flows that agree in these cannot be told apart, and share a class."""

    source: str
    target: str
    protocol: str

    @classmethod
    def of(cls, flow: PlannedFlow) -> "FlowKey":
        return cls(flow.source, flow.target, flow.protocol or "udp")


@dataclass
class _Aggregate:
    mbps: dict[str, dict[int, float]] = field(default_factory=lambda: defaultdict(lambda: defaultdict(float)))
    """By the node at which it enters the mesh, and the channel on which it leaves that node."""
    exits: set[str] = field(default_factory=set)
    path_ends: list[tuple[str, str]] = field(default_factory=list)

    @property
    def total_mbps(self) -> float:
        return sum(sum(by_channel.values()) for by_channel in self.mbps.values())


class RadioClasses(NamedTuple):
    """In the order of their numbers."""

    flows: dict[FlowKey, TrafficClass]
    acks: list[TrafficClass]
    unplanned: TrafficClass


class Shaping:
    def __init__(self, inventory: Inventory, plan: Plan, addressing: Addressing | None = None) -> None:
        self._inventory = inventory
        self._addressing = addressing or Addressing(inventory)
        self._inside = list(collapse_addresses(map(IPv4Network, mesh_prefixes(inventory))))
        self._ssh_ports = ssh_ports(inventory)[: htb.MAX_SSH_PORTS]
        self._cabled = {end for cable in inventory.cables for end in cable.ends}
        self._flows: dict[FlowKey, _Aggregate] = defaultdict(_Aggregate)
        for flow_index, flow in enumerate(plan.flows):
            for path_index, path in enumerate(flow.paths):
                if path.mbps > 0 and path.radio_hops:
                    aggregate, (first, _, channel) = self._flows[FlowKey.of(flow)], path.radio_hops[0]
                    aggregate.mbps[first][channel] += path.mbps
                    aggregate.exits.add(path.nodes[-1])
                    ends = self._addressing.of_path(flow_index, path_index, len(plan.flows))
                    aggregate.path_ends.append(ends)

    @property
    def promised_mbps(self) -> dict[FlowKey, float]:
        return {key: flow.total_mbps for key, flow in self._flows.items()}

    def counts_at(self, key: FlowKey, node: str) -> bool:
        """Say whether what passes a flow's class at a node has passed no earlier one."""
        return node not in self._cabled or node in self._flows[key].mbps

    def class_ids(self, node: str) -> dict[FlowKey, str]:
        """Return the class of each flow that may enter the mesh at a node. It is the same on each radio."""
        return {key: htb.class_id(number) for number, key in enumerate(self._entering(node))}

    def queues(self, node: str, interfaces: Mapping[int, str], slowdown: int = 1) -> dict[str, Queues]:
        """Return the queues of each of a node's interfaces, which are given by channel.

        In a lab that runs in slow motion, every rate is divided by `slowdown`.
        """
        queues = {}
        for channel, interface in interfaces.items():
            flows, acks, unplanned = self.classes(node, channel)
            slowed = [
                each._replace(mbps=each.mbps / slowdown) for each in (*flows.values(), *acks, unplanned)
            ]
            queues[interface] = htb.queues(slowed, sorted(interfaces.values()), self._ssh_ports)
        return queues

    def classes(self, node: str, channel: int) -> RadioClasses:
        flows = dict(zip(self._entering(node), self._flow_classes(node, channel), strict=True))
        acks = list(self._ack_classes(node))
        if len(flows) + len(acks) >= htb.MAX_CLASSES:
            raise InputError(f"--enforce holds fewer than {htb.MAX_CLASSES} flows at a node, such as {node}.")
        share_mbps = max(_LEAST_MBPS, UNPLANNED_SHARE * band_of(self._inventory, channel).capacity_mbps)
        return RadioClasses(
            flows, acks, TrafficClass(share_mbps, self._unplanned(node, [*flows.values(), *acks]))
        )

    def _entering(self, node: str) -> list[FlowKey]:
        return [key for key in self._flows if self._may_end_at(key.source, node) and key.target != node]

    def _may_end_at(self, end: str, node: str) -> bool:
        # Every gateway is ready for every flow, as it may come to stand in for another.
        # So is every node with a cable, as any flow may come in by that.
        return (
            end == node
            or node in self._cabled
            or (self._inventory.is_internet(end) and node in self._inventory.gateways)
        )

    def _flow_classes(self, node: str, channel: int) -> Iterator[TrafficClass]:
        datagram_bytes = band_of(self._inventory, channel).datagram_bytes
        for key in self._entering(node):
            flow = self._flows[key]
            # A radio that the flow is not planned on may come to stand in for the one that it is.
            mbps = flow.mbps.get(node, {}).get(channel) or flow.total_mbps
            shares_ends = key.protocol == "tcp" and key._replace(protocol="udp") in self._flows
            matches = self._matches(key.source, key.target, flow.path_ends, "tcp" if shares_ends else "any")
            yield TrafficClass(mbps * htb.frame_per_payload(key.protocol, datagram_bytes), matches)

    def _ack_classes(self, node: str) -> Iterator[TrafficClass]:
        for key, flow in self._flows.items():
            if key.protocol == "tcp" and self._may_end_at(key.target, node) and key.source != node:
                back = [(target, source) for source, target in flow.path_ends]
                mbps = max(_LEAST_MBPS, ACK_SHARE * flow.total_mbps)
                yield TrafficClass(mbps, self._matches(key.target, key.source, back, "acks"))

    def _matches(
        self, source: str, target: str, path_ends: Iterable[tuple[str, str]], packets: htb.Packets
    ) -> list[Match]:
        by_name = [Match(a, b, packets) for a, b in product(self._prefixes(source), self._prefixes(target))]
        # A path's addresses belong to one flow, so its delay pings share that flow's queue.
        on_paths: htb.Packets = "any" if packets == "tcp" else packets
        return by_name + [Match(IPv4Network(a), IPv4Network(b), on_paths) for a, b in path_ends]

    def _prefixes(self, end: str) -> list[IPv4Network]:
        return list(map(IPv4Network, prefixes_of(self._inventory, end, self._addressing)))

    def _unplanned(self, node: str, classes: list[TrafficClass]) -> list[Match]:
        """Return matches for what stays inside the mesh, which a flow of `internet` would take in too."""
        inside: dict[Match, None] = {}
        for match in (match for each in classes for match in each.matches):
            if match.target == htb.ANYWHERE:
                inside |= dict.fromkeys(Match(match.source, prefix) for prefix in self._inside)
            elif match.source == htb.ANYWHERE:
                senders = self._inside if node in self._cabled else self._prefixes(node)
                inside |= dict.fromkeys(Match(prefix, match.target) for prefix in senders)
        return list(inside)
