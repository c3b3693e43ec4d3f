"""The package as users install it: in a clean venv, beside modules of their own with the same names."""

import ast
import json
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
INNER = ("inventories", "planner", "playbooks", "measurements")
USERS_PROGRAM = """
import importlib.util, json, sys
import planner, measurements, testbed

assert (planner.OWNER, measurements.OWNER) == ("user", "user")
assert not any(map(importlib.util.find_spec, ["inventories", "playbooks", "tests"]))
for name in testbed.__all__:
    assert getattr(testbed, name).__module__.startswith("testbed."), name
print(json.dumps(testbed.compare("lab4", lab=True, duration_s=2, repeats=1, scale=0.5).summary, default=str))
"""


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def built(target, folder):
    run(sys.executable, "-m", "hatchling", "build", "--target", target, "--directory", folder, cwd=ROOT)
    return [next(folder.glob("mesh_testbed-*"))]


SOURCES = {
    "wheel": lambda folder: built("wheel", folder),
    "sdist": lambda folder: built("sdist", folder),
    "git": lambda folder: [f"git+{ROOT.as_uri()}"],
    "editable": lambda folder: ["--editable", ROOT],
}


@pytest.mark.slow
@pytest.mark.parametrize("source", SOURCES)
def test_an_installed_package_claims_one_name_and_runs_the_comparison(source, tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=tmp_path)
    python, program = tmp_path / "venv/bin/python", tmp_path / "venv/bin/testbed"
    install = ["install", "--quiet", "--no-compile", "--constraint", ROOT / "requirements.lock"]
    if source != "wheel":  # One install proves the list of dependencies. The others borrow them.
        install.append("--no-deps")
    run(sys.executable, "-m", "pip", "--python", python, *install, *SOURCES[source](tmp_path), cwd=tmp_path)
    if source != "wheel":
        (next(tmp_path.glob("venv/lib/*/site-packages")) / "z.pth").write_text(sysconfig.get_path("purelib"))

    (tmp_path / "measurements").mkdir()
    for module in ("planner.py", "measurements/__init__.py"):
        (tmp_path / module).write_text("OWNER = 'user'\n")
    summary = json.loads(run(python, "-c", USERS_PROGRAM, cwd=tmp_path))
    assert summary["multi_mbps"] > 1.5 * summary["single_mbps"] > 0
    assert "<svg" in (tmp_path / summary["report"]).read_text()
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
