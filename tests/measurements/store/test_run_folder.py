import csv
import io
import json
import resource
import shutil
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
    tables = testbed.load(run.folder)
    assert tables.pop("short_hops").empty
    for name, table in tables.items():
        stored = pd.read_csv(run.folder / f"{name}.csv")
        assert list(stored) == list(table)[1:] and len(stored) == len(table)
    assert list(pd.read_csv(run.folder / "streams.csv").goodput_mbps) == pytest.approx(
        list(tables["streams"].goodput_mbps)
    )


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
        ({"kind": "other"}, "run.json: this version has no measurement 'other'"),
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


def edit(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_the_stored_keys_of_the_header_are_the_released_ones(run):
    header = json.loads((run.folder / "run.json").read_text())
    released = "format kind started_at finished emulated lab settings plans versions"
    assert set(header) >= set(released.split())
    released = "protocol duration_s warmup_s congestion repeats precision time_limit_s scale seed"
    assert set(header["settings"]) >= set(released.split())


def test_keys_of_a_later_version_are_tolerated_and_kept(run):
    edit(run.folder / "run.json", site="roof", settings=run.header.settings | {"shaped": True})
    edit(run.folder / "samples/0001/sample.json", humidity=0.4)
    assert list(testbed.load(run.folder)["totals"].repeats) == [2, 2]

    read_run(run.folder).update(finished=False)
    assert json.loads((run.folder / "run.json").read_text())["site"] == "roof"
    with pytest.raises(testbed.InputError, match="setting shaped, which this version does not know"):
        testbed.compare(resume=run.folder)


def test_a_setting_that_an_older_run_lacks_has_its_default(run):
    edit(run.folder / "run.json", settings={"scale": 0.5, "repeats": 2})
    with pytest.raises(testbed.InputError, match="has seed 0, not 3"):
        testbed.compare(resume=run.folder, seed=3)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("0000 copy", {}),
        ("0005", {}),
        ("0005", {"number": 5}),
        ("0005", {"number": 5, "taken_at": "2026-01-01T00:00:00Z"}),
        ("0005", {"number": 5, "condition": {"phase": "repeat", "plan": "best", "scale": 0.5, "repeat": 3}}),
    ],
)
def test_a_copied_sample_is_no_repeat(run, caplog, name, changes):
    before = testbed.load(run.folder)["totals"]
    copy = shutil.copytree(run.folder / "samples/0001", run.folder / "samples" / name)
    edit(copy / "sample.json", **changes)

    pd.testing.assert_frame_equal(testbed.load(run.folder)["totals"], before)
    assert f"{name} repeats the sample in 0001" in caplog.text
    assert read_run(run.folder).add(Sample()).number == 5 + (name == "0005")
