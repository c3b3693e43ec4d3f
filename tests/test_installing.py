"""The package as users install it: in a clean venv, away from the checkout."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def git(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git])
def test_an_installed_package_runs_the_comparison(source, tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=tmp_path)
    python, program = tmp_path / "venv/bin/python", tmp_path / "venv/bin/testbed"
    install = ["install", "--quiet", "--no-compile", "--constraint", ROOT / "requirements.lock"]
    run(sys.executable, "-m", "pip", "--python", python, *install, source(tmp_path), cwd=tmp_path)

    briefly = ["--duration", "2", "--repeats", "1", "--scale", "0.5"]
    summary = json.loads(run(program, "compare", "lab4", "--lab", *briefly, "--json", cwd=tmp_path))
    assert summary["multi_mbps"] > 1.5 * summary["single_mbps"] > 0
    assert "<svg" in (tmp_path / summary["report"]).read_text()
    assert "nodes" in json.loads(run(program, "schema", cwd=tmp_path))["properties"]
