"""Proving by traffic that every planned link and path works."""

import logging
import shlex
from collections import defaultdict

from playbooks.deploy.node_configs import NodeConfigs
from playbooks.drivers.base import Station
from playbooks.errors import NodeError, NodesError
from playbooks.shell.parallel import on_each
from playbooks.shell.sections import ProbeOutput

log = logging.getLogger("testbed.deploy")

_TRIES = 12  # a second each; 802.11s peers need a few beacons to find each other
_WEAK_DBM = -85
_PROVE = """prove() {
    try=0
    while [ $((try += 1)) -le $tries ]; do
        ping -c 1 -W 1 -I "$2" "$3" >/dev/null 2>&1 && echo "$1" && return
    done
}
echo "@@ proved"
"""


def verify_by_ping(layout: NodeConfigs) -> None:
    inventory, plan, links, nodes = layout.inventory, layout.plan, layout.links, layout.nodes
    addressing = layout.routing.addressing
    pings: dict[str, list[list[str]]] = defaultdict(list)
    for number, (a, b, channel) in enumerate(links):
        pings[a].append([f"link{number}", *(layout.routing.radio_address(end, channel) for end in (a, b))])
    paths = {}
    for flow_index, flow in enumerate(plan.flows):
        for path_index, path in enumerate(flow.paths):
            paths[label := f"path{flow_index}.{path_index}"] = path
            pings[flow.source].append([label, *addressing.of_path(flow_index, path_index, len(plan.flows))])

    def run(name: str) -> ProbeOutput:
        script = f"tries={_TRIES}\n{_PROVE}"
        script += "".join(f"prove {shlex.join(ping)} &\n" for ping in pings[name]) + "wait\n"
        for card in nodes[name].listed.values():
            script += f"echo @@ stations {card.mac}; {card.driver.stations_probe(card)}\n"
        return ProbeOutput(nodes[name].connection.run(script, timeout_s=3 * _TRIES, root=True).stdout)

    replies = on_each(list(pings), run)
    proved = {label for reply in replies.values() for label in reply["proved"].split()}

    failures, broken = [], set()
    for number, (a, b, channel) in enumerate(links):
        near, far = layout.radio_on(a, channel), layout.radio_on(b, channel)
        station = near.driver.parse_stations(replies[a][f"stations {near.mac}"]).get(
            nodes[b].facts.current_mac(far)
        )
        if f"link{number}" not in proved:
            broken |= {(a, b, channel), (b, a, channel)}
            link = f"link {a}–{b} on channel {channel} ({near.interface} to {far.interface})"
            failures.append(NodeError(a, f"{link} carries no traffic: {_likely_cause(station)}"))
        elif station and station.tx_rate_mbps not in (None, inventory.rate_mbps):
            log.warning(
                "%s sends to %s at %g Mbit/s, not %g: the card ignores a fixed rate",
                *(a, b, station.tx_rate_mbps, inventory.rate_mbps),
            )
    for label, path in paths.items():
        if label not in proved and broken.isdisjoint(path.hops):
            relays = " or ".join(path.nodes[1:-1]) or path.nodes[-1]
            cause = f"its links work, so a firewall on {relays} probably drops it"
            failures.append(
                NodeError(path.nodes[0], f"path {' → '.join(path.nodes)} carries no traffic: {cause}")
            )
    if failures:
        raise NodesError(failures)


def _likely_cause(station: Station | None) -> str:
    if station is None:
        return (
            "the nodes are probably out of each other's range. Check the antennas, or run `testbed survey`."
        )
    if station.peering not in (None, "ESTAB"):
        return f"the radios hear each other, but their 802.11s peering is {station.peering}"
    if station.signal_dbm is not None and station.signal_dbm < _WEAK_DBM:
        return f"the signal is only {station.signal_dbm} dBm. Lower rate_mbps, or check the antennas."
    return "the radios hear each other, so a firewall on one of the nodes probably drops it"
