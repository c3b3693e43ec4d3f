"""Whole experiments: with worker processes, in ns-3, in the lab and on Dask."""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack
from itertools import permutations
from pathlib import Path

import pandas as pd
import psutil
import pytest

import testbed
from testbed.experiments.surveyed_mesh import with_surveyed_links
from tests.support.nodes import eventually

pytestmark = pytest.mark.slow

OWN = """
import os, pathlib, subprocess, time
def two(topology):
    print("chatter")
    subprocess.run("echo more chatter; cat", shell=True)
    return {node: topology.channels[:2] for node in topology.nodes}
def raises(topology):
    raise ValueError("no idea")
def crashes(topology):
    os.abort()
def hangs(topology):
    child = subprocess.Popen(["sleep", "600"])
    pathlib.Path("pids.tmp").write_text(f"{os.getpid()} {child.pid}")
    pathlib.Path("pids.tmp").rename("pids")
    if not pathlib.Path("go").exists():
        sum(range(10**13))  # this holds the interpreter's lock, as a solver does
    return two(topology)
"""


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def assert_ended(pids):
    eventually(lambda: not any(is_running(int(pid)) for pid in pids), within_s=30)


def test_each_combination_is_planned_as_plan_would_and_only_new_ones_are_made_again(run):
    text = """
    inventories: [{name: "=grid", rows: 3, columns: 3, flows: 4}]
    algorithms: [single, load-aware]
    seeds: [1, 2]
    settings: {radios: [1, 2], saturate: 75%}
    labels: {radios: Cards in a node}
    """
    results = run(text)
    assert len(results) == 8 and set(results.status) == {"ok"}
    row = results.query("radios == 2 and seed == 2 and algorithm == 'load-aware'")
    grid = testbed.generate_mesh(rows=3, columns=3, flows=4, seed=2)
    expected = testbed.plan(grid, algorithm="load-aware", saturate=0.75, seed=2)
    assert row.planned_mbps.item() == expected.goodput_mbps
    folder = Path("experiments/try")
    assert row.plan.item().startswith("plans/grid-load-aware-seed2-")
    assert testbed.load_plan(folder / row.plan.item()).radios == expected.radios

    assert set(pd.read_csv(folder / "results.csv").inventory) == {"'=grid"}
    assert "load-aware planned the most" in (folder / "report.html").read_text()
    assert (folder / "figures/goodput1.pdf").read_bytes().startswith(b"%PDF")
    assert "Cards in a node" in (folder / "figures/goodput1.svg").read_text()
    for chart in ("goodput1", "league"):
        assert "LineCollection" in (folder / f"figures/{chart}.svg").read_text(), "it has no intervals"

    more = run(text.replace("[1, 2]\n", "[1, 2, 3]\n"), dry_run=True)
    assert set(more.query("seed == 3").status) == {"pending"}
    assert more.query("seed < 3").planning_s.tolist() == results.planning_s.tolist()
    assert 0 < more.attrs["estimated_s"] < results.attrs["estimated_s"]


def test_an_algorithm_that_fails_crashes_or_hangs_costs_only_its_own_trial(cli):
    Path("own.py").write_text(OWN)
    names = ", ".join(f"own.py:{name}" for name in ("crashes", "raises", "two", "hangs"))
    Path("try.yaml").write_text(f"{{inventories: lab4, algorithms: [{names}]}}")
    options = ["--allow-code", "--jobs", 2, "--timeout", 4, "--json", "--debug"]
    said = json.loads(cli("experiment", "try.yaml", *options, status=1).stdout)
    crashed, raised, good, hung = said["trials"]
    assert (
        "status -6" in crashed["error"] and "no idea" in raised["error"] and "limit of 4 s" in hung["error"]
    )
    assert (good["status"], good["planned_mbps"], len(good["algorithm_sha256"])) == ("ok", 5.94, 64)
    assert [row["planned_share"] for row in said["league"]] == [1, 0, 0, 0]
    assert_ended(Path("pids").read_text().split())


def test_a_kill_leaves_no_worker_and_loses_no_step_and_a_second_command_is_refused_meanwhile(request):
    Path("own.py").write_text(OWN)
    Path("try.yaml").write_text("{inventories: lab4, algorithms: [single, own.py:hangs]}")
    command = [sys.executable, "-m", "testbed", "experiment", "try.yaml", "--allow-code", "--jobs", "1"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as first:
        try:
            eventually(lambda: Path("pids").exists() and list(Path("experiments/try/steps").glob("*.json")))
            request.getfixturevalue("in_process")
            with pytest.raises(testbed.InputError, match="another command"):
                testbed.experiment("try.yaml", allow_code=True)
        finally:
            first.kill()
    assert_ended(Path("pids").read_text().split())
    assert list(testbed.experiment("try.yaml", allow_code=True, dry_run=True).status) == ["ok", "pending"]


def test_two_folders_may_each_have_a_module_of_one_name(run, monkeypatch):
    monkeypatch.setattr("testbed.experiments.publish.write_section", lambda *arguments: None)
    for folder, channels in (("a", 1), ("b", [1, 6])):
        Path(folder).mkdir()
        Path(folder, "choice.py").write_text(f"CHANNELS = {channels}")
        Path(folder, "own.py").write_text(
            "import choice\nf = lambda t: dict.fromkeys(t.nodes, choice.CHANNELS)"
        )
    results = run("{inventories: lab4, algorithms: [a/own.py:f, b/own.py:f]}", allow_code=True, jobs=1)
    assert results.planned_mbps.tolist() == [2.97, 5.94]


def test_in_ns3_a_row_has_what_simulate_delivers_and_an_overloaded_plan_its_peak(run, in_process):
    boastful = "{name: boastful, file: lab4, set: {capacity_mbps: 9}}"
    results = run(
        f"{{mode: ns-3, inventories: [lab4, {boastful}], algorithms: single, settings: {{duration_s: 1}}}}"
    )
    sound, overloaded = results.itertuples()
    flows = testbed.simulate("lab4", algorithm="single", duration_s=1)
    assert sound.delivered_mbps == sound.delivered_at_plan_mbps == flows.delivered_mbps.sum() > 2.8
    assert sound.loss_percent < 3 and 1 < sound.latency_p50_ms < sound.latency_p95_ms
    assert overloaded.peak_load < 1 and overloaded.delivered_mbps > 1.05 * overloaded.delivered_at_plan_mbps
    assert overloaded.delivered_mbps == pytest.approx(sound.delivered_mbps, rel=0.1)
    assert re.fullmatch(r"3\.\d+.*", results.attrs["versions"]["ns-3"][0])


def test_with_survey_a_plan_knows_only_what_was_heard_and_is_tried_on_the_truth(run, in_process):
    settings = "{survey: true, duration_s: 1, demand_scale: 0.2}"
    results = run(f"{{mode: ns-3, inventories: corridor, algorithms: single, settings: {settings}}}")
    truth = testbed.load_inventory("corridor")
    (seen,) = map(testbed.load_inventory, Path("experiments/try/inventories").glob("surveyed-*"))
    heard = {(signal.source, signal.target) for signal in seen.signals}
    assert ("lobby", "office") in heard and ("lobby", "workshop") not in heard
    assert results.planned_mbps[0] == testbed.plan(seen, algorithm="single").goodput_mbps
    assert results.delivered_mbps[0] == pytest.approx(results.planned_mbps[0], rel=0.2)

    hopeful = seen.replace(signals=[{"from": a, "to": b, "dbm": -60} for a, b in permutations(seen.nodes, 2)])
    plan = testbed.plan(hopeful, algorithm="single")
    tried = with_surveyed_links(truth.replace(flows=seen.flows), hopeful)
    assert testbed.simulate(tried, plan, duration_s=1).delivered_mbps.sum() < 0.8 * plan.goodput_mbps


def test_in_the_lab_the_plans_of_a_case_share_one_comparison_and_its_warnings(run, in_process):
    settings = "{scale: 0.5, duration_s: 1, repeats: 1, pings: 0}"
    results = run(f"{{mode: lab, inventories: lab4, algorithms: [identical, single], settings: {settings}}}")
    totals = testbed.load(Path("experiments/try", results.run[0]))["totals"].set_index("plan")
    for ours, theirs in (
        ("delivered_mbps", "goodput_mbps"),
        ("gain", "gain"),
        ("loss_percent", "loss_percent"),
    ):
        assert (
            results[ours].dropna().tolist() == totals[theirs][["identical", "single"]].dropna().tolist() != []
        )
    assert results.emulated.all() and results.overloaded[1]
    assert all("Plan single was overloaded" in warnings for warnings in results.warnings)


def test_interference_is_measured_on_each_set_up(run, monkeypatch):
    from measurements.kinds.registry import summarize
    from tests.support.runs import interference_run

    asked = []

    def interference(inventory, run_dir, **keywords):
        asked.append((inventory.tx_power_dbm, keywords))
        made = interference_run(run_dir, "pair-internal", 100 - 2 * inventory.tx_power_dbm)
        return testbed.Measurement(run_dir, summarize(made).summary, inventory)

    monkeypatch.setattr("testbed.api.interference.interference", interference)
    settings = "{tx_power_dbm: [5, 20], channel_spacing: 3, repeats: 2, node: middle}"
    results = run(f"{{mode: interference, inventories: pair-internal, settings: {settings}}}")
    keywords = {"lab": True, "seed": 0, "repeats": 2, "nodes": ["middle"], "channels": [(1, 4)]}
    assert [power for power, _ in asked] == [5, 20] and keywords.items() <= asked[0][1].items()
    assert results.percent_of_max.tolist() == pytest.approx([90, 60], abs=2)
    assert "Transmit power (dBm)" in Path("experiments/try/figures/interference1.svg").read_text()


ON_DASK = """
import os, pathlib, time
from choice import COUNT
def assign(topology):
    if (gate := os.environ.get("GATE")) and not pathlib.Path(gate).exists():
        pathlib.Path(gate).write_text(str(os.getpid()))
        time.sleep(600)
    return dict.fromkeys(topology.nodes, topology.channels[:COUNT])
"""


def test_on_dask_the_table_is_the_local_one_though_a_worker_is_killed_midway(run, tmp_path, request):
    Path("mine").mkdir()
    Path("mine/own.py").write_text(ON_DASK)
    Path("mine/choice.py").write_text("COUNT = 2")
    Path("try.yaml").write_text(
        "{mode: ns-3, inventories: [{name: g, rows: 2, columns: 2, flows: 3}], seeds: [1, 2], "
        "algorithms: [single, mine/own.py:assign], settings: {duration_s: 1}}"
    )
    gate = tmp_path / "gate"
    with ExitStack() as stack:

        def start(name, *words):
            Path(name).mkdir()
            # Each has a folder of its own, and that of the experiment is hidden from it.
            hide = f'mount -t tmpfs none {tmp_path}/mine && mount -t tmpfs none {tmp_path}/there && exec "$@"'
            command = ["unshare", "-rm", "sh", "-c", hide, "-", sys.executable, "-m", "dask", *words]
            environment = os.environ | {"GATE": str(gate), "TMPDIR": str(tmp_path / name)}
            process = subprocess.Popen(
                [*command, "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
                cwd=name,
                env=environment,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        Path("there").mkdir()
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", "address.json")
        eventually(lambda: "}" in "".join(map(Path.read_text, Path("scheduler").glob("address.json"))))
        address = json.loads(Path("scheduler/address.json").read_text())["address"]
        workers = [start(name, "worker", address, "--nthreads", "1", "--no-nanny") for name in ("one", "two")]
        options = ["--allow-code", "--scheduler", address, "-o", "there/try", "--json"]
        command = [sys.executable, "-m", "testbed", "experiment", "try.yaml", *options]
        client = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
        stack.callback(client.kill)

        eventually(lambda: gate.exists() and gate.read_text())
        (busy,) = (worker for worker in workers if worker.pid == psutil.Process(int(gate.read_text())).ppid())
        busy.kill()
        said = json.loads(client.communicate(timeout=240)[0])
        (left,) = (psutil.Process(worker.pid) for worker in workers if worker is not busy)
        assert_ended([gate.read_text(), *(child.pid for child in left.children(recursive=True))])

    request.getfixturevalue("in_process")
    local = testbed.experiment("try.yaml", allow_code=True).drop(columns="planning_s")
    remote = [{key: value for key, value in row.items() if key != "planning_s"} for row in said["trials"]]
    assert set(local.status) == {"ok"} and remote == json.loads(local.to_json(orient="records"))
    del sys.modules["choice"]
