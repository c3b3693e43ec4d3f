"""The fixtures and options that installing the package gives to a user's own tests."""

import subprocess
import sys
from pathlib import Path

import pytest

import testbed

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("inputs")]

DEFAULTS = """
import testbed

def test_fixtures(mesh_inventory, mesh_plan, pytestconfig):
    assert isinstance(mesh_inventory, testbed.Inventory)
    assert (mesh_inventory.name, mesh_plan) == ("lab4", None)
    assert testbed.run(mesh_inventory, "true")[0].status == 0
    assert pytestconfig.getoption("--testbed-lab") is False
"""
OPTIONS = """
import pytest, testbed

@pytest.fixture(scope="session")
def once(mesh_inventory):
    return mesh_inventory

def test_mesh(mesh, mesh_plan, once):
    assert isinstance(mesh, testbed.Deployment)
    assert (mesh.inventory.name, mesh.emulated, mesh.plan.algorithm) == ("remote", True, "idle")
    assert mesh_plan == "idle.json"

def test_it_was_restored(mesh_inventory):
    assert {node.state for node in testbed.status(mesh_inventory).nodes} == {"not deployed"}
"""
OVERRIDES = """
import pytest, testbed

@pytest.fixture(scope="session")
def mesh_inventory():
    with testbed.emulate("remote.yaml") as live:
        yield live

@pytest.fixture
def mesh_plan():
    return testbed.load_plan("idle.json")

def test_mesh(mesh):
    assert (mesh.inventory.name, mesh.plan.algorithm) == ("remote", "idle")
"""


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (DEFAULTS, ""),
        (OPTIONS, "--testbed remote.yaml --testbed-lab --testbed-plan idle.json"),
        (OVERRIDES, ""),
    ],
    ids=["defaults", "options", "overrides"],
)
def test_a_suite_written_for_the_release_passes(source, options):
    Path("remote.yaml").write_text(
        "name: remote\nnodes: {a: {ssh: a.invalid}, b: {ssh: b.invalid}}\nlinks: [[a, b]]\n"
    )
    testbed.Plan(algorithm="idle", goodput_mbps=0, radios={"a": {"wlan0": 1}, "b": {"wlan0": 1}}).save(
        "idle.json"
    )
    Path("test_mine.py").write_text(source)
    command = [sys.executable, "-m", "pytest", "-q", "test_mine.py", *options.split()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"{source.count('def test_')} passed" in done.stdout


def test_the_plugin_can_be_turned_off_by_its_name():
    Path("test_mine.py").write_text(
        "def test_it(request):\n    assert not hasattr(request.config.option, 'testbed_lab')\n"
    )
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:mesh-testbed", "test_mine.py"], check=True
    )
