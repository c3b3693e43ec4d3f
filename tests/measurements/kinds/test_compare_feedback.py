"""What a comparison learns from its samples, on a made-up square whose radios count frames."""

from collections import Counter

import pytest

import testbed
from measurements.kinds.compare.feedback import corrections_of
from measurements.kinds.compare.settings import CompareSettings
from measurements.kinds.registry import summarize
from measurements.store.readings import LinkReading
from measurements.store.samples import Sample, StreamResult
from tests.support.runs import complete, new_comparison


def answering(weak=None, signal_dbm=-60):
    """Each plan carries its promise, and collapses beyond. The direction `weak` passes on half."""

    def answer(plan, streams):
        share = min(1, plan.goodput_mbps / sum(stream.offered_mbps for stream in streams)) ** 1.5
        carried_mbps, results = Counter(), []
        for stream in streams:
            mbps = share * stream.offered_mbps
            for hop in zip(stream.nodes, stream.nodes[1:], stream.channels, strict=False):
                mbps /= 2 if hop[:2] == weak else 1
                carried_mbps[hop] += mbps
            results.append(
                StreamResult(stream=stream, goodput_mbps=mbps, loss_percent=0, jitter_ms=0, latency_ms=1)
            )
        links = [
            LinkReading(source=a, target=b, channel=c, frames=round(250 * mbps), signal_dbm=signal_dbm)
            for (a, b, c), mbps in carried_mbps.items()
        ]
        return Sample(traffic_s=3, results=results, links=links)

    return answer


def comparison(folder, answer):
    run = new_comparison(folder, repeats=1)
    run.plans.update(single=testbed.plan("lab4", algorithm="single"), best=testbed.plan("lab4"))
    return complete(run, answer)


@pytest.mark.slow
@pytest.mark.parametrize("signal_dbm", [-60, None])
def test_the_overload_of_a_sweep_corrects_nothing(tmp_path, signal_dbm):
    run = comparison(tmp_path, answering(signal_dbm=signal_dbm))
    assert corrections_of(run, CompareSettings()) == ([], None, ())
    for total in summarize(run).summary["totals"]:
        expected = pytest.approx(total["promised_mbps"], rel=1e-3) if signal_dbm else None
        assert total["at_promise_mbps"] == expected


@pytest.mark.slow
def test_a_hop_that_breaks_the_promise_is_named_and_the_next_plan_asks_less_of_it(tmp_path):
    run = comparison(tmp_path, answering(weak=("n1", "n2")))
    short_hops, corrected, _ = corrections_of(run, CompareSettings())
    assert {(hop["source"], hop["target"]) for hop in short_hops} == {("n1", "n2")}
    (quality,) = corrected.link_quality
    assert (quality.source, quality.target) == ("n1", "n2") and quality.capacity_mbps < 4
    assert summarize(run).tables["short_hops"] == short_hops
