"""Which hops carried less than the planner's model allows, and the capacities with which it would have known.

Each capacity follows from the measurement and not from the one before, so repeating a round changes nothing.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from inventories.amend import with_band_keys
from inventories.model.band import Band, bands_of
from inventories.model.capacity import datagram_share, default_capacity_mbps, share_left
from inventories.model.fields import LinkQuality
from inventories.model.inventory import Inventory
from inventories.model.phy import STANDARDS
from measurements.feedback.fresh_signals import with_estimated_signals, with_fresh_signals
from measurements.feedback.hop_loads import MIN_FRAMES, ChannelHop, PathLoad, hop_loads
from measurements.feedback.modelled_airtime import HOLDS, ModelledAirtime
from measurements.store.readings import LinkReading
from planner.plan import Plan

_SLOW = 0.8
"""A hop is slow if its rate and its retries leave less than this share of its assumed capacity."""
_MAX_QUEUE_LOSS = 0.03
_MIN_CAPACITY_SHARE = 0.01

ShortfallCause = Literal["failed frames", "retries", "low rate", "no airtime"]


class ShortHop(NamedTuple):
    source: str
    target: str
    channel: int
    cause: ShortfallCause
    handed_mbps: float
    carried_mbps: float
    retries_percent: float | None
    """Retries for every 100 frames."""
    failed_percent: float | None
    tx_rate_mbps: float | None
    signal_dbm: float | None
    assumed_mbps: float | None
    """The capacity that the plan counted on."""
    capacity_mbps: float | None
    """That on which the next plan will count. None if the two nodes no longer link."""


class Observation(NamedTuple):
    """One measurement under one plan."""

    plan: Plan
    paths: Sequence[PathLoad]
    links: Sequence[LinkReading]


class Feedback(NamedTuple):
    short_hops: list[list[ShortHop]]
    """For each observation, the one that lost most first."""
    inventory: Inventory
    """The very one that was given, if there is nothing to correct."""
    estimated_signals: int = 0
    """How many of its signals were estimated from distances, as it had none."""


def feed_back(
    inventory: Inventory, observations: Sequence[Observation], more_links: Iterable[LinkReading] = ()
) -> Feedback:
    """Name the hops that fell short, and correct the inventory. Of `more_links`, only the signals count."""
    verdicts = [_Verdict(inventory, observation) for observation in observations]
    links = [*more_links, *(link for observation in observations for link in observation.links)]
    corrected, estimates = with_fresh_signals(inventory, links), 0
    if any(verdict.blamed for verdict in verdicts):
        corrected, estimates = with_estimated_signals(corrected, links)
    for verdict in verdicts:
        corrected = verdict.correct(corrected)
    return Feedback([verdict.short_hops(corrected) for verdict in verdicts], corrected, estimates)


class _Verdict:
    """One observation against the inventory. No hop is blamed where the model itself expects overload."""

    def __init__(self, inventory: Inventory, observation: Observation) -> None:
        self._plan = observation.plan
        self._links = {(link.source, link.target, link.channel): link for link in observation.links}
        self._loads = hop_loads(observation.paths, self._links)
        self._losing: list[ChannelHop] = []
        self.blamed: list[ChannelHop] = []
        """The hops that lost traffic, and those whose slowness took airtime from them or from TCP."""
        if not self._loads:
            return
        self._assumed = assumed = ModelledAirtime(inventory, self._plan, self._loads)
        judged = [hop for hop in assumed.hops if not assumed.is_overloaded(hop)]
        self._losing = [h for h in judged if assumed.is_losing(h) and _is_certain(assumed, self._links[h], h)]
        suspects = {rival for hop in self._losing for rival in assumed.rivals(hop)}
        for path in observation.paths:
            if path.is_tcp and path.delivered_mbps < HOLDS * path.offered_mbps:
                suspects.update(path.hops)
        slow = [hop for hop in judged if hop in suspects and self._is_slow(assumed, hop)]
        self.blamed = list(dict.fromkeys(self._losing + slow))

    def _shown_mbps(self, hop: ChannelHop) -> float:
        return _shown_mbps(self._assumed.band(hop), self._links[hop])

    def _is_slow(self, model: ModelledAirtime, hop: ChannelHop) -> bool:
        return self._shown_mbps(hop) < _SLOW * model.capacity_mbps[hop]

    def _model(self, inventory: Inventory) -> ModelledAirtime:
        is_same = inventory is self._assumed.inventory
        return self._assumed if is_same else ModelledAirtime(inventory, self._plan, self._loads)

    def correct(self, inventory: Inventory) -> Inventory:
        """Change the capacities by as much as the inventory and its fresh signals fail to explain."""
        if not self._loads:
            return inventory
        model = self._model(inventory)
        # A hop that is no link any more has taken airtime from its rivals, and will not do so again.
        unexplained = [
            hop
            for hop in self.blamed
            if self._assumed.rivals(hop) <= model.hops.keys() and not model.is_overloaded(hop)
        ]
        lowered = {hop: self._shown_mbps(hop) for hop in unexplained if self._is_slow(model, hop)}
        # A hop that gives up on frames holds at no load, so the next plan should need it as little as can be.
        lowered |= {
            hop: min(mbps, model.carried_mbps(hop))
            for hop, mbps in lowered.items()
            if _gives_up(self._links[hop])
        }
        model = self._model(_with_capacities(inventory, lowered))
        # What rates and retries do not explain is put down to the hops whose queues overflowed.
        full = [
            hop
            for hop in self._losing
            if hop in unexplained
            and hop in model.hops
            and _queue_loss(model, self._links[hop], hop) > _MAX_QUEUE_LOSS
        ]
        changes = {
            hop: mbps
            for hop in full
            if (mbps := model.fitted_mbps(hop, full)) < HOLDS * model.capacity_mbps[hop]
        }
        return _with_capacities(model.inventory, _proven_too_low(model) | changes)

    def short_hops(self, corrected: Inventory) -> list[ShortHop]:
        if not self.blamed:
            return []
        model = self._model(corrected)
        short = [_described(hop, self._assumed, model, self._links[hop]) for hop in self.blamed]
        if self._losing:  # a hop that lost nothing and needs no correction only suffered from the others
            short = [one for one in short if one[:3] in self._losing or one.capacity_mbps != one.assumed_mbps]
        return sorted(short, key=lambda hop: hop.carried_mbps - hop.handed_mbps)


def _is_certain(model: ModelledAirtime, link: LinkReading, hop: ChannelHop) -> bool:
    """A few frames lost of a trickle prove nothing. A hop that sent none of a real load is dead."""
    frames, share = link.frames or 0, model.carried_mbps(hop) / model.handed_mbps(hop)
    if frames >= MIN_FRAMES:
        return True
    return share < 0.5 and model.handed_mbps(hop) >= _MIN_CAPACITY_SHARE * model.capacity_mbps[hop]


def _gives_up(link: LinkReading) -> bool:
    return (link.failed or 0) > (1 - HOLDS) * (link.frames or 0)


def _queue_loss(model: ModelledAirtime, link: LinkReading, hop: ChannelHop) -> float:
    """Return the share of a hop's load that its radio never tried to send."""
    acknowledged = 1 - (link.failed or 0) / (link.frames or 1)
    return 1 - model.carried_mbps(hop) / model.handed_mbps(hop) / acknowledged if acknowledged > 0 else 1


def _rate_share(band: Band, link: LinkReading) -> float:
    """Return what is left of the band's best capacity at the rate that the radio chose."""
    if band.phy.is_fixed or not link.tx_rate_mbps:
        return 1
    if rates_mbps := STANDARDS[band.phy.standard].rates_mbps:
        rate_mbps = min(rates_mbps, key=lambda mbps: abs(mbps - (link.tx_rate_mbps or 0)))
        slower = replace(band.phy, rate_mbps=rate_mbps)
        return default_capacity_mbps(slower, band.rts_threshold) / default_capacity_mbps(
            band.phy, band.rts_threshold
        )
    return min(1, link.tx_rate_mbps / band.phy.data_rate_mbps)  # aggregates leave little fixed overhead


def _retry_share(band: Band, link: LinkReading) -> float:
    """Return what retries leave of a capacity."""
    frames, failed = link.frames or 0, link.failed or 0
    success = max(0, frames - failed) / ((frames + (link.retries or 0)) or 1)
    return share_left(band.phy, success)


def _shown_mbps(band: Band, link: LinkReading) -> float:
    """Return what a hop would carry alone, by its rate and its retries."""
    if (link.frames or 0) < MIN_FRAMES:
        return np.inf
    best_mbps = default_capacity_mbps(band.phy, band.rts_threshold) * _datagram_share(band)
    return best_mbps * _rate_share(band, link) * _retry_share(band, link)


def _datagram_share(band: Band) -> float:
    return datagram_share(band.phy, band.rts_threshold, band.datagram_bytes)


def _proven_too_low(model: ModelledAirtime) -> dict[ChannelHop, float]:
    """Return higher capacities for the listed directions that have carried more than theirs allow."""
    raised = {}
    for hop in filter(model.is_underrated, model.hops):
        band, mbps = model.band(hop), model.capacity_mbps[hop] * model.carried_use(hop)
        listed = _listed(band).get(hop[:2])
        if listed and listed.capacity_mbps and listed.capacity_mbps * _datagram_share(band) < HOLDS * mbps:
            raised[hop] = mbps
    return raised


def _listed(band: Band) -> dict[tuple[str, str], LinkQuality]:
    return {(quality.source, quality.target): quality for quality in band.link_quality}


def _with_capacities(inventory: Inventory, capacities_mbps: Mapping[ChannelHop, float]) -> Inventory:
    """A band that still offers several widths gets none, as a capacity holds for one width."""
    keys = {}
    for name, band in bands_of(inventory).items():
        listed = _listed(band)
        own = [(hop, mbps) for hop, mbps in capacities_mbps.items() if hop[2] in band.channels]
        if not own or len(band.widths_mhz) > 1:
            continue
        # Of a direction that was used on two channels, the lower capacity counts.
        for (source, target, _), mbps in sorted(own, key=lambda entry: -entry[1]):
            share = np.clip(mbps / _datagram_share(band) / band.capacity_mbps, _MIN_CAPACITY_SHARE, 1)
            old = listed.get((source, target)) or LinkQuality(source=source, target=target)
            listed[source, target] = old.model_copy(
                update={"capacity_mbps": round(float(share) * band.capacity_mbps, 2)}
            )
        keys[name] = {"link_quality": tuple(listed.values())}
    return with_band_keys(inventory, keys) if keys else inventory


def _described(
    hop: ChannelHop, assumed: ModelledAirtime, corrected: ModelledAirtime, link: LinkReading
) -> ShortHop:
    def percent(count: int | None) -> float | None:
        return None if count is None or not link.frames else round(100 * count / link.frames, 1)

    band, capacity_mbps = assumed.band(hop), corrected.capacity_mbps.get(hop)
    cause: ShortfallCause = "no airtime"
    if _gives_up(link):
        cause = "failed frames"
    elif _shown_mbps(band, link) < _SLOW * assumed.capacity_mbps[hop]:
        cause = "low rate" if _rate_share(band, link) < _retry_share(band, link) else "retries"
    return ShortHop(
        *hop,
        cause,
        handed_mbps=round(assumed.handed_mbps(hop), 3),
        carried_mbps=round(assumed.carried_mbps(hop), 3),
        retries_percent=percent(link.retries),
        failed_percent=percent(link.failed),
        tx_rate_mbps=link.tx_rate_mbps,
        signal_dbm=link.signal_dbm,
        assumed_mbps=round(assumed.capacity_mbps[hop], 2),
        capacity_mbps=None if capacity_mbps is None else round(capacity_mbps, 2),
    )
