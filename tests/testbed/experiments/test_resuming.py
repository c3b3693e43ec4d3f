"""A result is kept for just as long as all that it depends on stays the same."""

import json
import shutil
import sys
from pathlib import Path

import pytest

import testbed
from testbed.experiments.file import read_experiment
from testbed.experiments.folder import ExperimentFolder
from testbed.experiments.meshes import TrialMeshes
from testbed.experiments.trials import cases_of

pytestmark = pytest.mark.usefixtures("in_process")

FILES = {
    "ideas/own.py": "import json, numpy, testbed, at_top\nfrom lib import by_name\n"
    "def assign(topology, count=1):\n    import in_function, elsewhere\n"
    "    return dict.fromkeys(topology.nodes, topology.channels[:count])\n",
    "ideas/at_top.py": "import imported_in_turn\n",
    "ideas/imported_in_turn.py": "",
    "ideas/in_function.py": "",
    "ideas/lib/__init__.py": "",
    "ideas/lib/by_name.py": "import importlib\nfrom . import sibling\n"
    "def load(name):\n    return importlib.import_module(f'lib.{name}')\n",
    "ideas/lib/sibling.py": "",
    "ideas/lib/computed.py": "",
    "ideas/weights.csv": "1,2\n",
    "path/elsewhere.py": "",
}
OWN = "{inventories: lab4, algorithms: [single, {name: 'ideas/own.py:assign', files: weights.csv}]}"


@pytest.fixture
def ideas(monkeypatch):
    for name, text in (FILES | {"ideas/unused.py": ""}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    monkeypatch.syspath_prepend(Path("path").absolute())
    yield
    forget_modules()


def forget_modules():
    ours = ("at_top", "imported_in_turn", "in_function", "lib", "elsewhere")
    for name in [name for name in sys.modules if name.partition(".")[0] in ours]:
        del sys.modules[name]


@pytest.mark.parametrize("edited", [*FILES, "ideas/unused.py"])
def test_an_edit_to_any_file_of_an_algorithm_makes_its_trials_again(run, ideas, edited):
    assert list(run(OWN, allow_code=True).status) == ["ok", "ok"]
    with Path(edited).open("a") as file:
        file.write("# edited\n")
    after = run(OWN, allow_code=True, dry_run=True)
    assert list(after.status) == ["ok", "pending" if edited in FILES else "ok"]


def test_an_edit_to_an_algorithm_of_one_file_makes_its_trials_again(run):
    text, source = "{inventories: lab4, algorithms: own.py:one}", "one = lambda t: dict.fromkeys(t.nodes, %s)"
    planned = []
    for channels in (1, [1, 6]):
        Path("own.py").write_text(source % channels)
        planned += run(text, allow_code=True).planned_mbps.tolist()
    assert planned == [2.97, 5.94]


def test_an_edit_while_it_runs_is_not_stored_as_the_old_source(run):
    Path("own.py").write_text(
        "def one(t):\n    open(__file__, 'a').write('#')\n    return dict.fromkeys(t.nodes, 1)\n"
    )
    assert (
        "is not what it was" in run("{inventories: lab4, algorithms: own.py:one}", allow_code=True).error[0]
    )


def test_the_folder_alone_makes_the_same_results_again(run, ideas):
    shutil.copy(Path(testbed.__file__).parents[1] / "inventories/examples/lab4.yaml", "mesh.yaml")
    first = run(OWN.replace("lab4", "mesh.yaml"), allow_code=True)
    Path("experiments/try").rename("sent")
    for gone in ("ideas", "path"):
        shutil.rmtree(gone)
    for gone in ("mesh.yaml", "try.yaml"):
        Path(gone).unlink()
    forget_modules()

    with pytest.raises(testbed.InputError, match="--allow-code"):
        testbed.experiment("sent", output="again")
    again = testbed.experiment("sent", output="again", allow_code=True)
    assert again.drop(columns="planning_s").equals(first.drop(columns="planning_s"))
    assert (again.planning_s != first.planning_s).all()
    assert testbed.experiment("sent", allow_code=True).equals(first)
    assert "testbed experiment . --output again --allow-code" in Path("sent/README.md").read_text()
    assert {"mesh-testbed", "python", "numpy"} <= json.loads(Path("sent/versions.json").read_text()).keys()


@pytest.mark.parametrize(
    ("mode", "before", "after", "keeps_plan"),
    [
        ("ns-3", "duration_s: 2", "duration_s: 3", True),
        ("ns-3", "protocol: udp", "protocol: tcp", False),
        ("ns-3", "datagram_bytes: 200", "datagram_bytes: 300", False),
        ("ns-3", "saturate: 0.5", "saturate: 0.6", False),
        ("ns-3", "tx_power_dbm: 5", "tx_power_dbm: 6", False),
        ("lab", "duration_s: 2", "duration_s: 3", True),
        ("lab", "protocol: null", "protocol: udp", True),
        ("lab", "protocol: udp", "protocol: tcp", False),
        ("lab", "scale: 1", "scale: 2", True),
        ("lab", "repeats: 1", "repeats: 2", True),
        ("lab", "pings: 0", "pings: 100", True),
        ("lab", "enforce: false", "enforce: true", False),
    ],
)
def test_a_changed_setting_keeps_no_old_result(run, finish, mode, before, after, keeps_plan):
    text = f"{{mode: {mode}, inventories: lab4, algorithms: single, settings: {{%s}}}}"
    finish(text % before, {"delivered_mbps": 3, "peak_load": 1})
    assert list(run(text % before, dry_run=True).status) == ["ok"]
    changed = run(text % after, dry_run=True)
    assert (changed.status[0], changed.plan.notna()[0]) == ("pending", keeps_plan)


@pytest.mark.parametrize(("delivered_mbps", "status"), [(2.9, "ok"), (2.2, "pending")])
def test_an_older_simulation_is_made_again_only_if_it_was_overloaded(run, finish, delivered_mbps, status):
    text = "{mode: ns-3, inventories: lab4, algorithms: single}"
    finish(text, {"delivered_mbps": delivered_mbps})
    assert list(run(text, dry_run=True).status) == [status]


@pytest.fixture
def finish():
    """Store an experiment's one trial as done."""
    from testbed.experiments.algorithms import algorithms_of
    from testbed.experiments.trials import trials_of

    def finish(text, delivery):
        Path("try.yaml").write_text(text)
        experiment, folder = read_experiment(Path("try.yaml")), ExperimentFolder(Path("experiments/try"))
        algorithms = algorithms_of(experiment, "", None, allow_code=False)
        (trial,) = trials_of(cases_of(experiment, TrialMeshes(experiment)), algorithms)
        folder.create()
        folder.store(trial.plan_key, {"planned_mbps": 3})
        folder.store(trial.delivery_key, delivery)
        testbed.Plan(goodput_mbps=3, radios={}).save(folder.path / folder.plan_place(trial))

    return finish


def test_a_parameter_is_swept_for_the_algorithms_that_take_it(run, ideas):
    algorithms = "[single, 'ideas/own.py:assign', {name: 'ideas/own.py:assign', parameters: {count: 1}}]"
    text = f"{{inventories: lab4, algorithms: {algorithms}, settings: {{parameters.count: [1, 2]}}}}"
    results = run(text, allow_code=True)
    planned = results.groupby("algorithm", sort=False).planned_mbps.agg(list).to_dict()
    assert planned == {
        "single": [2.97, 2.97],
        "ideas/own.py:assign": [2.97, 5.94],
        "ideas/own.py:assign count=1": [2.97, 2.97],
    }
    assert results.plan.nunique() == 3
