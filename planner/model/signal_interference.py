"""Interference from signals: a hop loses the time for which it waits, and the tries that others ruin.

docs/signals.md explains the weights. Their constants were fitted to meshes in ns-3.
"""

from collections import OrderedDict
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from inventories.base.errors import InputError
from inventories.model.capacity import exchange
from inventories.model.detection import Levels
from inventories.model.overlaps import Overlaps
from inventories.model.reception import Reception
from planner.model.conflict_graph import WEIGHT_STEPS, Ints, Overlapping

_SAME_SLOT = 0.06
"""Senders that sense each other still pick the same slot now and then."""
_SHARED_BACKOFF_US = 25
"""They also count their backoffs down together, which saves this much of each exchange."""
_ACK_US = 80
"""An acknowledgement, and the silence that must follow it."""
_HANDSHAKE_LOSS = 0.15
"""The share of a hidden sender's collisions that RTS and CTS do not prevent."""
_RATE_CONTROL_RETRY_COST = 1.25
"""Rate control repeats a ruined frame at a lower rate."""
_AGGREGATE_RETRY_COST = 1.25
"""A sender with airtime to spare sends smaller aggregates, and so is on the air for more than its share."""
_LOCKSTEP_US = 800
"""Two senders that ruin each other's frames retry together. Each such length of their frames adds 1."""
_LOCKSTEP = {True: 1.0, False: 4.0}
"""What that adds however short the frames are, at a fixed rate and under rate control."""
_NEGLIGIBLE = 0.05
_NEGLIGIBLE_CHANCE = 0.02
_NEARLY_ONE = 0.9
_CONFLICT = 0.5
_MODELS_KEPT = 2
_MAX_LINKS = 10_000

_models: OrderedDict[tuple[bytes, bytes], "SignalInterference"] = OrderedDict()


def signal_interference(reception: Reception, tails: Ints) -> "SignalInterference":
    """Return the model for these arcs. Variants of an inventory share it, as a large one takes seconds."""
    key = reception.fingerprint, tails.tobytes()
    _models[key] = model = _models.pop(key, None) or SignalInterference(reception, tails)
    while len(_models) > _MODELS_KEPT:
        _models.popitem(last=False)
    return model


class SignalInterference:
    def __init__(self, reception: Reception, tails: Ints) -> None:
        if len(tails) > 2 * _MAX_LINKS:
            raise InputError(
                f"{len(tails) // 2:,} links are more than the limit of {_MAX_LINKS:,} with signals. "
                "List only the good ones, or leave `links` out."
            )
        self._tails, self._heads = tails, tails[np.arange(len(tails)) ^ 1]
        self._overlaps = Overlaps(reception, self._tails, self._heads)
        self._band = reception.band
        self.senses = sparse.csr_array(self._overlaps.sensed >= 0.5)

    def weights(self, arcs: Ints, channels: Ints, overlaps: Overlapping) -> sparse.csr_array:
        parts = [(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))]
        for channel in np.unique(channels):
            own, others = np.flatnonzero(channels == channel), np.flatnonzero(overlaps[channel, channels])
            steps = self._table[np.ix_(arcs[own], arcs[others])]
            rows, columns = steps.nonzero()
            parts.append((steps[rows, columns] / WEIGHT_STEPS, own[rows], others[columns]))
        weights, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((weights, (rows, columns)), (len(arcs), len(arcs)))

    def search_steps(self) -> sparse.csr_array:
        return self._all_steps

    def conflicts(self) -> sparse.csr_array:
        return self._between_links(_CONFLICT, np.logical_or)

    def exclusions(self) -> sparse.csr_array:
        return self._between_links(1, np.logical_and)

    def _between_links(self, least: float, combine: np.ufunc) -> sparse.csr_array:
        """Return links by links: whether any, or all, of the eight weights between their arcs reach this."""
        heavy = self._table >= least * WEIGHT_STEPS
        heavy = combine(heavy[::2], heavy[1::2])
        heavy = combine(heavy[:, ::2], heavy[:, 1::2])
        return sparse.csr_array(combine(heavy, heavy.T))

    @cached_property
    def _all_steps(self) -> sparse.csr_array:
        is_felt = self._table > 0
        starts = np.append(0, is_felt.sum(axis=1).cumsum()).astype(np.int32)
        columns = np.broadcast_to(np.arange(len(is_felt), dtype=np.int32), is_felt.shape)[is_felt]
        return sparse.csr_array((self._table[is_felt], columns, starts), is_felt.shape)

    @cached_property
    def _table(self) -> NDArray[np.uint8]:
        """Arcs by arcs, in steps. Each sender's are worked out against those near enough to matter."""
        table = np.zeros((len(self._tails), len(self._tails)), np.uint8)
        for sender in np.unique(self._tails).tolist():
            own = np.flatnonzero(self._tails == sender)
            is_near = self._overlaps.disturbers(own, _NEGLIGIBLE_CHANCE)
            others = np.flatnonzero(is_near[self._tails] | is_near[self._heads])
            table[np.ix_(own, others)] = self._steps(sender, own, others)
        return table

    def _steps(self, sender: int, own: Ints, others: Ints) -> NDArray[np.uint8]:
        """Return the weights in steps, with a row for each of a sender's arcs and a column for each other."""
        weights = self._weights(sender, own, others)
        receiver, rival, rival_receiver = self._heads[own, None], self._tails[others], self._heads[others]
        shares_a_radio = (receiver == rival) | (receiver == rival_receiver) | (sender == rival_receiver)
        np.maximum(weights, shares_a_radio | (weights >= _NEARLY_ONE), out=weights)
        weights[:, rival == sender] = 1
        weights *= weights >= _NEGLIGIBLE
        return np.asarray(np.minimum(weights * WEIGHT_STEPS + 0.5, 255), np.uint8)

    def _weights(self, sender: int, own: Ints, others: Ints) -> Levels:
        overlaps, band = self._overlaps, self._band
        rival, rival_receiver = self._tails[others], self._heads[others]
        we_wait, they_wait = overlaps.sensed[sender, rival], overlaps.sensed[rival, sender]
        we_hear_acks = overlaps.sensed[sender, rival_receiver]
        if exchange(band.phy, band.rts_threshold, band.datagram_bytes).is_protected:
            they_hear_cts = overlaps.sensed[rival, self._heads[own, None]]
            we_wait = we_wait + (1 - we_wait) * we_hear_acks * (1 - _HANDSHAKE_LOSS)
            they_wait = they_wait + (1 - they_wait) * they_hear_cts * (1 - _HANDSHAKE_LOSS)
        own_us, their_us = overlaps.exposed_us[own, None], overlaps.exposed_us[others]
        their_total_us = overlaps.total_us[others]

        contention = np.maximum(1 + _SAME_SLOT - _SHARED_BACKOFF_US / their_total_us, 1)
        waiting = contention * we_wait + (1 - we_wait) * we_hear_acks * _ACK_US / their_total_us

        earlier, later = overlaps.ruined(own)
        by_earlier, by_later = earlier.take(rival, axis=1), later.take(rival, axis=1)
        by_ack = (1 - by_later) * later.take(rival_receiver, axis=1)
        ruinous_us = (1 - we_wait) * (by_earlier * their_us + by_ack * own_us)
        ruinous_us += (1 - they_wait) * by_later * own_us
        cost = 1 if band.phy.is_fixed else _RATE_CONTROL_RETRY_COST
        cost *= 1 if band.phy.kind in ("DSSS", "OFDM") else _AGGREGATE_RETRY_COST

        we_ruin = overlaps.ruined_by(sender, others)
        mutual = (1 - we_wait) * (1 - they_wait) * we_ruin / 2 * (by_earlier + by_later)
        lockstep = (
            mutual * np.sqrt(mutual) * ((own_us + their_us) / _LOCKSTEP_US + _LOCKSTEP[band.phy.is_fixed])
        )
        return np.asarray(waiting + ruinous_us * (cost / their_total_us) + lockstep, np.float32)
