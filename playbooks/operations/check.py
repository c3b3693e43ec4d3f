"""Whether each node is ready for a deploy. Changes nothing."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from inventories.model.inventory import Inventory
from playbooks.deploy.connect import connect
from playbooks.node import preflight
from playbooks.node.connected import ConnectedNode
from playbooks.node.preflight import Problem
from playbooks.node.versions import VERSIONS_PROBE, parse_versions
from playbooks.options import DeployOptions
from playbooks.shell.parallel import try_each
from playbooks.shell.sections import ProbeOutput

_PROBE = f"""{VERSIONS_PROBE}
echo "@@ firewall"
{{ iptables -S FORWARD; nft list ruleset; }} 2>/dev/null |
    grep -e '-P FORWARD DROP' -e 'hook forward.*policy drop'
echo "@@ logind"; grep -sh '^KillUserProcesses=yes' /etc/systemd/logind.conf /etc/systemd/logind.conf.d/*"""


@dataclass(frozen=True)
class NodeCheck:
    """What `check` found on one node."""

    node: str
    problems: list[str]
    """What keeps the node from working, each with its fix."""
    remarks: list[str]
    radios: dict[str, str]
    """Each radio that was found, described in a line."""
    versions: dict[str, str]

    @property
    def ready(self) -> bool:
        return not self.problems


def check_nodes(inventory: Inventory, access: DeployOptions) -> list[NodeCheck]:
    with connect(inventory, access, lock=False) as fleet:
        replies, lost = try_each(fleet.nodes, lambda name: fleet.nodes[name].guard.read(_PROBE))
    cards = [card for node in fleet.nodes.values() for card in node.listed.values()]
    mode = preflight.choose_mode(inventory, cards)
    macs = Counter(
        mac for node in fleet.nodes.values() for mac in {card.mac for card in node.listed.values()}
    )

    checks = []
    for name in inventory.nodes:
        if failure := fleet.failures.get(name) or lost.get(name):
            checks.append(NodeCheck(name, [failure.cause], [], {}, {}))
            continue
        node, versions = fleet.nodes[name], parse_versions(replies[name])
        findings = [
            *preflight.node_problems(inventory, node.facts, access),
            *_tools(node, replies[name], versions),
        ]
        for radio in inventory.nodes[name].radios:
            if card := node.listed.get(radio.name):
                channels = inventory.usable_channels(radio)
                findings += preflight.radio_problems(inventory, node.facts, radio, card, mode, channels)
                if macs[card.mac] > 1:
                    problem = f"{radio.name} shares the MAC address {card.mac} with another node's radio"
                    findings.append(Problem(problem, "Is one machine listed twice?"))
        if preflight.country_pending(inventory, node.facts):
            change = f"deploy changes the regulatory domain from {node.facts.country} to {inventory.country}"
            findings.append(Problem(f"{change}, and checks the channels then", blocks=False))
        radios = {
            radio: f"{card.interface}, {card.mac}, driver {card.driver.name}, {card.state}"
            for radio, card in node.listed.items()
        }
        problems, remarks = ([str(f) for f in findings if f.blocks == blocks] for blocks in (True, False))
        checks.append(NodeCheck(name, problems, remarks, radios, versions))
    return checks


def _tools(node: ConnectedNode, sections: ProbeOutput, versions: dict[str, str]) -> Iterator[Problem]:
    tools = node.facts.tools
    if node.lock_holder:
        yield Problem(node.lock_holder)
    for tool, package in (("iperf3", "iperf3"), ("ping", "iputils-ping")):
        if tool not in tools:
            yield Problem(f"{tool} is missing", f"Install {package}.")
    if "iperf3" in tools and not re.match(r"iperf (3\.[1-9]|[4-9])", versions.get("iperf3", "")):
        yield Problem(f"iperf3 reports {versions.get('iperf3', 'no version')!r}", "Install 3.1 or later.")
    if "tcpdump" not in tools:
        yield Problem("tcpdump is missing", "Only `testbed capture` needs it.", blocks=False)
    if "ip" in tools and not node.facts.can_split:
        fix = "Plans made by deploy and compare keep each flow on one path; ip-full on OpenWrt lifts that."
        yield Problem("its ip or kernel has no multipath routes", fix, blocks=False)
    if sections["firewall"].strip() and not {"fw3", "fw4"} & node.facts.sections.keys():
        yield Problem(
            "its firewall drops forwarded traffic by default", "Let the mesh's network through.", False
        )
    if sections["logind"].strip():
        fix = "Log in as root, or run `loginctl enable-linger`."
        yield Problem("logind ends a user's processes at logout, the revert timer too", fix, blocks=False)
