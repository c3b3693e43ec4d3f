"""What a receiver is expected to make of a signal. The lab's medium knows nothing of this."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inventories.model.band import Band
from inventories.model.capacity import datagram_share, default_capacity_mbps, exchange, share_left
from inventories.model.detection import Detection, Levels, chance, fit_detection, undo_selection
from inventories.model.inventory import Inventory
from inventories.model.phy import STANDARDS, PhyMode
from inventories.model.signals import signal_table

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

DRIFT_DB = 2.0
"""How far a pair's mean signal is expected to move between a survey and the use of a plan."""
MIN_SUCCESS = 0.5
"""Below this chance for each try, a link loses frames in spite of its retries."""
_MARGIN_DB = 1.25
"""Links are rated as if their signals were this much weaker."""
_RATE_CONTROL_EFFICIENCY = 0.99
"""Rate control spends airtime on probing, and on rates that have ceased to be the best."""
_RATE_CONTROL_LAG_DB = 0.5
"""Below the top rate, it does as the best rate would with this much less signal."""
_RATE_CONTROL_MARGIN_SHARE = 0.25
"""A falling SNR costs rate control little, as it steps down. Only detection needs the whole margin."""
_MAX_LINKS = 2500
"""The work of planning grows with the square of this."""
_SHARPNESS_DB = 0.7
"""Even without fading, the chance of decoding rises over a span of signal."""
_UNMEASURED_ABOVE_DETECTION_DB = 25

# The standard's minimum sensitivities, less the noise figure of 10 dB and 4 of the 5 dB of margin in them.
_OFDM_SNR_DB = {6: 5, 9: 6, 12: 8, 18: 10, 24: 13, 36: 17, 48: 21, 54: 22}
_MCS_SNR_DB = (5, 8, 10, 13, 17, 21, 22, 23, 28, 30, 33, 35)
_DSSS_SNR_DB = {1: 2, 2: 4, 5.5: 7, 11: 10}
_FASTEST_ACK_SNR_DB = _OFDM_SNR_DB[24] - 2
"""Acknowledgements go at 24 Mbit/s at most, and are short."""


class HopRates(NamedTuple):
    """How each of some hops works alone, at its fixed rate or at the one that rate control should find."""

    capacity_mbps: Floats
    success: Floats
    """The chance that a try is acknowledged."""
    needed_snr_db: Floats
    exposed_us: Floats
    total_us: Floats
    datagram_share: Floats
    """What the band's datagram size leaves of the capacity."""


def needed_snr_db(phy: PhyMode) -> float:
    """Return the ratio of signal to noise and interference at which half of the full frames are decoded."""
    if phy.rate_mbps is not None:
        return (_DSSS_SNR_DB if phy.kind == "DSSS" else _OFDM_SNR_DB)[phy.rate_mbps]  # type: ignore[index]
    assert phy.mcs is not None
    return _MCS_SNR_DB[phy.mcs] + 10 * math.log10(phy.streams)


def needed_ack_snr_db(data_snr_db: Floats) -> Floats:
    return np.minimum(data_snr_db - 2, _FASTEST_ACK_SNR_DB)


class Reception:
    """The signals of one band. Nodes are numbered in the inventory's order."""

    def __init__(self, inventory: Inventory, band: Band) -> None:
        self.names, self.band = list(inventory.nodes), band
        self.senders, self.receivers, dbm = signal_table(inventory, band)
        measured_dbm = np.array([signal.dbm for signal in band.signals or ()])
        delivery = np.array([signal.delivery for signal in band.signals or ()], float)
        self.detection: Detection = fit_detection(measured_dbm, delivery, band)
        self.dbm: Floats = dbm
        self._delivery = np.ones(len(dbm))
        if band.signals:
            self.dbm = dbm + undo_selection(measured_dbm, delivery, self.detection) - measured_dbm
            self._delivery = np.where(np.isnan(delivery) | (dbm > measured_dbm), 1, delivery)
        self.widening_db = 10 * math.log10(band.phy.width_mhz / 20)
        self.noise_dbm = band.noise_dbm + self.widening_db
        """In the band's whole width."""
        self.fading_db = math.hypot(self.detection.fading_db, _SHARPNESS_DB)

    @property
    def fingerprint(self) -> bytes:
        """The same for two bands just if their frames fare the same."""
        band = self.band
        settings = band.phy, band.rts_threshold, band.datagram_bytes, band.noise_dbm, band.signals is None
        tables = b"".join(
            table.tobytes() for table in (self.senders, self.receivers, self.dbm, self._delivery)
        )
        return hashlib.sha256(repr((settings, self.detection, len(self.names))).encode() + tables).digest()

    @cached_property
    def _order(self) -> tuple[Ints, Ints]:
        keys = self.senders * len(self.names) + self.receivers
        order = np.argsort(keys)
        return np.append(keys[order], -1), np.append(order, 0)

    def _look_up(self, values: Floats, senders: Ints, receivers: Ints) -> Floats:
        """Return the value for each of these directions, or NaN where there is no signal."""
        (keys, order), wanted = self._order, senders * len(self.names) + receivers
        places = np.searchsorted(keys[:-1], wanted)
        return np.where(keys[places] == wanted, np.append(values, 0)[order[places]], np.nan)

    def link_dbm(self, senders: Ints, receivers: Ints) -> Floats:
        """Return the signals of hops that are known to work, of which the inventory may lack some."""
        there, back = self._look_up(self.dbm, senders, receivers), self._look_up(self.dbm, receivers, senders)
        assumed_dbm = self.detection.threshold_dbm + self.widening_db + _UNMEASURED_ABOVE_DETECTION_DB
        return np.nan_to_num(np.where(np.isnan(there), back, there), nan=assumed_dbm)

    def sensed(self, dbm: Levels) -> Levels:
        """Return the chance that a radio notices a frame, and so waits for it or locks on to it."""
        return chance(dbm - self.detection.threshold_dbm, math.hypot(self.fading_db, DRIFT_DB))

    def hop_rates(self, senders: Ints, receivers: Ints, *, margin_db: float = _MARGIN_DB) -> HopRates:
        there, back = (
            self.link_dbm(*ends) - margin_db for ends in ((senders, receivers), (receivers, senders))
        )
        arrives = np.nan_to_num(self._look_up(self._delivery, senders, receivers), nan=1)
        threshold_dbm, choices = self.detection.threshold_dbm, []
        lag_db = (
            0
            if self.band.phy.is_fixed
            else _RATE_CONTROL_LAG_DB - margin_db * (1 - _RATE_CONTROL_MARGIN_SHARE)
        )
        for phy in _rates_of(self.band.phy):
            snr_db = np.full(len(there), needed_snr_db(phy), float)
            data_dbm = np.maximum(threshold_dbm + self.widening_db, self.noise_dbm + snr_db + lag_db)
            ack_dbm = np.maximum(threshold_dbm, self.band.noise_dbm + needed_ack_snr_db(snr_db))
            success = np.minimum(arrives, chance(there - data_dbm, self.fading_db))
            success *= chance(back - ack_dbm, self.fading_db)
            success[success > 0.995] = 1
            capacity_mbps = default_capacity_mbps(phy, self.band.rts_threshold) * share_left(phy, success)
            timing = exchange(phy, self.band.rts_threshold, self.band.datagram_bytes)
            share = datagram_share(phy, self.band.rts_threshold, self.band.datagram_bytes)
            choices.append(np.broadcast_arrays(capacity_mbps, success, snr_db, *timing[:2], share))
        table = np.array(choices)
        rates = HopRates(*table[table[:, 0].argmax(axis=0), :, np.arange(len(there))].T)
        if self.band.phy.is_fixed:
            scale = self.band.capacity_mbps / default_capacity_mbps(self.band.phy, self.band.rts_threshold)
        else:
            scale = _RATE_CONTROL_EFFICIENCY
        return rates._replace(
            capacity_mbps=np.minimum(scale * rates.capacity_mbps, self.band.capacity_mbps),
            success=table[:, 1].max(axis=0),
        )

    def links(self) -> Iterator[tuple[str, str]]:
        """Yield the pairs whose frames get through both ways. Of very many, only the strongest count."""
        is_near = (self.senders < self.receivers) & (self.dbm > self.detection.threshold_dbm)
        a, b = self.senders[is_near], self.receivers[is_near]
        success = np.minimum(self.hop_rates(a, b).success, self.hop_rates(b, a).success)
        works = (success >= MIN_SUCCESS) & ~np.isnan(self._look_up(self.dbm, b, a))
        a, b = a[works], b[works]
        if len(a) > _MAX_LINKS:
            from inventories.model.strongest_links import strongest_links  # loads SciPy

            kept = strongest_links(a, b, np.minimum(self.link_dbm(a, b), self.link_dbm(b, a)), _MAX_LINKS)
            a, b = a[kept], b[kept]
        return self._named(a, b)

    def sensing_pairs(self) -> Iterator[tuple[str, str]]:
        """Yield each sender with each node that notices at least half of its frames."""
        senses = self.dbm >= self.detection.threshold_dbm
        return self._named(self.senders[senses], self.receivers[senses])

    def _named(self, first: Ints, second: Ints) -> Iterator[tuple[str, str]]:
        return ((self.names[a], self.names[b]) for a, b in zip(first.tolist(), second.tolist(), strict=True))


def _rates_of(phy: PhyMode) -> list[PhyMode]:
    if phy.is_fixed:
        return [phy]
    legacy = [replace(phy, rate_mbps=rate_mbps) for rate_mbps in STANDARDS[phy.standard].rates_mbps]
    by_streams = [replace(phy, streams=streams) for streams in range(1, phy.streams + 1)]
    return legacy or [replace(mode, mcs=mcs) for mode in by_streams for mcs in mode.valid_mcs]
