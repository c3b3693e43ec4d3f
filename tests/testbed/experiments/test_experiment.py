import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import testbed
from testbed.experiments.results import league_table
from tests.support.nodes import eventually

OWN = """
import os, pathlib, time
def two(topology):
    print("chatter")
    return {node: topology.channels[:2] for node in topology.nodes}
def raises(topology):
    raise ValueError("no idea")
def crashes(topology):
    os.abort()
def waits(topology):
    pathlib.Path("waiting").touch()
    while not pathlib.Path("go").exists():
        time.sleep(0.05)
    return two(topology)
pathlib.Path("ran").touch()
"""


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own.py").write_text(OWN)


def run(text, **options):
    Path("try.yaml").write_text(text)
    return testbed.experiment("try.yaml", **options)


@pytest.mark.slow
def test_each_combination_is_planned_as_plan_would_and_only_new_ones_are_made_again():
    text = """
    inventories: [lab4, {name: "=grid", rows: 3, columns: 3, flows: 4}]
    algorithms: [single, load-aware]
    seeds: [1, 2]
    settings: {radios: [1, 2], saturate: 75%}
    """
    results = run(text)
    assert len(results) == 16 and set(results.status) == {"ok"}
    row = results.query("inventory == '=grid' and radios == 2 and seed == 2 and algorithm == 'load-aware'")
    grid = testbed.generate_mesh(rows=3, columns=3, flows=4, seed=2)
    expected = testbed.plan(grid, algorithm="load-aware", saturate=0.75, seed=2)
    assert row.planned_mbps.item() == expected.goodput_mbps
    folder = Path("experiments/try")
    assert testbed.load_plan(folder / row.plan.item()).radios == expected.radios
    by_radios = results.query("algorithm == 'load-aware'").groupby("radios").planned_mbps.mean()
    assert by_radios[2] > 1.5 * by_radios[1]

    assert list(pd.read_csv(folder / "results.csv").inventory.unique()) == ["lab4", "'=grid"]
    assert "load-aware planned the most" in (folder / "report.html").read_text()
    assert (folder / "figures/goodput2.pdf").read_bytes().startswith(b"%PDF")
    assert "radios" in (folder / "figures/goodput2.svg").read_text()

    more = run(text.replace("[1, 2]\n", "[1, 2, 3]\n"), dry_run=True)
    assert set(more.query("seed == 3").status) == {"pending"}
    assert more.query("seed < 3").planning_s.tolist() == results.planning_s.tolist()
    assert 0 < more.attrs["estimated_s"] < results.attrs["estimated_s"]


def test_a_file_runs_no_code_unless_that_is_allowed():
    with pytest.raises(testbed.InputError, match="--allow-code"):
        run("{inventories: lab4, algorithms: ['own.py:two']}", dry_run=True)
    assert not Path("ran").exists()


@pytest.mark.slow
def test_an_algorithm_that_fails_or_crashes_costs_only_its_own_trial(cli):
    Path("try.yaml").write_text(
        "{inventories: lab4, algorithms: [own.py:crashes, own.py:raises, own.py:two]}"
    )
    said = json.loads(
        cli("experiment", "try.yaml", "--allow-code", "--jobs", 1, "--json", "--debug", status=1).stdout
    )
    crashed, raised, good = said["trials"]
    assert "status -6" in crashed["error"] and "no idea" in raised["error"]
    assert (good["status"], good["planned_mbps"], len(good["algorithm_sha256"])) == ("ok", 5.94, 64)
    assert [row["planned_share"] for row in said["league"]] == [1, 0, 0]

    Path("own.py").write_text(OWN + "# changed")
    assert set(testbed.experiment("try.yaml", allow_code=True, dry_run=True).status) == {"pending"}


@pytest.mark.slow
def test_it_goes_on_after_a_kill_and_refuses_a_second_command_meanwhile():
    Path("try.yaml").write_text("{inventories: lab4, algorithms: [single, own.py:waits]}")
    command = [sys.executable, "-m", "testbed", "experiment", "try.yaml", "--allow-code", "--jobs", "1"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as first:
        try:
            eventually(
                lambda: Path("waiting").exists() and list(Path("experiments/try/steps").glob("*.json"))
            )
            with pytest.raises(testbed.InputError, match="another command"):
                testbed.experiment("try.yaml", allow_code=True)
        finally:
            first.kill()
            Path("go").touch()
    before = testbed.experiment("try.yaml", allow_code=True, dry_run=True)
    after = testbed.experiment("try.yaml", allow_code=True)
    assert (list(before.status), list(after.status)) == (["ok", "pending"], ["ok", "ok"])
    assert after.planning_s[0] == before.planning_s[0]


@pytest.mark.slow
def test_in_ns3_a_row_has_what_simulate_delivers():
    results = run("{mode: ns-3, inventories: lab4, algorithms: identical, settings: {duration_s: 1}}")
    flows = testbed.simulate("lab4", algorithm="identical", duration_s=1)
    assert results.delivered_mbps.item() == flows.delivered_mbps.sum() > 5
    assert "emulated" in Path("experiments/try/figures/league.md").read_text()


@pytest.mark.airtime
def test_in_the_lab_the_plans_of_a_case_are_measured_in_one_comparison():
    settings = "{scale: 0.1, duration_s: 1, repeats: 1}"
    results = run(f"{{mode: lab, inventories: lab4, algorithms: [identical, single], settings: {settings}}}")
    totals = testbed.load(Path("experiments/try", results.run[0]))["totals"].set_index("algorithm")
    assert results.delivered_mbps.tolist() == totals.goodput_mbps[["identical", "single"]].tolist()
    assert results.emulated.all() and results.delivered_mbps.between(1, 1.4).all()


def test_the_league_compares_algorithms_within_each_case():
    results = pd.DataFrame(
        [("big", "a", 100, 50), ("big", "b", 80, 80), ("small", "a", 1, 1), ("small", "b", 2, 2)],
        columns=["inventory", "algorithm", "planned_mbps", "delivered_mbps"],
    ).assign(status="ok", planning_s=1.0)
    results.insert(1, "seed", 0)
    league = league_table(results).set_index("algorithm")
    assert list(league.index) == ["b", "a"]
    assert league.loc["a", ["planned_share", "delivered_share", "delivered_of_planned"]].tolist() == [
        0.75,
        0.5625,
        0.75,
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("algorithms: best", "inventories"),
        ("inventories: lab4\nsettings:\n  radio: 2", r"try.yaml:3.*Did you mean 'radios'"),
        ("inventories: [{name: g, row: 3}]", "Did you mean 'rows'"),
        ("inventories: [lab4, lab4]", "twice"),
        ("inventories: nowhere.yaml", "nowhere.yaml"),
        ("{inventories: lab4, mode: air}", "mode"),
        ("{inventories: lab4, seeds: []}", "seeds"),
        ("{inventories: lab4, settings: {channels: 4}}", "only 3 channels"),
        ("{inventories: lab4, settings: {saturate: 0}}", "saturate"),
        ("[lab4]", "not an experiment"),
    ],
)
def test_a_mistake_is_named_before_any_work(text, message):
    with pytest.raises(testbed.InputError, match=message):
        run(text)
    assert not Path("experiments").exists()


def test_the_bundled_league_has_every_algorithm_that_scales():
    from planner.algorithms.registry import ALGORITHMS

    assert set(testbed.experiment("league", dry_run=True).algorithm) == set(ALGORITHMS) - {"exact"}
