"""The intervals of the whole procedure hold the true peaks: sweep, choice of load, repeats and stopping."""

import pytest

from tests.measurements.kinds.compare.simulation import study

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("curves", "settings"), [("sharp sharp", {}), ("sharp flat", {}), ("flat sharp", {"precision": 0.03})]
)
def test_intervals_cover_the_true_gain_with_little_bias(curves, settings):
    """One case of each kind. simulation.py runs every combination."""
    figures = study(tuple(curves.split()), noise=0.02, trials=40, **settings)

    assert figures["covered"] >= 0.93 and figures["totals covered"] >= 0.93
    assert abs(figures["bias"]) < 0.01
    # Intervals that are merely wide would cover too.
    assert figures["reach"] < (0.03 if settings else 0.08) and figures["found"] >= 0.95
