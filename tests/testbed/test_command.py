"""The command's frame: help, version, completion, errors, and output that is not a terminal."""

import json
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import testbed

HEAVY = {"matplotlib", "numba", "numpy", "pandas", "paramiko", "pydantic", "pyroute2", "scapy", "scipy"}


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "testbed", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip() for line in lines}


def test_help_loads_no_heavy_library():
    modules = imported_by("--help")
    assert "typer" in modules
    assert modules.isdisjoint(HEAVY)


@pytest.mark.slow
def test_planning_loads_nothing_of_the_lab():
    modules = imported_by("plan", "lab4")
    assert any(module.endswith("planner.pipeline") for module in modules)
    assert modules.isdisjoint({"testbed.lab.build", "pyroute2", "paramiko"})


def test_deploying_a_given_plan_loads_no_solver_and_no_other_command(square, tmp_path):
    testbed.save_inventory(square, live := tmp_path / "live.yaml")
    testbed.plan("lab4", algorithm="identical").save(plan := tmp_path / "plan.json")
    modules = imported_by("deploy", live, "--plan", plan, "--no-verify")
    assert "paramiko.transport" in modules
    assert modules.isdisjoint({"numpy", "scipy", "highspy", "networkx", "testbed.cli.measure_options"})


def test_version(cli):
    assert cli("--version").stdout == f"mesh-testbed {version('mesh-testbed')}\n"


def test_the_shell_completes_commands():
    asking = {"_TESTBED_COMPLETE": "complete_bash", "COMP_WORDS": "testbed dep", "COMP_CWORD": "1"}
    program = Path(sys.executable).with_name("testbed")
    assert subprocess.check_output([program], env=os.environ | asking, text=True).split() == ["deploy"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["plan", "lab5"], "lab4"),
        (["deploy", "lab4"], "pass --lab"),
        (["deploy", "lab4", "--lab", "--plan", "absent.json"], "absent.json"),
        (["deploy", "lab4", "--lab", "--revert-after", "0"], "from 3 to"),
        (["run", "lab4", "--lab", "--nodes", "n9", "--", "true"], "no node 'n9'"),
        (["failover", "lab4", "N2"], "Did you mean 'n2'?"),
        (["lab", "down", "lab4"], "not a live inventory"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(cli, arguments, cause):
    assert cause in cli(*arguments, status=2).stderr


def test_an_error_is_json_too_and_has_a_traceback_only_with_debug(cli):
    assert "lab5" in json.loads(cli("plan", "lab5", "--json", status=2).stdout)["error"]
    assert "Traceback" in cli("plan", "lab5", "--debug", status=2).stderr


def test_a_reader_that_has_gone_causes_no_complaint():
    gone, pipe = os.pipe()
    os.close(gone)
    done = subprocess.run([sys.executable, "-m", "testbed", "schema"], stdout=pipe, stderr=subprocess.PIPE)
    os.close(pipe)
    assert done.stderr == b""


@pytest.mark.slow
def test_a_narrow_terminal_without_colour_loses_no_figure(tmp_path):
    terminal = os.environ | {"COLUMNS": "44", "NO_COLOR": "1", "TERM": "xterm"}
    command = ["script", "-qec", f"{sys.executable} -m testbed plan lab4", os.devnull]
    shown = subprocess.check_output(command, env=terminal, stdin=subprocess.DEVNULL, text=True)
    assert "2.97" in shown
    assert "\x1b[3" not in shown


def test_names_reach_a_pipe_whole_in_an_ascii_locale(cli, tmp_path):
    (tmp_path / "links.csv").write_text("from,to\nküche,mast\n")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "[küche, mast]" in cli("import", "topology", "links.csv", env=ascii_only).stdout


def test_every_public_name_loads_and_is_documented():
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text()
    for name in testbed.__all__:
        assert getattr(testbed, name).__doc__, name
        assert f"`{name}" in manual, name


def test_the_command_starts_without_its_heavy_libraries():
    script = "import sys, testbed.cli.main as m; m.build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "scipy", "highspy", "numba", "pandas", "paramiko", "matplotlib"} & {*loaded.split()}
