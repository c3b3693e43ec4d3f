"""How weak a frame the radios still notice. Cards differ by 10 dB, so a survey's deliveries decide."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inventories.model.band import Band

Floats = NDArray[np.float64]
Levels = NDArray[Any]
"""Floats of any precision, which results keep."""

_REQUIRED_DBM = -82.0
"""What 802.11 requires a radio to notice."""
_MIN_SNR_DB = 5
_LOGISTIC_SCALE = 1.702
"""With it, the logistic function is within 0.01 of the normal distribution."""
_TOP_SPREADS = 1.6
"""How far above the threshold 94% of the frames are noticed."""
_SPREADS_DB = np.arange(0.5, 8.1, 0.25)
_PRIOR_PER_DB2 = (0.001, 0.002)
"""What it costs a threshold and a spread to leave the defaults, beside the squared error in delivery."""


class Detection(NamedTuple):
    threshold_dbm: float
    """The mean signal at which half of the frames are noticed."""
    fading_db: float


def chance(margin_db: Levels, spread_db: ArrayLike) -> Levels:
    """Return the chance that a level stays above a limit, given its mean margin and standard deviation."""
    slope = np.asarray(_LOGISTIC_SCALE / 2 / np.asarray(spread_db), margin_db.dtype)
    return np.asarray(0.5 + 0.5 * np.tanh(margin_db * slope), margin_db.dtype)


def fit_detection(dbm: Floats, delivery: Floats, band: Band) -> Detection:
    """Fit the rise of delivery with the signal. A delivery that was not measured is NaN."""
    assumed = assumed_detection(band)
    known = ~np.isnan(delivery)
    if not known.any():
        return assumed
    levels, bins, counts = np.unique((2 * dbm[known]).round() / 2, return_inverse=True, return_counts=True)
    means = np.bincount(bins, delivery[known]) / counts
    # A few lossy links with strong signals are no evidence that all weaker frames go unnoticed.
    thresholds = np.arange(
        min(band.noise_dbm, _REQUIRED_DBM), max(assumed.threshold_dbm, _REQUIRED_DBM) + 8.1, 0.5
    )[:, None]
    errors = chance(levels - thresholds[..., None], _SPREADS_DB[:, None]) - means
    costs = errors**2 @ counts
    costs += _PRIOR_PER_DB2[0] * (thresholds - assumed.threshold_dbm) ** 2
    costs += _PRIOR_PER_DB2[1] * (_SPREADS_DB - assumed.fading_db) ** 2
    row, column = np.unravel_index(costs.argmin(), costs.shape)
    fitted_db = float(_SPREADS_DB[column])
    fading_db = max(fitted_db, assumed.fading_db)
    # Signals of decoded frames alone make the rise too steep and too late, but leave its top where it is.
    return Detection(float(thresholds[row, 0]) - _TOP_SPREADS * (fading_db - fitted_db), fading_db)


def signal_for_delivery(delivery: Floats, detection: Detection) -> Floats:
    """Return the mean signals at which these shares of frames arrive. Near 1, that is only the least."""
    share = np.clip(delivery, 0.005, 0.995)
    return detection.threshold_dbm + detection.fading_db * np.log(share / (1 - share)) / _LOGISTIC_SCALE


def assumed_detection(band: Band) -> Detection:
    if band.phy.kind == "DSSS":  # spreading lets these cards notice whatever they can decode
        return Detection(band.noise_dbm + _MIN_SNR_DB, band.fading_db)
    return Detection(max(_REQUIRED_DBM, band.noise_dbm + _MIN_SNR_DB), band.fading_db)


def undo_selection(dbm: Floats, delivery: Floats, detection: Detection) -> Floats:
    """Return the mean signals of all frames. A card reports only those that it decoded, the stronger ones."""
    share = np.nan_to_num(delivery, nan=1)
    is_marginal = (share < 0.9) & (dbm < detection.threshold_dbm + math.sqrt(2) * detection.fading_db)
    return np.where(is_marginal, np.minimum(dbm, signal_for_delivery(share, detection)), dbm)
