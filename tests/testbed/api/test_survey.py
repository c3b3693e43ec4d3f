"""`interference`, `survey` and `profile` on labs whose truth is known."""

import json
from itertools import combinations
from math import dist

import pytest

import testbed
from inventories.model.band import bands_of
from tests.support.plans import SQUARE

pytestmark = [pytest.mark.slow, pytest.mark.airtime]

PAPER = {"pair-internal": [47.6, 58.3, 61.0, 55.8], "pair-external": [96.6, 96.2, 92.5, 93.9]}
ACTIONS = "send/silent recv/silent silent/send silent/recv send/send recv/send send/recv recv/recv"


def assert_like_the_paper(rows, example):
    assert [f"{row['nic1']}/{row['nic2']}" for row in rows] == ACTIONS.split()
    for row in rows[:4]:
        assert row["percent_of_max"] is None and None in (row["nic1_mbps"], row["nic2_mbps"])
        assert (row["nic1_mbps"] or row["nic2_mbps"]) == pytest.approx(5.94, rel=0.06)
    assert [row["percent_of_max"] for row in rows[4:]] == pytest.approx(PAPER[example], abs=10)


def test_internal_antennas_match_table_1_and_their_coupling_lowers_the_promise(cli, tmp_path):
    quick = ("--lab", "--duration", 1, "--repeats", 1, "--json")
    result = json.loads(cli("interference", "pair-internal", *quick, "-o", "coupled.yaml").stdout)
    assert_like_the_paper(result["rows"], "pair-internal")

    promised_mbps = testbed.plan(tmp_path / "coupled.yaml").goodput_mbps
    assert promised_mbps < 0.7 * testbed.plan("pair-internal").goodput_mbps
    assert promised_mbps == pytest.approx(3.3, rel=0.15)


def test_external_antennas_match_table_2_with_peers_found_on_the_air(tmp_path):
    with testbed.emulate("pair-external") as live:
        unplaced = live.replace(range_m=None)
        result = testbed.interference(unplaced, duration_s=1, repeats=1, placement="mast", run_dir=tmp_path)

    assert_like_the_paper(result.summary["rows"], "pair-external")
    (bench,) = result.summary["benches"]
    assert {bench["peer1"], bench["peer2"]} == {"left", "right"}
    assert (bench["antenna"], bench["placement"]) == ("external", "mast")


def test_a_survey_recovers_a_line_of_links_hearing_pairs_and_a_silent_pair(tmp_path):
    places = {f"r0c{column}": (100 * column, 0) for column in range(4)}
    truth = testbed.Inventory(
        range_m={"communication": 100, "interference": 200},
        foreign_load={6: 0.3},
        nodes={name: {"position": place} for name, place in places.items()},
        link_quality=[{"from": "r0c0", "to": "r0c1", "delivery": 0.7}],
    )
    with testbed.emulate(truth) as live:
        nodes = {name: node.model_copy(update={"position": None}) for name, node in live.nodes.items()}
        blind = live.replace(nodes=nodes, range_m=None, foreign_load=None, link_quality=None)
        testbed.survey(blind, duration_s=1, frames=30, run_dir=tmp_path / "run", output=tmp_path / "new.yaml")

    def within(metres):
        return {(a, b) for a, b in combinations(places, 2) if dist(places[a], places[b]) <= metres}

    found = testbed.load_inventory(tmp_path / "new.yaml")
    assert set(found.links) == within(100)
    assert set(found.hears) == within(200)
    assert found.capacity_mbps == pytest.approx(5.94, rel=0.05)
    assert found.foreign_load == {6: pytest.approx(0.3, abs=0.05)}
    quality = {(link.source, link.target): link for link in found.link_quality}
    weak, back = quality["r0c0", "r0c1"], quality["r0c1", "r0c0"]
    assert weak.delivery < 0.95 < back.delivery
    assert weak.capacity_mbps < 0.85 * found.capacity_mbps


def test_a_survey_recovers_the_labs_signals_noise_and_leak(tmp_path):
    true_dbm = {("a", "b"): -60, ("b", "a"): -66, ("a", "c"): -83, ("c", "a"): -83}
    truth = testbed.Inventory(
        standard="802.11a",
        channels=[36, 40],
        nodes={name: {} for name in "abc"},
        noise_dbm=-92,
        signals=[{"from": a, "to": b, "dbm": dbm} for (a, b), dbm in true_dbm.items()],
    )
    with testbed.emulate(truth) as live:
        blind = live.replace(signals=None, noise_dbm=None)
        found = testbed.survey(blind, duration_s=1, frames=100, min_delivery=0.8, run_dir=tmp_path).inventory

    signals = {(signal.source, signal.target): signal for signal in found.signals}
    assert {way: signal.dbm for way, signal in signals.items()} == pytest.approx(true_dbm, abs=3.5)
    assert signals["b", "a"].dbm == pytest.approx(-66, abs=1.5)
    assert signals["a", "b"].delivery == 1 and 0.05 < signals["a", "c"].delivery < 0.6
    assert (found.links, found.noise_dbm, found.adjacent_leakage) == ((("a", "b"),), -92, 1)


def test_a_profile_finds_known_loads(square, tmp_path):
    loads = {("n1", "n3"): ("-u", 1.0), ("n4", "n2"): ("-u -l 300", 0.2), ("n2", "n3"): ("-l 2000", 0.5)}
    with testbed.deploy(square, SQUARE) as mesh:
        for port, ((source, target), (options, mbps)) in enumerate(loads.items(), 5201):
            mesh.run(target, f"iperf3 -s -1 -D -p {port}; sleep 0.3")
            client = f"iperf3 -c {mesh.address(target)} -p {port} {options} -b {mbps}M -t 60"
            mesh.run(source, f"{client} >/dev/null 2>&1 & echo $! >/run/load.pid")
        try:
            result = testbed.profile(square, duration_s=3, run_dir=tmp_path)
        finally:
            testbed.run(square, "kill $(cat /run/load.pid)", nodes=[source for source, _ in loads])

    found = {(flow.source, flow.target): flow.mbps for flow in result.inventory.flows}
    assert found == pytest.approx({pair: mbps for pair, (_, mbps) in loads.items()}, rel=0.1)
    assert testbed.load_inventory(tmp_path / "measured.yaml").flows == result.inventory.flows


def test_a_dual_band_survey_with_rate_control_in_slow_motion(tmp_path):
    """On 5 GHz, rate control settles far below the highest rate, and c is out of reach."""
    near = {"communication": 60, "interference": 200}
    slow = {"standard": "802.11n", "channels": [1], "mcs": 1}
    fast = {"standard": "802.11n", "channels": [36], "mcs": "auto"}
    radios = [{"band": "2.4GHz"}, {"band": "5GHz"}]
    truth = testbed.Inventory(
        range_m={"communication": 100, "interference": 200},
        bands={"2.4GHz": slow, "5GHz": fast | {"capacity_mbps": 35, "range_m": near}},
        nodes={name: {"position": (x, 0), "radios": radios} for name, x in (("a", 0), ("b", 50), ("c", 150))},
    )
    with testbed.emulate(truth, slowdown=2) as live:
        blind = live.replace(range_m=None, bands={"2.4GHz": slow, "5GHz": fast})
        result = testbed.survey(blind, duration_s=1, frames=20, run_dir=tmp_path)

    found, true = bands_of(result.inventory), bands_of(truth)
    assert (found["2.4GHz"].links, found["5GHz"].links) == ((("a", "b"), ("b", "c")), (("a", "b"),))
    for name in found:
        assert found[name].capacity_mbps == pytest.approx(true[name].capacity_mbps, rel=0.07)
        assert len(found[name].hears) == 3
    assert result.summary["slowdown"] >= 2 and not result.summary["warnings"]


def test_slow_motion_gives_the_figures_of_real_time():
    with testbed.emulate("lab4", slowdown=3) as live, testbed.deploy(live, SQUARE) as mesh:
        flows = mesh.measure(duration_s=2, scale=0.2)
    assert (flows.slowdown >= 3).all() and not flows.cpu_limited.any()
    for column in ("sent_mbps", "goodput_mbps"):
        assert list(flows[column]) == pytest.approx([0.6] * 4, rel=0.05)
    assert flows.latency_ms.mean() < 15
