"""Interference from signals: a hop loses the time for which it waits, and the tries that others ruin.

docs/signals.md explains the weights.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from inventories.model.capacity import exchange
from inventories.model.overlaps import Overlaps
from inventories.model.reception import Reception
from planner.model.conflict_graph import WEIGHT_STEPS, Ints

_SHARED_BACKOFF_US = 25
_REPEATS = 1.5
_MUTUAL = 1.0
_RC_MUTUAL = 4.0
_BACKOFF_US = 800
_COLLISIONS = 0.06
"""Senders that sense each other still pick the same slot now and then."""
_RETRY_COST = 1.0
"""A ruined try also doubles the backoff, and its repeat ruins others in turn."""
_AGGREGATE_RETRY_COST = 1.25
_RATE_CONTROL_RETRY_COST = 1.25
_ACK_US = 80
"""An acknowledgement, and the silence that must follow it."""
_HANDSHAKE_LOSS = 0.15
"""The share of a hidden sender's collisions that RTS and CTS do not prevent."""
_NEGLIGIBLE = 0.05
_NEARLY_ONE = 0.9
_CONFLICT = 0.5
_NEGLIGIBLE_CHANCE = 0.02


class SignalInterference:
    def __init__(self, reception: Reception, tails: Ints) -> None:
        self._tails, self._heads = tails, tails[np.arange(len(tails)) ^ 1]
        self._overlaps = Overlaps(reception, self._tails, self._heads)
        self._band = reception.band
        self.senses = sparse.csr_array(self._overlaps.sensed >= 0.5)

    def weights(self, arcs: Ints) -> sparse.csr_array:
        return sparse.csr_array(self._steps(arcs, arcs) / WEIGHT_STEPS)

    def search_steps(self) -> sparse.csr_array:
        return self._all_steps

    def conflicts(self) -> sparse.csr_array:
        heavy = self._arcs_between_links(_CONFLICT) > 0
        return sparse.csr_array(heavy + heavy.T)

    def exclusions(self) -> sparse.csr_array:
        whole = self._arcs_between_links(1) == 4
        return sparse.csr_array(whole.multiply(whole.T))

    def _arcs_between_links(self, least: float) -> sparse.csr_array:
        """Return links by links: how many of their four pairs of arcs have at least this weight."""
        steps, links = self._all_steps, len(self._tails) // 2
        counted = (steps.data >= least * WEIGHT_STEPS).astype(np.uint8)
        matrix = sparse.csr_array((counted, steps.indices // 2, steps.indptr[::2]), (links, links))
        return sparse.csr_array(sparse.eye_array(links, dtype=np.uint8, format="csr") @ matrix)

    @cached_property
    def _all_steps(self) -> sparse.csr_array:
        """Work out the arcs of one sender at a time, against those that are near enough to matter."""
        rows: dict[int, tuple[NDArray[np.int32], NDArray[np.uint8]]] = {}
        for sender in np.unique(self._tails):
            own = np.flatnonzero(self._tails == sender)
            is_near = self._overlaps.disturbers(own, _NEGLIGIBLE_CHANCE)
            others = np.flatnonzero(is_near[self._tails] | is_near[self._heads])
            columns = others.astype(np.int32)
            for arc, steps in zip(own.tolist(), self._steps(own, others), strict=True):
                rows[arc] = columns[steps > 0], steps[steps > 0]
        size = len(self._tails)
        if not size:
            return sparse.csr_array((0, 0), dtype=np.uint8)
        indices, data = zip(*(rows[arc] for arc in range(size)), strict=True)
        starts = np.cumsum([0, *map(len, data)], dtype=np.int32)
        return sparse.csr_array((np.concatenate(data), np.concatenate(indices), starts), (size, size))

    def _steps(self, own: Ints, others: Ints) -> NDArray[np.uint8]:
        """Return the weights in steps, with a row for each of `own` and a column for each of `others`."""
        overlaps, phy = self._overlaps, self._band.phy
        sender, receiver = self._tails[own], self._heads[own]
        rival, rival_receiver = self._tails[others], self._heads[others]
        we_notice = overlaps.sensed[sender]
        we_wait, they_wait = we_notice[:, rival], overlaps.sensed[:, sender].T[:, rival]
        we_hear_acks = we_notice[:, rival_receiver]
        if exchange(phy, self._band.rts_threshold, self._band.datagram_bytes).is_protected:
            they_hear_cts = overlaps.sensed[:, receiver].T[:, rival]
            we_wait = we_wait + (1 - we_wait) * we_hear_acks * (1 - _HANDSHAKE_LOSS)
            they_wait = they_wait + (1 - they_wait) * they_hear_cts * (1 - _HANDSHAKE_LOSS)
        if_earlier, if_later = overlaps.ruined(own)
        by_data = if_later[:, rival]
        own_us, their_us = overlaps.exposed_us[own, None], overlaps.exposed_us[others]
        ruinous_us = (1 - we_wait) * if_earlier[:, rival] * their_us + (1 - they_wait) * by_data * own_us
        ruinous_us += (1 - we_wait) * (1 - by_data) * if_later[:, rival_receiver] * own_us
        cost = _RETRY_COST if phy.is_fixed else _RATE_CONTROL_RETRY_COST
        cost *= 1 if phy.kind in ("DSSS", "OFDM") else _AGGREGATE_RETRY_COST
        lost_us = cost * ruinous_us + (1 - we_wait) * we_hear_acks * _ACK_US
        contention = 1 + _COLLISIONS - _SHARED_BACKOFF_US / overlaps.total_us[others]
        weights = np.maximum(contention, 1) * we_wait + lost_us / overlaps.total_us[others]
        # Two senders that ruin each other's frames retry together, until their backoffs outgrow a frame.
        we_ruin = np.mean(overlaps.ruined(others, sender), axis=0).T
        again = (1 - we_wait) * (1 - they_wait) * we_ruin * (by_data + if_earlier[:, rival]) / 2
        weights += again**_REPEATS * (
            (own_us + their_us) / _BACKOFF_US + (_MUTUAL if phy.is_fixed else _RC_MUTUAL)
        )

        sender, receiver = sender[:, None], receiver[:, None]
        shares_a_radio = (receiver == rival) | (receiver == rival_receiver) | (sender == rival_receiver)
        weights[(shares_a_radio | (weights >= _NEARLY_ONE)) & (weights < 1)] = 1
        weights[sender == rival] = 1
        weights[weights < _NEGLIGIBLE] = 0
        return np.asarray(np.minimum(weights * WEIGHT_STEPS + 0.5, 255), np.uint8)
