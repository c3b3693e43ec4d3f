"""Holding an inventory to the channels and widths that its country allows."""

from collections import defaultdict
from collections.abc import Iterator

from inventories.base.errors import InputError
from inventories.model.band import Band, bands_of
from inventories.model.inventory import Inventory
from inventories.model.node import Node
from inventories.model.phy import STANDARDS, bonded_channels
from inventories.regulatory.database import regulatory_domains
from inventories.regulatory.domain import ChannelRules, RegulatoryDomain
from inventories.regulatory.reported import global_rules, parse_rules

WEATHER_RADAR = frozenset((120, 124, 128))
"""Under ETSI's rules a radio must listen for ten minutes on these, and Linux listens for one."""
_WEATHER_REASON = "shared with weather radar, which Linux does not listen long enough for"
_INDOOR_ONLY = "only for indoors"


def domain_of(inventory: Inventory) -> RegulatoryDomain | None:
    """Return None if there is no `country`, or if neither `country_rules` nor the database knows it."""
    if inventory.country and inventory.country_rules:
        domain = parse_rules(inventory.country_rules)
        if domain is None or domain.country != inventory.country:
            raise InputError(f"`country_rules` must be what `iw reg get` prints for {inventory.country}.")
        return domain
    return regulatory_domains().get(inventory.country) if inventory.country else None


def rules_on(
    domain: RegulatoryDomain, band: Band, channel: int, width_mhz: int | None = None
) -> ChannelRules:
    return domain.on(channel, width_mhz or band.phy.width_mhz, is_ofdm=band.phy.kind != "DSSS")


def is_outdoor(inventory: Inventory, node: Node) -> bool:
    return bool(inventory.outdoor if node.outdoor is None else node.outdoor)


def refusal(inventory: Inventory, band: Band, channel: int, width_mhz: int | None = None) -> str:
    """Return why no node may use a channel, or nothing if one may. The width is the band's by default."""
    if not (domain := domain_of(inventory)):
        return ""
    width_mhz = width_mhz or band.phy.width_mhz
    rules = rules_on(domain, band, channel, width_mhz)
    if rules.is_indoor_only and all(is_outdoor(inventory, node) for node in inventory.nodes.values()):
        return _INDOOR_ONLY
    is_on_weather_radar = not WEATHER_RADAR.isdisjoint(bonded_channels(channel, width_mhz))
    if (
        rules.needs_radar_detection
        and inventory.radar
        and domain.radar_region == "ETSI"
        and is_on_weather_radar
    ):
        return _WEATHER_REASON
    return rules.refusal


def unenforced_refusal(inventory: Inventory, node: Node, band: Band, channel: int) -> str:
    """Return why a node must keep off a channel that Linux would let it use, or nothing."""
    domain = domain_of(inventory)
    if domain and is_outdoor(inventory, node) and rules_on(domain, band, channel).is_indoor_only:
        return _INDOOR_ONLY
    return _WEATHER_REASON if refusal(inventory, band, channel) == _WEATHER_REASON else ""


def with_reported(inventory: Inventory, listing: str) -> Inventory:
    """Return the inventory under the rules in a node's `iw reg get`, if they are its country's and differ."""
    text = global_rules(listing)
    reported, known = parse_rules(text), domain_of(inventory)
    if reported is None or reported.country != inventory.country:
        return inventory
    is_same = known and all(
        rules_on(reported, band, channel, width_mhz) == rules_on(known, band, channel, width_mhz)
        for band in bands_of(inventory).values()
        for channel in band.channels
        for width_mhz in band.widths_mhz
    )
    return inventory if is_same else inventory.model_copy(update={"country_rules": text})


def is_open_to_all(inventory: Inventory, band: Band, channel: int) -> bool:
    """Say whether every node may use a channel, the outdoor ones too."""
    if not (domain := domain_of(inventory)):
        return True
    is_any_outdoor = any(is_outdoor(inventory, node) for node in inventory.nodes.values())
    return not refusal(inventory, band, channel) and not (
        is_any_outdoor and rules_on(domain, band, channel).is_indoor_only
    )


def legal_widths(inventory: Inventory, band: Band) -> tuple[int, ...]:
    """Return the widths at which a band has a channel. If it has none at all, return its narrowest."""
    legal = [w for w in band.widths_mhz if not all(refusal(inventory, band, c, w) for c in band.channels)]
    return tuple(legal) or band.widths_mhz[:1]


def within_rules(inventory: Inventory) -> Inventory:
    """Return the inventory with only what its country allows, at the narrowest width of each band."""
    if not (domain := domain_of(inventory)):
        return inventory
    listed = {channel: band for band in bands_of(inventory).values() for channel in band.channels}
    legal = {channel for channel, band in listed.items() if not refusal(inventory, band, channel)}
    if not legal:
        raise InputError(_explain_none_left(inventory, domain))
    outdoors = {channel for channel in legal if not rules_on(domain, listed[channel], channel).is_indoor_only}
    nodes = {
        name: _held_to(inventory, node, outdoors if is_outdoor(inventory, node) else legal)
        for name, node in inventory.nodes.items()
    }
    channels = tuple(channel for channel in inventory.channels if channel in legal)
    return inventory.model_copy(update={"channels": channels, "nodes": nodes})


def _held_to(inventory: Inventory, node: Node, allowed: set[int]) -> Node:
    radios = []
    for radio in node.radios:
        usable = inventory.usable_channels(radio)
        kept = {"channels": tuple(channel for channel in usable if channel in allowed), "channel": None}
        radios.append(radio if allowed.issuperset(usable) else radio.model_copy(update=kept))
    return node.model_copy(update={"radios": tuple(radios)})


def left_out(inventory: Inventory) -> Iterator[str]:
    """Yield a sentence for each reason for which the country's rules take listed channels away."""
    if not (domain := domain_of(inventory)):
        return
    outside = [name for name, node in inventory.nodes.items() if is_outdoor(inventory, node)]
    wanted = {
        c for name in outside for r in inventory.nodes[name].radios for c in inventory.usable_channels(r)
    }
    by_reason, indoor = defaultdict(list), []
    for band in bands_of(inventory).values():
        for channel in band.channels:
            reasons = {width: refusal(inventory, band, channel, width) for width in band.widths_mhz}
            for width_mhz in [width for width, reason in reasons.items() if reason][:1]:
                is_too_wide = width_mhz > 20 and not refusal(inventory, band, channel, 20)
                by_reason[reasons[width_mhz] + (f" at {width_mhz} MHz" if is_too_wide else "")].append(
                    channel
                )
            if (
                channel in wanted
                and not all(reasons.values())
                and rules_on(domain, band, channel).is_indoor_only
            ):
                indoor.append(channel)
    for reason, channels in by_reason.items():
        extent = " from that width up" if reason.endswith("MHz") else ""
        yield f"In {domain.country}, {channels_are(channels)} {reason}, and left out{extent}."
    if indoor:
        names = ", ".join(outside[:5]) + (", …" if outside[5:] else "")
        yield f"In {domain.country}, {channels_are(indoor)} {_INDOOR_ONLY}, and left out at {names}."


def channels_are(channels: list[int]) -> str:
    return f"channels {', '.join(map(str, channels))} are" if channels[1:] else f"channel {channels[0]} is"


def _explain_none_left(inventory: Inventory, domain: RegulatoryDomain) -> str:
    others = [
        f"{channel}{' (radar)' if rules_on(domain, band, channel).needs_radar_detection else ''}"
        for band in bands_of(inventory).values()
        for channel in STANDARDS[band.phy.standard].channels(band.phy.ghz)
        if not refusal(inventory, band, channel)
    ]
    advice = (
        f"Under `channels`, list some of {', '.join(others)}." if others else "Try another band or width."
    )
    return (
        f"{inventory.name}: no channel remains under the rules of {domain.country} ({domain.edition}). "
        f"{' '.join(left_out(inventory))} {advice}"
    )
