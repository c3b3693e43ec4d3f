from itertools import chain, groupby, repeat
from random import Random

import pytest

import testbed
from measurements.kinds.registry import summarize
from measurements.store.run_folder import read_run
from measurements.store.samples import Fault, Sample, SampleKey, streams_of
from measurements.store.settings import TrafficSettings
from tests.support.runs import MadeUpMesh, collapsing, complete, new_comparison, recording

OVERRUN = Sample().rejected(Fault.EMULATOR_OVERRUN, "the medium lagged")
CONTROL_LOST = Sample().rejected(Fault.CONTROL_LOST, "iperf3 did not finish in time")


def first(samples, then=None):
    """Answer with these samples, where None stands for a good one, and afterwards with good ones."""
    script, good = chain(samples, repeat(then)), collapsing()
    return lambda plan, streams: next(script) or good(plan, streams)


def repeats_of(run):
    return [(sample.key.repeat, sample.key.plan) for sample in run.accepted("repeat")]


def test_each_plan_is_repeated_at_its_own_peak(tmp_path):
    run = complete(new_comparison(tmp_path))
    summary = summarize(run).summary

    assert (summary["single_mbps"], summary["multi_mbps"]) == pytest.approx((3, 8), rel=0.04)
    assert summary["gain"] == pytest.approx(summary["multi_mbps"] / summary["single_mbps"])
    assert summary["gain_low"] < summary["gain"] < summary["gain_high"]
    single, best = ({s.key.scale for s in run.accepted("sweep", name)} for name in run.plans)
    assert len(single & best) >= 3, "both plans get the same first loads"
    assert [total["repeats"] for total in summary["totals"]] == [3, 3], "the sweep's luck is left out"


def test_repeats_are_interleaved_in_an_order_that_the_seed_fixes(tmp_path):
    one, same, other = (
        repeats_of(complete(new_comparison(tmp_path / str(at), scale=0.5, repeats=8, seed=seed)))
        for at, seed in enumerate((1, 1, 2))
    )
    assert one == same != other
    assert [number for number, _ in one] == sorted([*range(1, 9)] * 2)
    assert sorted(plan for _, plan in one[::2]) == ["best"] * 4 + ["single"] * 4, "each goes first as often"


def test_precision_adds_repeats_until_every_interval_is_tight(tmp_path):
    random = Random(0)
    run = new_comparison(tmp_path, scale=0.5, precision=0.03)
    summary = summarize(complete(run, collapsing(lambda: random.gauss(1, 0.04)))).summary

    assert summary["precision_reached"] and summary["totals"][0]["repeats"] > 5
    assert summary["gain_high"] <= 1.03 * summary["gain"]


def test_the_time_limit_ends_a_hopeless_precision_and_says_so(tmp_path, caplog):
    run = complete(new_comparison(tmp_path, scale=0.5, precision=1e-6, time_limit_s=1e-9))
    assert summarize(run).summary["precision_reached"] is False
    assert len(repeats_of(run)) == 6 and "time limit" in caplog.text


def test_a_rejected_sample_is_kept_taken_again_and_never_counted(tmp_path):
    complete(new_comparison(tmp_path, scale=0.1, repeats=1), first([OVERRUN, CONTROL_LOST]))
    tables = testbed.load(tmp_path)

    assert list(tables["samples"].status) == ["rejected", "rejected", "ok", "ok"]
    assert tables["samples"].goodput_mbps[:2].isna().all()
    assert list(tables["totals"].goodput_mbps) == pytest.approx([1.2, 1.2], rel=0.02)


def test_a_sample_that_is_always_rejected_ends_the_run_with_its_reason(tmp_path):
    with pytest.raises(testbed.TestbedError, match="rejected 5 times, last because iperf3 did not finish"):
        complete(new_comparison(tmp_path, scale=0.1), first([], then=CONTROL_LOST))


def test_a_load_at_which_iperf3_loses_control_is_left_out_of_the_sweep(tmp_path):
    good = collapsing()

    def answer(plan, streams):
        is_single = len({stream.channels for stream in streams}) == 1
        return CONTROL_LOST if is_single and streams[0].offered_mbps > 1.2 else good(plan, streams)

    summary = summarize(complete(new_comparison(tmp_path), answer)).summary
    assert summary["single_mbps"] == pytest.approx(3, rel=0.04) and summary["rejected"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("taken", [0, 4, 13])
def test_a_resumed_run_takes_only_what_is_missing(tmp_path, taken):
    steady = collapsing(noise=lambda: 1)
    whole = complete(new_comparison(tmp_path / "whole"), steady)
    script = chain(repeat(None, taken), [Sample(status="failed", reason="node n2 failed")])
    with pytest.raises(testbed.TestbedError, match="node n2 failed"):
        complete(new_comparison(tmp_path / "cut"), lambda *sample: next(script) or steady(*sample))
    assert testbed.write_report(tmp_path / "cut").read_text().count("This run is unfinished") == 1

    resumed = complete(read_run(tmp_path / "cut"), steady)

    good = [sample.key for sample in resumed.samples if sample.status == "ok"]
    assert good == [sample.key for sample in whole.samples]


def test_tcp_has_no_sweep(tmp_path):
    run = complete(new_comparison(tmp_path, protocol="tcp", repeats=2))
    assert len(run.samples) == 4
    assert {delivery.stream.offered_mbps for delivery in run.samples[0].results} == {None}


def test_precision_takes_five_repeats_even_if_the_first_ones_agree(tmp_path):
    run = complete(new_comparison(tmp_path, scale=0.1, precision=0.03, repeats=2), collapsing(lambda: 1))
    summary = summarize(run).summary
    assert [total["repeats"] for total in summary["totals"]] == [5, 5] and summary["precision_reached"]
    del run.samples[-1]
    assert summarize(run).summary["precision_reached"] is False


def test_a_resumed_run_keeps_the_load_of_its_repeats(tmp_path):
    run = new_comparison(tmp_path, repeats=2)
    with recording(run, collapsing()) as recorder:
        for name, scale in (("single", 0.2), ("best", 0.6)):
            key, streams = (
                SampleKey(phase="repeat", plan=name, scale=scale),
                streams_of(run.plans[name], [1] * 4),
            )
            recorder.record_streams(key, "", streams, TrafficSettings(), lambda: None)
    complete(run)
    assert {(sample.key.plan, sample.key.scale) for sample in run.samples} == {("single", 0.2), ("best", 0.6)}
    assert summarize(run).summary["peak_found"] is False


def test_each_sample_runs_on_its_own_plan_which_is_verified_once(tmp_path, monkeypatch):
    applied, apply = [], MadeUpMesh.apply

    def noted(mesh, plan, *, verify, routing):
        applied.append((plan.goodput_mbps, verify))
        apply(mesh, plan, routing=routing)

    monkeypatch.setattr(MadeUpMesh, "apply", noted)
    run = new_comparison(tmp_path, scale=0.1, repeats=4)
    complete(run, lambda plan, streams: [plan.goodput_mbps / len(streams)] * len(streams))

    planned = [run.plans[sample.key.plan].goodput_mbps for sample in run.samples]
    assert len(set(planned)) == 2 and [sample.goodput_mbps for sample in run.samples] == pytest.approx(
        planned
    )
    assert applied == [(mbps, number < 2) for number, (mbps, _) in enumerate(groupby(planned))]


@pytest.mark.parametrize(
    ("settings", "offers_mbps"),
    [
        ({"protocol": "tcp"}, [None, None]),
        ({"scale": 0.5}, [1.5, 1.5]),
        ({"scale": 0.5, "enforce": True}, [None, 1.5]),
    ],
)
def test_a_flow_without_demand_offers_nothing_and_enforced_tcp_takes_what_it_can(
    tmp_path, settings, offers_mbps
):
    run = new_comparison(tmp_path, repeats=1, **settings)
    changes = [{"protocol": "tcp"}, {}, {"mbps": 0, "protocol": "tcp"}, {"mbps": 0}]
    flows = [
        flow.model_copy(update=change) for flow, change in zip(run.inventory.flows, changes, strict=True)
    ]
    run.inventory = run.inventory.replace(flows=flows)
    assert [result.stream.offered_mbps for result in complete(run).samples[0].results] == offers_mbps


def test_a_resumed_run_completes_the_round_that_it_was_in(tmp_path):
    run = complete(new_comparison(tmp_path, scale=0.1, repeats=3))
    del run.samples[-1]
    run.header.settings["repeats"] = 1
    assert [number for number, _ in repeats_of(complete(run))] == [1, 1, 2, 2, 3, 3]
