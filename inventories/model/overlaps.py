"""What happens to a hop's frames when another node sends at the same time."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from inventories.base.errors import InputError
from inventories.model.detection import Levels, chance
from inventories.model.reception import DRIFT_DB, Ints, Reception, needed_ack_snr_db

MAX_NODES = 3000
"""The tables here have an entry for each pair of nodes."""
_NO_SIGNAL_DBM = -200
_UNDECODED_BELOW_DETECTION_DB = (15, 6)
"""The signal of a pair that decoded nothing: with one neighbour in common, and with half of them."""
_UNDECODED_SPREAD_DB = 4.0
_STEPS = 255
_HOPS_AT_ONCE = 64


class Overlaps:
    """For some hops of one band, given by their senders and receivers."""

    def __init__(self, reception: Reception, senders: Ints, receivers: Ints) -> None:
        if (size := len(reception.names)) > MAX_NODES:
            raise InputError(
                f"{size:,} nodes are more than the limit of {MAX_NODES:,} for planning with signals."
            )
        self._senders, self._receivers = senders, receivers
        dbm = np.full((size, size), _NO_SIGNAL_DBM, np.float32)
        dbm[reception.receivers, reception.senders] = reception.dbm
        self.sensed = reception.sensed(dbm)
        """Receivers by senders: the chance that the one notices a frame of the other."""
        np.fill_diagonal(self.sensed, 1)
        spread_db = math.sqrt(2 * (reception.fading_db**2 + DRIFT_DB**2))
        self._spread_db = np.full(dbm.shape, spread_db, np.float32)
        """That of the ratio of two signals, each of which fades and drifts."""
        if reception.band.signals is not None:
            is_undecoded = dbm == _NO_SIGNAL_DBM
            dbm[is_undecoded] = _undecoded_dbm(dbm, reception.detection.threshold_dbm)[is_undecoded]
            self._spread_db[is_undecoded] = math.hypot(spread_db, _UNDECODED_SPREAD_DB)
        self._noise_rise_db = 10 * np.log10(1 + 10 ** ((dbm - reception.noise_dbm) / 10))

        rates = reception.hop_rates(senders, receivers)
        data_snr_db = reception.link_dbm(senders, receivers) - reception.noise_dbm
        ack_snr_db = reception.link_dbm(receivers, senders) - reception.noise_dbm
        self._data_margin_db = (data_snr_db - rates.needed_snr_db).astype(np.float32)
        self._ack_margin_db = (ack_snr_db - needed_ack_snr_db(rates.needed_snr_db)).astype(np.float32)
        self.exposed_us = rates.exposed_us.astype(np.float32)
        self.total_us = rates.total_us.astype(np.float32)

    def ruined(self, hops: Ints) -> tuple[Levels, Levels]:
        """Return hops by nodes: the chance that the node ruins a try if it began earlier, and if later."""
        earlier, later = self._ruined_table[:, hops] / np.float32(_STEPS)
        return earlier, later

    def ruined_by(self, node: int, hops: Ints) -> Levels:
        """Return for each hop the chance that an overlap with this node's frame ruins a try."""
        return np.asarray(self._ruined_table[:, hops, node].sum(axis=0) / (2 * _STEPS), np.float32)

    def disturbers(self, hops: Ints, least_chance: float) -> NDArray[np.bool_]:
        """Return for each node whether any of these hops waits for it, or loses tries to it."""
        ruins = self._ruined_table[:, hops].max(axis=(0, 1)) >= least_chance * _STEPS
        return np.asarray(ruins | (self.sensed[self._senders[hops]].max(axis=0) >= least_chance))

    @cached_property
    def _ruined_table(self) -> NDArray[np.uint8]:
        table = np.empty((2, len(self._senders), len(self.sensed)), np.uint8)
        for first in range(0, len(self._senders), _HOPS_AT_ONCE):
            hops = slice(first, first + _HOPS_AT_ONCE)
            receivers = self._receivers[hops]
            data = self._survives(self._data_margin_db[hops], receivers)
            data[np.arange(len(data)), receivers] = 0  # a radio cannot receive while it sends
            acknowledgement = self._survives(self._ack_margin_db[hops], self._senders[hops])
            # A receiver that has locked on to one frame misses the next, however strong that is.
            table[0, hops] = _STEPS * (1 - data * (1 - self.sensed[receivers])) + 0.5
            table[1, hops] = _STEPS * (1 - data * acknowledgement) + 0.5
        return table

    def _survives(self, margin_db: Levels, receivers: Ints) -> Levels:
        spread_db, margin_db = self._spread_db[receivers], margin_db[:, None]
        alone = np.maximum(chance(margin_db, spread_db), 1e-3)
        return chance(margin_db - self._noise_rise_db[receivers], spread_db) / alone


def _undecoded_dbm(dbm: Levels, threshold_dbm: float) -> Levels:
    """Guess the signals of pairs that decoded nothing. The more neighbours they share, the stronger."""
    decodes = (dbm > _NO_SIGNAL_DBM) | (dbm.T > _NO_SIGNAL_DBM)
    neighbours = decodes.astype(np.float32)
    shared, counts = neighbours @ neighbours, neighbours.sum(axis=1)
    closeness = np.minimum(1, 2 * shared / np.maximum(counts + counts[:, None] - shared, 1))
    farthest_db, nearest_db = _UNDECODED_BELOW_DETECTION_DB
    guess_dbm = np.where(
        shared > 0, threshold_dbm - farthest_db + (farthest_db - nearest_db) * closeness, _NO_SIGNAL_DBM
    )
    # What was decoded one way is nearly as strong the other way.
    one_way_dbm = np.minimum(dbm.T, threshold_dbm - 3)
    return np.asarray(np.where(decodes, one_way_dbm, guess_dbm), np.float32)
