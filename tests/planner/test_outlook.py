"""What a plan changes and gains over today's channels, and where one more gateway would help."""

import pytest

import testbed
from testbed.cli.plan_text import print_plan
from tests.planner.meshes import C, mesh

ORIGIN = {"latitude": 51, "longitude": 12}


def chain(*flows, today=(1, None), **nodes):
    """Three nodes that all hear each other, of which the first is a gateway."""
    radios = [{"channel_today": channel} for channel in today]
    fitted = {name: {"radios": radios, "gateway": name == "a"} | nodes.get(name, {}) for name in "abc"}
    return mesh("a-b-c", *flows, nodes=fitted, origin=ORIGIN)


def test_the_answer_stands_in_the_text_the_file_and_the_map(tmp_path, capsys):
    inventory = chain(
        ("internet", "c", 20), c={"radios": [{"channel_today": 1}]}, a={"radios": [{"channel_today": 1}]}
    )
    plan = testbed.plan(inventory, channels_only=True, work=50)
    # Today the two hops share one channel. With a channel each, the flow gets a whole link.
    assert (plan.today.goodput_mbps, plan.today.planned_mbps, plan.today.gain) == (C / 2, C, 2)
    (moved,) = (node for node in "ac" if plan.radios[node]["wlan0"] != 1)
    assert plan.today.changed[moved] == ("wlan0",) and ({"a", "c"} - {moved}).isdisjoint(plan.today.changed)
    assert [(place.node, place.goodput_mbps) for place in plan.next_gateways] == [("c", 20)]

    plan.save(tmp_path / "plan.json")
    assert testbed.load_plan(tmp_path / "plan.json") == plan
    drawn = plan.geojson(inventory)
    points = {feature["id"]: feature["properties"] for feature in drawn["features"] if "id" in feature}
    assert (points[moved]["changed_radios"], points[moved]["radios_today"]) == (["wlan0"], {"wlan0": 1})
    assert (drawn["today"]["gain"], points["c"]["gain_as_gateway"]) == (2, pytest.approx(20 / C, abs=1e-3))
    print_plan(inventory, plan)
    said = " ".join(capsys.readouterr().out.split())
    assert f"1 -> {plan.radios[moved]['wlan0']}" in said and "a gain of 2.00x" in said
    assert "would help most at c: an estimated 233% more" in said


def test_a_plan_gains_nothing_by_starving_the_far_node():
    inventory = chain(("internet", "b", 20), ("internet", "c", 20), today=[1]).replace(channels=[1])
    plan = testbed.plan(inventory, algorithm="identical")
    assert plan.today.gain == 1 and plan.today.goodput_mbps == pytest.approx(2 * C / 3)


def test_a_node_with_no_known_channel_does_not_count_as_off():
    plan = testbed.plan(chain(("internet", "c", 20), b={"radios": 2}), algorithm="identical")
    assert (plan.today.assumed, plan.today.goodput_mbps) == (("b",), C / 2)


def test_no_gateway_is_advised_where_all_demand_is_met():
    assert testbed.plan(chain(("internet", "c", 1)), algorithm="identical").next_gateways == ()


def test_an_ordinary_plan_has_no_outlook():
    plan = testbed.plan(chain(("internet", "c", 20), today=[None]), algorithm="identical")
    assert not {"today", "next_gateways"} & plan.document().keys()
