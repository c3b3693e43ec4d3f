"""Files as a release wrote them. They are never rewritten: a new format gets a folder of its own."""

import json
from pathlib import Path

import pandas as pd
import pytest
import yaml

import testbed
from playbooks.layout import read_plan
from playbooks.record import Record

FOLDER = Path(__file__).with_name("format1")


def assert_holds(new, old):
    """Later releases may add fields, but must lose none."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[str(key)], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == old


def test_the_inventory_opens_whole():
    loaded = testbed.load_inventory(FOLDER / "inventory.yaml").model_dump(mode="json", by_alias=True)
    assert_holds(loaded, yaml.safe_load((FOLDER / "inventory.yaml").read_text()))


def test_the_plan_opens_whole():
    file = FOLDER / "plan.json"
    assert_holds(testbed.load_plan(file).document(), json.loads(file.read_text()))


def test_the_state_on_a_node_opens_whole():
    record, plan = ((FOLDER / "node" / name).read_text() for name in ("record.json", "plan.json"))
    assert_holds(json.loads(Record.parse(record).text()), json.loads(record))
    kept = {key: value for key, value in json.loads(plan).items() if key != "fingerprint"}
    assert_holds(read_plan(plan).model_dump(mode="json", by_alias=True), kept)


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
