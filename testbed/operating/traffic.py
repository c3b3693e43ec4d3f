"""The traffic of one measurement, and the demand behind it.

What a flow sends is its demand only while nothing holds it back. TCP slows to what its path carries, and the
queues of `--enforce` drop packets before they reach a radio.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pydantic import Field

from inventories.model.inventory import Inventory
from measurements.store.stored_model import StoredModel

Ends = tuple[str, str]
"""A flow's source and target."""

GROWTH = 2
"""A flow whose demand is hidden is taken to want this many times what it sends."""
FULL_AIRTIME = 0.75
"""Gaps between frames keep even a saturated channel idle for up to a quarter of the time."""
_FULL_QUEUE = 0.9
_TCP_LOSS = 0.03


class FlowTraffic(StoredModel):
    source: str = Field(alias="source")
    target: str = Field(alias="target")
    is_tcp: bool = Field(False, alias="tcp")
    demand_mbps: float = Field(alias="demand_mbps")
    delivered_mbps: float = Field(alias="delivered_mbps")
    is_held_back: bool = Field(False, alias="held_back")
    """Whether it would probably send more if it could, so that its demand is a guess."""

    @property
    def ends(self) -> Ends:
        return self.source, self.target


Traffic = Sequence[FlowTraffic]


class Reading(NamedTuple):
    """What the nodes counted for one flow."""

    sent_mbps: float
    delivered_mbps: float
    is_tcp: bool = False
    airtime: float = 0
    """The busy share of the busiest channel along its path."""
    queue_use: float = 0
    """Under `--enforce`, what its queue sent, as a share of the queue's rate."""
    drops_per_packet: float = 0
    """What that queue dropped for each packet that it sent."""


def estimate_demand(ends: Ends, reading: Reading) -> FlowTraffic:
    sent_mbps, delivered_mbps = reading.sent_mbps, min(reading.sent_mbps, reading.delivered_mbps)
    is_queue_full = reading.queue_use >= _FULL_QUEUE
    if reading.is_tcp:
        is_lossy = delivered_mbps < (1 - _TCP_LOSS) * sent_mbps
        is_held_back = is_queue_full or is_lossy or reading.airtime >= FULL_AIRTIME
    else:
        # A full queue that drops nothing has blocked the sender's socket.
        is_held_back = is_queue_full and not reading.drops_per_packet
    return FlowTraffic(
        source=ends[0],
        target=ends[1],
        is_tcp=reading.is_tcp,
        demand_mbps=round(sent_mbps * (GROWTH if is_held_back else 1 + reading.drops_per_packet), 4),
        delivered_mbps=round(delivered_mbps, 4),
        is_held_back=is_held_back,
    )


def demand_mbps(traffic: Traffic) -> float:
    return sum(flow.demand_mbps for flow in traffic)


def delivered_mbps(traffic: Traffic) -> float:
    return sum(flow.delivered_mbps for flow in traffic)


def by_ends(traffic: Iterable[FlowTraffic]) -> Mapping[Ends, FlowTraffic]:
    """Of flows with the same ends, the last counts."""
    return {flow.ends: flow for flow in traffic}


def listed_traffic(inventory: Inventory) -> list[FlowTraffic]:
    """Return an inventory's flows, to stand in for traffic that cannot be measured."""
    return [
        FlowTraffic(source=f.source, target=f.target, is_tcp=f.is_tcp, demand_mbps=f.mbps, delivered_mbps=0)
        for f in inventory.flows
    ]


def with_traffic(inventory: Inventory, traffic: Traffic) -> Inventory:
    flows = [
        {"from": f.source, "to": f.target, "mbps": f.demand_mbps} | ({"protocol": "tcp"} if f.is_tcp else {})
        for f in traffic
    ]
    return inventory.replace(flows=flows)
