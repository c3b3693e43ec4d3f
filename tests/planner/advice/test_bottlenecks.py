"""A plan says what limits it, and its advice is true."""

import re

import pytest

import testbed
from tests.planner.meshes import C, mesh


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
