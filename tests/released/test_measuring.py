"""The four measurements: their JSON, settings and files, and going on with a run that the release began."""

import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import testbed
from tests.released.stored_runs import FOLDER, cut_short

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("inputs")]

PAIR = FOLDER / "survey" / "inventory.yaml"
# These are filled or empty as samples happen to be rejected.
BY_CHANCE = ["reason", "window_s", "jain_index", "precision_reached"]


def header_of(run):
    header = json.loads(Path(run, "run.json").read_text())
    return {key: value for key, value in header.items() if key not in ("started_at", "versions")}


def assert_wrote_the_released_files(kind, as_released):
    as_released(f"{kind} run.json", header_of("run"))
    names = [file.name for file in Path("run").iterdir()]
    as_released(f"{kind} files", dict.fromkeys(sorted(names), True))
    tables = sorted(Path("run").glob("*.csv"))
    as_released(f"{kind} columns", {file.name: dict.fromkeys(pd.read_csv(file), True) for file in tables})


@pytest.mark.airtime
@pytest.mark.parametrize(
    "line",
    [
        "compare lab4 --plan by-hand.json --scale 0.1 --duration 1 --warmup 0.3 --repeats 1 --seed 4",
        "interference pair-external --node middle --radios wlan0,wlan1 --channels 1/11 --card C --antenna A "
        "--placement P --duration 1 --repeats 1 --seed 4",
        "survey pair.yaml --duration 1 --frames 20 --min-delivery 0.5 -o new.yaml",
    ],
    ids=lambda line: line.split()[0],
)
def test_a_command_prints_and_stores_what_it_did(line, printed, as_released):
    kind = line.split()[0]
    Path("pair.yaml").write_text(PAIR.read_text())
    summary = printed(f"{line} --lab --run-dir run")
    as_released(f"{kind} --json", summary, shape=True, free=BY_CHANCE)
    assert [summary[key] for key in ("kind", "emulated", "finished", "folder", "report")] == [
        *(kind, True, True, "run", "run/report.html")
    ]
    assert_wrote_the_released_files(kind, as_released)
    if kind != "compare":
        assert summary["inventory"] == ("new.yaml" if kind == "survey" else "run/measured.yaml")
        measured = testbed.load_inventory(summary["inventory"])
        assert measured.link_quality if kind == "survey" else measured.nodes["middle"].coupling


@pytest.mark.airtime
def test_a_profile_finds_the_traffic_on_a_running_mesh(printed, as_released):
    plan = {"goodput_mbps": 0, "radios": {"a": {"wlan0": 1}, "b": {"wlan0": 1}}}
    with testbed.emulate(PAIR) as live, testbed.deploy(live, testbed.Plan(**plan)) as mesh:
        testbed.save_inventory(live, "live.yaml")
        mesh.run("a", f"ping -i 0.2 -s 1400 {mesh.address('b')} </dev/null >/dev/null 2>&1 &")
        summary = printed("profile live.yaml --duration 2 --min-mbps 0.001 --run-dir run")
    as_released("profile --json", summary, shape=True)
    assert_wrote_the_released_files("profile", as_released)
    flows = testbed.load_inventory(summary["inventory"]).flows
    assert {(flow.source, flow.target) for flow in flows} == {("a", "b"), ("b", "a")}


@pytest.mark.airtime
@pytest.mark.parametrize("kind", ["compare", "interference", "survey"])
def test_a_run_that_the_release_began_is_completed(kind, tmp_path, as_released):
    run = cut_short(kind, tmp_path)
    begun = {file: file.read_bytes() for file in run.glob("samples/*/sample.json")}
    result = getattr(testbed, kind)(resume=run)

    assert isinstance(result, testbed.Measurement)
    assert isinstance(result.inventory, testbed.Inventory)
    assert result.folder == run
    assert (run / "report.html").is_file()
    assert {file: file.read_bytes() for file in begun} == begun
    as_released(f"{kind} summary", result.summary, shape=True, free=BY_CHANCE)
    tables = result.tables
    assert list(tables["runs"]["finished"]) == [True]
    assert (tables["samples"]["status"] == "ok").sum() > len(begun)
    assert set(testbed.load(FOLDER / kind)) <= set(tables)


def test_a_finished_profile_gives_its_result_again(tmp_path, as_released):
    run = shutil.copytree(FOLDER / "profile", tmp_path / "profile")
    inventory = testbed.load_inventory(run / "inventory.yaml")
    result = testbed.profile(inventory, lab=True, resume="profile", output="new.yaml")
    as_released("profile summary", result.summary, vary=["answer"])
    as_released("profile flows", result.inventory.flows)
    assert testbed.load_inventory("new.yaml") == result.inventory


@pytest.mark.parametrize(
    "line",
    [
        "compare lab4 --algorithm identical",
        "compare lab4 --algorithm identical --protocol tcp --congestion cubic --precision 3% --time-limit 90",
        "interference pair-external",
        "survey lab4",
        "profile lab4",
    ],
)
def test_a_command_has_the_released_settings_and_exits_with_130_when_interrupted(line, as_released):
    command = [sys.executable, "-m", "testbed", *line.split(), "--lab"]

    def heed_interrupts():  # a shell starts a background job with them ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, preexec_fn=heed_interrupts) as process:
        try:
            deadline = time.monotonic() + 200
            while not (headers := list(Path("runs").glob("*/run.json"))):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    as_released(line, header_of(headers[0].parent))
