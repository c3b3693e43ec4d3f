"""Bands, widths, rate control and other networks in the radio model, simulated offline."""

import pytest

from inventories.model.band import band_of
from inventories.model.inventory import Inventory
from testbed.lab.simulate import simulate_plan
from tests.support.chains import chain
from tests.support.plans import plan_of

pytestmark = pytest.mark.slow

N = {"standard": "802.11n", "mcs": 2}
AC = {"standard": "802.11ac", "mcs": 0}


def delivered_mbps(inventory, plan):
    simulated = simulate_plan(inventory, plan, duration_s=0.6, warmup_s=0.3, rts_threshold=None, seed=0)
    return simulated.delivered_mbps


def links_worth(first, second, **fields):
    """Fill the links a-b and c-d, which hear each other. Return the sum of their shares of capacity."""
    document = {
        "nodes": {name: {"radios": 1} for name in "abcd"},
        "links": [["a", "b"], ["c", "d"]],
        "hears": [[a, b] for a in "ab" for b in "cd"],
    }
    inventory = Inventory.model_validate(document | fields)
    capacities = [band_of(inventory, channel).capacity_mbps for channel in (first, second)]
    radios = {"a": [first], "b": [first], "c": [second], "d": [second]}
    plan = plan_of(radios, [(f"a {first} b", capacities[0])], [(f"c {second} d", capacities[1])])
    return sum(mbps / full for mbps, full in zip(delivered_mbps(inventory, plan), capacities, strict=True))


@pytest.mark.parametrize(
    ("width_mhz", "other", "worth"), [(80, 48, 1), (80, 149, 2), (40, 40, 1), (40, 44, 2)]
)
def test_wide_channels_share_airtime_where_they_overlap(width_mhz, other, worth):
    assert links_worth(36, other, width_mhz=width_mhz, channels=[36, other], **AC) == pytest.approx(
        worth, rel=0.15
    )


@pytest.mark.parametrize(("other", "worth"), [(48, 1), (149, 2)])
def test_so_do_bands_of_different_standards_and_widths(other, worth):
    bands = {
        "wide": AC | {"channels": [36], "width_mhz": 80},
        "old": {"standard": "802.11a", "channels": [other]},
    }
    assert links_worth(36, other, bands=bands) == pytest.approx(worth, rel=0.15)


def test_each_band_has_its_own_interferers():
    bands = {"2.4GHz": N | {"channels": [1]}, "5GHz": AC | {"channels": [36], "hears": []}}
    assert links_worth(1, 1, bands=bands) == pytest.approx(1, rel=0.15)
    assert links_worth(36, 36, bands=bands) == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize(
    ("own", "low", "high"),
    [({"links": []}, 0, 0), ({"link_quality": [{"from": "n0", "to": "n1", "delivery": 0.6}]}, 0.3, 0.75)],
)
def test_each_band_has_its_own_links_and_losses(own, low, high):
    bands = {"2.4GHz": N | {"channels": [1]}, "5GHz": AC | {"channels": [36]} | own}
    for channel, least, most in ((1, 0.95, 1.05), (36, low, high)):
        inventory, plan = chain([channel], bands=bands)
        assert least <= delivered_mbps(inventory, plan)[0] / plan.goodput_mbps <= most


@pytest.mark.parametrize("width_mhz", [20, 40])
def test_the_plan_chooses_the_width(width_mhz):
    inventory, plan = chain([36], load=3, width_mhz=[20, 40], **AC)
    plan = plan.model_copy(update={"widths_mhz": {"5GHz": width_mhz}})
    expected_mbps = inventory.replace(width_mhz=width_mhz).capacity_mbps
    assert delivered_mbps(inventory, plan) == [pytest.approx(expected_mbps, rel=0.03)]


@pytest.mark.parametrize(
    ("standard", "measured_mbps", "mbps"), [("802.11n", 20, 23.4), ("802.11g", 12, 12.12)]
)
def test_rate_control_settles_on_the_slowest_rate_that_carries_the_measured_capacity(
    standard, measured_mbps, mbps
):
    quality = [{"from": "n0", "to": "n1", "capacity_mbps": measured_mbps}]
    inventory, plan = chain([1], standard=standard, mcs="auto", link_quality=quality)
    assert delivered_mbps(inventory, plan) == [pytest.approx(mbps, rel=0.03)]


@pytest.mark.parametrize(("busy_channel", "left"), [(36, 0.6), (48, 0.6), (52, 1)])
def test_other_networks_take_their_share_of_any_part_of_a_wide_channel(busy_channel, left):
    inventory, plan = chain([36], width_mhz=80, foreign_load={busy_channel: 0.4}, **AC)
    assert delivered_mbps(inventory, plan) == [pytest.approx(left * plan.goodput_mbps, rel=0.05)]


@pytest.mark.parametrize(("node", "radio", "left"), [("n0", 0, 0.7), ("n1", 0, 0.7), ("n0", 1, 1)])
def test_an_access_points_clients_take_airtime_on_its_radios_channel(node, radio, left):
    radios = [{}, {}]
    radios[radio] = {"access_point": True, "access_point_load": 0.3}
    inventory, plan = chain([1], nodes={"n0": {}, "n1": {}} | {node: {"radios": radios}}, **N)
    assert delivered_mbps(inventory, plan) == [pytest.approx(left * plan.goodput_mbps, rel=0.05)]


def test_leakage_crosses_bands():
    bands = {"2.4GHz": N | {"channels": [1]}, "5GHz": AC | {"channels": [36], "mcs": 2}}
    leakage = [{"from": "wlan1", "to": "wlan0", "probability": 1}]
    (apart,) = delivered_mbps(*chain([1, 36], bands=bands))
    (leaking,) = delivered_mbps(
        *chain([1, 36], bands=bands, nodes={"n0": {}, "n1": {"leakage": leakage}, "n2": {}})
    )
    assert leaking < 0.8 * apart


def test_a_busy_channel_holds_back_no_light_flow():
    pairs = [(f"a{number}", f"b{number}") for number in range(10)]
    radios = {node: (36,) for pair in pairs for node in pair}
    inventory = Inventory(
        **AC,
        channels=[36],
        foreign_load={36: 0.7},
        nodes={node: {"radios": 1} for node in radios},
        links=pairs,
    )
    plan = plan_of(radios, *([(f"{a} 36 {b}", 0.3)] for pair in pairs for a, b in (pair, pair[::-1])))
    assert min(delivered_mbps(inventory, plan)) > 0.2


def test_aggregates_cross_a_chain_of_lossy_links():
    """With this seed, ns-3 3.37's own handshake for block acks ends in bad_alloc."""
    links = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")]
    inventory = Inventory(
        standard="802.11ac",
        channels=[36],
        width_mhz=40,
        streams=2,
        nodes={name: {"radios": 1} for name in "abcde"},
        links=links,
        link_quality=[{"from": a, "to": b, "delivery": 0.7} for link in links for a, b in (link, link[::-1])],
    )
    paths = [("abcde"[:end], 20) for end in range(2, 6)] + [("abcde"[:end][::-1], 3) for end in range(2, 6)]
    plan = plan_of({name: [36] for name in "abcde"}, *([(" 36 ".join(nodes), mbps)] for nodes, mbps in paths))
    played = simulate_plan(inventory, plan, duration_s=0.6, warmup_s=0, rts_threshold=None, seed=0)
    assert min(played.delivered_mbps) > 0.5


@pytest.mark.parametrize(("standard", "worth"), [("802.11b", 1), ("802.11g", 2)])
def test_channels_1_and_5_overlap_only_under_802_11b(standard, worth):
    assert links_worth(1, 5, standard=standard, channels=[1, 5]) == pytest.approx(worth, rel=0.15)
