"""Surveys of a made-up air whose cards give signals."""

from itertools import permutations, product
from math import dist, log10
from statistics import NormalDist
from unittest.mock import patch

import pytest

import testbed
from inventories.model.band import bands_of
from measurements.kinds.registry import summarize
from measurements.kinds.survey import broadcast_probes
from measurements.kinds.survey.run import SurveySettings, measure_survey
from measurements.kinds.survey.signal_readings import signal_figures
from measurements.kinds.survey.to_inventory import surveyed
from measurements.store.samples import Sample
from playbooks.deploy.counters import Counters
from playbooks.drivers.peers import Station
from tests.support.runs import new_run, recording

LINE = testbed.Inventory(standard="802.11a", rate_mbps=24, channels=[36], nodes={name: {} for name in "abcd"})
LINE_DBM = {"ab": -60, "bc": -62, "cd": -79, "ac": -86}
DETECTION = NormalDist(-82, 2)


def both_ways(dbm):
    return {way: level for (a, b), level in dbm.items() for way in ((a, b), (b, a))}


def grid(side, **fields):
    places = {f"r{y}c{x}": (25 * x, 25 * y) for y, x in product(range(side), repeat=2)}
    dbm = {(a, b): -30 - 30 * log10(dist(places[a], places[b])) for a, b in permutations(places, 2)}
    return LINE.replace(nodes={name: {} for name in places}, **fields), dbm


def survey_of(
    folder, inventory, dbm, *, mute=(), mbps=None, extra=None, emulated=True, leaks=None, **settings
):
    """The cards of the nodes in `mute` give no signal. `extra` has further figures for each sender."""
    run = new_run(folder, "survey", inventory, SurveySettings(**settings))
    run.update(emulated=emulated)

    def broadcast(mesh, assignment, sender, frames, busy):
        others = [node for node in assignment if node != sender]
        delivery = {node: round(DETECTION.cdf(dbm.get((sender, node), -200)), 2) for node in others}
        heard = [node for node in others if delivery[node] and node not in mute]
        figures = {"delivery": delivery, "sensed": delivery}
        if heard:
            figures["signal_dbm"] = {node: max(dbm[sender, node], -81.5) for node in heard}
        return Sample(figures=figures | (extra(sender, heard) if extra else {}))

    def answer(plan, streams):
        way = streams[0].nodes
        return [mbps(way) if mbps else 17.5 if dbm[way] > -75 else 9]

    def leak(mesh, assignment, node, frames, busy):
        assert list(assignment[node].values()) == [44, 48]
        return Sample(figures={"leak": {node: leaks[node]}})

    def listen(mesh, assignment, seconds):
        return Sample(figures={"36": dict.fromkeys(assignment, 0)})

    with (
        patch.multiple(broadcast_probes, broadcast=broadcast, listen=listen, leak=leak),
        recording(run, answer) as recorder,
    ):
        measure_survey(recorder)
    summary = summarize(run).summary
    return run, summary, surveyed(inventory, summary)


def signals_of(inventory):
    return {signal.source + signal.target: signal for signal in inventory.signals}


def test_whatever_was_decoded_is_written_with_the_mean_of_all_frames_but_only_links_are_links(tmp_path):
    def extra(sender, heard):
        return {"noise_dbm": {"a": -95, "b": -93, "c": -93, "d": -80}, "tx_power_dbm": {sender: 14}}

    _, summary, found = survey_of(tmp_path / "run", LINE, both_ways(LINE_DBM), extra=extra)
    testbed.save_inventory(found, tmp_path / "new.yaml")
    assert testbed.load_inventory(tmp_path / "new.yaml").signals == found.signals

    assert {way: (s.dbm, s.delivery) for way, s in signals_of(found).items() if way[0] < way[1]} == {
        "ab": (-60, 1),
        "bc": (-62, 1),
        "cd": (-79, 0.93),
        "ac": (pytest.approx(-86, abs=1.5), 0.02),
    }
    assert {signal.tx_power_dbm for signal in found.signals} == {14}
    assert (found.links, found.noise_dbm) == ((("a", "b"), ("b", "c"), ("c", "d")), -93)
    assert found.capacity_mbps == 17.5
    assert {q.source + q.target: q.capacity_mbps for q in found.link_quality} == {"cd": 9, "dc": 9}
    assert summary["warnings"] == ["The noise at d (-80 dBm) is well above the -93 dBm that plans assume."]
    hidden = {row["source"] + row["target"] + row["hidden_sender"] for row in summary["hidden_senders"]}
    assert {"abc", "cba"} <= hidden and not {"bac", "abd"} & hidden


@pytest.mark.parametrize(("worst", "expected"), [(0.03, 0), (0.4, 0.4), (0.96, 1)])
def test_the_leak_between_neighbouring_channels_is_that_of_the_worst_of_a_few_nodes(
    tmp_path, worst, expected
):
    inventory = LINE.replace(channels=[36, 44, 48], adjacent_leakage=0.7)
    _, _, found = survey_of(tmp_path, inventory, both_ways(LINE_DBM), leaks={"a": 0, "b": worst, "c": 0.01})
    assert found.adjacent_leakage == expected


def test_a_weak_links_capacity_does_not_become_the_bands(tmp_path):
    _, _, found = survey_of(tmp_path, LINE, both_ways({"ab": -79}))
    assert found.capacity_mbps == LINE.capacity_mbps
    assert [quality.capacity_mbps for quality in found.link_quality] == [9, 9]


def test_a_card_without_signals_gets_them_from_the_reverse_direction_or_from_delivery(tmp_path):
    dbm = both_ways(LINE_DBM | {"cd": -80})
    _, summary, found = survey_of(tmp_path, LINE, dbm, mute="cd")

    basis = {row["source"] + row["target"]: row["signal_basis"] for row in summary["pairs"]}
    assert [basis[way] for way in ("cb", "bc", "cd", "dc")] == ["measured", "reverse", "delivery", "delivery"]
    assert signals_of(found)["bc"].dbm == -62
    assert signals_of(found)["cd"].dbm == pytest.approx(-80, abs=4)
    assert summary["warnings"] == [
        "The card of c gave no signal for 2 directions: it is taken from the reverse direction.",
        "The card of d, c gave no signal for 2 directions: it is estimated from delivery.",
        "No card gave the noise floor, so it is taken to be -94 dBm.",
    ]


@pytest.mark.parametrize("in_band", [False, True])
def test_without_any_signal_the_survey_falls_back_and_drops_the_made_up_ones(tmp_path, in_band):
    nodes = {name: {"position": (x, 0)} for x, name in enumerate("abcd")}
    bands = {"bands": {"5GHz": {"channels": [36]}}} if in_band else {}
    guessed = LINE.replace(nodes=nodes, propagation={}, **bands)
    _, summary, found = survey_of(tmp_path, guessed, both_ways(LINE_DBM), mute="abcd", emulated=False)

    (band,) = bands_of(found).values()
    assert not band.has_signals and (len(band.links), len(band.hears)) == (3, 4)
    assert "fell back on `links` and `hears`" in summary["warnings"][0]


def test_of_a_propagation_only_the_fading_stays_and_that_is_measured_if_the_readings_allow(tmp_path):
    inventory, dbm = grid(3)
    nodes = {name: {"position": (x, 0)} for x, name in enumerate(inventory.nodes)}
    guessed = inventory.replace(nodes=nodes, propagation={"exponent": 4, "fading_db": 5, "seed": 9})

    def extra(sender, heard):
        # Weak directions lose their deep fades, and must not count.
        variances = {node: 9 + 1 / 12 if dbm[sender, node] > -78 else 0.1 for node in heard}
        return {"signal_variance": variances, "signal_frames": dict.fromkeys(heard, 5)}

    for fading_db, figures in ((5, None), (3, extra)):
        _, _, found = survey_of(tmp_path / str(fading_db), guessed, dbm, extra=figures)
        assert found.propagation.model_dump(exclude_defaults=True) == {"fading_db": fading_db}


def test_the_delivery_of_broadcasts_at_a_fixed_rate_is_not_passed_off_as_that_at_the_lowest(tmp_path):
    def extra(sender, heard):
        return {"broadcast_mbps": {sender: 24}}

    _, _, found = survey_of(tmp_path, LINE, both_ways(LINE_DBM), extra=extra)
    assert {signal.delivery for signal in found.signals} == {None}
    assert [quality.delivery for quality in found.link_quality] == [1, 1, 1, 1, 0.93, 0.93]


def test_of_many_links_only_the_strongest_that_join_all_nodes_are_filled(tmp_path):
    inventory, dbm = grid(3)

    def mbps(way):
        return 0 if set(way) == {"r0c0", "r0c1"} else 17.5

    run, _, found = survey_of(tmp_path / "tree", inventory, dbm, mbps=mbps)
    filled = [sample.results[0].stream.nodes for sample in run.accepted("capacity")]
    assert len(filled) == 2 * (8 + 1), "another link takes the place of the one that carried nothing"
    assert {round(dbm[way]) for way in filled} == {-72}
    assert ("r0c0", "r0c1") not in found.links and ("r0c0", "r1c1") in found.links

    run, _, _ = survey_of(tmp_path / "all", inventory, dbm, mbps=mbps, every_link=True)
    assert len(run.accepted("capacity")) == sum(level > -83 for level in dbm.values())


def test_links_that_carry_less_than_their_signals_suggest_cast_doubt_on_the_others(tmp_path):
    inventory, dbm = grid(3, rate_mbps=None, mcs="auto")
    _, summary, _ = survey_of(tmp_path, inventory, dbm, mbps=lambda way: 8)
    assert "Survey with --every-link" in summary["warnings"][-1]


def test_signals_are_averaged_over_the_readings_in_which_the_sender_was_heard():
    def reading(at_s, *stations):
        keys = [(node, "a", 36) for node in "bc"]
        noise_dbm = {"b": {"wlan0": -91, "wlan1": -60}}
        return Counters(
            {}, {}, None, at_s, at_s, stations=dict(zip(keys, stations, strict=True)), noise_dbm=noise_dbm
        )

    stale = Station(-50, rx_packets=7, inactive_ms=900_000)
    heard = [(-40, -40, 1), (-72, -70, 50), (-68, -71, 90), (-68, -71, 90)]
    readings = [
        reading(at_s, Station(last, mean_signal_dbm=mean, rx_packets=frames), stale)
        for at_s, (last, mean, frames) in enumerate(heard)
    ]
    assert signal_figures(readings, "a", 36, dict.fromkeys("abc", "wlan0")) == {
        "signal_dbm": {"b": -70.5},
        "signal_variance": {"b": 8},
        "signal_frames": {"b": 2},
        "noise_dbm": {"b": -91},
    }


@pytest.mark.slow
def test_the_report_draws_the_signals_and_names_the_hidden_senders(tmp_path):
    run, _, _ = survey_of(tmp_path, LINE, both_ways(LINE_DBM), mute="d")
    page = testbed.write_report(run.folder).read_text()
    assert [text for text in ("Who hears whom", "Hidden senders", "(-8", "~-79") if text not in page] == []
    assert {"source", "target", "hidden_sender"} <= set(testbed.load(run.folder)["hidden_senders"])
