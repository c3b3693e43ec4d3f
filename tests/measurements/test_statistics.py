from random import Random

import pytest

from measurements.statistics import jain_index, mean, ratio, shuffled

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
    assert shuffled(plans, 1, 2) == shuffled(plans, 1, 2)
    assert sorted(shuffled(plans, 1, 2)) == plans
    assert len({tuple(shuffled(plans, seed, repeat)) for seed in (0, 1) for repeat in (1, 2)}) == 4
