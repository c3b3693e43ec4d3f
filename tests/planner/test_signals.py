import numpy as np
import pytest

import testbed
from planner.algorithms.registry import ALGORITHMS
from planner.bounds.upper_bound import upper_bound_mbps
from planner.model.budget import Budget
from planner.model.network import Network
from planner.model.objective import Objective
from planner.model.rate_lp import best_rates, neighbourhoods_of
from planner.model.solution import routes_of
from planner.search.annealing.arrays import read_routes
from planner.search.annealing.search import Annealer
from tests.planner.meshes import mesh
from tests.support.signals import with_signals
from tests.support.worlds import world

TWO_LINKS = {"a b": -70, "c d": -70}


def weight(levels, **keys):
    """Return what a -> b loses to c -> d."""
    network = Network(with_signals(TWO_LINKS | levels, links=[["a", "b"], ["c", "d"]], **keys))
    return network.weights(np.array([0, 2]), np.zeros(2, int))[0, 1]


@pytest.mark.parametrize(
    ("levels", "keys", "least", "most"),
    [
        ({}, {}, 0, 0),
        ({"a c": -60, "b c": -60, "a d": -60, "b d": -60}, {}, 1, 1.1),
        ({"a c": -70}, {}, 1, 1.1),  # an exposed sender
        ({"b c": -68}, {}, 1.4, 2.2),  # a hidden one
        ({"b c": -68, "a d": -68}, {}, 4, 8),  # two that ruin each other
        ({"b c": -68, "a d": -68}, {"rts_threshold": 100}, 1, 1.6),
        ({"b c": -92}, {}, 0, 0.05),
        ({"b c": -90}, {"rate_mbps": 54}, 0.5, 1.5),  # a high rate cannot stand what a low one can
    ],
)
def test_weights(levels, keys, least, most):
    assert least <= weight(levels, **keys) <= most


def test_senders_that_sense_each_other_part_of_the_time_cost_more_than_those_that_always_do():
    costs = [weight({"a c": dbm, "b c": -68, "a d": -68}) for dbm in (-70, -82, -88)]
    assert costs[0] < 1.1 < 1.8 < costs[1] < costs[2]


def test_a_pair_that_decoded_nothing_may_still_interfere():
    assert weight({"b x": -70, "c x": -70}, rate_mbps=54) > 0.1
    assert weight({"b x": -70, "c y": -70}, rate_mbps=54) == 0


@pytest.mark.parametrize(
    ("dbm", "keys", "least_mbps", "most_mbps"),
    [
        (-60, {}, 5.26, 5.26),
        (-78, {}, 3, 4.6),
        (-50, {"mcs": "auto"}, 28, 28.8),
        (-73, {"mcs": "auto"}, 17, 21),
        (-60, {"capacity_mbps": 4}, 4, 4),
        (-60, {"link_quality": [{"from": "a", "to": "b", "capacity_mbps": 3}]}, 3, 3),
        (-60, {"link_quality": [{"from": "a", "to": "b", "delivery": 0.5}]}, 2, 2.63),
        (-60, {"datagram_bytes": 200}, 2.7, 3.1),
    ],
)
def test_a_links_capacity(dbm, keys, least_mbps, most_mbps):
    capacity_mbps = testbed.topology(with_signals({"a b": dbm}, **keys)).capacity_mbps(("a", "b"), 36)
    assert least_mbps <= round(capacity_mbps, 2) <= most_mbps


def test_signals_take_the_place_of_hears():
    apart = testbed.topology(with_signals(TWO_LINKS, hears=[["a", "c"]]))
    close = testbed.topology(with_signals(TWO_LINKS | {"b c": -81}, hears=[]))
    assert (apart.conflicts(("a", "b"), 36), close.conflicts(("a", "b"), 36)) == ((), (("c", "d"),))


def lossy(delivery, links):
    quality = [{"from": a, "to": b, "delivery": delivery} for a, b in ("ac", "ca")]
    return mesh(links, ("a", "c", 50), radios=1, link_quality=quality)


@pytest.mark.parametrize("algorithm", ["best", "load-aware", "single"])
def test_without_signals_a_lossy_link_loses_to_two_clean_hops(algorithm):
    (flow,) = testbed.plan(lossy(0.2, "a-b-c a-c"), algorithm=algorithm).flows
    assert [(path.nodes, path.mbps) for path in flow.paths] == [(("a", "b", "c"), 3)]


@pytest.mark.parametrize(("delivery", "least_mbps", "most_mbps"), [(0.9, 4.4, 4.86), (0.2, 0.01, 0.24)])
def test_a_lossy_link_is_used_for_what_it_carries_if_there_is_no_other(delivery, least_mbps, most_mbps):
    assert least_mbps <= testbed.plan(lossy(delivery, "a-c")).goodput_mbps <= most_mbps


@pytest.mark.parametrize(
    ("channels", "leakage", "mbps"), [([36, 40], None, 5.26), ([36, 40], 1, 2.56), ([36, 40, 44], 1, 5.26)]
)
def test_a_measured_leak_between_neighbouring_channels_is_counted(channels, leakage, mbps):
    levels, keys = {"a b": -60, "b c": -60, "a c": -60}, {"links": [["a", "b"], ["b", "c"]]}
    relay = with_signals(levels, ("a", "c", 9), radios=2, channels=channels, adjacent_leakage=leakage, **keys)
    assert testbed.plan(relay).goodput_mbps == pytest.approx(mbps, abs=0.02)


@pytest.mark.slow
def test_where_demand_is_met_the_roomier_path_is_taken():
    light = with_signals({"a c": -79, "a b": -60, "b c": -60}, ("a", "c", 2.5), radios=2, channels=[36, 44])
    (flow,) = testbed.plan(light, work=10_000).flows
    assert [(path.nodes, path.mbps) for path in flow.paths] == [(("a", "b", "c"), 2.5)]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", [name for name in ALGORITHMS if name not in ("exact", "hyacinth")])
def test_every_algorithm_keeps_to_the_weights_and_under_the_bound(algorithm):
    inventory = world(3, "3x3", [36, 44, 52], "auto")
    plan, network = testbed.plan(inventory, algorithm=algorithm, work=10_000), Network(inventory)
    _, airtime, _ = neighbourhoods_of(network, routes_of(network, plan.flows))
    assert max(airtime @ [path.mbps for flow in plan.flows for path in flow.paths]) == pytest.approx(
        1, abs=1e-3
    )
    assert plan.goodput_mbps <= upper_bound_mbps(network, Objective(), Budget())


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["udp", "tcp"])
@pytest.mark.parametrize("seed", range(3))
def test_the_integer_program_and_the_rate_program_agree(seed, protocol):
    whole = world(seed, "3x3", [36, 40], "24", protocol)
    nodes = {name: whole.nodes[name] for name in ("n0", "n1", "n2", "n4", "n5")}
    flows = [{"from": a, "to": b, "mbps": 20, "protocol": protocol} for a, b in (("n0", "n5"), ("n2", "n4"))]
    plan = testbed.plan(whole.replace(nodes=nodes, flows=flows), algorithm="exact", time_limit_s=120)
    assert plan.goodput_mbps > 0
    assert plan.gap == pytest.approx(0, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["udp", "tcp"])
def test_the_annealer_books_the_airtime_of_the_rate_program(protocol):
    network = Network(world(1, "scattered", [36, 40, 44, 48], "auto", protocol))
    annealer = Annealer(network, Objective(), 0)
    chain = annealer._branch(annealer._chain(None))
    annealer._load(chain)(annealer.problem, chain, annealer.schedule(0.2), 5000)
    laid = chain.paths[: -len(chain.saved)]
    _, airtime, _ = neighbourhoods_of(network, read_routes(network, chain))
    expected = airtime @ (laid["rate"][laid["length"] > 0] * network.max_capacity_mbps) - 1
    assert len(expected) > 5
    assert np.sort(chain.cells["excess"][chain.cells["paths"] > 0]) == pytest.approx(
        np.sort(expected), abs=1e-6
    )


def test_rows_that_enter_lazily_give_the_same_rates(monkeypatch):
    inventory = world(2, "4x4", [36, 44], "24")
    plan, network = testbed.plan(inventory, algorithm="identical"), Network(inventory)
    monkeypatch.setattr("planner.model.highs._MIN_LAZY_ROWS", 0)
    monkeypatch.setattr("planner.model.highs._ROWS_AT_ONCE", 1)
    lazy = best_rates(network, routes_of(network, plan.flows), Objective())
    assert lazy.goodput_mbps == pytest.approx(plan.goodput_mbps, abs=1e-4)
