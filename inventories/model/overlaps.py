"""What happens to a hop's frames when another node sends at the same time."""

import math

import numpy as np
from numpy.typing import NDArray

from inventories.base.errors import InputError
from inventories.model.detection import Levels, chance
from inventories.model.reception import DRIFT_DB, Ints, Reception, ack_snr_db

MAX_NODES = 3000
"""The tables here have an entry for each pair of nodes."""
_NO_SIGNAL_DBM = -200
_UNDECODED_BELOW_DETECTION_DB = (15, 6)
"""The signal of a pair that decoded nothing: with one neighbour in common, and with half of them."""
_UNDECODED_SPREAD_DB = 4.0
_RATE_CONTROL_FALLBACK_DB = 0.0


class Overlaps:
    """For some hops of one band, given by their senders and receivers."""

    def __init__(self, reception: Reception, senders: Ints, receivers: Ints) -> None:
        if (size := len(reception.names)) > MAX_NODES:
            raise InputError(
                f"{size:,} nodes are more than the limit of {MAX_NODES:,} for planning with signals."
            )
        self._reception, self._senders, self._receivers = reception, senders, receivers
        phy = reception.band.phy
        dbm = np.full((size, size), _NO_SIGNAL_DBM, np.float32)
        dbm[reception.receivers, reception.senders] = reception.dbm
        hop_dbm, ack_dbm = reception.link_dbm(senders, receivers), reception.link_dbm(receivers, senders)
        if reception.band.signals is not None:
            is_undecoded = dbm == _NO_SIGNAL_DBM
            dbm[is_undecoded] = _undecoded_dbm(dbm, reception.detection.threshold_dbm)[is_undecoded]
        else:
            is_undecoded = np.zeros(dbm.shape, bool)
        spread_db = math.sqrt(2 * (reception.fading_db**2 + DRIFT_DB**2))
        self._spread_db = np.where(is_undecoded, math.hypot(spread_db, _UNDECODED_SPREAD_DB), spread_db)
        self._spread_db = self._spread_db.astype(np.float32)
        self.sensed: Levels = reception.sensed(dbm)
        """Receivers by senders: the chance that the one notices a frame of the other."""
        self.sensed[is_undecoded] = 0
        np.fill_diagonal(self.sensed, 1)
        self._noise_rise_db: Levels = 10 * np.log10(1 + 10 ** ((dbm - reception.noise_dbm) / 10))
        rates = reception.hop_rates(senders, receivers)
        needed_db = rates.needed_snr_db - (0 if phy.is_fixed else _RATE_CONTROL_FALLBACK_DB)
        self._data_margin_db = (hop_dbm - reception.noise_dbm - needed_db).astype(np.float32)
        self._ack_margin_db = (ack_dbm - reception.noise_dbm - ack_snr_db(needed_db)).astype(np.float32)
        self.exposed_us: Levels = rates.exposed_us.astype(np.float32)
        self.total_us: Levels = rates.total_us.astype(np.float32)

    def ruined(self, hops: Ints, nodes: Ints | None = None) -> tuple[Levels, Levels]:
        """Return hops by nodes: the chance that the node ruins a try if it began earlier, and if later."""
        nodes = np.arange(len(self.sensed)) if nodes is None else nodes
        at_sender, at_receiver = (np.ix_(ends[hops], nodes) for ends in (self._senders, self._receivers))
        data = self._survives(self._data_margin_db[hops], at_receiver)
        acknowledgement = self._survives(self._ack_margin_db[hops], at_sender)
        data[np.equal(*at_receiver)] = 0  # a radio cannot receive while it sends
        # A receiver that has locked on to one frame misses the next, however strong that is.
        return 1 - data * (1 - self.sensed[at_receiver]), 1 - data * acknowledgement

    def disturbers(self, hops: Ints, least_chance: float) -> NDArray[np.bool_]:
        """Return for each node whether any of these hops waits for it, or loses tries to it."""
        chances = np.maximum.reduce([*self.ruined(hops), self.sensed[self._senders[hops]]])
        return np.asarray(chances.max(axis=0) >= least_chance)

    def _survives(self, margin_db: Levels, pairs: tuple[Ints, ...]) -> Levels:
        spread_db, margin_db = self._spread_db[pairs], margin_db[:, None]
        alone = np.maximum(chance(margin_db, spread_db), 1e-3)
        return chance(margin_db - self._noise_rise_db[pairs], spread_db) / alone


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
