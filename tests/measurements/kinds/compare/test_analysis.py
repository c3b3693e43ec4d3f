"""What a comparison says in its summary, its tables, the terminal and the report."""

from types import SimpleNamespace

import pytest

import testbed
from measurements.kinds.compare.settings import CompareSettings
from measurements.kinds.registry import summarize
from measurements.store.run_folder import read_run
from measurements.store.samples import Sample, StreamResult
from planner.options import PlanOptions
from planner.pipeline import make_baseline
from testbed.api.compare import _PlansToCompare
from testbed.cli.measure_options import show
from tests.measurements.kinds.compare.test_sweep import CONTROL_LOST
from tests.support.plans import SQUARE
from tests.support.runs import collapsing, complete, new_comparison, new_run


def shown(run, capsys):
    """Return what the terminal, the page and the exported main table say."""
    show(testbed.Measurement(run.folder, summarize(run).summary | {"report": ""}, run.inventory), False)
    page = testbed.write_report(run.folder, export=run.folder / "export").read_text()
    return [
        " ".join(text.split())
        for text in (capsys.readouterr().out, page, (run.folder / "export/goodput.md").read_text())
    ]


def sample_of(streams, **fields):
    """Each sender gets out half of its load, and nine tenths of that arrive."""
    results = [
        StreamResult(
            stream=stream,
            goodput_mbps=0.45 * stream.offered_mbps,
            sent_mbps=0.5 * stream.offered_mbps,
            unsent_percent=50,
            loss_percent=55,
            jitter_ms=1,
            latency_ms=2,
        )
        for stream in streams
    ]
    return Sample(results=results, **fields)


@pytest.mark.slow
def test_a_peak_that_was_not_found_is_named_wherever_the_gain_is(tmp_path, capsys):
    good = collapsing()
    run = new_comparison(tmp_path / "a")
    complete(
        run, lambda plan, streams: CONTROL_LOST if streams[0].offered_mbps > 1.3 else good(plan, streams)
    )

    for text in shown(run, capsys):
        assert "peak of plan best was not found" in text and "Peak found" in text
    tables = testbed.load(run.folder)
    assert list(tables["totals"].peak_found) == [True, False] and "not found" in tables["runs"].answer[0]
    other = complete(new_comparison(tmp_path / "b", scale=1, repeats=1))
    both = testbed.write_report(run.folder, other.folder, output=tmp_path / "both.html").read_text()
    assert "In 1 of them a peak was not found. In 1 of them a plan was overloaded." in both


@pytest.mark.parametrize(
    ("scale", "overloaded"), [(0.26, [False, False]), (0.29, [True, False]), (2, [True, True])]
)
def test_a_gain_at_a_scale_in_overload_says_so(tmp_path, scale, overloaded):
    summary = summarize(complete(new_comparison(tmp_path, scale=scale))).summary
    assert [total["overloaded"] for total in summary["totals"]] == overloaded
    assert summary["overloaded"] == any(overloaded) == ("in overload" in summary["answer"])
    assert ["was overloaded" in warning for warning in summary["warnings"]] == [True] * sum(overloaded)
    assert summary["peak_found"] is None
    assert f"On lab4 at {12 * scale:.2f} Mbit/s offered, 3 channels" in summary["answer"]


def test_offered_sent_and_received_are_told_apart(tmp_path):
    complete(new_comparison(tmp_path, scale=0.5, repeats=1), lambda plan, streams: sample_of(streams))
    tables = testbed.load(tmp_path)
    rates = ["offered_mbps", "sent_mbps", "goodput_mbps"]
    assert list(tables["totals"][rates].iloc[0]) == pytest.approx([6, 3, 2.7])
    assert list(tables["flows"][[*rates, "unsent_percent"]].iloc[0]) == pytest.approx([1.5, 0.75, 0.675, 50])


@pytest.mark.slow
def test_slow_motion_and_a_full_processor_are_recorded_and_shown(tmp_path, capsys):
    run = new_comparison(tmp_path, scale=0.5, repeats=1)
    complete(run, lambda plan, streams: sample_of(streams, slowdown=4, cpu_limited=("n2",)))

    assert read_run(tmp_path).header.slowdown == 4
    assert list(testbed.load(tmp_path)["samples"].cpu_limited) == ["n2", "n2"]
    for text in shown(run, capsys):
        assert "up to 4 times slower" in text and "The processor of n2 limited 2 samples" in text


def test_fairness_counts_flows_that_got_nothing(tmp_path):
    pathless = SQUARE.flows[0].model_copy(update={"paths": ()})
    plans = new_comparison(tmp_path / "unused").plans
    plans["best"] = SQUARE.model_copy(update={"flows": (pathless, *SQUARE.flows[1:])})
    run = new_run(
        tmp_path / "run", "compare", testbed.load_inventory("lab4"), CompareSettings(scale=0.1), plans
    )
    result = summarize(complete(run, lambda plan, streams: [0.3] * (len(streams) - 1) + [0]))

    assert [total["jain_index"] for total in result.summary["totals"]] == pytest.approx([0.75, 0.5])
    assert {round(row["jain_index"], 6) for row in result.tables["samples"]} == {0.75, 0.5}


@pytest.mark.slow
def test_plans_are_predicted_and_named_at_their_own_widths(tmp_path, capsys):
    inventory = testbed.Inventory(
        bands={
            "low": {"standard": "802.11g", "channels": [1]},
            "high": {"standard": "802.11ac", "channels": [36], "width_mhz": [20, 80], "mcs": 4},
        },
        nodes={"a": {"radios": 2}, "b": {"radios": 2}},
        links=[["a", "b"]],
        flows=[{"from": "a", "to": "b", "mbps": 500}],
    )
    plan = testbed.plan(inventory, algorithm="exact")
    plans = {"single": make_baseline(inventory, PlanOptions(algorithm="exact")), "best": plan}
    run = new_run(tmp_path, "compare", inventory, CompareSettings(repeats=1), plans)

    def answer(plan, streams):
        offered_mbps = sum(stream.offered_mbps for stream in streams)
        return [min(offered_mbps, plan.goodput_mbps) / len(streams)] * len(streams)

    summary = summarize(complete(run, answer)).summary
    assert summary["baseline"] == {"channel": 36, "band": "high", "width_mhz": 80}
    assert summary["peak_found"] and summary["single_mbps"] == pytest.approx(157, rel=0.03)
    assert run.samples[0].goodput_mbps == pytest.approx(157, rel=0.05), "the sweep starts at the prediction"
    terminal, page, table = shown(run, capsys)
    assert all("channel 36 (high, 80 MHz)" in text for text in (terminal, page, table))
    assert "802.11ac, 80 MHz, MCS 4" in page and "channel 36, 80 MHz" in page


def test_the_baseline_avoids_a_busy_channel_and_is_named(tmp_path):
    inventory = testbed.load_inventory("lab4").replace(foreign_load={1: 0.5, 11: 0.1})
    mesh = SimpleNamespace(inventory=inventory, plan_options=lambda asked: asked)
    plans = _PlansToCompare(
        inventory, [PlanOptions(algorithm="load-aware")], (), None, CompareSettings()
    ).plans_for(mesh)
    run = complete(new_run(tmp_path, "compare", inventory, CompareSettings(scale=0.1, repeats=1), plans))

    result = summarize(run)
    assert result.summary["baseline"]["channel"] == 6 and "on channel 6 (" in result.answer
