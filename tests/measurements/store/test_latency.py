import numpy as np
import pytest

from measurements.store.latency import filling_sign, latency_figures
from measurements.store.readings import Ping
from measurements.store.samples import Sample, Stream, StreamResult


def result(round_trips_ms=(), *, flow=0, mbps=1, queued_percent=0):
    pings = [Ping(time_s=at, rtt_ms=ms, load="loaded") for at, ms in enumerate(round_trips_ms)]
    return StreamResult(
        stream=Stream(flow=flow, path=0, nodes=("a", "b"), channels=(1,), offered_mbps=mbps),
        **dict.fromkeys(("loss_percent", "jitter_ms", "latency_ms")),
        **dict.fromkeys(("goodput_mbps", "sent_mbps"), mbps),
        queued_percent=queued_percent,
        pings=[Ping(time_s=-1, rtt_ms=2, load="idle"), Ping(time_s=0, rtt_ms=9999, load="warmup"), *pings],
    )


@pytest.mark.parametrize("count", [1, 2, 20, 100, 101, 333])
def test_percentiles_are_numpys_nearest_ranks_of_the_answers_under_load(count):
    values = np.random.default_rng(count).exponential(50, count)
    expected = {f"latency_p{p}_ms": np.percentile(values, p, method="inverted_cdf") for p in (50, 95, 99)}
    assert latency_figures([result([None, *values])]) == expected | {"idle_latency_ms": 2, "pings": count}


def test_a_flows_paths_weigh_by_their_loads_and_flows_alike():
    paths = [result([10] * 5, mbps=9), result([500] * 100, mbps=1)]
    assert [latency_figures(paths)[f"latency_p{p}_ms"] for p in (50, 95)] == [10, 500]
    assert latency_figures([*paths, result([70], flow=1, mbps=0.1)])["latency_p50_ms"] == 70


def test_without_answers_there_is_no_figure():
    assert set(latency_figures([]).values()) == {None}
    assert [latency_figures([result([None])])[key] for key in ("latency_p95_ms", "pings")] == [None, 0]


@pytest.mark.parametrize(
    ("results", "sign"),
    [
        ([result(range(100, 400, 3))], "rose from 148 to 349 ms"),
        ([result([400] * 100), result(range(100, 400, 3), flow=1)], "rose from 148"),
        ([result([380, 420] * 50)], None),
        ([result([2] * 50 + [8] * 50)], None),
        ([result(range(100, 400, 3), queued_percent=None)], None),  # TCP
        ([result([100, 300], queued_percent=3.4)] * 4, "3.4% of the load piled up"),
        ([result(queued_percent=3), result(queued_percent=-2.5)], None),
        ([result(mbps=0.05, queued_percent=10)], None),  # one datagram
    ],
)
def test_queues_that_still_fill_are_noticed(results, sign):
    found = filling_sign([Sample(window_s=2.5, results=results)], 1470)
    assert sign in found if sign else found is None
