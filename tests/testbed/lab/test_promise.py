"""The planner against the medium, which shares none of its model. Each case is repeatable."""

import pytest

import testbed
from tests.support.worlds import outcome, surveyed, world

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("shape", "rate", "protocol"), [("5x5", "6", None), ("4x4", "auto", None), ("3x3", "6", "tcp")]
)
def test_a_plan_from_a_survey_keeps_its_promise(shape, rate, protocol):
    truth = world(500, shape, [36, 40, 44, 48], rate, protocol)
    got = outcome(truth, testbed.plan(surveyed(truth), work=10_000), duration_s=2)
    assert got.share > 0.9
    assert got.worst_share > 0.6


def test_a_plan_from_ranges_does_not():
    truth = world(500, "5x5", [36, 44, 52], "6")
    guess = truth.replace(propagation=None, range_m={"communication": 51, "interference": 60})
    assert outcome(truth, testbed.plan(guess, work=10_000), duration_s=1).share < 0.85
