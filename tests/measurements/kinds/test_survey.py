from itertools import count
from types import SimpleNamespace
from unittest.mock import Mock, patch

import pytest

import testbed
from inventories.model.band import bands_of
from inventories.model.phy import ghz_of
from inventories.model.topology import topology
from measurements.kinds.registry import summarize
from measurements.kinds.survey import broadcast_probes
from measurements.kinds.survey.run import SurveySettings, measure_survey
from measurements.kinds.survey.to_inventory import surveyed
from measurements.store.samples import Sample
from playbooks.deploy.counters import Counters, InterfaceCounters
from playbooks.drivers.base import ChannelSurvey
from playbooks.errors import NodeError
from playbooks.ssh.connection import Output
from tests.support.runs import new_run, recording, survey_run

CHAIN = testbed.Inventory(nodes={name: {} for name in "abcd"})
DELIVERY = {("a", "b"): 1, ("b", "a"): 0.5, ("b", "c"): 1, ("c", "b"): 1, ("c", "d"): 1, ("d", "c"): 0.1}


def test_links_need_both_directions_and_the_rest_only_interferes(tmp_path):
    summary = summarize(survey_run(tmp_path, CHAIN, DELIVERY, {("a", "d"): 0.9, ("a", "c"): 0.1})).summary
    found = surveyed(CHAIN, summary)

    assert found.links == (("a", "b"), ("b", "c"))
    assert summary["interferers"] == [("a", "d"), ("c", "d")] and not summary["assumed"]
    assert set(found.hears) == {*found.links, *summary["interferers"]}
    assert (found.capacity_mbps, found.foreign_load) == (6, {6: 0.25})
    capacities = {(link.source, link.target): link.capacity_mbps for link in found.link_quality}
    assert capacities == {("a", "b"): 6, ("b", "a"): 3, ("b", "c"): None, ("c", "b"): None}


def test_radios_that_count_no_airtime_leave_an_assumption_and_the_known_foreign_load(tmp_path):
    inventory = CHAIN.replace(foreign_load={11: 0.4})
    summary = summarize(survey_run(tmp_path, inventory, DELIVERY, None)).summary
    assert summary["assumed"] == [("a", "c")]
    assert surveyed(inventory, summary).foreign_load == {11: 0.4}


def dual_band(**five):
    bands = {
        "2.4GHz": {"standard": "802.11n", "mcs": 0},
        "5GHz": {"standard": "802.11ac", "channels": [36, 149], "width_mhz": 40} | five,
    }
    radios = [{"band": "2.4GHz"}, {"band": "5GHz"}]
    nodes = {name: {"position": (10 * x, 0), "radios": radios} for x, name in enumerate("abc")}
    return testbed.Inventory(bands=bands, nodes=nodes, range_m={"communication": 50, "interference": 50})


def survey_of(folder, inventory, links_mbps):
    """Survey a mesh whose links are given as {"2.4": {"ab": Mbit/s}, "5": …}. All sense each other."""
    run = new_run(folder, "survey", inventory, SurveySettings())

    def mbps(channel, a, b):
        return links_mbps[ghz_of(channel)].get(min(a + b, b + a), 0)

    def broadcast(mesh, assignment, sender, frames, busy):
        (channel,) = assignment[sender].values()
        delivery = {node: float(mbps(channel, sender, node) > 0) for node in assignment if node != sender}
        return Sample(figures={"delivery": delivery, "sensed": dict.fromkeys(delivery, 1)})

    def answer(plan, streams):
        return [min(one.offered_mbps, mbps(*one.channels, *one.nodes)) for one in streams]

    def listen(mesh, assignment, seconds):
        return Sample(figures={"1": dict.fromkeys("abc", 0.5), "149": {"a": 0, "b": 0, "c": 0.3}})

    for _ in ("run", "resume"):
        taken = len(run.samples)
        with (
            patch.multiple(broadcast_probes, broadcast=broadcast, listen=listen),
            recording(run, answer) as recorder,
        ):
            measure_survey(recorder)
    assert len(run.samples) == taken
    return run, summarize(run).summary


def test_each_band_gets_its_own_links_and_capacities(tmp_path):
    inventory = dual_band()
    run, summary = survey_of(tmp_path, inventory, {"2.4": {"ab": 6, "bc": 6, "ac": 3}, "5": {"ab": 100}})
    testbed.save_inventory(surveyed(inventory, summary), tmp_path / "new.yaml")
    found = testbed.load_inventory(tmp_path / "new.yaml")

    slow, fast = bands_of(found).values()
    assert (len(slow.links), slow.capacity_mbps, fast.links, fast.capacity_mbps) == (3, 6, (("a", "b"),), 100)
    assert len(fast.hears) == 3 and len(fast.link_quality) == 2
    assert {(q.source, q.target): q.capacity_mbps for q in slow.link_quality if q.capacity_mbps} == {
        ("a", "c"): 3,
        ("c", "a"): 3,
    }
    assert (found.foreign_load, found.nodes["c"].foreign_load) == ({1: 0.5}, {149: 0.3})
    assert {pair["channel"] for pair in summary["pairs"]} == {6, 36, None}, "the quietest channels"
    assert (len(summary["links"]), summary["interferers"], summary["capacity_mbps"]) == (3, [], None)
    assert not summary["warnings"] and "On 5GHz it found 1 link and 2 pairs" in summary["answer"]
    assert len(run.accepted("capacity")) == 8


@pytest.mark.slow
def test_the_report_has_a_table_for_each_band(tmp_path):
    run, _ = survey_of(tmp_path, dual_band(), {"2.4": {"ab": 6}, "5": {"bc": 100}})
    page = testbed.write_report(run.folder).read_text()
    assert "Links on 2.4GHz" in page and "Interference matrix on 5GHz" in page


def test_a_band_without_links_gets_none_although_the_positions_suggest_some(tmp_path):
    _, summary = survey_of(tmp_path, dual_band(), {"2.4": {"ab": 6}, "5": {}})
    found = surveyed(dual_band(), summary)
    assert topology(found, bands_of(found)["5GHz"]).links == []


def test_the_load_is_raised_until_a_link_is_full_and_an_ignored_mask_is_named(tmp_path):
    run, summary = survey_of(tmp_path, dual_band(), {"2.4": {"ab": 40, "bc": 6}, "5": {"ab": 400}})

    assert [band["capacity_mbps"] for band in summary["bands"]] == [40, 400]
    assert [sample.key.scale for sample in run.accepted("capacity")][:5] == [None, 2, 4, 8, None]
    ignoring = {(p["band"], p["source"], p["target"]) for p in summary["pairs"] if p["ignores_rate_mask"]}
    assert ignoring == {("2.4GHz", "a", "b"), ("2.4GHz", "b", "a")}
    assert len(summary["warnings"]) == 2
    assert "a on 2.4GHz ignores the rate mask: it carried 40.0 Mbit/s" in summary["warnings"][0]


def test_a_link_that_no_load_fills_has_only_a_lower_bound(tmp_path):
    _, summary = survey_of(tmp_path, dual_band(), {"2.4": {}, "5": {"ab": 1e9}})
    assert [pair["saturated"] for pair in summary["pairs"] if pair["relation"] == "link"] == [False] * 2
    assert summary["warnings"] == [
        "No load filled a -> b, b -> a, so the capacity given there is a lower bound."
    ]


def test_a_band_with_several_widths_keeps_them_and_gets_no_capacity(tmp_path):
    inventory = dual_band(width_mhz=[40, 80])
    _, summary = survey_of(tmp_path, inventory, {"2.4": {}, "5": {"ab": 100, "bc": 20}})
    band = bands_of(surveyed(inventory, summary))["5GHz"]
    assert (band.widths_mhz, band.given_capacity_mbps, len(band.links)) == ((40, 80), None, 2)
    assert "5GHz was surveyed at 40 MHz" in summary["warnings"][0]


def counting(airtimes, received_frames=0):
    """Return a mesh whose radios count (active, busy, transmit) milliseconds between any two readings."""
    turns = count(1)

    def read_counters():
        turn = next(turns)
        frames = {node: (0, 100) if node == "a" else (received_frames, 0) for node in airtimes}
        interfaces = {
            node: {"wlan0": InterfaceCounters(1500 * rx * turn, (rx + 9) * turn, 1500 * tx * turn, tx * turn)}
            for node, (rx, tx) in frames.items()
        }
        airtime = {
            node: {"wlan0": ChannelSurvey(*(turn * ms for ms in own))} for node, own in airtimes.items()
        }
        return Counters(interfaces, airtime, None, 0, 0)

    return SimpleNamespace(
        inventory=CHAIN,
        emulated=False,
        in_band=None,
        plan=None,
        apply=Mock(),
        run=lambda *script, **options: Output(0, "", ""),
        interface=lambda node, radio: radio,
        read_counters=read_counters,
        slowdown=lambda: 1.0,
    )


ON_CHANNEL_1 = {node: {"wlan0": 1} for node in "abcd"}


@pytest.mark.parametrize("impossible", [(1000, 5000, 0), (1000, -5, 0), (0, 0, 0), (1000, 900, 1500)])
def test_busy_time_above_active_time_is_no_reading(impossible):
    mesh = counting({"a": (1000, 400, 100), "b": impossible, "c": (1000, 1001, 0), "d": (1000, 0, 0)})
    assert broadcast_probes.listen(mesh, ON_CHANNEL_1, 0).figures == {"1": {"a": 0.3, "c": 1, "d": 0}}


def test_a_broadcast_is_sensed_apart_from_other_networks():
    mesh = counting(
        {"a": (1000, 500, 500), "b": (1000, 600, 0), "c": (1000, 200, 0), "d": (1000, 3000, 0)}, 70
    )
    figures = broadcast_probes.broadcast(mesh, ON_CHANNEL_1, "a", 100, {"b": 0.2, "c": 0.2}).figures
    assert figures == {"delivery": dict.fromkeys("bcd", 0.7), "sensed": {"b": 1, "c": 0}}
    with pytest.raises(NodeError, match="only 100 of 300 broadcasts"):
        broadcast_probes.broadcast(mesh, ON_CHANNEL_1, "a", 300, {})
