"""`compare --against babel`."""

import json

import pytest

import testbed
from measurements.kinds.compare.analysis import channels_tuned
from measurements.kinds.compare.run import measure_comparison
from measurements.kinds.compare.settings import CompareSettings
from measurements.kinds.registry import summarize
from planner.shared_channels import plan_shared_channels
from tests.measurements.kinds.compare.test_analysis import shown
from tests.support.nodes import snapshot
from tests.support.plans import ONE_CHANNEL, SQUARE
from tests.support.runs import new_run, recording

LAB4 = testbed.load_inventory("lab4")


def test_all_nodes_share_the_quietest_channels():
    busy = LAB4.replace(foreign_load={1: 0.5})
    plan = plan_shared_channels(busy)
    assert all(set(radios.values()) == {6, 11} for radios in plan.radios.values())


def test_each_band_has_one_channel():
    channels = sorted(channels_tuned(plan_shared_channels(testbed.load_inventory("dual-band"))))
    assert len(channels) == 2 and channels[0] <= 14 < channels[1]


@pytest.mark.slow
def test_babel_has_its_own_peak_and_each_sample_a_fresh_daemon(tmp_path, capsys):
    plans = {"single": ONE_CHANNEL, "best": SQUARE, "babel": plan_shared_channels(LAB4)}
    run = new_run(tmp_path, "compare", LAB4, CompareSettings(against="babel"), plans)

    def answer(plan, streams):
        most_mbps = 5 if not recorder.mesh.follows_plan else 8 if plan == SQUARE else 3
        offered_mbps = sum(stream.offered_mbps for stream in streams)
        return [min(offered_mbps, most_mbps * (most_mbps / offered_mbps) ** 0.5) / 4] * 4

    with recording(run, answer) as recorder:
        measure_comparison(recorder)

    summary = summarize(run).summary
    assert [total["plan"] for total in summary["totals"]] == ["single", "best", "babel"]
    assert summary["gain"] == pytest.approx(8 / 3, rel=0.02)
    assert summary["gain_over_babel"] == pytest.approx(8 / 5, rel=0.02)
    assert recorder.mesh.babel_starts == sum(sample.key.plan == "babel" for sample in run.samples)
    assert all("Gain over babel" in text for text in shown(run, capsys))


def test_with_channels_only_babeld_routes_under_every_plan(tmp_path):
    plans = {"single": ONE_CHANNEL, "channels-only": SQUARE, "babel": plan_shared_channels(LAB4)}
    settings = CompareSettings(against="babel", channels_only=True, protocol="tcp", repeats=2)
    run = new_run(tmp_path, "compare", LAB4, settings, plans)
    with recording(run, lambda plan, _: [1.5 if plan == SQUARE else 1] * 4) as recorder:
        measure_comparison(recorder)

    found = summarize(run)
    assert recorder.mesh.babel_starts == len(run.samples) == 6
    assert found.summary["gain_over_babel"] == pytest.approx(1.5)
    assert "with babeld choosing all paths" in found.answer


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channels_only": True, "enforce": True}, "--channels-only"),
        ({"against": "olsr"}, "babel"),
        ({"against": "babel", "enforce": True}, "--enforce"),
    ],
)
def test_what_cannot_be_compared_is_refused(options, cause):
    with pytest.raises(testbed.InputError, match=cause):
        testbed.compare("lab4", lab=True, **options)


def test_the_real_babeld_carries_a_light_load_and_is_gone_afterwards(square, cli, tmp_path):
    before = snapshot(square, "grep :1E10 /proc/net/udp6; ")
    testbed.save_inventory(square, tmp_path / "live.yaml")
    options = ["--against", "babel", "--scale", 0.2, "--repeats", 1, "--duration", 2, "--pings", 0, "--json"]
    totals = json.loads(cli("compare", "live.yaml", *options).stdout)["totals"]
    assert totals[2]["plan"] == "babel" and totals[2]["goodput_mbps"] == pytest.approx(2.4, rel=0.25)
    assert snapshot(square, "grep :1E10 /proc/net/udp6; ") == before
