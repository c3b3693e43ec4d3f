"""The loop's judgements, on figures alone."""

import pytest

from testbed.operating.policy import LoopSettings, Outlook, harm, weigh
from testbed.operating.traffic import FlowTraffic, Reading, estimate_demand

AB, CD = ("a", "b"), ("c", "d")


def flow(demand, delivered, ends=AB, held=False):
    return FlowTraffic(
        source=ends[0], target=ends[1], demand_mbps=demand, delivered_mbps=delivered, is_held_back=held
    )


def outlook(deployed, candidate, demand=10, delivered=None):
    return Outlook([flow(demand, delivered or deployed)], {AB: deployed}, {AB: candidate})


def action(*outlooks, outage_s=2, enforce=False, **settings):
    return weigh(outlooks, outage_s, LoopSettings(**settings), enforce=enforce).action


@pytest.mark.parametrize(
    ("reading", "demand", "is_held_back"),
    [
        (Reading(4, 1, airtime=1), 4, False),  # UDP goes on sending, so its loss hides nothing
        (Reading(4, 4, is_tcp=True, airtime=0.5), 4, False),
        (Reading(4, 4, is_tcp=True, airtime=0.8), 8, True),
        (Reading(4, 3.6, is_tcp=True), 8, True),
        (Reading(1, 1, is_tcp=True, queue_use=0.95, drops_per_packet=0.01), 2, True),
        (Reading(1, 1, queue_use=1, drops_per_packet=4), 5, False),
        (Reading(1, 1, queue_use=1), 2, True),
        (Reading(1, 1, queue_use=0.5), 1, False),
    ],
)
def test_demand_is_more_than_what_a_held_flow_sends(reading, demand, is_held_back):
    found = estimate_demand(AB, reading)
    assert (found.demand_mbps, found.is_held_back) == (demand, is_held_back)


def test_a_gain_must_be_large_enough_and_hold_on_the_earlier_measurement():
    assert action(outlook(5, 6), outlook(5, 5.2)) == "keep"
    assert action(outlook(5, 6)) == "wait"
    assert action(outlook(5, 5.1), outlook(5, 6)) == "wait"
    assert action(outlook(5, 4), outlook(5, 6), outlook(5, 6)) == "deploy"
    assert action(outlook(5, 6), patience=1) == "deploy"
    assert action(outlook(5, 5), patience=1, min_gain=0) == "keep"


def test_a_gain_must_make_up_for_the_outage():
    gains = [outlook(5, 6), outlook(5, 6)]
    assert action(*gains, outage_s=19, payback_s=100) == "deploy"
    assert action(*gains, outage_s=21, payback_s=100) == "keep"


@pytest.mark.parametrize("gains", [[(5, 5.5), (5, 8)], [(5, 8), (5, 5.5)]])
def test_payback_is_judged_on_the_round_that_gains_least(gains):
    outlooks = [outlook(*each) for each in gains]
    assert action(*outlooks, outage_s=9, payback_s=100) == "deploy"
    assert action(*outlooks, outage_s=11, payback_s=100) == "keep"


def test_a_mesh_that_falls_short_of_the_model_does_not_make_every_plan_a_gain():
    assert action(outlook(6, 6, delivered=4), patience=1) == "keep"
    assert action(outlook(10, 10, delivered=4), patience=1) == "keep"


def test_what_is_delivered_counts_where_it_beats_the_forecast_or_an_overload_would_end():
    assert action(outlook(4, 6, delivered=6), patience=1) == "keep"
    assert action(outlook(9.9, 10, delivered=7), patience=1) == "deploy"


def test_a_small_flow_that_enforce_holds_down_gets_a_promise_but_not_at_the_cost_of_the_total():
    traffic = [flow(20, 20), flow(0.5, 0.1, CD)]
    small = Outlook(traffic, {AB: 20, CD: 0.1}, {AB: 20, CD: 0.5})
    assert action(small, small, enforce=True) == "deploy"
    assert action(small, small) == "keep"
    costly = small._replace(candidate_mbps={AB: 17, CD: 0.5})
    assert action(costly, costly, enforce=True) == "keep"


@pytest.mark.parametrize(
    ("after", "said"),
    [
        ([flow(4, 4), flow(2, 1.9, CD)], None),
        ([flow(1, 1), flow(0.2, 0.2, CD)], None),
        ([], None),
        ([flow(4, 3), flow(2, 2, CD)], "delivered 5.00 Mbit/s, where the old plan gave 6.00"),
        ([flow(2, 1)], "delivered 1.00 Mbit/s, where the old plan gave 2.00"),
        ([flow(2, 1, held=True), flow(2, 2, CD)], "delivered 3.00 Mbit/s, where the old plan gave 6.00"),
        ([flow(6, 6), flow(2, 0.1, CD)], "c -> d got 0.10 Mbit/s, where the old plan gave it 2.00"),
    ],
    ids=[
        "same",
        "less demand",
        "no demand",
        "loss",
        "loss and less demand",
        "slowed TCP",
        "one flow cut off",
    ],
)
def test_only_traffic_that_is_wanted_and_not_delivered_is_harm(after, said):
    found = harm([flow(5, 4), flow(2, 2, CD)], after)
    assert found is None if said is None else said in found
