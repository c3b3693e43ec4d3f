import csv
import io
import json
import resource
import signal

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import testbed
from measurements.store.csv_export import csv_text
from measurements.store.run_folder import read_run
from measurements.store.samples import Sample
from tests.support.runs import complete, interference_run, new_comparison


@pytest.fixture
def run(tmp_path):
    return complete(new_comparison(tmp_path / "runs" / "a", scale=0.5, repeats=2))


def test_the_csv_files_hold_the_tables_that_load_returns(run):
    for name, table in testbed.load(run.folder).items():
        stored = pd.read_csv(run.folder / f"{name}.csv")
        assert list(stored) == list(table)[1:] and len(stored) == len(table)
    assert list(stored.goodput_mbps) == pytest.approx(list(table.goodput_mbps))


def test_many_runs_join_into_one_frame(run, tmp_path):
    other = interference_run(tmp_path / "runs" / "b", "pair-internal", 55)
    for folders in (
        [run.folder, other.folder],
        [[run.folder, other.folder, run.folder]],
        [tmp_path / "runs"],
    ):
        tables = testbed.load(*folders)
        assert tables["samples"].run.value_counts().to_dict() == {"a": 4, "b": 8}
        assert list(tables["runs"].kind) == ["compare", "interference"]


def test_a_run_without_samples_loads(tmp_path):
    tables = testbed.load(new_comparison(tmp_path).folder)
    assert tables["samples"].empty and tables["totals"].goodput_mbps.isna().all()


def test_a_write_that_fails_halfway_costs_only_its_own_sample(run):
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (300, limits[1]))
    try:
        with pytest.raises(OSError, match=r"sample\.json"):
            run.add(run.samples[0].model_copy(update={"raw": {"stale.txt": "fits"}}))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)

    again = read_run(run.folder)
    assert len(again.samples) == 4
    assert again.add(Sample()).number == 5
    assert [path.name for path in (run.folder / "samples/0005").iterdir()] == ["sample.json"]


def test_a_damaged_sample_is_left_out_with_a_warning(run, caplog):
    path = run.folder / "samples/0004/sample.json"
    path.write_text(path.read_text()[:200])
    assert len(testbed.load(run.folder)["samples"]) == 3
    assert "0004/sample.json is damaged" in caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2}, "has format 2; this version reads format 1"),
        ({"kind": "other"}, "run.json is damaged: kind"),
        ({"plans": ["single"]}, "do not belong together"),
        ({"plans": ["single", "gone"]}, "gone.json: No such file"),
    ],
)
def test_a_header_that_cannot_be_used_is_explained(run, changes, message):
    path = run.folder / "run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    with pytest.raises(testbed.InputError, match=message):
        testbed.load(run.folder)


def test_only_one_command_measures_into_a_run(run):
    with run.locked(), pytest.raises(testbed.InputError, match="still measuring"):
        testbed.compare(resume=run.folder)


@given(st.text(" \t\r\n=+-@;,\"'a1", max_size=6))
def test_no_text_in_a_csv_starts_a_formula(text):
    ((cell, number),) = csv.reader(io.StringIO(csv_text([[text, -1.5]]), newline=""))
    assert cell in (text, f"'{text}") and number == "-1.5"
    assert not cell.lstrip().startswith(tuple("=+-@")) and not cell.startswith(("\t", "\r"))
