import hashlib
import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import testbed
from planner.algorithms.custom.loading import load_algorithm, runs_a_file
from planner.failures.failover import switch_to_backups
from planner.options import PlanOptions
from planner.pipeline import make_baseline

SOURCE = """\
from pathlib import Path
with Path("ran").open("a") as marks:
    marks.write("x")

def assign(topology):
    print("thinking")
    first, second = topology.channels[:2]
    return {node: [first, second] for node in topology.nodes}

def broken(topology):
    return 1 / 0

def leaves(topology):
    raise SystemExit(0)

def two(topology, more): ...
"""
SHA256 = hashlib.sha256(SOURCE.encode()).hexdigest()


@pytest.fixture(autouse=True)
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(SOURCE)


def command(line):
    return subprocess.run([sys.executable, "-m", "testbed", *line.split()], capture_output=True, text=True)


def test_a_file_is_run_once_and_the_plan_keeps_its_hash():
    testbed.plan("lab4", algorithm="mine.py:assign", fail_worst=1).save("plan.json")
    plan = testbed.load_plan("plan.json")
    assert (plan.algorithm, plan.algorithm_sha256, Path("ran").read_text()) == ("mine.py:assign", SHA256, "x")


def test_a_file_may_import_its_neighbours_and_define_dataclasses():
    Path("ideas").mkdir()
    Path("ideas/my_channels.py").write_text("BEST = 11")
    Path("ideas/json.py").write_text(
        "from __future__ import annotations\nimport dataclasses\n"
        "@dataclasses.dataclass\nclass Pick:\n    channel: int\n"
        "def assign(t):\n    from my_channels import BEST\n"
        "    return dict.fromkeys(t.nodes, Pick(BEST).channel)"
    )
    before = list(sys.path)
    assert testbed.plan("lab4", algorithm="ideas/json.py:assign").radios["n1"]["wlan0"] == 11
    assert sys.path == before


def on_channel(topology, channel):
    return dict.fromkeys(topology.nodes, channel)


def test_a_callable_is_named_and_hashed_by_its_code_and_raises_its_own_exception():
    plan = testbed.plan("lab4", algorithm=partial(on_channel, channel=6))
    assert plan.algorithm == "on_channel"
    assert plan.algorithm_sha256 == hashlib.sha256(Path(__file__).read_bytes()).hexdigest()
    with pytest.raises(ZeroDivisionError):
        testbed.plan("lab4", algorithm=lambda topology: 1 / 0)


def test_an_entry_point_adds_a_name_but_never_replaces_ours(monkeypatch):
    Path("site/ideas-1.dist-info").mkdir(parents=True)
    Path("site/installed_ideas.py").write_text(SOURCE)
    Path("site/ideas-1.dist-info/METADATA").write_text("Name: ideas\nVersion: 1\n")
    Path("site/ideas-1.dist-info/entry_points.txt").write_text(
        "[mesh_testbed.algorithms]\npairs = installed_ideas:assign\nidentical = installed_ideas:broken\n"
    )
    monkeypatch.syspath_prepend(Path("site").absolute())
    ours = testbed.plan("lab4", algorithm="identical")
    with pytest.raises(testbed.InputError, match="Did you mean 'pairs'"):
        testbed.plan("lab4", algorithm="pair")
    assert not Path("ran").exists()
    theirs = testbed.plan("lab4", algorithm="pairs")
    assert (theirs.algorithm, theirs.algorithm_sha256, theirs.flows) == ("pairs", SHA256, ours.flows)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("mine.py", "name the function too, as in mine.py:assign"),
        ("yours.py:assign", "yours.py: No such file"),
        ("mine.py:asign", "no function 'asign'. Did you mean 'assign'"),
        ("mine.py:two", "must take one argument"),
        ("mine:assign", "there is no algorithm"),
        (7, "there is no algorithm 7"),
    ],
)
def test_a_wrong_name_is_explained(name, message):
    with pytest.raises(testbed.InputError, match=message):
        testbed.plan("lab4", algorithm=name)


def test_leaving_and_bad_syntax_are_failures():
    with pytest.raises(testbed.TestbedError, match="SystemExit"):
        testbed.plan("lab4", algorithm="mine.py:leaves")
    Path("typo.py").write_text("def assign(:\n")
    with pytest.raises(testbed.TestbedError, match=r'(?s)failed\.\n +File ".*typo.py", line 1.*SyntaxError'):
        testbed.plan("lab4", algorithm="typo.py:assign")


@pytest.mark.slow
def test_the_command_shows_the_users_frames_alone_and_keeps_prints_out_of_json():
    failed = command("plan lab4 --algorithm mine.py:broken")
    assert (failed.returncode, failed.stderr.count('File "')) == (1, 1)
    assert 'mine.py", line 11, in broken\n    return 1 / 0' in failed.stderr
    done = command("plan lab4 --algorithm mine.py:assign --json")
    assert (json.loads(done.stdout)["algorithm_sha256"], done.stderr) == (SHA256, "thinking\n")


def test_what_subprocesses_and_compiled_code_print_goes_to_stderr(capfd):
    Path("loud.py").write_text(
        "import ctypes, os\nos.system('echo loading')\n"
        "def assign(t):\n    ctypes.CDLL(None).printf(b'solving')\n    return dict.fromkeys(t.nodes, 1)"
    )
    testbed.plan("lab4", algorithm="loud.py:assign")
    os.write(1, b"answer")
    assert capfd.readouterr() == ("answer", "loading\nsolving")


@pytest.mark.parametrize(
    "channels", [np.int64(6), np.uint8(6), np.array(6), np.array([6]), {"wlan0": np.array(6)}]
)
def test_numpys_integers_are_channels(channels):
    plan = testbed.plan("lab4", algorithm=lambda topology: dict.fromkeys(topology.nodes, channels))
    assert json.loads(json.dumps(plan.document()))["radios"]["n1"]["wlan0"] == 6


def test_a_name_in_a_plan_runs_nothing():
    testbed.plan("lab4", algorithm="mine.py:assign", backup=True).save("plan.json")
    Path("ran").unlink()
    plan = testbed.load_plan("plan.json")
    testbed.plan("lab4", algorithm="identical", previous="plan.json")
    testbed.evaluate("lab4", "plan.json")
    switch_to_backups(testbed.load_inventory("lab4"), plan, ["n2"])
    with pytest.raises(testbed.InputError, match="there is no algorithm"):
        PlanOptions(algorithm=plan.algorithm)
    assert runs_a_file(plan.algorithm) and not runs_a_file("best")
    assert not Path("ran").exists()


def test_the_baseline_does_not_ask_an_algorithm_for_two_channels_of_one():
    options = PlanOptions(algorithm=load_algorithm("mine.py:assign"))
    baseline = make_baseline(testbed.load_inventory("lab4"), options)
    assert baseline == testbed.plan("lab4", algorithm="single")
