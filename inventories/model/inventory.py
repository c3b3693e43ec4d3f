"""The typed inventory."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import ModelWrapValidatorHandler, ValidationError, model_validator

from inventories.base.errors import InputError
from inventories.base.validation_errors import ValidationIssuesError, issues_in
from inventories.model.band import band_of, channels_of_band, declared_bands
from inventories.model.capacity import default_capacity_mbps
from inventories.model.cross_checks import inconsistencies
from inventories.model.fields import InventoryFields
from inventories.model.node import Radio
from inventories.model.phy import STANDARDS, bonded_channels


class Inventory(InventoryFields):
    """A testbed: its nodes and radios, who reaches whom, and the traffic to carry."""

    @model_validator(mode="wrap")
    @classmethod
    def _complete_and_check(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            inventory = validate(given)
        except ValidationError as error:
            raise ValidationIssuesError(issues_in(error)) from None
        bands, fields = list(declared_bands(inventory).values()), inventory.__dict__
        fields["channels"] = inventory.channels or tuple(dict.fromkeys(c for b in bands for c in b.channels))
        if (found := ValidationIssuesError(inconsistencies(inventory))).issues:
            raise found
        if not inventory.bands:
            (band,) = bands
            fields["standard"], fields["rate_mbps"] = band.phy.standard, band.phy.rate_mbps
            fields["capacity_mbps"] = band.capacity_mbps if len(band.widths_mhz) == 1 else None
        return inventory

    def replace(self, **changes: Any) -> Self:
        """Return a checked copy with some fields changed. None puts a field back to its default."""
        fields = dict(self.__dict__)
        if "bands" in changes:
            fields["channels"] = None
        timing = {"bands", "width_mhz", "mcs", "streams", "rts_threshold", "mode", "encryption"}
        if not self.bands and changes.keys() & timing:
            # What was filled in for the old settings must not pass for the user's choice.
            (band,) = declared_bands(self).values()
            if self.capacity_mbps == default_capacity_mbps(band.phy, self.rts_threshold):
                fields["capacity_mbps"] = None
            if self.rate_mbps == STANDARDS[band.phy.standard].default_rate_mbps:
                fields["rate_mbps"] = None
        return self.model_validate(fields | changes)

    def usable_channels(self, radio: Radio) -> tuple[int, ...]:
        """Return the channels that a plan may give this radio."""
        own = (radio.channel,) if radio.channel is not None else radio.channels
        return tuple(c for c in channels_of_band(self, radio) if own is None or c in own)

    def foreign_share(self, node: str, channel: int) -> float:
        """Return the share of a channel's airtime that other networks take at a node.

        A wide channel is as busy as the busiest of its parts. The clients of an access point count on every
        channel that its radio may be given.
        """
        share = 0.0
        if shares := self.foreign_load | self.nodes[node].foreign_load:
            parts = bonded_channels(channel, band_of(self, channel).phy.width_mhz)
            share = max(shares.get(part, 0.0) for part in parts)
        clients = [
            radio.access_point_load
            for radio in self.nodes[node].radios
            if radio.access_point_load and channel in self.usable_channels(radio)
        ]
        return min(1.0, share + max(clients, default=0.0))


def at_widths(inventory: Inventory, widths_mhz: Mapping[str, int]) -> Inventory:
    """Return the inventory with each named band held to one of its widths, as a plan has chosen."""
    bands = declared_bands(inventory)
    for name, width_mhz in widths_mhz.items():
        if name not in bands or width_mhz not in bands[name].widths_mhz:
            raise InputError(f"{inventory.name} has no band {name} with a width of {width_mhz} MHz.")
    chosen = {name: width for name, width in widths_mhz.items() if len(bands[name].widths_mhz) > 1}
    if not chosen:
        return inventory
    if not inventory.bands:
        return inventory.replace(width_mhz=next(iter(chosen.values())))
    narrowed = {
        name: inventory.bands[name].model_copy(update={"width_mhz": width, "channels": bands[name].channels})
        for name, width in chosen.items()
    }
    return inventory.replace(bands=inventory.bands | narrowed, channels=inventory.channels)
