"""Whether each node is ready for a deploy. Changes nothing."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from inventories.model.inventory import Inventory
from playbooks.deploy.access import Access
from playbooks.drivers.mesh_key import read_key
from playbooks.node.checks import host
from playbooks.node.checks.packet_trials import TIMEOUT_S, PacketTrials
from playbooks.node.checks.preflight import node_problems
from playbooks.node.checks.radios import choose_mode, country_pending, radio_problems
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.node.reading.versions import parse_versions
from playbooks.open_mesh import connect
from playbooks.options import DeployOptions
from playbooks.shell.parallel import try_each
from playbooks.shell.sections import ProbeOutput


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


class NodeAnswers(NamedTuple):
    """All that `check` judges nodes by."""

    nodes: Mapping[str, ConnectedNode]
    replies: Mapping[str, ProbeOutput]
    """What each has answered beyond its facts."""
    failures: Mapping[str, str]
    """Why each of the others gave no answer."""


def check_nodes(inventory: Inventory, options: DeployOptions) -> list[NodeCheck]:
    read_key(inventory)
    with connect(inventory, options, lock=False) as access:
        answers = ask(inventory, access)
    return judge(inventory, options, answers)


def ask(inventory: Inventory, access: Access, more: str = "") -> NodeAnswers:
    """`more` is a further probe."""

    def read(name: str) -> ProbeOutput:
        node = access.nodes[name]
        trials = PacketTrials(inventory, node.facts).probe()
        return node.rollback.read(f"{host.PROBE}{more}\n{trials}", TIMEOUT_S)

    replies, lost = try_each(access.nodes, read)
    return NodeAnswers(access.nodes, replies, {n: e.cause for n, e in (lost | access.failures).items()})


def judge(inventory: Inventory, options: DeployOptions, answers: NodeAnswers) -> list[NodeCheck]:
    nodes, replies, failures = answers
    mode = choose_mode(inventory, [radio for node in nodes.values() for radio in node.listed.values()])
    macs = Counter(mac for node in nodes.values() for mac in {radio.mac for radio in node.listed.values()})

    checks = []
    for name in inventory.nodes:
        if name in failures:
            checks.append(NodeCheck(name, [failures[name]], [], {}, {}))
            continue
        node = nodes[name]
        found = [
            *node_problems(inventory, node.facts, options),
            *PacketTrials(inventory, node.facts).problems(replies[name]),
            *([Problem(node.lock_holder)] if node.lock_holder else []),
            *host.host_problems(inventory, node.facts, replies[name]),
            *_radio_problems(inventory, node, mode, macs),
        ]
        radios = {
            radio_name: f"{radio.interface}, {radio.mac}, driver {radio.driver.name}, {radio.state}"
            for radio_name, radio in node.listed.items()
        }
        checks.append(node_check(name, found, radios, parse_versions(replies[name])))
    return checks


def node_check(
    name: str, found: list[Problem], radios: dict[str, str], versions: dict[str, str]
) -> NodeCheck:
    problems, remarks = (
        list(dict.fromkeys(str(each) for each in found if each.blocks == blocks)) for blocks in (True, False)
    )
    return NodeCheck(name, problems, remarks, radios, versions)


def _radio_problems(
    inventory: Inventory, node: ConnectedNode, mode: str, macs: Counter[str]
) -> Iterator[Problem]:
    for radio in inventory.nodes[node.name].radios:
        if found := node.listed.get(radio.name):
            yield from radio_problems(
                inventory, node.facts, radio, found, mode, inventory.usable_channels(radio)
            )
            if macs[found.mac] > 1:
                problem = f"{radio.name} shares the MAC address {found.mac} with another node's radio"
                yield Problem(problem, "Is one machine listed twice?")
    if country_pending(inventory, node.facts):
        change = f"deploy changes the regulatory domain from {node.facts.country} to {inventory.country}"
        yield Problem(f"{change}, and checks the channels then", blocks=False)
