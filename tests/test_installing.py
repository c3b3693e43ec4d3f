"""The package as users install it: in a clean venv, beside modules of their own with the same names."""

import ast
import json
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
INNER = ("inventories", "planner", "playbooks", "measurements")
USERS_PROGRAM = """
import importlib.util
import planner, measurements, testbed

assert (planner.OWNER, measurements.OWNER) == ("user", "user")
assert not any(map(importlib.util.find_spec, ["inventories", "playbooks", "tests"]))
for name in testbed.__all__:
    assert getattr(testbed, name).__module__.startswith("testbed."), name
"""
COMPARISON = """
summary = testbed.compare("lab4", lab=True, duration_s=1, repeats=1, scale=0.5, pings=0).summary
assert summary["multi_mbps"] > 1.5 * summary["single_mbps"] > 0
assert "<svg" in open(summary["report"]).read()
"""
DEPLOY = """
with testbed.deploy("pair-internal", algorithm="single", lab=True) as mesh:
    assert all(mesh.steps.values())
"""


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def built(target, folder):
    run(sys.executable, "-m", "hatchling", "build", "--target", target, "--directory", folder, cwd=ROOT)
    return [next(folder.glob("mesh_testbed-*"))]


def dependencies(requirements, extras=("",)):
    """Return the names of the installed distributions that some requirements pull in."""
    names = set()
    for wanted in map(Requirement, requirements):
        if not wanted.marker or any(wanted.marker.evaluate({"extra": extra}) for extra in extras):
            names |= {wanted.name} | dependencies(metadata.requires(wanted.name) or [], ("", *wanted.extras))
    return names


def link_dependencies(site):
    """Give a venv what pyproject.toml asks for and nothing else, without a minute of unpacking."""
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    tops = {
        file.parts[0]: installed.locate_file(file.parts[0])
        for installed in map(metadata.distribution, dependencies(declared))
        for file in installed.files
    }
    for name in tops.keys() - {"..", "__pycache__"}:
        (site / name).symlink_to(tops[name])


SOURCES = {
    "wheel": lambda folder: built("wheel", folder),
    "sdist": lambda folder: built("sdist", folder),
    "git": lambda folder: [f"git+{ROOT.as_uri()}"],
    "editable": lambda folder: ["--editable", ROOT],
}


@pytest.mark.slow
@pytest.mark.parametrize("source", SOURCES)
def test_an_installed_package_claims_one_name_and_runs_a_lab(source, tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=tmp_path)
    python, program = tmp_path / "venv/bin/python", tmp_path / "venv/bin/testbed"
    # Without --no-deps, pip could replace a linked dependency in the venv that these tests run in.
    install = ["install", "--quiet", "--no-compile", "--no-deps", "--constraint", ROOT / "requirements.lock"]
    link_dependencies(next(tmp_path.glob("venv/lib/*/site-packages")))
    run(sys.executable, "-m", "pip", "--python", python, *install, *SOURCES[source](tmp_path), cwd=tmp_path)

    run(sys.executable, "-m", "pip", "--python", python, "check", cwd=tmp_path)

    (tmp_path / "measurements").mkdir()
    for module in ("planner.py", "measurements/__init__.py"):
        (tmp_path / module).write_text("OWNER = 'user'\n")
    run(python, "-c", USERS_PROGRAM + (COMPARISON if source == "wheel" else DEPLOY), cwd=tmp_path)
    assert "nodes" in json.loads(run(program, "schema", cwd=tmp_path))["properties"]


@pytest.mark.slow
def test_the_inner_packages_are_imported_only_in_the_form_that_the_wheel_rewrites():
    files = [file for package in (*INNER, "testbed") for file in (ROOT / package).rglob("*.py")]
    plain_imports = [
        f"{file}: import {alias.name}"
        for file in files
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Import)
        for alias in node.names
        if alias.name.partition(".")[0] in INNER
    ]
    assert files and not plain_imports
