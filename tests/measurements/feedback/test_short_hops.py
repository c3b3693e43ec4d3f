"""Feedback from made-up counters. A link of these meshes carries 5.26 Mbit/s."""

import pytest

import testbed
from measurements.feedback.hop_loads import PathLoad, hop_loads
from measurements.feedback.short_hops import Observation, feed_back
from measurements.store.readings import LinkReading
from tests.measurements.feedback.simulated import rounds

AB, BC, CD, BC_APART = ("a", "b", 36), ("b", "c", 36), ("c", "d", 36), ("b", "c", 44)
CHAIN = testbed.Inventory(
    standard="802.11a",
    channels=[36, 44],
    nodes={name: {} for name in "abcd"},
    links=[("a", "b"), ("b", "c"), ("c", "d")],
)
PLAN = testbed.Plan(goodput_mbps=0, radios={})


def counted(hop, mbps=None, *, retries=0, failed=0, **fields):
    """`mbps` is what the sender tried to send. `retries` and `failed` are for each frame."""
    if mbps is not None:
        frames = round(250 * mbps)
        fields |= {"frames": frames, "retries": round(retries * frames), "failed": round(failed * frames)}
    return LinkReading(source=hop[0], target=hop[1], channel=hop[2], **fields)


def judged(inventory, paths, links):
    (short,), corrected, _ = feed_back(inventory, [Observation(PLAN, paths, links)])
    capacities = {q.source + q.target: q.capacity_mbps for q in corrected.link_quality}
    return {hop.source + hop.target: hop.cause for hop in short}, capacities, corrected


def with_signals(**dbm):
    signals = [{"from": a, "to": b, "dbm": dbm[pair]} for pair in dbm for a, b in (pair, pair[::-1])]
    return CHAIN.replace(links=None, signals=signals)


@pytest.mark.parametrize(
    ("sent_mbps", "expected"),
    [((3, 1, 1), [3, 1, 1]), ((1, 1, 1), [1, 1, 1]), ((3, 2, 1), [3, 2, 1])],
)
def test_a_loss_is_found_where_a_relay_passed_on_less_than_it_got(sent_mbps, expected):
    links = {hop: counted(hop, mbps) for hop, mbps in zip((AB, BC, CD), sent_mbps, strict=True)}
    loads = hop_loads([PathLoad((AB, BC, CD), 3, 1)], links)
    assert [load.carried_mbps for load in loads] == pytest.approx(expected)
    assert [load.handed_mbps for load in loads] == pytest.approx([3, *expected[:2]])


def test_bytes_tell_where_flows_with_small_and_large_frames_lose():
    links = {AB: counted(AB, 9, sent_bytes=1000), BC: counted(BC, 10, sent_bytes=3000)}
    loads = hop_loads([PathLoad((AB, BC), 2, 1), PathLoad((BC,), 2, 2)], links)
    assert [(load.handed_mbps, load.carried_mbps) for load in loads] == [(2, 1), (1, 1), (2, 2)]


# The paths, the counters, the hops to blame, and their new capacities.
CASES = {
    "all arrives": ([PathLoad((AB, BC), 2.5, 2.45)], [counted(AB, 2.5), counted(BC, 2.45)], {}, {}),
    "overload is not a hop's fault": (
        [PathLoad((AB, BC), 4, 1)],
        [counted(AB, 3, retries=2), counted(BC, 1.2, retries=3, failed=0.2)],
        {},
        {},
    ),
    "nor is a rival's overload": (
        [PathLoad((AB,), 0.5, 0.2), PathLoad((CD,), 9, 4.5)],
        [counted(AB, 0.2, retries=1), counted(CD, 4.5)],
        {},
        {},
    ),
    "overload excuses no hop that is alone": (
        [PathLoad((AB,), 9, 2)],
        [counted(AB, 2)],
        {"ab": "no airtime"},
        {"ab": 2},
    ),
    "a relay's queue overflows": (
        [PathLoad((AB, BC_APART), 5, 3)],
        [counted(AB, 5), counted(BC_APART, 3)],
        {"bc": "no airtime"},
        {"bc": 3},
    ),
    "the air was full at what was carried": (
        [PathLoad((AB,), 2.63, 2.63), PathLoad((CD,), 2.5, 1)],
        [counted(AB, 2.63), counted(CD, 1)],
        {"cd": "no airtime"},
        {"cd": 2},
    ),
    "a slow hop starves its neighbour": (
        [PathLoad((AB,), 2, 2), PathLoad((CD,), 3, 1)],
        [counted(AB, 2, retries=1), counted(CD, 1)],
        {"cd": "no airtime", "ab": "retries"},
        {"ab": 2.4},
    ),
    "a hop gives up on frames even at a light load": (
        [PathLoad((AB,), 0.2, 0.18)],
        [counted(AB, 0.2, retries=2, failed=0.1)],
        {"ab": "failed frames"},
        {"ab": 0.18},
    ),
    "a dead hop": (
        [PathLoad((AB, BC), 2, 0)],
        [counted(AB, 2), counted(BC, 0)],
        {"bc": "no airtime"},
        {"bc": 0.05},
    ),
    "a trickle proves nothing": ([PathLoad((AB,), 0.02, 0.012)], [counted(AB, 0.012)], {}, {}),
    "radios that count nothing": ([PathLoad((AB, BC), 2, 1)], [counted(AB, 2), counted(BC)], {}, {}),
    "traffic that took another way": ([PathLoad((AB, BC), 2, 1)], [counted(AB, 1), counted(BC, 0)], {}, {}),
    "TCP is held back by a slow hop": (
        [PathLoad((AB, BC_APART), 4, 2, is_tcp=True)],
        [counted(AB, 2), counted(BC_APART, 2, retries=1)],
        {"bc": "retries"},
        {"bc": 2.4},
    ),
    "TCP is held back by something else": ([PathLoad((AB,), 4, 2, is_tcp=True)], [counted(AB, 2)], {}, {}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_right_hops_are_blamed_and_a_second_round_changes_nothing(case):
    paths, links, causes, capacities = CASES[case]
    named, written, corrected = judged(CHAIN, paths, links)
    assert named == causes
    assert written == pytest.approx(capacities, rel=0.06)
    assert (corrected is CHAIN) == (not capacities)
    assert judged(corrected, paths, links)[2] == corrected


def test_rate_control_that_settles_low_is_named():
    inventory = CHAIN.replace(mcs="auto")
    causes, capacities, _ = judged(inventory, [PathLoad((AB,), 20, 9.8)], [counted(AB, 9.8, tx_rate_mbps=12)])
    assert (causes, capacities) == ({"ab": "low rate"}, {"ab": pytest.approx(9.9, rel=0.02)})


def test_a_capacity_rises_again_once_more_has_been_carried():
    lowered = CHAIN.replace(link_quality=[{"from": "a", "to": "b", "capacity_mbps": 2}])
    assert judged(lowered, [PathLoad((AB,), 4, 4)], [counted(AB, 4)])[:2] == ({}, {"ab": 4})
    assert judged(lowered, [PathLoad((AB,), 1, 1)], [counted(AB, 1)])[2] is lowered


@pytest.mark.parametrize(
    ("old", "read_dbm", "expected"),
    [
        ({"dbm": -70, "delivery": 1}, -71, (-70, 1)),
        ({"dbm": -70, "delivery": 1}, -73, (-73, None)),
        ({"dbm": -81, "delivery": 0.1}, -78, (-81, 0.1)),
        ({"dbm": -81, "delivery": 0.1}, -72, (-72, None)),
        ({"dbm": -70, "tx_power_dbm": 20}, -80, (-70, None)),
        ({"dbm": -70, "tx_power_dbm": 20}, -76, (-66, None)),
    ],
)
def test_only_a_signal_that_has_clearly_moved_is_replaced_and_takes_its_capacity_along(
    old, read_dbm, expected
):
    way = {"from": "a", "to": "b"}
    inventory = CHAIN.replace(signals=[way | old], link_quality=[way | {"capacity_mbps": 3}], tx_power_dbm=10)
    _, capacities, corrected = judged(inventory, [], [counted(AB, signal_dbm=read_dbm)])
    assert [(signal.dbm, signal.delivery) for signal in corrected.signals] == [expected]
    assert bool(capacities) == (expected[0] == old["dbm"])


def test_a_hop_that_has_faded_is_named_and_its_victim_keeps_its_capacity():
    inventory = with_signals(ab=-60, bc=-60, cd=-70, ac=-70, bd=-70, ad=-75)
    paths = [PathLoad((AB,), 2, 1), PathLoad((CD,), 2, 0.3)]
    links = [counted(AB, 1, signal_dbm=-60), counted(CD, 0.5, retries=4, failed=0.4, signal_dbm=-86)]
    causes, capacities, corrected = judged(inventory, paths, links)
    assert (causes, capacities) == ({"cd": "failed frames", "ab": "no airtime"}, {})
    assert [s.dbm for s in corrected.signals if (s.source, s.target) == ("c", "d")] == [-86]


def test_ranges_give_way_to_signals_only_once_a_plan_has_fallen_short():
    nodes = {name: {"position": (20 * x, 0)} for x, name in enumerate("abcd")}
    ranges = CHAIN.replace(nodes=nodes, links=None, range_m={"communication": 25, "interference": 70})
    links = [counted(AB, 1, signal_dbm=-60), counted(BC, signal_dbm=-62), counted(CD, signal_dbm=-64)]
    assert judged(ranges, [PathLoad((AB,), 1, 1)], links)[2] is ranges

    found = feed_back(ranges, [Observation(PLAN, [PathLoad((AB,), 4, 1)], links)])
    dbm = {signal.source + signal.target: signal.dbm for signal in found.inventory.signals}
    assert (dbm["ab"], dbm["ba"], dbm["ac"], found.estimated_signals) == (-60, -60, -75, 9)


@pytest.mark.slow
def test_a_plan_from_ranges_fails_in_the_corridor_and_holds_after_feedback():
    truth = testbed.load_inventory("corridor")
    ranges = truth.replace(propagation=None, range_m={"communication": 45, "interference": 65})
    first, _, last = rounds(truth, ranges, 3, seconds=1.5, algorithm="load-aware")
    assert first.short_hops and first.delivered_mbps < 0.85 * first.promised_mbps
    assert last.delivered_mbps > 0.93 * last.promised_mbps and last.worst_share > 0.8
