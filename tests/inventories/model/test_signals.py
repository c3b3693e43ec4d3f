import math
from statistics import NormalDist, mean, stdev

import numpy as np
import pytest

import testbed
from inventories.dump import inventory_yaml
from inventories.load import parse_inventory
from inventories.model.band import bands_of
from inventories.model.detection import fit_detection
from inventories.model.hidden_senders import hidden_senders
from inventories.model.signals import signal_table
from inventories.model.topology import topology
from tests.support.signals import with_signals


def placed(places, **keys):
    nodes = {name: {"position": place} for name, place in places.items()}
    return testbed.Inventory.model_validate({"standard": "802.11a", "nodes": nodes} | keys)


def levels(inventory):
    (band,) = bands_of(inventory).values()
    names = list(inventory.nodes)
    return {(names[a], names[b]): dbm for a, b, dbm in zip(*signal_table(inventory, band), strict=True)}


@pytest.mark.parametrize(
    ("keys", "metres", "dbm"),
    [
        ({}, 1, -30.7),
        ({}, 0, -30.7),
        ({}, 100, -90.7),
        ({"tx_power_dbm": 10}, 10, -66.7),
        ({"standard": "802.11g"}, 10, -54.1),
    ],
)
def test_propagation_is_path_loss(keys, metres, dbm):
    inventory = placed({"a": (0, 0), "b": (0, metres)}, propagation={"shadowing_db": 0}, **keys)
    assert levels(inventory) == {("a", "b"): pytest.approx(dbm), ("b", "a"): pytest.approx(dbm)}


def test_shadowing_is_normal_and_stays_with_its_pair():
    places = {f"n{number}": (0, 0) for number in range(60)}
    whole = levels(placed(places, propagation={}))
    assert (mean(whole.values()), stdev(whole.values())) == pytest.approx((-30.7, 6), abs=0.4)
    assert all(dbm == whole[b, a] for (a, b), dbm in whole.items())
    fewer = levels(placed(dict(reversed(list(places.items())[5:20])), propagation={}))
    assert fewer == {pair: whole[pair] for pair in fewer}
    assert levels(placed(places, propagation={"seed": 2})) != whole


@pytest.mark.parametrize(("then", "now", "dbm"), [(20, 14, -76), (20, None, -70), (None, 14, -70)])
def test_a_signal_moves_with_its_senders_power(then, now, dbm):
    signals = [{"from": "a", "to": "b", "dbm": -70, "tx_power_dbm": then}]
    inventory = placed({"a": None, "b": None}, signals=signals, propagation={}, tx_power_dbm=now)
    assert levels(inventory) == {("a", "b"): dbm}


def test_signals_survive_saving_also_in_a_band():
    signals = [{"from": "a", "to": "b", "dbm": "-70.5 dBm", "delivery": "90%"}]
    bands = {
        "5GHz": {"standard": "802.11a", "signals": signals, "noise_dbm": -90, "adjacent_leakage": 0},
        "2.4GHz": {"standard": "802.11g", "propagation": {}},
    }
    inventory = placed({"a": (0, 0), "b": (5, 0)}, bands=bands)
    assert parse_inventory(inventory_yaml(inventory), "saved") == inventory
    assert [(band.has_signals, band.noise_dbm) for band in bands_of(inventory).values()] == [
        (1, -90),
        (1, -94),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("signals: [{from: a, to: c, dbm: -70}]", "unknown node 'c'"),
        ("signals: [{from: a, to: b, dbm: -70}, {from: a, to: b, dbm: -71}]", "repeated"),
        ("signals: [{from: a, to: b, dbm: 70}]", "dbm"),
        ("noise_dbm: 94", "noise_dbm"),
        ("propagation: {}", "needs every node's position, and a has none"),
    ],
)
def test_wrong_signals_are_named(text, cause):
    with pytest.raises(testbed.InputError, match=cause):
        parse_inventory(f"nodes: {{a: {{}}, b: {{}}}}\n{text}", "mesh.yaml")


@pytest.mark.parametrize(
    ("dbm", "keys", "is_link"),
    [
        (-76, {}, True),
        (-82, {}, False),
        (-76, {"rate_mbps": 54}, False),
        (-76, {"mcs": "auto"}, True),
        (-76, {"noise_dbm": -78}, False),
        (-80, {"standard": "802.11b", "channels": [1]}, True),
        (-77, {"standard": "802.11ac", "width_mhz": 80, "mcs": "auto"}, False),
        (-90, {"links": [["a", "b"]]}, True),
    ],
)
def test_links_follow_from_signals(dbm, keys, is_link):
    assert topology(with_signals({"a b": dbm}, **keys)).links == [("a", "b")] * is_link


def test_a_pair_decoded_one_way_is_no_link():
    inventory = with_signals({"a b": -60})
    assert topology(inventory.replace(signals=inventory.signals[:1])).links == []


@pytest.mark.parametrize(("threshold_dbm", "fading_db"), [(-82, 2), (-90, 2), (-77, 2), (-85, 5)])
def test_the_cards_threshold_is_found_from_deliveries(threshold_dbm, fading_db):
    dbm = np.arange(-95, -55, 0.25)
    delivery = np.array([NormalDist(threshold_dbm, fading_db).cdf(level) for level in dbm])
    (band,) = bands_of(with_signals({"a b": -60})).values()
    assert fit_detection(dbm, delivery, band) == pytest.approx((threshold_dbm, fading_db), abs=0.6)


def test_strong_links_alone_say_nothing_of_the_threshold():
    (band,) = bands_of(with_signals({"a b": -60})).values()
    assert fit_detection(np.array([-50.0, -55, -60]), np.array([1, 0.7, math.nan]), band) == (-82, 2)


@pytest.mark.parametrize(("between_dbm", "hidden"), [(None, [("a", "b", "c"), ("c", "b", "a")]), (-70, [])])
def test_hidden_senders(between_dbm, hidden):
    inventory = with_signals({"a b": -70, "b c": -70} | ({"a c": between_dbm} if between_dbm else {}))
    assert [found[:3] for found in hidden_senders(inventory, *bands_of(inventory).values())] == hidden


def test_a_mesh_with_very_many_links_keeps_the_strong_ones_and_stays_whole(monkeypatch):
    monkeypatch.setattr("inventories.model.reception._MAX_LINKS", 20)
    places = {f"n{number}": (number % 10 + 40 * (number // 10), 0) for number in range(20)}
    mesh = topology(placed(places, propagation={"shadowing_db": 0}))
    assert len(mesh.islands()) == 1
    assert mesh.linked["n0"] == {"n1", "n2", "n3", "n4"}
