"""From two readings of each node to the figures of its links."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from playbooks.drivers.base import ChannelSurvey
from playbooks.drivers.peers import Station
from playbooks.operations.figures.links import LinkGauges, LinkUse
from playbooks.operations.figures.node_counters import NodeCounters, window_between

NODES = {n: SimpleNamespace(facts=None, listed={"wlan0": SimpleNamespace(channel=6, mac=n)}) for n in "abc"}
PLANNED = {("a", "b", 6): 2, ("b", "a", 6): 0, ("a", "c", 0): 1, ("c", "a", 0): 0}
BEFORE = Station(tx_bytes=10**9, tx_packets=5, tx_airtime_us=10**6)
AFTER = Station(tx_bytes=10**9 + 500_000, tx_packets=345, tx_airtime_us=1_600_000, tx_rate_mbps=11)


def counters(at_s, peers, busy_ms=None, cable_bytes=0):
    """The lab runs at half speed."""
    surveys = {} if busy_ms is None else {"wlan0": ChannelSurvey(500 * at_s, busy_ms, 0)}
    return NodeCounters(at_s, 2, surveys, {"wlan0": peers}, {"c": cable_bytes}, {})


def read(**readings):
    windows = {name: window_between(*pair) for name, pair in readings.items()}
    uses = LinkGauges(NODES, PLANNED, lambda _, radio: radio.mac).read(windows)
    return {(use.source, use.target, use.channel): use for use in uses}


def test_rates_are_in_the_meshs_time_and_the_signal_is_the_receivers():
    heard = Station(signal_dbm=-70, rx_packets=1)
    links = read(
        a=(
            counters(10, {"b": BEFORE, "c": BEFORE}, 100),
            counters(14, {"b": AFTER, "c": BEFORE}, 900, 250_000),
        ),
        b=(
            counters(70, {"a": heard}),
            counters(74, {"a": replace(heard, rx_packets=341), "stranger": AFTER}),
        ),
    )
    assert links == {
        ("a", "b", 6): LinkUse("a", "b", 6, 2, 2, -70, 11, 30, 40),
        ("b", "a", 6): LinkUse("b", "a", 6, 0),
        ("a", "c", 0): LinkUse("a", "c", 0, 1, 1),
        ("c", "a", 0): LinkUse("c", "a", 0, 0),
    }


@pytest.mark.parametrize("first", [{}, {"b": replace(AFTER, tx_bytes=2 * 10**9, tx_airtime_us=10**9)}])
def test_an_entry_that_is_new_or_began_anew_gives_no_rate(first):
    use = read(a=(counters(10, first, 900), counters(14, {"b": AFTER}, 100)))["a", "b", 6]
    assert (use.used_mbps, use.airtime_percent, use.busy_percent) == (None, None, None)


def test_a_link_beside_the_plan_shows_once_it_carries_something():
    use = read(a=(counters(10, {"c": BEFORE}), counters(14, {"c": AFTER})))["a", "c", 6]
    assert (use.planned_mbps, use.used_mbps) == (None, 2)


def test_no_window_spans_a_reboot_or_a_change_of_slowdown():
    assert window_between(counters(10, {}), counters(4, {})) is None
    assert window_between(counters(10, {}), replace(counters(14, {}), slowdown=3)) is None
