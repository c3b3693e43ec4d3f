"""Run folders that the release wrote load whole: every table, value by value, text as well as figures."""

import json
import shutil

import pytest

import testbed
from tests.released.holding import assert_holds
from tests.released.stored_runs import FOLDER, cut_short

RUNS = ["compare", "compare-sweep", "compare-tcp", "interference", "survey", "profile"]
# Sentences may be reworded, and the interval of a gain and the fairness index may be corrected.
VARY = ["answer", "verdict", "gain_low", "gain_high", "jain_index"]
# The release's intervals also ignored that the load of the repeats was itself chosen from samples.
VARY_AFTER_A_SWEEP = [*VARY, "goodput_mbps_low", "goodput_mbps_high"]


@pytest.mark.parametrize("name", RUNS)
def test_a_run_loads_with_the_values_that_the_release_loaded(name, as_released):
    as_released(name, testbed.load(FOLDER / name), vary=VARY_AFTER_A_SWEEP if "sweep" in name else VARY)


@pytest.mark.parametrize("name", RUNS)
def test_the_inventory_and_plans_of_a_run_open_whole(name, as_released):
    inventory = testbed.load_inventory(FOLDER / name / "inventory.yaml")
    as_released(f"{name} inventory", inventory.model_dump(mode="json", by_alias=True, exclude_unset=True))
    for file in (FOLDER / name).glob("plans/*.json"):
        stored, document = json.loads(file.read_text()), testbed.load_plan(file).document()
        assert_holds(document, stored)


def test_several_runs_load_together_however_they_are_named():
    two = [FOLDER / "compare", FOLDER / "survey"]
    assert list(testbed.load(*two)["runs"]["run"]) == ["compare", "survey"]
    assert list(testbed.load([str(folder) for folder in two])["runs"]["kind"]) == ["compare", "survey"]
    assert sorted(testbed.load(FOLDER)["runs"]["run"]) == sorted(RUNS)


def test_a_run_that_was_cut_short_loads_with_the_samples_that_it_finished(tmp_path):
    run = cut_short("compare", tmp_path)
    tables = testbed.load(run)
    assert list(tables["runs"]["finished"]) == [False]
    assert list(tables["samples"]["sample"]) == [1, 2, 3]
    assert list(tables["totals"]["repeats"]) == [1, 2]


@pytest.mark.slow
def test_a_report_goes_where_it_went_and_exports_the_released_files(tmp_path, printed, as_released):
    run = shutil.copytree(FOLDER / "profile", tmp_path / "profile")
    assert testbed.write_report(run) == run / "report.html"
    assert "<svg" in (run / "report.html").read_text()

    runs = [FOLDER / name for name in ("compare-sweep", "interference", "survey")]
    assert printed("report -o page.html --export figures", *runs)["report"] == "page.html"
    assert "<svg" in (tmp_path / "page.html").read_text()
    files = sorted(str(file.relative_to(tmp_path)) for file in (tmp_path / "figures").rglob("*.*"))
    as_released("exported files", dict.fromkeys(files, True))
