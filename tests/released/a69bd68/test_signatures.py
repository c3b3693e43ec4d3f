"""Calls and command lines that the release accepted are still accepted, with the same defaults."""

import json
from pathlib import Path

import pytest

import testbed
from tests.released import test_signatures as first

RELEASED = json.loads((Path(__file__).with_name("recorded") / "signatures.json").read_text())


@pytest.fixture(autouse=True)
def this_release(monkeypatch):
    monkeypatch.setattr(first, "RELEASED", RELEASED)


def test_every_name_is_still_public():
    assert set(RELEASED["names"]) <= set(testbed.__all__)
    assert all(callable(getattr(testbed, name)) for name in RELEASED["names"])


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_takes_the_released_arguments_in_their_order(name):
    first.test_a_function_takes_the_released_arguments_in_their_order(name)


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_takes_the_released_arguments_and_options(name):
    first.test_a_command_takes_the_released_arguments_and_options(name)


def test_the_pytest_plugin_takes_the_released_options(pytestconfig):
    assert pytestconfig.getoption("--mesh-inventory") == "lab4"
    assert not pytestconfig.getoption("--mesh-lab")
    assert pytestconfig.getoption("--mesh-plan") is None
