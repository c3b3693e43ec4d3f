import gc
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

import testbed
from tests.support.forked_command import forking_server
from tests.support.nodes import snapshot
from tests.vm.machine import running_machine, square_on

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
QUICK_GUARD = Path(__file__).with_name("support") / "quick_guard"


def pytest_configure(config):
    config.addinivalue_line("markers", "vm: uses the test machine; added by itself")
    runpy.run_path(str(QUICK_GUARD / "sitecustomize.py"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Mark what needs a lab, the test machine or a browser, and keep what shares one on one worker."""
    for item in items:
        if {"square_lab", "lab", "machine", "browser"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
        if "machine" in item.fixturenames:
            item.add_marker(pytest.mark.vm)
        if (group := _sharing_group(item)) and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(group))
    if hasattr(config, "workerinput"):
        items.sort(key=_is_quick)  # so that no worker is left with a long test at the end


def pytest_collection_finish():
    """Keep the garbage collector from searching the libraries and the tests themselves, over and over."""
    gc.freeze()
    gc.set_threshold(50_000)


def _sharing_group(item):
    if "machine" in item.fixturenames:
        return "vm"
    fixtures = item._fixtureinfo.name2fixturedefs.values()
    is_shared = any(definitions[-1].scope == "module" for definitions in fixtures)
    return item.nodeid.partition(".py")[0].replace("/", "-") if is_shared else None


def _is_quick(item):
    return not (item.get_closest_marker("slow") or item.get_closest_marker("airtime"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    with pytest.MonkeyPatch.context() as patch:
        if _is_quick(item):
            patch.setenv("QUICK_TEST", item.name[:200].replace("\0", ""))
            patch.setenv("PYTHONPATH", str(QUICK_GUARD), prepend=os.pathsep)
        return (yield)


@pytest.fixture(scope="session")
def shared():
    """Outside data, which is kept beside the checkout and not in it."""
    if not SHARED.is_dir():
        pytest.skip("the folder of outside data is absent")
    return SHARED


@pytest.fixture(scope="session")
def forked():
    with forking_server() as run:
        yield run


@pytest.fixture
def cli(tmp_path, forked):
    """Run the command in a scratch folder and require an exit status. `options` are for `subprocess.run`."""

    def run(*arguments, status=0, timeout=300, **options):
        words = [*map(str, arguments)]
        if options:
            command = [sys.executable, "-m", "testbed", *words]
            done = subprocess.run(
                command, cwd=tmp_path, capture_output=True, text=True, timeout=timeout, **options
            )
        else:
            done = forked(words, cwd=tmp_path, timeout=timeout)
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


@pytest.fixture(scope="session")
def machine(tmp_path_factory):
    with running_machine(tmp_path_factory.mktemp("vm")) as ssh_config:
        inventory = square_on(ssh_config)
        yield inventory, snapshot(inventory)


@pytest.fixture
def bench(machine):
    """The square on hwsim radios. Every test must leave it as it booted."""
    inventory, booted = machine
    yield inventory
    now = snapshot(inventory, first="cd /usr/sbin; rm -f tc iw iwconfig iwlist nft nmcli ubus fw4")
    if now != booted:
        testbed.restore(inventory)
        now = snapshot(inventory)
    assert now == booted
