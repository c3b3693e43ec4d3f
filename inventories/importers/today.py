"""The channels that imported nodes are on today, from the map or else from the user."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence

from inventories.base.errors import InputError, counted, quoted
from inventories.importers.result import some
from inventories.model.band import declared_bands
from inventories.model.inventory import Inventory
from inventories.model.phy import CHANNELS, ghz_of

log = logging.getLogger("testbed.import")

CHANNEL_ROLES = ("channel", "channel_24", "channel_5")


def channels_in(text: str) -> list[int] | None:
    """Read a list such as `1, 44`. Return None if any part is no 802.11 channel."""
    try:
        numbers = [float(word) for word in re.split(r"[\s,;/&]|(?<![eE])\+", text) if word]
    except ValueError:
        return None
    are_real = all(any(number in channels for channels in CHANNELS.values()) for number in numbers)
    return list(map(int, numbers)) if are_real else None


def given_channels(typed: Iterable[int | str]) -> list[int]:
    text = ",".join(map(str, typed))
    if (channels := channels_in(text)) is None:
        raise InputError(f"--today takes channels such as 1,44, not {quoted(text)}.")
    return channels


def with_channels_from_map(inventory: Inventory, own: Mapping[str, str], usual: Sequence[int]) -> Inventory:
    """Put each node's `own` channels, or else the `usual` ones, on its radios of their frequency bands."""
    if not usual and not any(own.values()):
        return inventory
    bands, nodes, unread, spare = declared_bands(inventory), {}, [], []
    for name, node in inventory.nodes.items():
        if (listed := channels_in(own.get(name, ""))) is None:
            unread.append(f"{name}: {own[name]}")
        left, radios = list(listed or usual), []
        for radio in node.radios:
            able = {band.phy.ghz for key, band in bands.items() if radio.band in (None, key)}
            channel = next((channel for channel in left if ghz_of(channel) in able), None)
            left = [other for other in left if other != channel]
            radios.append(radio.model_copy(update={"channel_today": channel}))
        spare += [name] if listed and left and radios else []
        nodes[name] = node.model_copy(update={"radios": tuple(radios)})
    if unread:
        log.warning("Not reading the channels of %s (%s).", counted(len(unread), "node"), some(unread))
    if spare:
        log.warning(
            "%s more channels today than radios on their bands (%s). --band and --radios give them more.",
            f"{counted(len(spare), 'node')} {'has' if len(spare) == 1 else 'have'}",
            some(spare),
        )
    if missing := [c for c in usual if all(band.phy.ghz != ghz_of(c) for band in bands.values())]:
        raise InputError(f"--today: no band has channel {missing[0]}. Add one with --band.")
    return inventory.replace(nodes=nodes, channels=inventory.channels)
