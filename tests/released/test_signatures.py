"""Calls and command lines that the release accepted are still accepted, with the same defaults."""

import inspect
import json
from pathlib import Path

import pytest

import testbed
from tests.released.command_line import commands

RELEASED = json.loads((Path(__file__).with_name("recorded") / "signatures.json").read_text())
REQUIRED = "<required>"


def parameters_of(name):
    function = testbed
    for word in name.split("."):
        function = getattr(function, word)
    return [
        {
            "name": each.name,
            "kind": each.kind.name,
            "default": REQUIRED if each.default is each.empty else json.loads(json.dumps(each.default)),
        }
        for each in inspect.signature(function).parameters.values()
    ]


def assert_same_default(name, new, old):
    # What these do by default is pinned value by value, so they may take None for "not given".
    by_behaviour = name.removeprefix("testbed ").startswith(("import", "generate", "init"))
    assert new["default"] == old["default"] or (by_behaviour and new["default"] is None), old


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_takes_the_released_arguments_in_their_order(name):
    now = parameters_of(name)
    added = {each["name"]: each for each in now}
    for position, old in enumerate(RELEASED["functions"][name]):
        if old["kind"].startswith("VAR_"):
            (new,) = [each for each in now if each["kind"] == old["kind"]]
            assert old["kind"] == "VAR_KEYWORD" or now[position] is new
            del added[new["name"]]
            continue
        new = added.pop(old["name"])
        if old["kind"] == "KEYWORD_ONLY":
            assert new["kind"] in ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")
        else:
            assert (now[position]["name"], new["kind"]) == (old["name"], old["kind"])
        if old["default"] != REQUIRED:
            assert_same_default(name, new, old)
    assert not [new for new in added.values() if new["default"] == REQUIRED and "VAR_" not in new["kind"]]


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_takes_the_released_arguments_and_options(name):
    now, then = commands()[name], RELEASED["commands"][name]
    arguments = iter([each for each in now if not each["flags"]])
    added = list(now)
    for old in then:
        if old["flags"]:
            (new,) = [each for each in now if old["flags"][0] in each["flags"]]
        else:
            new = next(arguments)
        added = [each for each in added if each is not new]
        assert set(old["flags"]) <= set(new["flags"]), old
        assert set(old["opposites"]) <= set(new["opposites"]), old
        assert new["switch"] == old["switch"], old
        assert new["many"] >= old["many"], old
        if not old["required"]:
            assert not new["required"], old
            assert_same_default(name, new, old)
    assert not [new for new in added if new["required"]]
