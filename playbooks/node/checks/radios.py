"""What a radio cannot do of what an inventory asks, and the way round it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from inventories.model.band import Band, band_of, bands_of
from inventories.model.inventory import Inventory
from inventories.model.node import Radio
from inventories.model.phy import RADAR_CHANNELS, STANDARDS, bonded_channels
from playbooks.drivers.base import RADAR_DETECTION, DetectedRadio
from playbooks.drivers.known_limits import IGNORES_RATE_MASK, fixed_mcs_fault, mode_fault
from playbooks.node.problem import Problem
from playbooks.node.reading.facts import Facts

MODE_NAMES = {"ibss": "IBSS", "mesh": "802.11s"}
LOCKED_DOMAIN = "98"
"""The kernel's name for the overlap of a card's own country with another. `iw reg set` no longer works."""


def choose_mode(inventory: Inventory, radios: Iterable[DetectedRadio], *, prefer: str = "ibss") -> str:
    """Return the mode that the inventory names or, for `auto`, the one in which most radios work."""
    if inventory.mode != "auto":
        return inventory.mode
    if inventory.encryption == "sae":
        return "mesh"
    radios, bands = list(radios), bands_of(inventory).values()
    if (
        inventory.radar
        and RADAR_CHANNELS & set(inventory.channels)
        and any(r.radar_widths_mhz for r in radios)
    ):
        return "mesh"
    # OpenWrt has moved to 802.11s, and few radios run IBSS beside an access point.
    if any(radio.access_point or radio.driver.interface_owner for radio in radios):
        prefer = "mesh"

    def merit(mode: str) -> tuple[int, int, bool]:
        able = [r for r in radios if mode in r.modes and not mode_fault(r.kernel_driver, mode)]
        offered = [
            band.phy.standard in (r.standards(band.phy.ghz, mode) or ()) for r in able for band in bands
        ]
        return len(able), sum(offered), mode == prefer

    return max(MODE_NAMES, key=merit)


def country_pending(inventory: Inventory, facts: Facts) -> bool:
    """Say whether the deploy will change the regulatory domain, and with it the radios' channels."""
    return facts.country is not None and inventory.country not in (None, facts.country)


def channel_obstacle(
    inventory: Inventory, facts: Facts, radio: DetectedRadio, channel: int, width_mhz: int | None = None
) -> str | None:
    """Return why a radio may not start a network on a channel, as far as is known before a deploy."""
    width_mhz = width_mhz or band_of(inventory, channel).phy.width_mhz
    parts = bonded_channels(channel, width_mhz)
    # Another country may open a channel, but it adds no hardware and moves no access point.
    if channel in (radio.channels or ()) and country_pending(inventory, facts):
        radio = replace(radio, channels={c: RADAR_DETECTION if c in RADAR_CHANNELS else None for c in parts})
    why = radio.forbids(channel, width_mhz)
    if not (inventory.radar and why and why.endswith(RADAR_DETECTION)):
        return why
    if lack := _radar_obstacle(inventory, facts, radio, width_mhz):
        return f"{why}, but {lack}"
    return radio.forbids(channel, width_mhz, radar=True)


def rule_obstacle(inventory: Inventory, facts: Facts, channel: int) -> str | None:
    """Return why the country keeps a node off a channel that its kernel allows. The node's rules count."""
    node = inventory.nodes[facts.node]
    if not (inventory.country and (inventory.radar or inventory.outdoor or node.outdoor)):
        return None
    from inventories.regulatory.channels import unenforced_refusal, with_reported

    own = with_reported(inventory, facts.sections["iw reg"])
    return unenforced_refusal(own, node, band_of(inventory, channel), channel) or None


def _radar_obstacle(inventory: Inventory, facts: Facts, radio: DetectedRadio, width_mhz: int) -> str | None:
    if not radio.radar_widths_mhz:
        return f"{_with_driver('the card', radio)} has none in 802.11s"
    if width_mhz not in radio.radar_widths_mhz:
        return f"{_with_driver('the card', radio)} has none at {width_mhz} MHz"
    if inventory.country is None:
        return "that needs `country`"
    if inventory.mode == "ibss":
        return "that needs `mode: mesh`"
    return radio.driver.radar_obstacle(radio, facts.sections)


def legal_power_dbm(
    inventory: Inventory, facts: Facts, radio: DetectedRadio, channel: int, asked_dbm: int | None
) -> int | None:
    """Return the power that was asked for, or the channel's limit if that is lower. The card's own counts."""
    if asked_dbm is None:
        return None
    limit_dbm = None if country_pending(inventory, facts) else radio.limits_dbm.get(channel)
    if limit_dbm is None and inventory.country:
        from inventories.regulatory.power import power_limit_dbm

        limit_dbm = power_limit_dbm(inventory, channel)
    return asked_dbm if limit_dbm is None else min(asked_dbm, int(limit_dbm))


def radio_problems(
    inventory: Inventory, facts: Facts, radio: Radio, found: DetectedRadio, mode: str, channels: Iterable[int]
) -> Iterator[Problem]:
    """Yield what keeps a radio from starting a network on each of the channels."""
    channels = list(channels)
    if block := facts.rfkill(found):
        yield Problem(f"{radio.name} is {block}-blocked by rfkill", _unblocking(facts, block))
    yield from _mode_problems(inventory, radio.name, found, mode)
    yield from _access_point_problems(radio, found, mode)
    if inventory.encryption == "sae" and (why := found.driver.encryption_obstacle(found, facts.sections)):
        yield Problem(f"{radio.name} cannot use SAE: {why.rstrip('.')}.")
    obstacles = {channel: channel_obstacle(inventory, facts, found, channel) for channel in channels}
    allowed = [channel for channel, why in obstacles.items() if why is None]
    bands = {(band := band_of(inventory, channel)).name: band for channel in allowed}
    for band in bands.values():
        by_supplicant = [
            c
            for c in allowed
            if c in band.channels
            and (inventory.encryption == "sae" or found.needs_radar_detection(c, band.phy.width_mhz))
        ]
        if by_supplicant and not found.driver.interface_owner:
            yield from _supplicant_problems(band, by_supplicant)
        yield from _phy_problems(radio.name, found, mode, band)
    yield from _power_problems(inventory, facts, radio, found, allowed)
    ruled_out = {c: why for c in allowed if found.channels and (why := rule_obstacle(inventory, facts, c))}
    if ruled_out:
        listed = ", ".join(f"{channel} ({why})" for channel, why in ruled_out.items())
        is_all = len(ruled_out) == len(allowed)
        fix = "Choose other channels." if is_all else "Plans leave that out."
        yield Problem(
            f"in {inventory.country}, {radio.name} must keep off channel {listed}", fix, blocks=is_all
        )
    if forbidden := {channel: why for channel, why in obstacles.items() if why}:
        yield Problem(
            f"{radio.name} may not start a cell on channel "
            + ", ".join(f"{channel} ({why})" for channel, why in forbidden.items()),
            _channel_fix(inventory, facts, found),
        )


def _power_problems(
    inventory: Inventory, facts: Facts, radio: Radio, found: DetectedRadio, channels: list[int]
) -> Iterator[Problem]:
    asked_dbm = inventory.tx_power_dbm if radio.tx_power_dbm is None else radio.tx_power_dbm
    powers_dbm = {c: legal_power_dbm(inventory, facts, found, c, asked_dbm) for c in channels}
    if lowered := [f"{dbm} dBm on channel {c}" for c, dbm in powers_dbm.items() if dbm != asked_dbm]:
        cause = f"{radio.name} may not send with {asked_dbm} dBm, and gets the limit: {', '.join(lowered)}"
        yield Problem(cause, blocks=False)


def _supplicant_problems(band: Band, channels: list[int]) -> Iterator[Problem]:
    """Yield what Debian's wpa_supplicant lacks. OpenWrt's has patches for these."""
    standard = band.phy.standard
    if band.phy.ghz == "2.4" and max(band.widths_mhz) > 20:
        fix = f"If the deploy fails, set `width_mhz: 20` for {band.name}."
        yield Problem("wpa_supplicant 2.10 joins a mesh in 2.4 GHz only at 20 MHz", fix, blocks=False)
    # It takes the centre of any 40 MHz to be that of the lower half of 80 MHz.
    upper = [str(c) for c in channels if band.phy.ghz == "5" and c in bonded_channels(c, 80)[2:]]
    if upper and standard in ("802.11ac", "802.11ax") and 40 in band.widths_mhz:
        cause = f"at 40 MHz, wpa_supplicant 2.10 falls back to 802.11n on channel {', '.join(upper)}"
        yield Problem(cause, "Choose other channels or another width.", blocks=False)
    if standard == "802.11ax":
        fix = "Its links then carry less than planned: set an older `standard`."
        yield Problem("Debian's wpa_supplicant is built without 802.11ax", fix, blocks=False)


def _unblocking(facts: Facts, block: str) -> str:
    if block == "hard":
        return "Turn on its switch, or enable it in firmware."
    if "raspi-config" in facts.tools:
        return "A Raspberry Pi blocks Wi-Fi again at each boot until you set a country in `raspi-config`."
    return "Run `rfkill unblock wifi`."


def _mode_problems(inventory: Inventory, name: str, found: DetectedRadio, mode: str) -> Iterator[Problem]:
    other = next((each for each in MODE_NAMES if each != mode and each in found.modes), None)
    fix = f"Set `mode: {other}` if all radios have that, or use another radio."
    if other is None or inventory.encryption == "sae":
        fix = "Use another radio." if other is None else "SAE needs it: use another radio, or no encryption."
    if mode not in found.modes:
        yield Problem(f"{name} has no {MODE_NAMES[mode]} mode", fix)
    elif fault := mode_fault(found.kernel_driver, mode):
        yield Problem(f"{_with_driver(name, found)} {fault}", fix, blocks=False)


def _access_point_problems(radio: Radio, found: DetectedRadio, mode: str) -> Iterator[Problem]:
    beside = found.access_point
    if beside is None or beside.channel is None:
        if radio.access_point:
            yield Problem(f"{radio.name} has `access_point: true`, but runs none now", blocks=False)
    elif not beside.allows_mesh:
        fix = "Stop the access point, or use another radio."
        yield Problem(f"{radio.name} cannot run a mesh beside its access point {beside.interface}", fix)
    elif mode != "mesh" and not beside.movable:
        yield Problem(f"{radio.name} cannot run IBSS beside its access point", "Set `mode: mesh`.")


def _phy_problems(name: str, found: DetectedRadio, mode: str, band: Band) -> Iterator[Problem]:
    phy, name = band.phy, _with_driver(name, found)
    if phy.is_fixed and found.rate_limit:
        fix = "Set `mcs: auto`, and no `rate_mbps`, to leave rate control on."
        yield Problem(f"{name} {found.rate_limit}", fix, blocks=found.rate_limit != IGNORES_RATE_MASK)
    elif fault := fixed_mcs_fault(found.kernel_driver, phy, found.standards(phy.ghz, mode) or ()):
        yield Problem(f"{name} {fault[0]}", fault[1], blocks=False)
    if phy.has_short_slot and found.always_uses_supplicant and not band.link_quality:
        cause = (
            f"wpa_supplicant keeps {name} to the long slot, so links in 2.4 GHz carry less than by default"
        )
        yield Problem(cause, "Run `testbed survey`.", blocks=False)
    if phy.rate_mbps and found.rates_mbps is not None and phy.rate_mbps not in found.rates_mbps:
        yield Problem(f"{name} has no rate of {phy.rate_mbps:g} Mbit/s", "Change rate_mbps.")
    if STANDARDS[phy.standard].rates_mbps or mode not in found.modes:
        return
    if not found.driver.has_mcs:
        yield Problem(
            f"driver {found.driver.name} cannot set {name} to {phy.standard}", "Use 802.11a, b or g."
        )
    elif (offered := found.standards(phy.ghz, mode)) is not None and phy.standard not in offered:
        fix = f"Set `standard: {offered[-1]}` for {band.name}" if offered else "Use another radio"
        if "mesh" in found.modes and phy.standard in (found.standards(phy.ghz, "mesh") or ()):
            fix += ", or `mode: mesh`"
        yield Problem(f"{name} has no {phy.standard} in {MODE_NAMES[mode]} on {phy.ghz} GHz", f"{fix}.")
    elif can := (found.bands or {}).get(phy.ghz):
        if (width_mhz := max(band.widths_mhz)) > can.max_width_mhz:
            fix = f"Set `width_mhz: {can.max_width_mhz}` for {band.name}."
            yield Problem(f"{name} has no channels of {width_mhz} MHz on {phy.ghz} GHz", fix)
        if phy.streams > can.streams:
            fix = f"Set `streams: {can.streams}` for {band.name}."
            # With rate control on, the streams only raise the capacity that plans assume.
            yield Problem(f"{name} has fewer than {phy.streams} spatial streams", fix, blocks=phy.is_fixed)


def _channel_fix(inventory: Inventory, facts: Facts, found: DetectedRadio) -> str:
    if pinned := found.pinned_channel:
        return f"Give the radio `channel: {pinned}` and list that channel, or move the access point."
    allowed = [c for c in inventory.channels if not channel_obstacle(inventory, facts, found, c)]
    fix = f"Give the radio `channels: {allowed}`" if allowed else "Choose other channels"
    if not inventory.radar and found.radar_widths_mhz and RADAR_CHANNELS & set(inventory.channels):
        fix += ", or set `radar: true`"
    if found.own_country not in (None, facts.country):
        own = f"The card has its own regulatory domain ({found.own_country}), which `country` may not open."
        return f"{fix}. {own}"
    if country_pending(inventory, facts):
        return f"{fix}."
    return f"{fix}, or set `country` if the node's regulatory domain ({facts.country}) is wrong."


def _with_driver(name: str, found: DetectedRadio) -> str:
    return f"{name} ({found.kernel_driver})" if found.kernel_driver else name
