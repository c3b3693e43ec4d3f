"""Proving that the links of a plan have peered. It needs no address, as the nodes' are their owner's."""

import shlex
import time
from collections.abc import Mapping

from inventories.model.cable import CABLE
from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.channels_only.node import RetunedNode, air_address
from playbooks.net.links import planned_links
from playbooks.net.next_hops import Hop
from playbooks.shell.parallel import on_each

Peers = dict[tuple[str, str], set[str]]
"""By node and radio, the MAC addresses of its peers."""

_PEERING_S = 30
_FRESH_MS = 10_000
"""A station's entry outlasts its peer by up to half an hour."""


def radio_links(inventory: Inventory, plan: Plan) -> list[Hop]:
    return [link for link in planned_links(inventory, plan) if link[2] != CABLE]


def read_peers(nodes: Mapping[str, RetunedNode]) -> Peers:
    def read(name: str) -> Peers:
        node = nodes[name]
        # A lab's radios send no beacons, so they know of each other only by traffic.
        lab = [shlex.quote(f"ff02::1%{r.interface}") for r in node.listed.values() if r.driver.emulated]
        script = [f"ping -6 -c 1 -W 1 {everyone} >/dev/null 2>&1" for everyone in lab]
        script += [f'echo "@@ {r.mac}"\n{r.driver.stations_probe(r)}' for r in node.listed.values()]
        sections = node.rollback.read("\n".join([":", *script]))
        return {
            (name, radio_name): {
                mac
                for mac, station in radio.driver.parse_stations(sections[radio.mac]).items()
                if station.peering in (None, "ESTAB")
                and station.inactive_ms is not None
                and station.inactive_ms <= _FRESH_MS * radio.slowdown
            }
            for radio_name, radio in node.listed.items()
        }

    return {radio: macs for own in on_each(nodes, read).values() for radio, macs in own.items()}


def unpeered(links: list[Hop], plan: Plan, nodes: Mapping[str, RetunedNode], peers: Peers) -> list[Hop]:
    """Return the links of which either end does not list the other."""

    def lists(near: str, far: str, channel: int) -> bool:
        radio = nodes[far].listed.get(plan.radio_on(far, channel))
        return bool(radio and air_address(radio)[1] in peers.get((near, plan.radio_on(near, channel)), ()))

    return [(a, b, channel) for a, b, channel in links if not (lists(a, b, channel) and lists(b, a, channel))]


def await_peering(links: list[Hop], plan: Plan, nodes: Mapping[str, RetunedNode]) -> list[Hop]:
    """Return the links that have not peered in time."""
    until_s = time.monotonic() + _PEERING_S
    while (links := unpeered(links, plan, nodes, read_peers(nodes))) and time.monotonic() < until_s:
        time.sleep(1)
    return links
