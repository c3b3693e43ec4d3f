"""What a plan says about its country's rules."""

from collections.abc import Collection, Iterator, Mapping

from inventories.model.band import band_of, bands_of
from inventories.model.inventory import Inventory, at_widths
from inventories.model.phy import RADAR_CHANNELS, bonded_channels
from inventories.regulatory.channels import channels_are, domain_of, is_outdoor, left_out, rules_on
from inventories.regulatory.power import link_powers_dbm, power_limit_dbm


def rule_warnings(inventory: Inventory) -> Iterator[str]:
    """Yield what the user listed or asked for, and does not get."""
    if inventory.country and not domain_of(inventory):
        yield f"wireless-regdb knows no country {inventory.country}, so the plan keeps to no country's rules."
    elif not inventory.country and any(is_outdoor(inventory, node) for node in inventory.nodes.values()):
        yield "`outdoor` has no effect without `country`, so the plan may use channels that are for indoors."
    yield from left_out(inventory)


def rule_notes(inventory: Inventory, used: Collection[int], widths_mhz: Mapping[str, int]) -> Iterator[str]:
    """Yield the rules that bear on the channels that a plan uses, at the widths that it chose."""
    domain, fixed = domain_of(inventory), at_widths(inventory, widths_mhz)
    bands = {channel: band_of(fixed, channel) for channel in sorted(used)}
    if domain is None:
        radar = [
            c for c, band in bands.items() if RADAR_CHANNELS & set(bonded_channels(c, band.phy.width_mhz))
        ]
    else:
        rules = {channel: rules_on(domain, band, channel) for channel, band in bands.items()}
        radar = [channel for channel in rules if rules[channel].needs_radar_detection]
        yield f"The channels keep to the rules of {domain.country}, as in {domain.edition}."
        indoor = [channel for channel in rules if rules[channel].is_indoor_only]
        if indoor and inventory.outdoor is None and all(n.outdoor is None for n in inventory.nodes.values()):
            yield f"There, {channels_are(indoor)} only for indoors. On roofs, set `outdoor: true`."
        yield from _power_notes(fixed, used)
    if radar:
        yield f"Real nodes will refuse what needs radar detection: {channels_are(radar)} shared with radar."


def _power_notes(inventory: Inventory, used: Collection[int]) -> Iterator[str]:
    for band in bands_of(inventory).values():
        most_dbm = max(link_powers_dbm(inventory, band))
        limits = {
            channel: power_limit_dbm(inventory, channel) for channel in band.channels if channel in used
        }
        is_placed = band.range_m and all(node.position for node in inventory.nodes.values())
        for limit in sorted({limit for limit in limits.values() if limit is not None and limit < most_dbm}):
            effect = (
                "The plan counts on weaker links there."
                if band.has_signals or is_placed
                else "Without signals or ranges, the plan cannot tell which links will fail there."
            )
            channels = channels_are([channel for channel in limits if limits[channel] == limit])
            limited = f"{channels.capitalize()} limited to {limit} dBm"
            yield f"{limited}, and the links are given for {most_dbm} dBm. {effect}"
