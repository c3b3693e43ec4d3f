import pytest
from hypothesis import given
from hypothesis import strategies as st

import testbed
from measurements.experiments.compare import sweep
from measurements.experiments.compare.prediction import knees, predicted_mbps
from tests.support.plans import ONE_CHANNEL, SQUARE


def search(curve, ladder):
    """Sweep a mesh whose demands add up to 1 Mbit/s."""
    goodputs = {scale: curve(scale) for scale in ladder}
    while scale := sweep.next_scale(goodputs, 1):
        assert scale not in goodputs
        goodputs[scale] = curve(scale)
    return goodputs


@given(most=st.floats(0.4, 14), collapse=st.floats(0, 1))
def test_the_peak_is_found_also_where_the_model_misplaces_it(most, collapse):
    def curve(scale):
        return min(scale, most * (most / scale) ** collapse)

    goodputs = search(curve, sweep.ladder([3, 9]))
    assert curve(sweep.peak(goodputs)) >= 0.92 * most


def test_a_narrow_peak_below_the_ladder_is_found_beside_a_plateau():
    def curve(scale):
        return scale if scale <= 2.3 else 1.9 if 5 < scale < 7 else 1.7

    assert curve(sweep.peak(search(curve, [3, 6, 12]))) > 2.1


def test_a_lucky_sample_on_the_plateau_does_not_hide_the_peak_where_loss_begins():
    measured = {0.248: 2.971, 0.472: 5.664, 0.902: 7.478, 1.13: 7.706, 1.41: 7.597}
    assert 0.68 < sweep.next_scale(measured, 12) < 0.8


@given(knee=st.floats(3.5, 8), noise=st.randoms(use_true_random=False))
def test_a_peak_above_a_noisy_plateau_is_found(knee, noise):
    def curve(scale):
        return min(scale, knee) if scale < 1.2 * knee else knee * noise.uniform(0.88, 0.93)

    goodputs = search(curve, sweep.ladder([3, 11]))
    assert goodputs[sweep.peak(goodputs)] >= 0.94 * knee


def test_a_lucky_sample_does_not_pull_a_flat_peak_into_overload():
    assert sweep.peak({2: 1.55, 4: 1.5, 8: 1.54, 16: 1.6}) == 2
    assert sweep.peak({2: 1.55, 4: 1.5, 8: 2.4, 16: None}) == 8


def test_the_ladder_joins_the_knees_in_steps_of_at_most_two():
    assert sweep.ladder([8, 1, 1.02]) == [1, 2, 4, 8]


def test_knees_and_predictions_follow_from_the_channels_airtime():
    square = testbed.load_inventory("lab4")
    # Eight hops of 3 Mbit/s share one channel of 5.94.
    assert knees(square, ONE_CHANNEL) == pytest.approx((5.94 / 24, 5.94 / 24), rel=0.02)
    assert predicted_mbps(square, ONE_CHANNEL, 0.1) == pytest.approx([0.3] * 4)
    assert sum(predicted_mbps(square, ONE_CHANNEL, None)) == pytest.approx(2.97)
    losing, full = knees(square, SQUARE)
    assert losing == pytest.approx(5.94 / 9, rel=0.02) and full > losing
