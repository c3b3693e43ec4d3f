"""Choosing the channel to which the radios of a radar channel move after a hit."""

from collections.abc import Callable, Collection, Iterator, Mapping

from inventories.model.band import are_neighbours, band_of, channels_overlap, overlap_on
from inventories.model.inventory import Inventory
from inventories.model.phy import STANDARDS, bonded_channels, ghz_of
from inventories.regulatory.channels import domain_of, is_outdoor, refusal, rules_on
from inventories.regulatory.power import link_powers_dbm

Assignment = Mapping[str, Mapping[str, int | None]]
"""By node, each radio's channel."""

_HIGHEST_COMMON = 165
"""Few cards have the channels above it."""


def radar_channels(inventory: Inventory, radios: Assignment) -> list[int]:
    """Return the channels in use that need radar detection in the inventory's country."""
    domain = domain_of(inventory)
    used = sorted({channel for own in radios.values() for channel in own.values() if channel})
    return [c for c in used if domain and rules_on(domain, band_of(inventory, c), c).needs_radar_detection]


def choose_fallbacks(
    inventory: Inventory,
    radios: Assignment,
    channels: Collection[int],
    given: Mapping[int, int] | None = None,
    cards_allow: Callable[[int, int], bool] = lambda channel, fallback: True,
) -> dict[int, int]:
    """Return a fallback for each channel that has a legal one. Those in `given` stay, if they are legal.

    The inventory must be at the plan's widths. The choice goes by these, the most important first:
    the least loss of power, as a link may not outlast that; a channel that the inventory lists; one that no
    other radio of the same nodes uses or falls back to; one without radar, which needs no listening; one
    that the rest of the mesh leaves free; one that lies far from the radar.
    """
    legal = {c: [f for f in _legal(inventory, radios, c) if cards_allow(c, f)] for c in sorted(channels)}
    chosen = {c: fallback for c, fallback in (given or {}).items() if fallback in legal.get(c, ())}
    for channel, candidates in legal.items():
        if channel not in chosen and candidates:
            chosen[channel] = _best(inventory, radios, chosen, channel, candidates)
    return dict(sorted(chosen.items()))


def power_loss_db(inventory: Inventory, channel: int, fallback: int) -> int:
    """Return by how much the country's limit makes the strongest radio weaker on the fallback."""
    domain, band = domain_of(inventory), band_of(inventory, channel)
    assert domain is not None
    planned_dbm = min(max(link_powers_dbm(inventory, band)), rules_on(domain, band, channel).max_power_dbm)
    return max(0, planned_dbm - rules_on(domain, band, fallback).max_power_dbm)


def _legal(inventory: Inventory, radios: Assignment, channel: int) -> Iterator[int]:
    """Yield the channels that every radio on this one may move to, with the same standard and width."""
    domain, band = domain_of(inventory), band_of(inventory, channel)
    if domain is None:
        return
    on_it = [
        (node, radio)
        for name, node in inventory.nodes.items()
        for radio in node.radios
        if radios.get(name, {}).get(radio.name) == channel
    ]
    is_any_outdoor = any(is_outdoor(inventory, node) for node, _ in on_it)
    for other in STANDARDS[band.phy.standard].channels(ghz_of(channel)):
        if other in inventory.channels:
            is_usable = other in band.channels and all(other in (r.channels or [other]) for _, r in on_it)
        else:
            is_usable = max(bonded_channels(other, band.phy.width_mhz)) <= _HIGHEST_COMMON
        if (
            is_usable
            and not overlap_on(band, channel, band, other)
            and not refusal(inventory, band, other)
            and not (is_any_outdoor and rules_on(domain, band, other).is_indoor_only)
        ):
            yield other


def _best(
    inventory: Inventory, radios: Assignment, chosen: Mapping[int, int], channel: int, candidates: list[int]
) -> int:
    domain, band = domain_of(inventory), band_of(inventory, channel)
    assert domain is not None
    in_mesh: set[int] = set()
    on_same_nodes: set[int] = set()
    for own in radios.values():
        others = {c for c in own.values() if c and c != channel}
        others |= {chosen[c] for c in others if c in chosen}
        in_mesh |= others
        if channel in own.values():
            on_same_nodes |= others

    def cost(fallback: int) -> tuple[int, ...]:
        return (
            power_loss_db(inventory, channel, fallback),
            fallback not in band.channels,
            sum(channels_overlap(inventory, fallback, c) for c in on_same_nodes),
            rules_on(domain, band, fallback).needs_radar_detection,
            sum(channels_overlap(inventory, fallback, c) for c in in_mesh),
            sum(are_neighbours(band, fallback, band_of(inventory, c), c) for c in on_same_nodes),
            fallback != bonded_channels(fallback, band.phy.width_mhz)[0],
            -abs(fallback - channel),
        )

    return min(candidates, key=cost)
