"""Verifying by traffic that every planned link and path works, and is what the inventory asked for."""

import logging
import shlex
from collections import defaultdict
from collections.abc import Iterator, Mapping

from inventories.model.band import band_of
from inventories.model.cable import CABLE
from planner.plan import PlannedPath
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.drivers.known_limits import mode_fault
from playbooks.drivers.peers import Station
from playbooks.errors import NodeError, NodesError
from playbooks.net.next_hops import Hop
from playbooks.node.reading.kernel_log import kernel_messages
from playbooks.routing.dead_links import cause_in_nodes, path_cause
from playbooks.routing.verify_loaded import answered_under_load
from playbooks.routing.verify_nat import verify_gateways
from playbooks.routing.verify_nodes import node_checks, without_gateway
from playbooks.routing.verify_wired import RouteCheck, route_checks
from playbooks.shell.parallel import on_each
from playbooks.shell.sections import ProbeOutput

log = logging.getLogger("testbed.deploy")

_TRIES = 12  # a second each; 802.11s peers need a few beacons to find each other
_TRIES_WITH_SAE = 30
_WEAK_DBM = -85
_MIN_FAILED_FRAMES = 3
_PING = """check() {
    try=0
    while [ $((try += 1)) -le $tries ]; do
        ping -c 1 -W 1 -I "$2" "$3" >/dev/null 2>&1 && echo "$1" && return
    done
}
echo "@@ answered"
"""


def verify_by_ping(configs: NodeConfigs) -> None:
    paths, checks = _paths(configs), _route_checks(configs)
    answered = _ping(configs, configs.links, paths, checks)
    # The far end of a link is read last, as it has sent nothing before it answers.
    stations = _read_stations(configs)

    failures, broken = [], set()
    for number, link in enumerate(configs.links):
        a, b, channel = link
        if f"link{number}" not in answered:
            broken |= {link, (b, a, channel)}
            cause = cause_in_nodes(configs, link, stations)
            cause = cause or _likely_cause(configs, link, stations.get(link))
            failures.append(NodeError(a, f"{_name(configs, link)} carries no traffic: {cause}"))
        elif (
            configs.key
            and channel != CABLE
            and not all(s and s.secured for s in map(stations.get, [link, (b, a, channel)]))
        ):
            failures.append(NodeError(a, f"{_name(configs, link)} {_OPEN}"))
    for (flow_index, path_index), path in paths.items():
        if f"path{flow_index}.{path_index}" not in answered and broken.isdisjoint(path.hops):
            ends = configs.static_routes.addressing.of_path(flow_index, path_index, len(configs.plan.flows))
            cause = path_cause(configs, path, *ends)
            failures.append(
                NodeError(path.nodes[0], f"path {' → '.join(path.nodes)} carries no traffic: {cause}")
            )
    cause = "the mesh's links work, so a firewall on the way probably drops it"
    failures = failures or _dead_routes(checks, answered, cause)
    if failures:
        raise NodesError([*failures, *_kernel_reports(configs, broken)])
    verify_gateways(configs)
    _warn_of_ignored_rates(configs, stations)
    if cut_off := without_gateway(configs):
        log.warning("Under this plan there is no way to the internet from %s.", ", ".join(cut_off))


def verify_routes(configs: NodeConfigs, cause: str) -> None:
    """Ping only between the addresses that people's traffic uses."""
    checks = _route_checks(configs)
    if failures := _dead_routes(checks, _ping(configs, [], {}, checks), cause):
        raise NodesError(failures)


def _route_checks(configs: NodeConfigs) -> list[RouteCheck]:
    return [*route_checks(configs), *node_checks(configs)]


def _dead_routes(checks: list[RouteCheck], answered: set[str], cause: str) -> list[NodeError]:
    return [
        NodeError(
            check.node, f"{check.subject} carries no traffic ({check.source} to {check.destination}): {cause}"
        )
        for number, check in enumerate(checks)
        if f"route{number}" not in answered
    ]


_OPEN = (
    "came up open, though the inventory asks for SAE. Check that both nodes have a wpa_supplicant "
    "with 802.11s (a wpad-mesh package on OpenWrt)."
)


def _paths(configs: NodeConfigs) -> dict[tuple[int, int], PlannedPath]:
    flows = configs.plan.flows
    return {(f, p): path for f, flow in enumerate(flows) for p, path in enumerate(flow.paths)}


def _ping(
    configs: NodeConfigs,
    links: list[Hop],
    paths: Mapping[tuple[int, int], PlannedPath],
    checks: list[RouteCheck],
) -> set[str]:
    """Return the labels of the pings that were answered."""
    routing, flow_count = configs.static_routes, len(configs.plan.flows)
    pings: dict[str, list[list[str]]] = defaultdict(list)
    for number, (a, b, channel) in enumerate(links):
        pings[a].append([f"link{number}", *(routing.radio_address(end, channel) for end in (a, b))])
    for (flow_index, path_index), path in paths.items():
        ends = routing.addressing.of_path(flow_index, path_index, flow_count)
        pings[path.nodes[0]].append([f"path{flow_index}.{path_index}", *ends])
    for number, check in enumerate(checks):
        pings[check.node].append([f"route{number}", check.source, check.destination])
    tries = _TRIES_WITH_SAE if configs.key or configs.inventory.radar else _TRIES

    def run(name: str) -> ProbeOutput:
        script = f"tries={tries}\n{_PING}"
        script += "".join(f"check {shlex.join(ping)} &\n" for ping in pings[name]) + "wait\n"
        return ProbeOutput(configs.nodes[name].connection.run(script, timeout_s=3 * tries, root=True).stdout)

    answered = {label for reply in on_each(list(pings), run).values() for label in reply["answered"].split()}
    lost = {name: [ping for ping in own if ping[0] not in answered] for name, own in pings.items()}
    return answered | answered_under_load(configs, {name: own for name, own in lost.items() if own})


def _read_stations(configs: NodeConfigs) -> dict[Hop, Station]:
    """Return what the sender of each direction of each link knows of the receiver."""
    hops = [hop for a, b, c in configs.links if c != CABLE for hop in ((a, b, c), (b, a, c))]
    probes: dict[str, dict[int, str]] = defaultdict(dict)
    for sender, _, channel in hops:
        radio = configs.radio_on(sender, channel)
        if (probe := radio.driver.stations_probe(radio)) != ":":
            probes[sender][channel] = f'echo "@@ {channel}"; {probe}'
    replies = on_each(
        list(probes), lambda name: configs.nodes[name].rollback.read("\n".join(probes[name].values()))
    )
    stations = {}
    for sender, receiver, channel in hops:
        if sender in replies:
            peers = configs.radio_on(sender, channel).driver.parse_stations(replies[sender][str(channel)])
            mac = configs.nodes[receiver].facts.current_mac(configs.radio_on(receiver, channel))
            if mac in peers:
                stations[sender, receiver, channel] = peers[mac]
    return stations


def _warn_of_ignored_rates(configs: NodeConfigs, stations: Mapping[Hop, Station]) -> None:
    warned = set()
    for (sender, receiver, channel), station in stations.items():
        phy, radio = band_of(configs.inventory, channel).phy, configs.radio_on(sender, channel)
        if phy.is_fixed and (sender, channel) not in warned and (radio.rate_limit or station.ignores(phy)):
            warned.add((sender, channel))
            seen = f"sends to {receiver} at {station.tx_rate}" if station.ignores(phy) else radio.rate_limit
            log.warning(
                "%s: %s %s, though the inventory fixes %s. The radio ignores a fixed rate: set `mcs: auto`.",
                *(sender, radio.interface, seen, phy),
            )


def _name(configs: NodeConfigs, link: Hop) -> str:
    a, b, channel = link
    near, far = (configs.static_routes.interface(*ends, channel) for ends in ((a, b), (b, a)))
    name = f"cable {a}–{b}" if channel == CABLE else f"link {a}–{b} on channel {channel}"
    return f"{name} ({near} to {far})"


def _likely_cause(configs: NodeConfigs, link: Hop, station: Station | None) -> str:
    if link[2] == CABLE:
        return "check that it is plugged into these interfaces, and that no firewall drops it."
    for end in link[:2]:
        radio = configs.radio_on(end, link[2])
        if fault := mode_fault(radio.kernel_driver, configs.mode):
            return f"the {radio.kernel_driver} of {end} {fault}. Set another `mode`."
    return explain_dead_link(station, encrypted=configs.key is not None)


def explain_dead_link(station: Station | None, *, encrypted: bool) -> str:
    # A radio may list a peer to which it has only sent.
    if station is None or (station.rx_packets == 0 and station.signal_dbm is None):
        cause = (
            "the nodes are probably out of each other's range. Check the antennas, or run `testbed survey`."
        )
        return (
            f"{cause} A node that came up open, or with another key, is not listed either."
            if encrypted
            else cause
        )
    if station.peering not in (None, "ESTAB"):
        cause = f"the radios hear each other, but their 802.11s peering is {station.peering}"
        return f"{cause}. SAE has not succeeded between them." if encrypted else cause
    if station.signal_dbm is not None and station.signal_dbm < _WEAK_DBM:
        return f"the signal is only {station.signal_dbm} dBm. Choose a lower rate, or check the antennas."
    if (failed := station.tx_failed or 0) >= max(_MIN_FAILED_FRAMES, (station.tx_packets or 0) / 2):
        return (
            f"the radios hear each other, but {failed} frames got no acknowledgement. "
            "Choose a lower rate or another `mode`, or check the antennas."
        )
    return "the radios hear each other, so a firewall on one of the nodes probably drops it"


def _kernel_reports(configs: NodeConfigs, broken: set[Hop]) -> Iterator[NodeError]:
    ends = {(sender, channel) for sender, _, channel in broken if channel != CABLE}
    for name in sorted({sender for sender, _ in ends}):
        radios = [configs.radio_on(name, channel) for sender, channel in ends if sender == name]
        if said := kernel_messages(configs.nodes[name].rollback, radios):
            yield NodeError(name, f"its log may show why.{said}")
