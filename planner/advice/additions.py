"""An inventory with a further channel, or further radios."""

from collections.abc import Collection
from itertools import count

from inventories.base.errors import InputError
from inventories.model.band import Band, band_of, bands_of, declared_bands, overlap_on
from inventories.model.inventory import Inventory
from inventories.model.node import Radio
from inventories.model.phy import RADAR_CHANNELS, STANDARDS, bonded_channels
from inventories.regulatory.channels import is_open_to_all

_IMAGINARY_CHANNEL = 1000  # overlaps no real one
_SELDOM_ALLOWED = frozenset((14, 169, 173, 177))


def free_channel(inventory: Inventory, band: Band) -> int | None:
    """Return the quietest channel that a band could add and that overlaps no listed one, if any."""
    width_mhz = band.phy.width_mhz
    listed = [(band if c in band.channels else band_of(inventory, c), c) for c in inventory.channels]
    shunned = _SELDOM_ALLOWED | (RADAR_CHANNELS if RADAR_CHANNELS.isdisjoint(band.channels) else set())
    free = [
        channel
        for channel in STANDARDS[band.phy.standard].channels(band.phy.ghz)
        if shunned.isdisjoint(bonded_channels(channel, width_mhz))
        and is_open_to_all(inventory, band, channel)
        and not any(overlap_on(band, channel, *other) for other in listed)
    ]
    for channel in sorted(
        free, key=lambda c: sum(inventory.foreign_share(node, c) for node in inventory.nodes)
    ):
        changed = with_channel(inventory, band, channel)
        try:
            if channel in bands_of(changed.replace())[band.name].channels:
                return channel
        except InputError:
            continue
    return None


def with_channel(inventory: Inventory, band: Band, channel: int | None) -> Inventory:
    """List a channel after the others of its band. None stands for a free one that does not exist."""
    channel = channel or _IMAGINARY_CHANNEL
    channels, bands = list(inventory.channels), dict(inventory.bands)
    own = declared_bands(inventory)[band.name].channels
    channels.insert(1 + max(index for index, listed in enumerate(channels) if listed in own), channel)
    if bands:
        bands[band.name] = bands[band.name].model_copy(
            update={"channels": (*dict.fromkeys((*own, channel)),)}
        )
    return inventory.model_copy(update={"channels": tuple(channels), "bands": bands})


def with_radios(inventory: Inventory, nodes: Collection[str]) -> Inventory:
    """Give each of these nodes a radio that can use every channel."""
    changed = dict(inventory.nodes)
    for name in nodes:
        radios = changed[name].radios
        unused = next(f"wlan{n}" for n in count() if all(radio.name != f"wlan{n}" for radio in radios))
        changed[name] = changed[name].model_copy(update={"radios": (*radios, Radio(name=unused))})
    return inventory.model_copy(update={"nodes": changed})
