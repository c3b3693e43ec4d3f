import json

import pytest

from measurements.kinds.compare.settings import CompareSettings
from measurements.store.readings import LinkReading, Ping, RadioReading
from measurements.store.samples import Fault, Sample, SampleKey, Stream, StreamResult, streams_of
from measurements.store.settings import TrafficSettings
from tests.support.plans import plan_of

STORED = {
    "number": 7,
    "condition": {"phase": "sweep", "plan": "best", "case": "x", "scale": 0.5, "repeat": 2},
    "taken_at": "2026-01-02T03:04:05Z",
    "status": "rejected",
    "reason": "why",
    "fault": "starved",
    "traffic_s": 3.0,
    "window_s": 2.5,
    "deliveries": [
        {
            "stream": {"flow": 0, "path": 1, "nodes": ["a", "b"], "channels": [1], "offered_mbps": 3.0},
            "goodput_mbps": 1.2,
            "loss_percent": 60.0,
            "jitter_ms": 2.0,
            "latency_ms": 30.0,
            "sent_mbps": 1.5,
            "unsent_percent": 50.0,
            "queued_percent": 2.0,
            "pings": [{"time_s": 1.0, "rtt_ms": None, "load": "loaded"}],
            "intervals": [{"time_s": 0.1, "goodput_mbps": 1.1}],
        }
    ],
    "figures": {"delivery": {"b": 0.5}},
    "slowdown": 4.0,
    "cpu_limited": ["a"],
    "links": [],
    "radios": [],
}


def test_a_sample_keeps_its_stored_keys_and_skips_those_of_a_later_version():
    sample = Sample.model_validate(STORED | {"added_later": 1})
    assert json.loads(sample.model_dump_json()) == STORED
    assert (sample.key.plan, sample.fault, sample.results[0].sent_mbps) == ("best", Fault.CONTROL_LOST, 1.5)


@pytest.mark.parametrize(
    "model", [Sample, SampleKey, Stream, StreamResult, CompareSettings, Ping, LinkReading, RadioReading]
)
def test_every_stored_field_names_its_key(model):
    assert not [name for name, field in model.model_fields.items() if not (field.alias or field.exclude)]


def test_an_older_sample_ran_in_real_time_and_its_sent_rate_is_unknown():
    result = {key: value for key, value in STORED["deliveries"][0].items() if "sent" not in key}
    sample = Sample.model_validate({"deliveries": [result]})
    assert (sample.slowdown, sample.cpu_limited, sample.flow_figures(0)["sent_mbps"]) == (1, (), None)


def test_a_flows_paths_share_its_load_and_add_up_by_their_shares():
    plan = plan_of({}, [("a 1 b", 3), ("a 1 c 1 b", 1), ("a 1 d 1 b", 0)], [("b 1 a", 1)])
    streams = streams_of(plan, [8, 0])
    assert [stream.offered_mbps for stream in streams] == [6, 2]
    figures = {"jitter_ms": None, "latency_ms": 5, "queued_percent": 1, "goodput_mbps": 2}
    results = [
        StreamResult(stream=stream, loss_percent=loss, sent_mbps=sent, unsent_percent=loss / 2, **figures)
        for stream, loss, sent in zip(streams, (40, 0), (4.8, 2), strict=True)
    ]
    sample = Sample(results=results)
    added = {"offered_mbps": 8, "sent_mbps": 6.8, "goodput_mbps": 4, "loss_percent": 30, "unsent_percent": 15}
    assert sample.flow_figures(0) == figures | added
    assert sample.flow_figures(1)["goodput_mbps"] == 0


def test_only_tcp_samples_too_short_to_settle_get_a_warning(caplog):
    TrafficSettings.given(protocol="tcp")
    TrafficSettings.given(protocol="udp", duration_s=3)
    assert not caplog.text
    TrafficSettings.given(protocol="tcp", duration_s=3)
    assert "may read far too low" in caplog.text
