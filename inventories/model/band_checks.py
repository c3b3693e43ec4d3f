"""The rules that tie a band's standard to its channels, widths and rates."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from inventories.base.validation_errors import Place, ValidationIssue
from inventories.model.band import Band, declared_bands, setting
from inventories.model.fields import BandSettings, InventoryFields
from inventories.model.phy import CHANNELS, STANDARDS, ghz_of

Numbered = Iterable[tuple[str | int, int]]
"""Channels, each after its key or index in the file."""


def band_issues(inventory: InventoryFields) -> Iterator[ValidationIssue]:
    owners: dict[int, str] = {}
    for name, band in declared_bands(inventory).items():
        settings = inventory.bands.get(name, BandSettings())
        place: Place = ("bands", name) if inventory.bands else ()
        if inventory.bands and setting(inventory, settings, "standard") is None:
            yield ValidationIssue(place, "'standard' is missing. Add it.")
            continue
        yield from channel_issues(inventory, (*place, "channels"), enumerate(band.channels), name)
        for key, cause in _phy_faults(inventory, settings, band):
            yield ValidationIssue((key,) if getattr(settings, key) is None else (*place, key), cause)
        for index, channel in enumerate(band.channels):
            if owners.setdefault(channel, name) != name:
                cause = f"channel {channel} is also in the band {owners[channel]}. Remove one."
                yield ValidationIssue((*place, "channels", index), cause)
    for index, channel in enumerate(inventory.channels if inventory.bands and owners else ()):
        if channel not in owners:
            yield ValidationIssue(("channels", index), f"channel {channel} is in none of the bands.")


def channel_issues(
    inventory: InventoryFields, place: Place, channels: Numbered, band_name: str | None = None
) -> Iterator[ValidationIssue]:
    """Yield the channels that are repeated, or that the named band, or every band, cannot have."""
    bands = [band for name, band in declared_bands(inventory).items() if band_name in (None, name)]
    seen = set()
    for key, channel in channels:
        band = max(bands, key=lambda band: band.phy.ghz == ghz_of(channel))
        if channel in seen:
            yield ValidationIssue((*place, key), f"channel {channel} is repeated. Remove one.")
        elif channel not in STANDARDS[band.phy.standard].channels(band.phy.ghz):
            yield ValidationIssue((*place, key), _explain_channel(channel, band))
        seen.add(channel)


def _explain_channel(channel: int, band: Band) -> str:
    name, ghz = band.phy.standard, ghz_of(channel)
    valid = STANDARDS[name].channels(band.phy.ghz)
    if channel not in CHANNELS[ghz] or ghz == band.phy.ghz:
        return (
            f"{name} has no channel {channel}. The nearest is {min(valid, key=lambda c: abs(c - channel))}."
        )
    if ghz in STANDARDS[name].widths_mhz:
        return (
            f"channel {channel} is in the {ghz} GHz band, and the others are in {band.phy.ghz} GHz. "
            "Give each its own entry under `bands`."
        )
    other = next(other for other, standard in STANDARDS.items() if ghz in standard.widths_mhz)
    return (
        f"channel {channel} is in the {ghz} GHz band, but {name} uses {band.phy.ghz} GHz. "
        f"Choose from {valid[0]} to {valid[-1]}, or set `standard: {other}`."
    )


def _phy_faults(inventory: InventoryFields, settings: BandSettings, band: Band) -> Iterator[tuple[str, str]]:
    """Yield each key that does not fit the band's standard, with the cause."""
    phy, standard = band.phy, STANDARDS[band.phy.standard]
    mcs, streams = setting(inventory, settings, "mcs"), setting(inventory, settings, "streams")
    widths = standard.widths_mhz[phy.ghz]
    if unknown := [width for width in band.widths_mhz if width not in widths]:
        yield (
            "width_mhz",
            f"{phy.standard} has no width of {unknown[0]} MHz in {phy.ghz} GHz. {_choose(widths)}",
        )
        return
    if len(band.widths_mhz) > 1 and band.given_capacity_mbps:
        yield "capacity_mbps", "holds for one width only. Remove it, or give one width."
    if standard.rates_mbps:
        if isinstance(mcs, int):
            yield "mcs", f"{phy.standard} has no MCS. Give `rate_mbps`, or `mcs: auto` for rate control."
        if mcs == "auto" and setting(inventory, settings, "rate_mbps"):
            yield (
                "rate_mbps",
                "fixes the rate, and `mcs: auto` leaves it to rate control. Remove one of them.",
            )
        if (streams or 1) > 1:
            yield "streams", f"{phy.standard} has one stream only."
        if phy.rate_mbps and phy.rate_mbps not in standard.rates_mbps:
            choices = _choose(standard.rates_mbps)
            yield "rate_mbps", f"{phy.standard} has no rate of {phy.rate_mbps:g} Mbit/s. {choices}"
        return
    if setting(inventory, settings, "rate_mbps"):
        yield "rate_mbps", f"the rate of {phy.standard} is set by `mcs`. Give that instead."
    if phy.streams > 4:
        yield "mcs", f"{phy.standard} has MCS 0 to 31 here, not {mcs}."
    elif streams not in (None, phy.streams):
        yield "streams", f"MCS {mcs} of {phy.standard} means {phy.streams} streams, not {streams}."
    for width_mhz in band.widths_mhz:
        if phy.mcs not in (None, *(valid := replace(phy, width_mhz=width_mhz).valid_mcs)):
            yield (
                "mcs",
                f"{phy.standard} has no MCS {mcs} at {width_mhz} MHz with these streams. {_choose(valid)}",
            )
            return


def _choose(values: Iterable[float]) -> str:
    return f"Choose from: {', '.join(f'{value:g}' for value in values)}."
