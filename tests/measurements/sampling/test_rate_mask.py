from types import SimpleNamespace

import pytest

import testbed
from inventories.model.phy import PhyMode
from measurements.sampling.rate_mask import (
    evidence_against_mask,
    mask_warnings,
    max_goodput_mbps,
    with_tx_rates,
)
from measurements.store.samples import Sample, StreamResult
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.iw import Iw
from playbooks.drivers.radio_state import RadioState
from tests.measurements.sampling.made_up_logs import stream_log
from tests.support.plans import plan_of

PEER = "02:00:00:00:00:01"


@pytest.mark.parametrize(
    ("phy", "best_case_mbps", "next_rate_mbps"),
    [
        (PhyMode("802.11b", "2.4", rate_mbps=11), 8.3, 14),
        (PhyMode("802.11a", "5", rate_mbps=6), 5.4, 7.7),
        (PhyMode("802.11g", "2.4", rate_mbps=54), 30, 50),
        (PhyMode("802.11n", "5", mcs=3), 27, 35),
        (PhyMode("802.11ac", "5", mcs=3), 27, 35),
        (PhyMode("802.11ax", "5", mcs=7), 81, 100),
    ],
)
def test_the_limit_lies_between_the_best_radio_at_a_rate_and_a_higher_rate(
    phy, best_case_mbps, next_rate_mbps
):
    assert best_case_mbps < max_goodput_mbps(phy) < next_rate_mbps


@pytest.mark.parametrize(
    ("rate", "rate_limit", "tx_mbps", "warning"),
    [
        ({}, None, 11, None),
        ({}, None, 5.5, "a on 2.4GHz ignores the rate mask: it last sent at 5.5 Mbit/s"),
        ({}, "has no mask", 11, "a on 2.4GHz has no working rate mask"),
        ({"mcs": "auto"}, "has no mask", 5.5, None),
    ],
)
def test_the_driver_is_asked_whether_the_rate_held(rate, rate_limit, tx_mbps, warning):
    radio = DetectedRadio("wlan0", PEER, Iw(), RadioState(), rate_limit=rate_limit)
    facts = SimpleNamespace(current_mac=lambda radio: radio.mac)
    dump = f"Station {PEER} (on wlan0)\n\ttx bitrate:\t{tx_mbps:.1f} MBit/s\n"
    mesh = SimpleNamespace(
        inventory=testbed.Inventory(nodes={"a": {}, "b": {}}, **rate),
        emulated=False,
        plan=plan_of({"a": (1,), "b": (1,)}),
        nodes={name: SimpleNamespace(name=name, listed={"wlan0": radio}, facts=facts) for name in "ab"},
        run=lambda node, script: SimpleNamespace(stdout=dump),
    )
    figures = dict.fromkeys(("loss_percent", "jitter_ms", "latency_ms"))
    sample = Sample(results=[StreamResult(stream=stream_log().stream, goodput_mbps=4, **figures)])
    said = list(mask_warnings(mesh.inventory, [with_tx_rates(mesh, sample)]))
    assert [warning in sentence for sentence in said] == [True] if warning else not said


@pytest.mark.parametrize(
    ("rate", "goodput_mbps", "is_evidence"), [({}, 9.8, False), ({}, 10, True), ({"mcs": "auto"}, 100, False)]
)
def test_more_goodput_than_a_fixed_rate_allows_is_evidence(rate, goodput_mbps, is_evidence):
    """At 11 Mbit/s a datagram and its headers take 1,116 µs, and the shortest overhead 110."""
    result = SimpleNamespace(stream=stream_log().stream, goodput_mbps=goodput_mbps)
    evidence = evidence_against_mask(testbed.Inventory(nodes={"a": {}}, **rate), Sample(), result)
    assert bool(evidence) == is_evidence
