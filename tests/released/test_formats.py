"""Files as a release wrote them. They are never rewritten: a new format gets a folder of its own."""

import json
from pathlib import Path

import pandas as pd
import pytest
import yaml

import testbed
from tests.released.holding import assert_holds

FOLDER = Path(__file__).with_name("format1")


def test_the_inventory_opens_whole():
    loaded = testbed.load_inventory(FOLDER / "inventory.yaml").model_dump(mode="json", by_alias=True)
    assert_holds(loaded, yaml.safe_load((FOLDER / "inventory.yaml").read_text()))


def test_the_plan_opens_whole():
    file = FOLDER / "plan.json"
    assert_holds(testbed.load_plan(file).document(), json.loads(file.read_text()))


@pytest.mark.parametrize("kind", ["compare", "interference", "survey", "profile"])
def test_a_run_gives_the_tables_that_its_release_wrote_and_a_report(kind, tmp_path):
    tables, files = testbed.load(FOLDER / kind), list((FOLDER / kind).glob("*.csv"))
    assert len(files) >= 3
    for file in files:
        old = pd.read_csv(file, dtype={"plan": str})  # a survey names its plans by number
        assert set(old) <= set(tables[file.stem])
        figures = old.select_dtypes("number").dropna(axis="columns", how="all")
        new = tables[file.stem][list(figures)]
        pd.testing.assert_frame_equal(new, figures, check_dtype=False, atol=1e-5)
        unknown = [name for name in old if old[name].isna().all()]
        assert tables[file.stem][unknown].map(lambda value: pd.isna(value) or value == "").all(axis=None)
    assert "<svg" in testbed.write_report(FOLDER / kind, output=tmp_path / "report.html").read_text()
