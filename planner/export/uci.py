"""Each node's channels as a script of UCI commands, which its owner runs on OpenWrt, Gluon or LibreMesh."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from inventories.model.band import band_of
from inventories.model.field_types import printable_name
from inventories.model.inventory import Inventory, at_widths
from inventories.model.phy import RADAR_CHANNELS, bonded_channels, center_mhz, ghz_of
from planner.export.plan_view import PlanView

FIRST_WORDS = "# mesh-testbed planned these channels for"
_HEAD = """\
# Run this on the router: ssh root@ROUTER sh < FILE
# It saves the settings. They take effect at the next `wifi` or reboot, and the node loses each link whose
# other end has not changed too. So agree on a time."""
_RADAR = "# On a radar channel, the radio listens for a minute before it sends."


def uci_scripts(plan: PlanView, inventory: Inventory) -> dict[str, str]:
    """Return a script for each node with a radio that the plan tunes. It leaves all other radios alone."""
    inventory, functions = (
        at_widths(inventory, plan.widths_mhz),
        Path(__file__).with_name("uci.sh").read_text(),
    )
    return {
        node: "\n".join(
            [
                *_comments(plan, inventory, node),
                "set -e",
                "",
                functions,
                *_commands(plan, inventory, node),
                "",
            ]
        )
        for node in inventory.nodes
        if any(plan.radios.get(node, {}).values())
    }


def file_names(nodes: Iterable[str]) -> dict[str, str]:
    """Return a name for each node's script that is harmless in any shell and on any file system."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for node in nodes:
        stem = name = re.sub(r"[^\w-]+", "_", node).strip("-_")[:50] or "node"
        for number in range(2, len(taken) + 2):
            name = f"{stem}-{number}" if name.casefold() in taken else name
        taken.add(name.casefold())
        names[node] = f"{name}.sh"
    return names


def _comments(plan: PlanView, inventory: Inventory, node: str) -> Iterator[str]:
    yield f"{FIRST_WORDS} {' '.join(printable_name(node).split())}:"
    has_radar = False
    for radio in inventory.nodes[node].radios:
        if channel := plan.radios[node].get(radio.name):
            width_mhz = band_of(inventory, channel).phy.width_mhz
            has_radar |= not RADAR_CHANNELS.isdisjoint(bonded_channels(channel, width_mhz))
            before = {None: "", channel: ", as today"}.get(
                radio.channel_today, f", today {radio.channel_today}"
            )
            yield f"#   {ghz_of(channel)} GHz: channel {channel} at {width_mhz} MHz{before}"
    yield _HEAD
    if has_radar:
        yield _RADAR


def _commands(plan: PlanView, inventory: Inventory, node: str) -> list[str]:
    """Find every radio first, so that a router which does not fit the plan is left as it is."""
    finding, setting, keeping = [], [], []
    seen: Counter[str] = Counter()
    for number, radio in enumerate(inventory.nodes[node].radios, 1):
        channel = plan.radios[node].get(radio.name)
        if channel is None:
            continue
        ghz, width_mhz = ghz_of(channel), band_of(inventory, channel).phy.width_mhz
        seen[ghz] += 1
        is_named = re.fullmatch(r"radio[0-9]+", radio.name)
        search = f"radio_named {radio.name} {ghz}" if is_named else f"radio_on {ghz} {seen[ghz]}"
        side = ""
        if width_mhz == 40 and ghz == "2.4":
            side = " +" if center_mhz(channel, 40) > center_mhz(channel, 20) else " -"
        finding += [f"r{number}=$({search})", f'mode{number}=$(mode_of "$r{number}" {width_mhz}{side})']
        setting += [
            f'uci set "wireless.$r{number}.channel={channel}"',
            f'uci set "wireless.$r{number}.htmode=$mode{number}"',
        ]
        keeping.append(f'keep "$r{number}"')
    return [
        *finding,
        *setting,
        "uci commit wireless",
        *keeping,
        "echo 'Saved. Run `wifi` at the agreed time.'",
    ]
