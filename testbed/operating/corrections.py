"""What the loop has learnt of signals and capacities. It plans with that in place of the inventory's own."""

import hashlib
from typing import Self

from pydantic import Field

from inventories.amend import with_band_keys
from inventories.model.band import Band, bands_of
from inventories.model.fields import LinkQuality, Propagation, Signal
from inventories.model.inventory import Inventory
from inventories.model.topology import topology
from measurements.feedback.short_hops import Observation, ShortHop, feed_back
from measurements.store.stored_model import StoredModel

KEPT_ROUNDS = 48
"""A link that plans avoid can never show that it has recovered, so its correction lapses."""


class LearntQuality(StoredModel):
    quality: LinkQuality = Field(alias="quality")
    round: int | None = Field(None, alias="round")
    """That in which it was corrected. None for the inventory's own."""


class BandCorrections(StoredModel):
    signals: tuple[Signal, ...] | None = Field(None, alias="signals")
    propagation: Propagation | None = Field(None, alias="propagation")
    adjacent_leakage: float | None = Field(None, alias="adjacent_leakage")
    link_quality: tuple[LearntQuality, ...] = Field((), alias="link_quality")


class Corrections(StoredModel):
    basis: str = Field("", alias="basis")
    """A hash of what the inventory said of the air. After a new survey, the corrections no longer apply."""
    bands: dict[str, BandCorrections] = Field({}, alias="bands")

    def apply_to(self, inventory: Inventory, round: int) -> Inventory:
        if not self.bands or self.basis != _basis(inventory):
            return inventory
        keys = {
            name: {
                "signals": self.bands[name].signals,
                "propagation": self.bands[name].propagation,
                "adjacent_leakage": self.bands[name].adjacent_leakage,
                "link_quality": tuple(one.quality for one in self._in_force(band, round)),
            }
            for name, band in bands_of(inventory).items()
        }
        return with_band_keys(_with_listed_links(inventory), keys)

    def after(
        self, inventory: Inventory, observation: Observation, round: int
    ) -> tuple[Self, list[ShortHop]]:
        """Return the corrections after one more measurement, and the hops that fell short in it."""
        if not observation.links:
            return self, []
        known = self if self.basis == _basis(inventory) else type(self)()
        before = known.apply_to(inventory, round) if known.bands else _with_listed_links(inventory)
        (short_hops,), corrected, _ = feed_back(before, [observation])
        if corrected is before:
            return known, short_hops
        bands = {}
        for (name, band), own in zip(bands_of(corrected).items(), bands_of(inventory).values(), strict=True):
            rounds = {one.quality: one.round for one in known._in_force(own, round)}
            qualities = tuple(LearntQuality(quality=q, round=rounds.get(q, round)) for q in band.link_quality)
            bands[name] = BandCorrections(
                signals=band.signals,
                propagation=band.propagation,
                adjacent_leakage=band.adjacent_leakage,
                link_quality=qualities,
            )
        return type(self)(basis=_basis(inventory), bands=bands), short_hops

    def _in_force(self, band: Band, round: int) -> list[LearntQuality]:
        """Return a band's link qualities. In place of one that has lapsed comes the inventory's own."""
        own = {(q.source, q.target): LearntQuality(quality=q) for q in band.link_quality}
        if band.name not in self.bands:
            return list(own.values())
        found = (
            one
            if one.round is None or round < one.round + KEPT_ROUNDS
            else own.get((one.quality.source, one.quality.target))
            for one in self.bands[band.name].link_quality
        )
        return [one for one in found if one]


def _with_listed_links(inventory: Inventory) -> Inventory:
    """The nodes are set up for the inventory's links, so fresh signals must neither add nor remove any."""
    bands = bands_of(inventory)
    return with_band_keys(
        inventory, {name: {"links": tuple(topology(inventory, b).links)} for name, b in bands.items()}
    )


def _basis(inventory: Inventory) -> str:
    air = [
        (
            name,
            band.phy,
            band.given_capacity_mbps,
            band.range_m,
            band.links,
            band.link_quality,
            band.signals,
            band.propagation,
            band.adjacent_leakage,
        )
        for name, band in bands_of(inventory).items()
    ]
    places = [(name, node.position) for name, node in inventory.nodes.items()]
    return hashlib.sha256(repr((air, places)).encode()).hexdigest()[:16]
