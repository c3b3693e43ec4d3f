"""The plugin, as a user's own test run meets it."""

import subprocess
import sys

import pytest

import testbed
from tests.support.nodes import snapshot
from tests.support.plans import ONE_CHANNEL


def run_pytest(folder, source, *options):
    (folder / "test_mine.py").write_text(source)
    command = [sys.executable, "-m", "pytest", "-q", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout


@pytest.mark.slow
def test_with_no_options_the_mesh_is_an_emulated_lab4_and_says_so(tmp_path):
    source = (
        "def test_it(mesh):\n    assert mesh.run('n1', ['ping', '-c3', mesh.address('n3')]).status == 0\n"
    )
    printed = run_pytest(tmp_path, source)
    assert "1 passed" in printed, printed
    assert "the radios were emulated" in printed


def test_given_nodes_run_the_given_plan_and_are_restored_after_a_failure(square, tmp_path):
    testbed.save_inventory(square, tmp_path / "live.yaml")
    ONE_CHANNEL.save(tmp_path / "plan.json")
    before = snapshot(square)
    source = "def test_it(mesh):\n    assert mesh.plan.goodput_mbps > 100\n"
    printed = run_pytest(tmp_path, source, "--testbed", "live.yaml", "--testbed-plan", "plan.json")
    assert "assert 2.8 > 100" in printed, printed
    assert snapshot(square) == before


@pytest.mark.slow
def test_a_bad_inventory_stops_the_run_with_its_cause(tmp_path):
    printed = run_pytest(tmp_path, "def test_it(mesh):\n    assert mesh\n", "--testbed", "lab5")
    assert "lab4" in printed
    assert "passed" not in printed
