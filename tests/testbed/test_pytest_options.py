"""The plugin's options beside a test suite's own."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

OWN_OPTION = "def pytest_addoption(parser):\n    parser.addoption({!r}, default='theirs')\n"
SHOW = """
from testbed.pytest_options import mesh_option

def test_it(pytestconfig, mesh_plan):
    print("SEEN", pytestconfig.getoption({!r}), mesh_option(pytestconfig, "--mesh-inventory"), mesh_plan)
"""


def printed(folder, *options):
    command = [sys.executable, "-m", "pytest", "-s", "-p", "no:hypothesispytest", *options]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("folder", "own", "options", "seen"),
    [
        (".", "--testbed", "--testbed rack7", "rack7 lab4 None"),
        (".", "--testbed", "--testbed=rack7 --mesh-inventory a.yaml --testbed-plan p", "rack7 a.yaml p"),
        ("tests/deep", "--testbed", "", "theirs lab4 None"),
        (".", "--mesh-plan", "--mesh-plan x --testbed a.yaml", "x a.yaml None"),
        ("tests", "--colour", "--colour=red --testbed a.yaml --mesh-plan p", "red a.yaml p"),
        ("tests", "--colour", "--colour=red --testbed a.yaml -n 1 -rP", "red a.yaml None"),
    ],
)
def test_a_suite_keeps_its_own_options_and_the_rest_are_ours(tmp_path, folder, own, options, seen):
    (tmp_path / folder).mkdir(parents=True, exist_ok=True)
    (tmp_path / folder / "conftest.py").write_text(OWN_OPTION.format(own))
    (tmp_path / folder / "test_mine.py").write_text(SHOW.format(own))
    (tmp_path / "a.yaml").touch()
    capturing = ["--capture=fd"] if "-n" in options.split() else []
    assert f"SEEN {seen}\n" in printed(tmp_path, *options.split(), *capturing)


def test_help_lists_the_options(tmp_path):
    (tmp_path / "conftest.py").write_text(OWN_OPTION.format("--testbed"))
    assert "--mesh-inventory" in printed(tmp_path, "--help")
