"""The planner against the medium, which shares none of its model. Each case is repeatable."""

import pytest

import testbed
from testbed.lab.offline_survey import link_capacities_mbps
from testbed.lab.physics import Physics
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


def test_aggregates_may_expire_in_the_queue_of_a_radio_that_is_turned_off():
    """With these links, ns-3 3.37 on its own frees a frame twice."""
    truth, physics = world(2001, "5x5", [36, 40, 44, 48], "ac"), Physics(leak_dbm=-200, fast_acks=True)
    delivery = {
        (signal.source, signal.target): signal.delivery for signal in surveyed(truth, physics).signals
    }
    ways = [(a, b) for (a, b), share in delivery.items() if min(share, delivery.get((b, a), 0)) >= 0.3]
    assert max(link_capacities_mbps(truth, 36, ways[:30], physics=physics).values()) > 20
