"""A plan says what limits it, and its advice is true."""

import re

import pytest

import testbed
from tests.planner.meshes import C, any_case, dual_band, mesh
from tests.planner.properties import assert_advice_holds


def test_a_lack_of_channels_is_told_from_a_lack_of_radios():
    channels = testbed.plan(mesh("a-b-c", ("a", "c", C), channels=[6]))
    assert re.match("The limit: airtime runs out near the link (a–b|b–c) on channel 6", channels.notes[0])
    assert channels.notes[1].startswith("Another channel would carry at least 6.00 Mbit/s.")
    radios = testbed.plan(mesh("a-b-c", ("a", "c", C), nodes={"b": {"radios": 1}}))
    assert radios.notes[1].startswith("Another radio at b would carry at least 6.00 Mbit/s.")


def test_both_may_be_needed():
    plan = testbed.plan(mesh("a-b-c", ("a", "c", C), channels=[6], radios=1), algorithm="load-aware")
    assert plan.notes[1] == "Another channel and another radio at b would carry at least 6.00 Mbit/s."


def test_the_square_reaches_what_a_further_channel_is_said_to_give():
    predicted = re.search(r"Another channel would carry at least ([\d.]+) ", testbed.plan("lab4").notes[1])
    wider = testbed.load_inventory("lab4").replace(
        standard="802.11a", rate_mbps=12, channels=[36, 40, 44, 48]
    )
    assert testbed.plan(wider).goodput_mbps == pytest.approx(float(predicted[1]))


def test_nothing_limits_a_plan_that_carries_everything():
    plan = testbed.plan(mesh("a-b", ("a", "b", 1)))
    assert plan.notes == ("Every flow that has a route gets all that it asks for.",)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["best", "load-aware"])
def test_advice_holds_when_it_is_followed_on_irregular_meshes_under_random_options(algorithm):
    cases = [any_case(seed, flows=2) for seed in range(20, 30)]
    checked = [
        assert_advice_holds(made, options | {"algorithm": algorithm, "work": 1}) for made, options in cases
    ]
    assert sum(checked) >= 3


def test_advice_keeps_the_way_to_a_gateway_and_the_plan_says_what_that_costs():
    # The gateway's one radio must stay on the slow band, which alone reaches the shed.
    nodes = {"home": {"radios": 2}, "hall": {"radios": 1, "gateway": True}, "shed": {"radios": 1}}
    inventory = dual_band(
        "home-hall-shed", ("internet", "home", 150), fast={"links": [["home", "hall"]]}, nodes=nodes
    )
    notes = testbed.plan(inventory).notes
    assert notes[1].startswith("Another radio at hall would carry at least 150.00 Mbit/s. No gain was found")
    assert (
        "Reach: every node keeps a way to a gateway, at a cost of 100.00 Mbit/s. "
        "The best plan found without that carries 150.00."
    ) in notes


@pytest.mark.parametrize(
    ("fields", "sentence"),
    [
        ({"channels": [6]}, "The channel tried is 1."),
        ({"channels": [6], "foreign_load": {1: 0.5}}, "The channel tried is 11."),
        ({"channels": [36], "standard": "802.11a"}, "The channel tried is 40."),
        (
            {"channels": [4, 9], "foreign_load": {9: 1}},
            "That needs a channel that overlaps no other, and 2.4 GHz has none left.",
        ),
    ],
)
def test_advice_names_the_channel_that_it_tried(fields, sentence):
    assert testbed.plan(mesh("a-b-c", ("a", "c", C), **fields)).notes[2] == sentence


def test_no_figure_is_promised_for_a_users_algorithm():
    notes = testbed.evaluate(mesh("a-b-c", ("a", "c", C), channels=[6]), dict.fromkeys("abc", 6)).notes
    assert notes[1] == "It may help to add another channel: plan again to see."


def test_only_a_plan_from_bare_ranges_is_called_a_guess():
    square = testbed.load_inventory("lab4")
    links = [["n1", "n2"], ["n2", "n3"], ["n3", "n4"], ["n4", "n1"]]
    plans = [
        testbed.plan(each, algorithm="single")
        for each in (square, square.replace(links=links), square.replace(propagation={}))
    ]
    assert [any("`testbed survey`" in note for note in plan.notes) for plan in plans] == [True, False, False]
