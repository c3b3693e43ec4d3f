"""What a plan says about its country's rules."""

from collections.abc import Collection, Iterator, Mapping

from inventories.model.band import band_of, bands_of
from inventories.model.inventory import Inventory, at_widths
from inventories.model.phy import RADAR_CHANNELS, bonded_channels
from inventories.regulatory.channels import channels_are, domain_of, is_outdoor, left_out, rules_on
from inventories.regulatory.fallbacks import Assignment, choose_fallbacks, power_loss_db, radar_channels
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
    if radar and not (inventory.radar and domain):
        yield (
            f"Real nodes will refuse what needs radar detection: {channels_are(radar)} shared with radar. "
            f"To use them, set {'`radar: true`' if domain else '`country` and `radar: true`'}."
        )


def planned_fallbacks(
    inventory: Inventory, radios: Assignment, widths_mhz: Mapping[str, int]
) -> tuple[dict[int, int], list[str]]:
    """Return the fallback of each radar channel in a plan, and the notes on them. Needs `radar: true`."""
    if not inventory.radar:
        return {}, []
    fixed = at_widths(inventory, widths_mhz)
    channels = radar_channels(fixed, radios)
    fallbacks, notes = choose_fallbacks(fixed, radios, channels), []
    with_radar = radar_channels(fixed, {"": {str(fallback): fallback for fallback in fallbacks.values()}})
    for channel in channels:
        if (fallback := fallbacks.get(channel)) is None:
            notes.append(
                f"Channel {channel} has no legal fallback at its width, so real nodes will refuse it."
            )
            continue
        costs = ["after a minute of listening"] if fallback in with_radar else []
        if loss_db := power_loss_db(fixed, channel, fallback):
            costs.append(f"with {loss_db} dB less power, which some links may not outlast")
        if any({channel, fallback} <= set(own.values()) for own in radios.values()):
            costs.append("where they share airtime with their nodes' other radios")
        notes.append(
            ", ".join([f"After radar on channel {channel}, its radios move to {fallback}", *costs]) + "."
        )
    return fallbacks, notes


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
