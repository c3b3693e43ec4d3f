"""What a comparison says of delay, other traffic and flows that fell short, on a made-up mesh."""

from dataclasses import replace

import pytest

import testbed
from measurements.kinds.compare.estimates import sweep_of
from measurements.kinds.compare.prediction import shared_fairly_mbps
from measurements.kinds.compare.settings import NEW_RUN
from measurements.kinds.registry import summarize
from measurements.store.readings import Ping
from measurements.store.samples import Fault, Sample
from tests.released.stored_runs import FOLDER
from tests.support.plans import ONE_CHANNEL, SQUARE
from tests.support.runs import collapsing, complete, made_up_result, new_comparison

LAB4 = testbed.load_inventory("lab4")


@pytest.fixture(scope="module")
def overloaded(tmp_path_factory):
    return complete(new_comparison(tmp_path_factory.mktemp("run"), scale=0.5, repeats=1, **NEW_RUN))


def with_each(run, field, **changes):
    """Return the run with other values in each link, radio or result of plan single's samples."""

    def changed(sample):
        parts = tuple(part.model_copy(update=changes) for part in getattr(sample, field))
        return sample.model_copy(update={field: parts}) if sample.key.plan == "single" else sample

    return replace(run, samples=list(map(changed, run.samples)))


@pytest.mark.slow
def test_each_plan_gets_a_delay_sample_that_leaves_its_goodput_alone(tmp_path):
    plain, run = (complete(new_comparison(tmp_path / str(n), pings=n)) for n in (0, 100))
    tables, summary = testbed.load(run.folder), summarize(run).summary

    added = [
        (sample.key.phase, sample.key.plan, sample.key.scale) for sample in run.samples[len(plain.samples) :]
    ]
    single, best = (total["scale"] for total in summary["totals"])
    assert added == [("delay", "single", single), ("delay", "best", best), ("equal-load", "best", single)]
    assert list(tables["delays"].offered_mbps) == pytest.approx([12 * single, 12 * single, 12 * best])
    assert sweep_of(run, "best").samples == sweep_of(plain, "best").samples
    assert summary["gain_high"] == summarize(plain).summary["gain_high"]
    assert (tables["flows"].pings >= 100).all() and set(tables["flows"].latency_p99_ms) == {40}
    assert set(tables["totals"].idle_latency_ms) == {3} and summary["latency_gain"] == pytest.approx(
        1, abs=0.05
    )


def test_a_run_of_an_earlier_release_has_the_new_tables_without_rows():
    tables = testbed.load(FOLDER / "compare")
    for name, column in (("pings", "rtt_ms"), ("intervals", "goodput_mbps"), ("links", "signal_dbm")):
        assert tables[name].empty and {"sample", column} < set(tables[name])
    assert tables["flows"].latency_p95_ms.isna().all() and tables["flows"].latency_ms.notna().any()


@pytest.mark.parametrize(("precision", "lengths_s"), [(None, [17]), (0.2, [17, 32])])
def test_queues_that_still_fill_are_warned_of_or_waited_for(tmp_path, precision, lengths_s):
    def answer(plan, streams):
        if plan != ONE_CHANNEL or not streams[0].pings_per_s or run.accepted("delay", "single"):
            return [stream.offered_mbps for stream in streams]
        rising = {"pings": tuple(Ping(time_s=n, rtt_ms=100 + 3 * n, load="loaded") for n in range(100))}
        results = [
            made_up_result(one, 1, 17).model_copy(update=rising | {"queued_percent": 0}) for one in streams
        ]
        return Sample(traffic_s=17, results=results)

    run = new_comparison(tmp_path, scale=0.2, repeats=1, precision=precision, pings=100)
    summary = summarize(complete(run, answer)).summary

    assert [sample.traffic_s for sample in run.accepted("delay", "single")] == lengths_s
    said = "queues of plan single were still filling: the delay on one path rose from 148 to 349 ms"
    assert (said in str(summary["warnings"])) == (summary["totals"][0]["settled"] is False) == (not precision)


def test_a_delay_sample_that_contradicts_the_repeats_is_warned_of(overloaded):
    slow = with_each(overloaded, "results", pings=[Ping(time_s=1, rtt_ms=200, load="loaded")])
    run = replace(overloaded, samples=slow.accepted("repeat") + overloaded.accepted("delay"))
    assert "fill in some samples and not in others: the median round trip was 200 ms" in str(summarize(run))


@pytest.mark.parametrize(("enforce", "percent"), [(False, 9), (True, 1)])
def test_loss_is_the_delay_samples_unless_that_offered_less_than_the_repeats(overloaded, enforce, percent):
    lossy = with_each(overloaded, "results", loss_percent=9)
    run = replace(overloaded, samples=overloaded.accepted("repeat") + lossy.accepted("delay"))
    run.header = run.header.model_copy(update={"settings": run.header.settings | {"enforce": enforce}})
    summary = summarize(run).summary
    assert [summary[rows][0]["loss_percent"] for rows in ("totals", "flows")] == pytest.approx([percent] * 2)


def test_a_delay_sample_that_fails_costs_the_run_nothing_else(tmp_path):
    def answer(plan, streams):
        return (
            Sample().rejected(Fault.CONTROL_LOST, "")
            if streams[0].pings_per_s
            else collapsing()(plan, streams)
        )

    summary = summarize(complete(new_comparison(tmp_path, scale=0.2, repeats=1, pings=100), answer)).summary
    assert summary["finished"] and summary["flows"][0]["pings"] == 1 and summary["latency_gain"] is None
    assert "The delay sample of plan single failed" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("changes", "settings", "foreign_load", "said"),
    [
        ({"other_mbps": 0.7}, {}, {}, "Other traffic crossed the mesh in 2 of 4 samples"),
        ({"other_mbps": 0.03}, {}, {}, None),
        ({"other_mbps": 0.73}, {"own_traffic_mbps": 0.7}, {}, None),
        ({"other_mbps": 1.4}, {"own_traffic_mbps": 0.7}, {}, "sent 1.40 Mbit/s beside the flows"),
        ({"foreign_percent": 20}, {}, {}, "they took 20% of channel 1 at n1"),
        ({"foreign_percent": 20}, {}, {1: 0.2}, None),
    ],
)
def test_other_traffic_is_warned_of_unless_it_was_declared(overloaded, changes, settings, foreign_load, said):
    run = with_each(overloaded, "radios", **changes)
    run.inventory = run.inventory.replace(foreign_load=foreign_load)
    run.header = run.header.model_copy(update={"settings": run.header.settings | settings})
    warnings = [text for text in summarize(run).summary["warnings"] if text.startswith("Other")]
    assert said in warnings[0] if said else not warnings


@pytest.mark.parametrize(
    ("field", "changes", "cause"),
    [
        ("links", {}, "channel 1 at n1 was full: busy 90% of the time"),
        ("links", {"failed": 40, "signal_dbm": -84}, "gave up on 10% of its frames, at a signal of -84 dBm"),
        ("links", {"retries": 320}, "needed 80 retries for 100 frames"),
        ("links", {"tx_rate_mbps": 2}, "sent at only 2 Mbit/s"),
        ("radios", {"foreign_percent": 30}, "other networks took 30% of channel 1"),
        ("radios", {"other_mbps": 0.7}, "other traffic took 0.70 Mbit/s"),
        ("radios", {"busy_percent": None}, "show no cause"),
    ],
)
def test_a_flow_that_fell_short_has_a_cause(overloaded, field, changes, cause):
    flows = summarize(with_each(overloaded, field, **changes)).summary["flows"]
    assert cause in flows[0]["cause"] and flows[-1]["cause"] is None


@pytest.mark.parametrize(
    ("plan", "scale", "changes", "protocol", "each_mbps"),
    [
        (SQUARE, 0.5, {}, "udp", 1.5),
        (SQUARE, 0.69, {}, "udp", 5.94 / 3),  # the busiest channels carry three hops
        (ONE_CHANNEL, 1, {}, "udp", 5.94 / 8),
        (ONE_CHANNEL, 1, {"datagram_bytes": 200}, "udp", 1600 / (866 + 192) / 8),
        (ONE_CHANNEL, None, {}, "tcp", 0.565),
    ],
)
def test_the_prediction_is_for_the_traffic_that_was_offered(plan, scale, changes, protocol, each_mbps):
    predicted = shared_fairly_mbps(LAB4.replace(**changes), plan, scale, protocol)
    assert predicted == pytest.approx([each_mbps] * 4, rel=0.02)


def test_flows_at_equal_loads_are_not_held_against_their_planned_rates(tmp_path):
    summary = summarize(complete(new_comparison(tmp_path, repeats=1, prediction="offered"))).summary
    for flow in summary["flows"]:
        assert flow["predicted_mbps"] == pytest.approx(flow["goodput_mbps"], rel=0.05)
    assert summary["totals"][1]["promised_mbps"] == pytest.approx(SQUARE.goodput_mbps)
