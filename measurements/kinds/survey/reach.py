"""What the broadcasts of a survey showed on one band: who decodes and senses whom, and how strongly."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from statistics import median
from typing import Literal, NamedTuple

import numpy as np

from inventories.model.band import Band
from inventories.model.detection import Detection, fit_detection, signal_for_delivery, undo_selection
from inventories.model.fields import Propagation
from measurements.store.run_folder import Run

Pair = tuple[str, str]

MIN_STRAY_SHARE = 0.02
"""A lower delivery may come from stray frames, which the interface counts too."""
_FULL_DELIVERY = 0.95
_MIN_FADING_FRAMES = 20
_MAX_FADING_DB = 30
_ROUNDING_VARIANCE = 1 / 12  # radios give whole dB


class SurveyedSignal(NamedTuple):
    dbm: float
    basis: Literal["measured", "reverse", "delivery"]
    """Where the receiver's card gave no signal, it is taken from the reverse direction or the delivery."""


class Reach:
    """Directions are (sender, listener). Each counts on the band's first channel that both nodes had."""

    def __init__(self, run: Run, band: Band) -> None:
        self._band, self._nodes = band, list(run.inventory.nodes)
        self._samples = [one for one in run.accepted("broadcast") if int(one.key.plan) in band.channels]
        self.delivery, self.sensed = self._figures("delivery"), self._figures("sensed")
        self.tx_power_dbm = {node: round(dbm) for (node, _), dbm in self._figures("tx_power_dbm").items()}
        """The power of each sender of which it is known."""
        self.at_lowest_rate = all(
            mbps <= band.phy.lowest_rate_mbps for mbps in self._figures("broadcast_mbps").values()
        )
        """Real radios that are held to a rate of 802.11a, b or g broadcast at that rate."""

    def _figures(self, quantity: str) -> dict[Pair, float]:
        return {
            (sample.key.case, listener): figure
            for sample in reversed(self._samples)
            for listener, figure in sample.figures.get(quantity, {}).items()
        }

    def linked_pairs(self, min_delivery: float) -> list[Pair]:
        return [pair for pair in combinations(self._nodes, 2) if _weaker(self.delivery, pair) >= min_delivery]

    def strongest_first(self, pairs: Iterable[Pair]) -> list[Pair]:
        dbm = {way: signal.dbm for way, signal in self.signals.items()}
        return sorted(pairs, key=lambda pair: -_weaker(dbm, pair))

    @cached_property
    def signals(self) -> dict[Pair, SurveyedSignal]:
        """Each direction in which anything was decoded. Empty if no card gave any signal."""
        if not (measured := self._figures("signal_dbm")):
            return {}
        band = replace(
            self._band,
            noise_dbm=median(self.noise_dbm.values()) if self.noise_dbm else self._band.noise_dbm,
            propagation=Propagation(
                fading_db=self._band.fading_db if self.fading_db is None else self.fading_db
            ),
        )
        decoded_dbm = np.array(list(measured.values()), float)
        shares = np.array([self.delivery.get(way, 0) for way in measured], float)
        detection = fit_detection(decoded_dbm, shares, band)
        if self.at_lowest_rate:
            # Of a weak sender only the strongest frames are decoded, and the inventory wants the mean of all.
            measured = dict(
                zip(measured, undo_selection(decoded_dbm, shares, detection).tolist(), strict=True)
            )
        signals = {way: SurveyedSignal(round(dbm, 1), "measured") for way, dbm in measured.items()}
        for way, share in self.delivery.items():
            if way not in measured and share >= MIN_STRAY_SHARE:
                signals[way] = self._estimate(way, measured, detection)
        return signals

    def _estimate(self, way: Pair, measured: Mapping[Pair, float], detection: Detection) -> SurveyedSignal:
        share, back = self.delivery[way], way[::-1]
        if back in measured:
            powers_dbm = [self.tx_power_dbm[node] for node in way if node in self.tx_power_dbm]
            louder_db = powers_dbm[0] - powers_dbm[1] if len(powers_dbm) == 2 else 0
            return SurveyedSignal(round(measured[back] + louder_db, 1), "reverse")
        # Any strong signal delivers every frame, so such a direction is taken to be like the others that do.
        alike = [dbm for other, dbm in measured.items() if self.delivery.get(other, 0) >= _FULL_DELIVERY]
        if share >= _FULL_DELIVERY and alike:
            return SurveyedSignal(round(median(alike), 1), "delivery")
        return SurveyedSignal(round(signal_for_delivery(np.array([share]), detection).item(), 1), "delivery")

    @cached_property
    def noise_dbm(self) -> dict[str, float]:
        """The median of each node's readings."""
        readings: dict[str, list[float]] = {}
        for (_, node), dbm in self._figures("noise_dbm").items():
            readings.setdefault(node, []).append(dbm)
        return {node: median(dbm) for node, dbm in readings.items()}

    @property
    def fading_db(self) -> float | None:
        """The pooled deviation of single frames. Weak directions are left out: they lose their deep fades."""
        variances, frames = self._figures("signal_variance"), self._figures("signal_frames")
        freedom = {way: frames[way] - 1 for way in variances if self.delivery.get(way, 0) >= _FULL_DELIVERY}
        if (total := sum(freedom.values())) < _MIN_FADING_FRAMES:
            return None
        pooled = sum(variances[way] * count for way, count in freedom.items()) / total
        return min(_MAX_FADING_DB, round(math.sqrt(max(0, pooled - _ROUNDING_VARIANCE)), 1))


def _weaker(figures: Mapping[Pair, float], pair: Pair) -> float:
    return min(figures.get(way, -math.inf) for way in (pair, pair[::-1]))
