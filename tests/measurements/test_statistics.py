import math
from random import Random

import pytest

from measurements.statistics import Estimate, jain_index, mean, ratio, round_order

TRIALS = 2000


def test_students_interval_matches_the_tables():
    estimate = mean([1.0, 2.0, 3.0])
    assert (estimate.value, estimate.high) == pytest.approx((2, 2 + 4.3027 / 3**0.5), abs=1e-4)
    assert estimate.low == 0, "goodput is never negative"


def test_one_repeat_has_no_interval_and_is_never_precise():
    assert mean([3.0]).high is None and ratio([8.0], [2.0, 2.1]).high is None
    assert not mean([3.0]).within(0.5)
    assert mean([]) is None and ratio([1.0], [0.0]) is None


@pytest.mark.parametrize("repeats", [2, 3, 5, 20])
def test_intervals_of_totals_cover_the_truth_95_times_in_100(repeats):
    random = Random(repeats)
    estimates = [mean([random.gauss(8, 0.4) for _ in range(repeats)]) for _ in range(TRIALS)]
    assert sum(e.low <= 8 <= e.high for e in estimates) / TRIALS == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize("repeats", [3, 5, 20])
@pytest.mark.parametrize("spread_below", [0.03, 0.3])
def test_intervals_of_gains_cover_the_truth_95_times_in_100(repeats, spread_below):
    random = Random(repeats)

    def draw(centre, spread):
        return [random.gauss(centre, spread) for _ in range(repeats)]

    estimates = [ratio(draw(8, 0.3), draw(3, spread_below)) for _ in range(TRIALS)]
    assert sum(e.low <= 8 / 3 <= e.high for e in estimates) / TRIALS == pytest.approx(0.95, abs=0.025)


def test_jains_index():
    assert jain_index([2, 2, 2, 2]) == 1
    assert jain_index([5, 0, 0, 0]) == 0.25
    assert jain_index([0, 0]) is None


def test_the_order_of_a_round_follows_from_seed_and_round():
    plans = list("abcdef")
    assert round_order(plans, 1, 2) == round_order(plans, 1, 2)
    assert sorted(round_order(plans, 1, 2)) == plans
    assert len({tuple(round_order(plans, seed, repeat)) for seed in (0, 1) for repeat in (1, 2, 7)}) == 6


@pytest.mark.parametrize("count", [2, 3, 5])
def test_each_condition_takes_each_place_once_in_as_many_rounds(count):
    for first in (1, count + 1):
        rounds = [round_order(range(count), 7, repeat) for repeat in range(first, first + count)]
        assert all(sorted(place) == list(range(count)) for place in zip(*rounds, strict=True))


def test_welchs_interval_matches_a_worked_example():
    # The squared relative errors are 1/75 and 1/12, which gives 2.624 degrees of freedom and t = 3.457.
    estimate = ratio([4.0, 5.0, 6.0], [1.0, 2.0, 3.0])
    factor = math.exp(3.457 * math.sqrt(1 / 75 + 1 / 12))
    assert (estimate.low, estimate.value, estimate.high) == pytest.approx(
        (2.5 / factor, 2.5, 2.5 * factor), rel=2e-3
    )
    assert ratio([0.0, 0.0], [1.0, 2.0]) == Estimate(0, 0, 0)
    assert ratio([4.0, 4.0], [2.0, 2.0]) == Estimate(2, 2, 2)


def test_an_interval_is_within_a_precision_only_if_both_ends_are():
    assert Estimate(100, 97, 103).within(0.03)
    assert not Estimate(100, 96, 101).within(0.03) and not Estimate(100, 99, 104).within(0.03)


def test_a_one_sided_error_moves_only_its_own_end():
    estimate = Estimate(2, 2 * math.exp(-0.03), 2 * math.exp(0.03))
    up, down = estimate.widened(up=(0.01, 0.05)), estimate.widened(down=(0.01, 0.05))
    assert (up.value, up.low, up.high) == pytest.approx((2, estimate.low, 2 * math.exp(0.06)))
    assert (down.value, down.low, down.high) == pytest.approx((2, 2 * math.exp(-0.06), estimate.high))
    assert Estimate(2).widened(up=(0.01, 0.05)) == Estimate(2)
    assert Estimate(2, 0, 5).widened(down=(0.01, 0.05)) == Estimate(2, 0, 5)


def test_an_error_whose_mean_is_zero_still_widens_and_nothing_widens_a_goodput_of_zero():
    estimate = Estimate(2, 2 * math.exp(-0.03), 2 * math.exp(0.03)).widened(down=(0, 0.04), up=(0, 0.04))
    assert (estimate.low, estimate.high) == pytest.approx((2 * math.exp(-0.05), 2 * math.exp(0.05)))
    assert Estimate(0, 0, 0).widened(up=(0.01, 0.05)) == Estimate(0, 0, 0)


def test_a_gain_needs_samples_of_both_plans_however_little_they_carry():
    assert ratio([], [1.0]) is None and ratio([1.0], []) is None
    assert ratio([0.03], [0.01]) == Estimate(pytest.approx(3))
