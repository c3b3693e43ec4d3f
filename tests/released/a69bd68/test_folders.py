"""The release's run folders load whole, and its experiments are not made again."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import testbed
from tests.released.a69bd68.stored_files import STORED
from tests.released.holding import assert_holds

RUNS = sorted(folder.name for folder in (STORED / "runs").iterdir())
EXPERIMENTS = sorted(folder.name for folder in (STORED / "experiments").iterdir())
# Sentences may be reworded, and figures that are estimated from the samples may be corrected.
WORDS = ["answer", "verdict", "warnings"]
ESTIMATES = ["jain_index", "gain", "peak_found", "overloaded", "precision_reached", "predicted_mbps"]


def may_vary(tables):
    intervals = [name for table in tables for name in table if name.endswith(("_low", "_high"))]
    return {"vary": WORDS, "free": ESTIMATES + intervals}


def files_below(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize("name", RUNS)
def test_a_run_loads_with_the_values_that_the_release_loaded(name, as_released):
    folder = STORED / "runs" / name
    tables = testbed.load(folder)
    as_released(name, tables, **may_vary(tables.values()))
    testbed.load_inventory(folder / "inventory.yaml")
    for file in folder.glob("plans/*.json"):
        assert_holds(testbed.load_plan(file).document(), json.loads(file.read_text()))


@pytest.mark.slow
def test_the_runs_make_a_report():
    assert "<svg" in testbed.write_report(STORED / "runs", output="report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "name"), [("compare", "enforced"), ("compare", "babel"), ("survey", "survey")]
)
def test_a_finished_run_gives_the_fields_that_the_release_printed(kind, name):
    run = Path(shutil.copytree(STORED / "runs" / name, name))
    samples = files_below(run / "samples")
    summary = getattr(testbed, kind)(resume=run).summary
    assert files_below(run / "samples") == samples
    released = json.loads((STORED / "printed" / f"{name}.json").read_text())
    assert_has_fields(summary, released)
    assert_holds(json.loads((run / "run.json").read_text())["settings"], settings_of(name))


def settings_of(name):
    return json.loads((STORED / "runs" / name / "run.json").read_text())["settings"]


def assert_has_fields(new, old, where=""):
    if isinstance(old, dict):
        for key in old:
            assert key in new, f"{where}/{key} is gone"
            assert_has_fields(new[key], old[key], f"{where}/{key}")
    elif isinstance(old, list) and old and isinstance(old[0], dict):
        assert_has_fields(new[0], old[0], where)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_an_experiment_that_the_release_finished_is_only_read(name):
    stored = STORED / "experiments" / name
    folder = Path(shutil.copytree(stored, f"experiments/{name}"))
    plans = files_below(folder / "plans")
    results = testbed.experiment(f"{name}.yaml", allow_code=True, jobs=1)

    assert files_below(folder / "plans") == plans
    old = pd.read_csv(stored / "results.csv")
    assert set(old) <= set(results)
    new = pd.read_csv(folder / "results.csv")
    kept = [column for column in old if column not in may_vary([old])["free"]]
    pd.testing.assert_frame_equal(new[kept], old[kept], check_dtype=False, atol=1e-5)
    assert "<svg" in (folder / "report.html").read_text()
    assert {file.suffix for file in (folder / "figures").rglob("*.*")} >= {
        ".pdf",
        ".svg",
        ".csv",
        ".md",
        ".tex",
    }


@pytest.mark.slow
def test_an_experiment_that_was_cut_short_is_completed_and_prints_the_released_fields(printed, cli):
    folder = Path(shutil.copytree(STORED / "experiments" / "planned", "out"))
    max((folder / "steps").iterdir()).unlink()
    cli("experiment", "planned.yaml", "-o", "out", status=2)
    pending = testbed.experiment("planned.yaml", output="out", allow_code=True, dry_run=True)
    assert sorted(pending["status"]) == ["ok"] * 7 + ["pending"]

    document = printed("experiment planned.yaml -o out --allow-code --jobs 1 --mode plan")
    assert [trial["status"] for trial in document["trials"]] == ["ok"] * 8
    assert_has_fields(document, json.loads((STORED / "printed" / "planned.json").read_text()))
