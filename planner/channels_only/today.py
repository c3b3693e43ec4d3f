"""The channels that a mesh has before any plan, and what they leave a plan to choose."""

from collections.abc import Mapping

from inventories.base.errors import InputError, did_you_mean
from inventories.model.band import Band, band_of, bands_of
from inventories.model.inventory import Inventory
from inventories.model.node import Radio
from inventories.model.phy import ghz_of

RadioChannels = Mapping[str, Mapping[str, int | None]]
"""By node and radio, as in a plan."""


def channels_today(inventory: Inventory) -> dict[str, dict[str, int | None]] | None:
    """Return each radio's `channel_today`, or None if no radio has one."""
    today = {name: {r.name: r.channel_today for r in node.radios} for name, node in inventory.nodes.items()}
    return today if any(any(own.values()) for own in today.values()) else None


def with_channels_today(inventory: Inventory, channels: RadioChannels) -> Inventory:
    """Return the inventory with these channels as today's, where they are known."""
    nodes = {}
    for name, node in inventory.nodes.items():
        radios = tuple(
            radio.model_copy(
                update={"channel_today": channels.get(name, {}).get(radio.name) or radio.channel_today}
            )
            for radio in node.radios
        )
        nodes[name] = node.model_copy(update={"radios": radios})
    return inventory.model_copy(update={"nodes": nodes})


def within_todays_bands(inventory: Inventory) -> Inventory:
    """Hold each radio to the frequency band that it is on. Another would need more than a new channel."""

    def held(radio: Radio) -> Radio:
        if radio.channel_today is None:
            return radio
        same = tuple(c for c in inventory.usable_channels(radio) if ghz_of(c) == ghz_of(radio.channel_today))
        return radio.model_copy(update={"channels": same, "channel": None})

    nodes = {
        name: node.model_copy(update={"radios": tuple(map(held, node.radios))})
        for name, node in inventory.nodes.items()
    }
    return inventory.model_copy(update={"nodes": nodes})


def band_named(inventory: Inventory, name: str) -> Band:
    bands = bands_of(inventory)
    if name not in bands:
        raise InputError(f"--keep-band: there is no band {name!r}. {did_you_mean(name, bands)}")
    return bands[name]


def common_channel(inventory: Inventory, band: Band) -> int:
    """Return the channel that most radios of a band are on today, or else the band's first."""
    today = [
        r.channel_today for n in inventory.nodes.values() for r in n.radios if _is_on(inventory, r, band)
    ]
    return max(filter(None, today), key=today.count, default=band.channels[0])


def keeping_band(inventory: Inventory, band: Band) -> Inventory:
    """Pin the radios that are on a band today. A node with none gives one radio to the common channel."""
    common, nodes = common_channel(inventory, band), {}
    for name, node in inventory.nodes.items():
        kept = {r.name: r.channel_today for r in node.radios if _is_on(inventory, r, band)}
        able = [r for r in node.radios if r.channel_today is None and common in inventory.usable_channels(r)]
        if able and not kept:
            kept = {min(able, key=lambda radio: len(inventory.usable_channels(radio))).name: common}
        for radio in node.radios:
            if radio.name in kept and kept[radio.name] not in inventory.usable_channels(radio):
                raise InputError(
                    f"--keep-band: {radio.name} of {name} is on channel {kept[radio.name]} today, which "
                    "the inventory or its country does not allow that radio."
                )
        radios = tuple(r.model_copy(update={"channel": kept.get(r.name, r.channel)}) for r in node.radios)
        nodes[name] = node.model_copy(update={"radios": radios})
    return inventory.model_copy(update={"nodes": nodes})


def _is_on(inventory: Inventory, radio: Radio, band: Band) -> bool:
    today = radio.channel_today
    return (
        today is not None
        and (radio.band or band_of(inventory, today).name) == band.name
        and ghz_of(today) == band.phy.ghz
    )
