"""Why a link or a path carries no traffic, where that is not for the air."""

from collections.abc import Mapping

from inventories.model.cable import CABLE
from planner.plan import PlannedPath
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.drivers.peers import Station
from playbooks.net.next_hops import Hop
from playbooks.net.policy_routing import RoutedPacket
from playbooks.routing.kernel_route import wrong_turn

ASK_CHECK = "`testbed check` looks for the rule"


def cause_in_nodes(configs: NodeConfigs, link: Hop, stations: Mapping[Hop, Station]) -> str | None:
    """Return None if the packets were handed to the radios, and these can tell what became of them."""
    (a, b, channel), routes = link, configs.static_routes
    for near, far in ((a, b), (b, a)):
        packet = RoutedPacket(routes.radio_address(near, channel), routes.radio_address(far, channel))
        if turn := wrong_turn(configs.nodes[near], packet, [routes.interface(near, far, channel)]):
            return f"{turn}."
    if channel == CABLE:
        return None
    radio, out, back = configs.radio_on(a, channel), stations.get(link), stations.get((b, a, channel))
    if radio.driver.stations_probe(radio) == ":":
        return f"{a} cannot list the radios that it hears. The range or a firewall may be the cause."
    # An emulated radio sends no beacons, so it knows a peer only by the packets that pass between them.
    if radio.driver.emulated and not _has_heard(out):
        for sender, station in ((a, out), *([(b, back)] if _has_heard(back) else [])):
            if station is None or not (station.tx_packets or station.tx_failed):
                return f"{sender} sent nothing over it, so its firewall or queue drops it. {ASK_CHECK}."
    return None


def path_cause(configs: NodeConfigs, path: PlannedPath, source: str, destination: str) -> str:
    """Explain a path whose links work. The addresses are those of its ends."""
    for way, ends in ((path, (source, destination)), (path.reversed(), (destination, source))):
        inbound = "lo"
        for a, b, channel in way.hops:
            expected = [configs.static_routes.interface(a, b, channel)]
            if turn := wrong_turn(configs.nodes[a], RoutedPacket(*ends, inbound), expected):
                return turn
            inbound = configs.static_routes.interface(b, a, channel)
    relays = " or ".join(path.nodes[1:-1]) or path.nodes[-1]
    return f"its links work, so a firewall on {relays} probably drops it. {ASK_CHECK}"


def _has_heard(station: Station | None) -> bool:
    return station is not None and (station.rx_packets != 0 or station.signal_dbm is not None)
