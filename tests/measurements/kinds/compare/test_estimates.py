"""How the sweep and the stopping rule enter the intervals."""

import pytest

from measurements import statistics
from measurements.kinds.compare.estimates import Estimates, Peak
from measurements.kinds.compare.settings import CompareSettings
from tests.measurements.kinds.compare.simulation import mesh_with, simulate
from tests.support.runs import collapsing


def test_a_peak_that_may_be_higher_widens_the_gain_on_its_own_side():
    run, _ = simulate(mesh_with(("sharp", "sharp"), (3, 9)), scale=0.1)
    estimates = Estimates(run, CompareSettings())
    estimates.peaks = {"single": Peak((0.01, 0.02)), "best": Peak((0.01, 0.05))}

    gain, total = estimates.gain("best"), estimates.total("best")
    assert (gain.low, gain.value, gain.high) == pytest.approx((0.9802, 1, 1.0513), abs=1e-4)
    assert (total.low, total.value, total.high) == pytest.approx((1.2, 1.2, 1.2615), abs=1e-4)
    assert estimates.gain("best", scatter_only=True).high == pytest.approx(1)
    assert estimates.total("best", scatter_only=True).high == pytest.approx(1.2)
    assert estimates.gain("single") is None


@pytest.mark.parametrize(("precision", "level"), [(None, 0.95), (0.03, 0.975)])
def test_stopping_at_a_precision_is_paid_for_with_a_wider_interval(precision, level):
    run, _ = simulate(collapsing(), scale=0.1, precision=precision)
    estimates = Estimates(run, CompareSettings(**run.header.settings))
    assert estimates.total("best") == statistics.mean(estimates.totals_mbps["best"], level)


def test_a_precision_is_reached_only_if_every_peak_was_found_and_is_known_that_closely():
    run, _ = simulate(mesh_with(("sharp", "sharp"), (3, 9)), scale=0.1, repeats=5)
    estimates = Estimates(run, CompareSettings(precision=0.03))
    for peak, reached in ((Peak(), True), (Peak(doubt="it failed"), False), (Peak((0.01, 0.05)), False)):
        estimates.peaks = {"single": Peak(), "best": peak}
        assert estimates.are_within(0.03) == reached and estimates.are_within(0.03, scatter_only=True)
