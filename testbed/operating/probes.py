"""Pinging each link and uplink. One that answers at once gets four small pings, and any other some dozens."""

import shlex
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from inventories.model.cable import CABLE
from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.deploy.session import MeshSession
from playbooks.net.link_local import await_link_local, link_local_address
from playbooks.net.next_hops import Hop
from playbooks.node.connected import ConnectedNode
from playbooks.node.reading.ports import default_routes, find_ports
from playbooks.shell.parallel import try_each

# A full queue may drop nine pings in ten, so it takes many to call a link dead.
_PROBE = """pings() {
    for _ in $1; do
        for _ in $2; do ping -c 1 -W $wait_s -I "$3" "$4" >/dev/null 2>&1; printf '%s ' $(($? == 0)); done &
    done
    wait
}
probe() {
    said=$(pings "1 2 3 4" 1 "$2" "$3")
    case $said in *0*) said=$said$(pings "1 2 3 4 5 6 7 8 9 10" "1 2 3 4" "$2" "$3") ;; esac
    case $said in *1*) ;; *) said=$said$(pings "1 2 3 4 5 6 7 8 9 10" "1 2 3" "$2" "$3") ;; esac
    echo "$1 $said"
}
"""
_LONGEST_TURN = 8

Targets = Mapping[Hop, tuple[str, str]]
"""For each hop, the address or interface that its pings leave from, and the address that they go to."""


def link_losses(
    mesh: MeshSession, inventory: Inventory, plan: Plan, links: Iterable[Hop], routed: Collection[Hop]
) -> dict[Hop, float]:
    """Return the share of pings that each link loses. One that is not `routed` needs link-local IPv6."""
    targets = {}
    for link in links:
        a, b, channel = link
        if link in routed:
            own, far = (mesh.addressing.of_radio[end, plan.radio_on(end, channel)] for end in (a, b))
            targets[link] = own, far
        elif all(ends := [_port(mesh.nodes[n], inventory, plan, f, channel) for n, f in ((a, b), (b, a))]):
            far_port = mesh.nodes[b].facts.kernel.interfaces[ends[1]]
            targets[link] = ends[0], str(link_local_address(far_port.current_mac))
    return _losses(mesh, targets)


def _port(node: ConnectedNode, inventory: Inventory, plan: Plan, far: str, channel: int) -> str:
    """Return a node's interface on a link, if that has IPv6."""
    if channel == CABLE:
        name = inventory.cables_at(node.name)[far].interface_at(node.name) or ""
    else:
        name = radio.interface if (radio := node.listed.get(plan.radio_on(node.name, channel))) else ""
    is_off = node.facts.files.get(f"/proc/sys/net/ipv6/conf/{name}/disable_ipv6") == "1"
    return name if name in node.facts.kernel.interfaces and not is_off else ""


def uplink_states(
    mesh: MeshSession, inventory: Inventory, answering: Collection[str]
) -> tuple[dict[str, bool], set[str]]:
    """Return whether each gateway's uplink works, and `answering` with the routers that answer now.

    A router that has never answered may be set not to. Then only a failure of ARP tells against it.
    """
    routers, works = {}, {}
    for name in filter(mesh.nodes.__contains__, inventory.gateways):
        facts = mesh.nodes[name].facts
        uplink = find_ports(inventory, facts).uplink
        way = next(
            (hop for hop, _ in default_routes(facts) if uplink and hop.interface == uplink.interface), None
        )
        works[name] = way is not None
        if way:
            routers[name] = way
    losses = _losses(
        mesh, {(n, "", 0): (w.interface, w.gateway) for n, w in routers.items() if "." in w.gateway}
    )
    answered = set(answering)

    def has_link(name: str) -> bool:
        interface = shlex.quote(routers[name].interface)
        said = mesh.run(name, f"ip link show dev {interface}; ip neigh show dev {interface}").stdout
        needs_arp = (name, "", 0) in losses and "NOARP" not in said and "POINTOPOINT" not in said
        return "LOWER_UP" in said and (not needs_arp or f"\n{routers[name].gateway} lladdr" in said)

    for name, way in routers.items():
        if losses.get((name, "", 0), 1) < 1:
            answered.add(f"{name} {way.gateway}")
        else:
            is_mute = (name, "", 0) in losses and f"{name} {way.gateway}" in answering
            works[name] = not is_mute and has_link(name)
    return works, answered


def _losses(mesh: MeshSession, targets: Targets) -> dict[Hop, float]:
    hops: dict[str, list[Hop]] = defaultdict(list)
    for hop in targets:
        if "ping" in mesh.nodes[hop[0]].facts.tools:
            hops[hop[0]].append(hop)
    wait_s = int(mesh.slowdown())

    def ping(name: str) -> dict[Hop, float]:
        lines = (f"probe {number} {shlex.join(targets[hop])} &" for number, hop in enumerate(hops[name]))
        unrouted = [own for own, far in map(targets.__getitem__, hops[name]) if ":" in far]
        script = "\n".join([f"wait_s={wait_s}", _PROBE, await_link_local(unrouted), *lines, "wait"])
        said = mesh.run(name, script, timeout_s=30 + _LONGEST_TURN * wait_s, root=True).stdout
        rows = [line.split() for line in said.splitlines()]
        return {hops[name][int(number)]: replies.count("0") / len(replies) for number, *replies in rows}

    return {hop: loss for found in try_each(list(hops), ping)[0].values() for hop, loss in found.items()}
