import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

import testbed
from tests.support.nodes import snapshot

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Whatever needs a lab, the test machine or a browser is slow."""
    for item in items:
        if {"square_lab", "lab", "machine", "browser"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def shared():
    """Outside data, which is kept beside the checkout and not in it."""
    if not SHARED.is_dir():
        pytest.skip("the folder of outside data is absent")
    return SHARED


@pytest.fixture
def cli(tmp_path):
    """Run the command in a scratch folder and require an exit status."""

    def run(*arguments, status=0, timeout=300, **options):
        command = [sys.executable, "-m", "testbed", *map(str, arguments)]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, timeout=timeout, **options
        )
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr or "--debug" in arguments
        return done

    return run


@pytest.fixture(scope="module")
def square_lab():
    with testbed.emulate("lab4") as live:
        yield live


@pytest.fixture
def square(square_lab):
    """The live inventory of an emulated lab4. After each test, `restore` must bring back its first state."""
    before = snapshot(square_lab)
    yield square_lab
    testbed.restore(square_lab)
    assert snapshot(square_lab) == before
