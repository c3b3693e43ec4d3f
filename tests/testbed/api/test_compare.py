"""`compare` and `measure` with the real iperf3 on the emulated lab."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import testbed
from tests.support.nodes import eventually, sh, snapshot
from tests.support.plans import ONE_CHANNEL, SQUARE, plan_of

pytestmark = pytest.mark.slow

QUICK = ("--duration", 1, "--scale", 0.2, "--pings", 0)


@pytest.fixture(scope="module")
def square_lab(tmp_path_factory):
    """A lab whose iperf3 first runs the shell text that a test has put on its node."""
    folder = tmp_path_factory.mktemp("bin")
    shim = folder / "iperf3"
    shim.write_text(f'#!/bin/sh\n[ ! -e /run/fault ] || . /run/fault\nexec {shutil.which("iperf3")} "$@"\n')
    shim.chmod(0o755)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
        with testbed.emulate("lab4") as live:
            yield live


@pytest.fixture
def fault(square):
    """Make a node's iperf3 clients run some shell text first."""

    def plant(node, script):
        sh(square, node, f"cat >/run/fault <<'END'\ncase $* in *-c*) {script} ;; esac\nEND")

    yield plant
    testbed.run(square, "rm -f /run/fault")


@pytest.mark.airtime
def test_the_square_lands_near_the_papers_table_3(cli, tmp_path):
    done = cli(
        "compare", "lab4", "--lab", "--repeats", 2, "--pings", 20, "--settle", 0, "--json", timeout=900
    )
    result = json.loads(done.stdout)

    assert result["emulated"] and result["peak_found"] and result["baseline"]["channel"] == 1
    assert result["single_mbps"] == pytest.approx(3.34, rel=0.15)
    assert result["multi_mbps"] == pytest.approx(8.80, rel=0.15)
    assert 2.4 <= result["gain"] <= 3.25
    assert result["gain_low"] <= result["gain"] <= result["gain_high"]
    for flow in result["flows"]:
        assert flow["loss_percent"] >= 0 and flow["jitter_ms"] > 0 and flow["latency_ms"] > 0
        assert flow["goodput_mbps"] == pytest.approx(flow["predicted_mbps"], rel=0.2)
        assert 2 < flow["idle_latency_ms"] < flow["latency_p50_ms"] <= flow["latency_p95_ms"]
    assert result["latency_gain"] > 1.5 and not [text for text in result["warnings"] if "Other" in text]

    folder = tmp_path / result["folder"]
    samples = testbed.load(folder)["samples"].query("status == 'ok'")
    swept = samples.query("phase == 'sweep' and plan == 'single'")
    assert swept.goodput_mbps.min() < 0.8 * result["single_mbps"], "one channel collapses under overload"
    # The stored figure must follow from iperf3's own logs.
    last = samples.query("phase == 'repeat' and plan == 'best'").iloc[-1]
    raw = folder / "samples" / f"{last['sample']:04d}"
    assert len(list(raw.glob("*-sender.json"))) == 4
    logs = [json.loads(path.read_text()) for path in raw.glob("*-receiver.json")]
    sums = [interval["sum"] for log in logs for interval in log["intervals"]]
    by_hand = sum(one["bytes"] for one in sums if 0.95 < one["end"] - one["seconds"] < 2.95) * 8 / 2 / 1e6
    assert last.goodput_mbps == pytest.approx(by_hand, rel=0.08)
    tables = testbed.load(folder)
    over_time = tables["intervals"].query(f"sample == {last['sample']} and 0.6 < time_s < 3")
    assert over_time.groupby("flow").goodput_mbps.mean().sum() == pytest.approx(last.goodput_mbps, rel=0.05)
    frames = tables["links"].query(f"sample == {last['sample']}").frames.sum()
    assert frames == pytest.approx(2 * sum(one["bytes"] for one in sums) / 1470, rel=0.15)
    assert result["answer"].split(":")[0] in (folder / "report.html").read_text()


@pytest.mark.airtime
def test_tcp_with_given_plans_leaves_the_nodes_as_they_were(square, tmp_path):
    before = snapshot(square)
    result = testbed.compare(
        square,
        plans=[SQUARE],
        baseline=ONE_CHANNEL,
        protocol="tcp",
        duration_s=5,
        repeats=1,
        pings=0,
        run_dir=tmp_path,
    )

    assert snapshot(square) == before
    assert 1.5 < result.summary["single_mbps"] < 3.2
    assert result.summary["gain"] > 1.5
    assert result.summary["gain_low"] is None
    assert "one repeat gives no interval" in result.summary["answer"]


def test_a_killed_run_loads_and_resumes(cli, tmp_path):
    arguments = ["compare", "lab4", "--lab", *map(str, QUICK), "--repeats", "2", "--run-dir", "run"]
    with subprocess.Popen([sys.executable, "-m", "testbed", *arguments], cwd=tmp_path) as command:
        try:
            eventually((tmp_path / "run/samples/0002/sample.json").exists, within_s=120)
        finally:
            command.kill()
    kept = testbed.load(tmp_path / "run")
    assert not kept["runs"].finished[0] and len(kept["samples"]) >= 2

    said = cli("compare", "--resume", "run").stdout

    tables = testbed.load(tmp_path / "run")
    assert tables["runs"].finished[0] and list(tables["totals"].repeats) == [2, 2]
    assert list(tables["samples"].taken_at[:2]) == list(kept["samples"].taken_at[:2])
    assert "emulated" in said and "n1 -> n3" in said and "Gain, 95% interval" in said


def test_a_node_that_dies_is_named_and_the_samples_are_kept(tmp_path):
    with testbed.emulate("lab4") as live:
        testbed.save_inventory(live, tmp_path / "live.yaml")
        arguments = ["compare", "live.yaml", *map(str, QUICK), "--repeats", "50", "--run-dir", "run"]
        with subprocess.Popen(
            [sys.executable, "-m", "testbed", *arguments], cwd=tmp_path, stderr=subprocess.PIPE, text=True
        ) as command:
            try:
                eventually((tmp_path / "run/samples/0001/sample.json").exists, within_s=120)
                # A lab node's first process is its sshd, and the node ends with it.
                testbed.run(live, "kill 1", nodes=["n2"])
                said = command.communicate(timeout=120)[1]
            finally:
                command.kill()

    assert command.returncode == 1
    assert "node n2 failed while measuring flows" in said and "n2 -> n4" in said
    samples = testbed.load(tmp_path / "run")["samples"]
    assert samples.status.iloc[-1] == "failed" and len(samples) > 1
    assert samples.query("status != 'ok'").goodput_mbps.isna().all()


def test_a_failing_iperf3_is_named_with_its_flow(square, fault):
    causes = {
        "(sleep 1; kill -9 $$) & :": "killed by signal 9",
        "echo 'iperf3: error - unable to set window size'; exit 0": "unable to set window size",
        "exit 127": "not installed",
    }
    with testbed.deploy(square, SQUARE) as mesh:
        for script, cause in causes.items():
            fault("n3", script)
            with pytest.raises(testbed.TestbedError, match=f"node n3, the sender of flow n3 -> n1.*{cause}"):
                mesh.measure(duration_s=4)


@pytest.mark.airtime
def test_under_enforce_pings_wait_in_their_flows_queue(square):
    """The flows' queues hold 16 datagrams, which take 270 ms at 0.7 Mbit/s."""
    with testbed.deploy(square, ONE_CHANNEL, enforce=True) as mesh:
        flows = mesh.measure(scale=1, pings=8, settle_s=3)
    assert (flows.idle_latency_ms < 30).all() and flows.latency_p50_ms.between(200, 400).all()


@pytest.mark.airtime
def test_no_flow_runs_alone_while_another_is_slow_to_start(square, fault):
    fault("n1", "sleep 1.5")
    with testbed.deploy(square, ONE_CHANNEL) as mesh:
        flows = mesh.measure(duration_s=2, scale=0.2)
    assert list(flows.goodput_mbps) == pytest.approx([0.6] * 4, rel=0.1)
    assert list(flows.planned_mbps) == [0.7] * 4


def test_traffic_that_leaves_its_planned_radios_is_rejected(square):
    plan = plan_of(
        dict.fromkeys(("n1", "n2", "n3", "n4"), (1, 6)),
        [("n1 1 n2 1 n3", 1.0)],
        [("n3 6 n2 6 n1", 0.05)],
        [("n2 6 n3 6 n4", 0.05)],
        [("n4 6 n1 6 n2", 0.05)],
    )
    with testbed.deploy(square, plan) as mesh:
        detour = f"default via {mesh.address('n2')} dev wlan1 onlink table 99"
        sh(square, "n1", f"ip route add {detour} && ip rule add pref 1 iif lo ipproto udp table 99")
        try:
            with pytest.raises(testbed.TestbedError, match="n1 -> n3 did not take its planned radios: wlan0"):
                mesh.measure(duration_s=1)
        finally:
            sh(square, "n1", "ip rule del pref 1; ip route flush table 99")
