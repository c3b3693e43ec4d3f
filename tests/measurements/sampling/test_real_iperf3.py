"""Samples with the real iperf3 over slow, distant and weak nodes."""

import os
import resource
import shutil

import pytest

from measurements.sampling.sample import take_sample
from measurements.store.settings import TrafficSettings
from tests.measurements.sampling.iperf3_versions import UnavailableError, folder_of
from tests.measurements.sampling.wired_pair import stream, wired_pair

pytestmark = [pytest.mark.slow, pytest.mark.airtime]

IPERF3 = shutil.which("iperf3")


@pytest.fixture
def pair():
    with wired_pair() as pair:
        yield pair


def measured(pair, *streams, duration_s=1, **settings):
    sample = take_sample(pair, streams, TrafficSettings(duration_s=duration_s, **settings))
    assert sample.status == "ok", sample.reason
    return sample


def wrap_iperf3(pair, node, folder, script):
    (folder / node).mkdir()
    (folder / node / "iperf3").write_text(f"#!/bin/sh\n{script}\n")
    (folder / node / "iperf3").chmod(0o755)
    pair.profiles[node] += f"\nPATH={folder / node}:$PATH"


def one_core():
    return ["taskset", "-c", str(min(os.sched_getaffinity(0)))]


def test_a_sender_that_blocks_has_offered_sent_and_received_rates(pair):
    pair.limit("a", 3)
    sample = measured(pair, stream(6), stream(1, flow=1), duration_s=4, warmup_s=1)
    blocked, free = sample.results

    assert blocked.goodput_mbps == pytest.approx(2.92, rel=0.05)
    assert blocked.sent_mbps == pytest.approx(2.92, rel=0.12)
    assert blocked.unsent_percent == blocked.loss_percent == pytest.approx(51, abs=6)
    assert (free.sent_mbps, free.unsent_percent, free.loss_percent) == (pytest.approx(1, rel=0.03), 0, 0)
    assert sample.cpu_limited == ()


@pytest.mark.parametrize(("protocol", "ssh_round_trip_s"), [("udp", 0.6), ("tcp", 0)])
def test_a_round_trip_of_600_ms(protocol, ssh_round_trip_s):
    with wired_pair(0.6, ssh_round_trip_s) as pair:
        sample = measured(pair, stream(0.5), protocol=protocol, duration_s=2 if protocol == "tcp" else 1)
    (result,) = sample.results
    assert result.goodput_mbps == pytest.approx(0.5, rel=0.15)
    assert result.latency_ms == pytest.approx(600, rel=0.1)
    assert sample.window_s >= 0.8


@pytest.mark.parametrize("protocol", ["udp", "tcp"])
def test_a_one_core_router_with_openwrts_busybox(pair, tmp_path, protocol):
    """Its `sleep` takes whole seconds, it lacks `nice` and lists of children, and iperf3 is a wrapper."""
    busybox = shutil.which("busybox") or pytest.skip("BusyBox is not installed")
    tools = tmp_path / "bin"
    tools.mkdir()
    for applet in ("cat", "grep", "mktemp", "ping", "rm"):
        (tools / applet).symlink_to(busybox)
    for node in "ab":
        pair.shells[node] = [*one_core(), busybox, "sh"]
        pair.profiles[node] = f"""PATH={tools}
            test() {{ case $2 in /proc/*/children) return 1 ;; esac; [ "$@" ]; }}
            sleep() {{ case $1 in *.*) echo "$1" >>{tmp_path}/refused; return 1 ;; esac
                exec {busybox} sleep $1; }}"""
        wrap_iperf3(pair, node, tmp_path, f'{busybox} sleep 1; {IPERF3} "$@"; exit')

    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    pinged = stream(5).model_copy(update={"pings_per_s": 4 if protocol == "udp" else None})
    sample = measured(pair, pinged, protocol=protocol, duration_s=2)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)

    assert sample.goodput_mbps == pytest.approx(5, rel=0.05) and sample.results[0].latency_ms
    pings = sample.results[0].pings
    assert all(ping.rtt_ms for ping in pings) and (protocol == "tcp" or len(pings) >= 10 + 5)
    assert sample.cpu_limited == () and not (tmp_path / "refused").exists()
    assert after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime < 1, (
        "it spun while waiting 2 s"
    )


def test_a_sender_that_cannot_keep_up_is_named(pair):
    assert "a" in measured(pair, stream(200_000)).cpu_limited


def test_a_receiver_that_cannot_keep_up_is_named(pair, tmp_path):
    """It gets no processor for half a second, in the middle of the sample."""
    pause = "(sleep 1.5; kill -STOP $$; sleep 0.5; kill -CONT $$) >/dev/null &"
    wrap_iperf3(pair, "b", tmp_path, f'{pause}\nexec {IPERF3} "$@"')
    assert "b" in measured(pair, stream(50), duration_s=3).cpu_limited


@pytest.mark.parametrize("offered_mbps", [2, 20])
def test_spinning_that_limits_nothing_is_not_marked(pair, tmp_path, offered_mbps):
    """The sender's core is busy, as with iperf3 3.16, but the link or the offered load sets the rate."""
    pair.limit("a", 10)
    spin = "timeout 2 nice -n 19 sh -c 'while :; do :; done' >/dev/null &"
    wrap_iperf3(pair, "a", tmp_path, f'{spin}\nexec {IPERF3} "$@"')
    sample = measured(pair, stream(offered_mbps), duration_s=2)
    assert sample.goodput_mbps == pytest.approx(min(offered_mbps, 9.7), rel=0.1)
    assert sample.cpu_limited == ()


@pytest.mark.parametrize(
    ("versions", "protocol"), [(("3.9", "3.12"), "udp"), (("3.12", "3.18"), "tcp"), (("3.18", "3.9"), "udp")]
)
def test_mixed_versions_of_iperf3(pair, versions, protocol):
    for node, version in zip("ab", versions, strict=True):
        try:
            pair.profiles[node] = f"PATH={folder_of(version)}:$PATH"
        except UnavailableError as reason:
            pytest.skip(f"Debian's iperf3 {version} cannot be unpacked here: {reason}")
    pair.limit("b", 20)
    overload = stream(40 if protocol == "udp" else None, flow=1)
    sample = measured(pair, stream(2), overload, protocol=protocol, duration_s=2)

    light, heavy = sample.results
    assert (light.goodput_mbps, light.unsent_percent) == (pytest.approx(2, rel=0.1), 0)
    assert heavy.goodput_mbps == pytest.approx(19.3, rel=0.07)
    assert protocol == "tcp" or heavy.loss_percent == pytest.approx(51, abs=4)
    for role, version in zip(("sender", "receiver"), versions, strict=True):
        assert f'"iperf {version}"' in sample.raw[f"flow1-path1-{role}.json"]
