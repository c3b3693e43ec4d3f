"""A first inventory, written from what the nodes report."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from inventories.base.errors import InputError
from inventories.model.field_types import parse_ssh
from inventories.model.inventory import Inventory
from inventories.model.node import Node
from inventories.model.phy import STANDARDS, ghz_of
from playbooks.deploy.connect import connect
from playbooks.drivers.base import DetectedRadio
from playbooks.errors import NodesError
from playbooks.node.facts import Facts
from playbooks.node.preflight import MODE_NAMES, choose_mode
from playbooks.options import DeployOptions
from playbooks.shell.parallel import on_each
from playbooks.shell.sections import ProbeOutput

_KERNEL_DRIVERS = """for path in /sys/class/net/*; do
    echo "@@ ${path##*/}"; readlink "$path/device/driver"
done"""
_TOPOLOGY = """\
# Which nodes link is not known yet. Let `testbed survey` measure it, or list the pairs:
# links:
#   - [{0}, {1}]
# The traffic to plan for:
# flows:
#   - {{from: {0}, to: {1}, mbps: 3}}
"""


def discover(hosts: Sequence[str], standard: str, ssh_config: Path | None, access: DeployOptions) -> str:
    """Return a commented inventory of the hosts' radios."""
    if len(set(hosts)) < len(hosts):
        raise InputError("a host is given twice")
    nodes = {name: Node(ssh=host) for name, host in zip(_names(hosts), hosts, strict=True)}
    inventory = Inventory.model_validate({"standard": standard, "ssh_config": ssh_config, "nodes": nodes})
    with connect(inventory, access, lock=False) as fleet:
        if fleet.failures:
            raise NodesError(fleet.failures.values())
        modules = on_each(fleet.nodes, lambda name: fleet.nodes[name].guard.read(_KERNEL_DRIVERS))
    facts = {name: node.facts for name, node in fleet.nodes.items()}
    # A card that two drivers can drive is listed with the preferred one first.
    cards = {
        name: sorted({c.mac: c for c in reversed(f.radios)}.values(), key=_name) for name, f in facts.items()
    }
    free = [card for name in facts for card in cards[name] if not facts[name].carries_ssh(card)]
    mode = choose_mode(inventory, free)
    channels = [
        c for c in inventory.channels if any(not card.forbids(c) for card in free)
    ] or inventory.channels

    lines = [
        "# Written by `testbed init`. Add links and flows, then run `testbed check`.",
        "name: mesh",
        f"standard: {inventory.standard}",
        f"channels: {list(channels)}  # the channels that plans may use",
        f"rate_mbps: {inventory.rate_mbps:g}  # the link rate that radios are held to",
        f"capacity_mbps: {inventory.capacity_mbps:g}  # what one link carries alone",
        f"mode: {mode}  # ibss, or mesh for 802.11s",
        "# country: DE  # sets the regulatory domain on the nodes",
    ]
    if ssh_config is not None:
        lines.append(f"ssh_config: {_quoted(str(ssh_config.absolute()))}")
    lines.append("nodes:")
    for name, node in nodes.items():
        radios = list(_radios(facts[name], cards[name], modules[name], mode, channels, standard))
        empty = "" if any(not line.lstrip().startswith("#") for line in radios) else " []  # none can be used"
        lines += [
            f"  {_quoted(name)}:",
            f"    ssh: {_quoted(node.ssh or '')}",
            f"    radios:{empty}",
            *radios,
        ]
    return "\n".join([*lines, _TOPOLOGY.format(*map(_quoted, [*nodes, "other"][:2]))])


def _radios(
    facts: Facts,
    cards: list[DetectedRadio],
    modules: ProbeOutput,
    mode: str,
    channels: Sequence[int],
    standard: str,
) -> Iterator[str]:
    seen: dict[str, str] = {}
    for card in cards:
        usable = [channel for channel in channels if not card.forbids(channel)]
        in_band = [
            channel
            for channel in STANDARDS[standard].channels(ghz_of(channels[0]))
            if not card.forbids(channel)
        ]
        modes = " and ".join(name for key, name in MODE_NAMES.items() if key in card.modes) or "no mesh mode"
        kernel_driver = modules[card.interface].strip().rpartition("/")[2]
        yield f"      # {card.driver.name}; {modes}; may start a cell on " + (
            ", ".join(map(str, in_band)) or "none"
        )

        fields = {"name": _quoted(_name(card)), "mac": _quoted(card.mac)}
        if kernel_driver:
            fields["card"] = _quoted(kernel_driver)
        if usable and len(usable) < len(channels):
            fields["channels"] = str(usable)
        entry = "- {" + ", ".join(f"{key}: {value}" for key, value in fields.items()) + "}"
        twin = seen.setdefault(card.handle or card.mac, _name(card))
        obstacles = {
            "it carries this SSH connection": facts.carries_ssh(card),
            f"it has no {MODE_NAMES[mode]} mode": mode not in card.modes,
            "it may use none of the channels": not usable,
            f"it is the same card as {twin}": twin != _name(card),
        }
        obstacle = next((text for text, holds in obstacles.items() if holds), None)
        yield f"      # {entry}  # left out: {obstacle}" if obstacle else f"      {entry}"


def _name(card: DetectedRadio) -> str:
    return re.sub(r"(?a)[^\w.-]|^[.-]", "_", card.interface)


def _names(hosts: Sequence[str]) -> list[str]:
    """Name nodes by their hosts' first labels where those differ, and else number them."""
    names = [parse_ssh(host)[1] for host in hosts]
    labels = [name if re.fullmatch(r"[\d.]+|.*:.*", name) else name.partition(".")[0] for name in names]
    return labels if len(set(labels)) == len(labels) else [f"n{number + 1}" for number in range(len(hosts))]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())
