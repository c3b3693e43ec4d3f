from types import SimpleNamespace

import pytest

import testbed
from measurements.sampling.link_test import one_hop_plan
from measurements.sampling.saturation import LinkSaturator, at_highest_load
from measurements.store.samples import Sample, SampleKey, StreamResult
from measurements.store.settings import TrafficSettings


def offers_mbps(carried_mbps, cpu_limited=(), **fields):
    """Return the loads that a link is offered in turn. 802.11b is expected to carry 5.94 Mbit/s."""
    inventory, offered = testbed.Inventory(nodes={"a": {}, "b": {}}, **fields), []

    def record_streams(key, title, streams, *_, **options):
        (stream,) = streams
        assert not options["may_lose_control"]
        offered.append(stream.offered_mbps)
        figures = dict.fromkeys(("loss_percent", "jitter_ms", "latency_ms"))
        result = StreamResult(stream=stream, goodput_mbps=min(carried_mbps, stream.offered_mbps), **figures)
        return Sample(results=[result], cpu_limited=cpu_limited)

    recorder = SimpleNamespace(
        run=SimpleNamespace(inventory=inventory), mesh=None, record_streams=record_streams
    )
    plan = one_hop_plan(inventory, {node: {"wlan0": 1} for node in "ab"}, [("a", "b", 1)])
    LinkSaturator(recorder, plan, TrafficSettings(), None).record(SampleKey(phase="capacity"), "", [0])
    return offered


@pytest.mark.parametrize(("capacity_mbps", "first_mbps"), [(2, 7.72), (10, 13)])
def test_the_first_load_exceeds_both_the_standards_capacity_and_the_inventorys(capacity_mbps, first_mbps):
    assert offers_mbps(1, capacity_mbps=capacity_mbps) == pytest.approx([first_mbps], abs=0.01)


def test_the_load_doubles_nine_times_at_most_and_not_beyond_what_a_processor_allows():
    assert offers_mbps(1e9) == pytest.approx([7.722 * 2**number for number in range(10)], rel=0.001)
    assert len(offers_mbps(1e9, cpu_limited=("a",))) == 1


def test_the_highest_load_counts_whichever_came_last():
    samples = [
        Sample(number=number, key=SampleKey(phase="capacity", scale=scale))
        for number, scale in enumerate([2, 4, None], 1)
    ]
    assert at_highest_load(samples) == [samples[1]]
