"""The pytest plugin's options. It takes only those that the test suite does not define itself.

pytest stops if an option is defined twice, and it loads plugins before any conftest.py. So each option is
defined late, and only when it was given and nobody else knows it.
"""

import argparse
from collections.abc import Generator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import pytest


class _Option(NamedTuple):
    alias: str
    """Its name in the first release."""
    settings: dict[str, Any]


_OPTIONS = {
    "--mesh-inventory": _Option(
        "--testbed",
        {
            "metavar": "INVENTORY",
            "default": "lab4",
            "help": "the inventory behind the mesh fixture; one with no ssh addresses is emulated",
        },
    ),
    "--mesh-lab": _Option(
        "--testbed-lab",
        {"action": "store_true", "default": False, "help": "emulate the inventory even if it names hosts"},
    ),
    "--mesh-plan": _Option(
        "--testbed-plan",
        {"metavar": "FILE", "default": None, "help": "the plan to deploy (default: the best one)"},
    ),
}
_TAKEN = pytest.StashKey[set[str]]()


def mesh_option(config: pytest.Config, name: str) -> Any:
    """Return an option's value under either of its names, unless the suite owns that name."""
    option, taken = _OPTIONS[name], config.stash.get(_TAKEN, set())
    given = (config.getoption(flag) for flag in (name, option.alias) if flag in taken)
    return next(given, option.settings["default"])


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(
    early_config: pytest.Config, parser: pytest.Parser, args: list[str]
) -> Generator[None, None, None]:
    _look_for_conftests_as_usual(early_config, args)
    yield
    unknown = {word.partition("=")[0] for word in parser.parse_known_and_unknown_args(args)[1]}
    taken = early_config.stash[_TAKEN] = set()
    group = parser.getgroup("mesh-testbed")
    for name, option in _OPTIONS.items():
        for flag in {name, option.alias} & unknown:
            group.addoption(flag, **option.settings)
            taken.add(flag)
        if name not in taken and early_config.known_args_namespace.help:
            with suppress(ValueError, argparse.ArgumentError):
                group.addoption(name, **option.settings)


def _look_for_conftests_as_usual(config: pytest.Config, args: list[str]) -> None:
    """pytest mistakes the value of an unknown option for a test path, and then skips the default paths."""
    flags = {*_OPTIONS, *(option.alias for option in _OPTIONS.values())} - {"--mesh-lab", "--testbed-lab"}
    values = {value for flag, value in pairwise(args) if flag in flags}
    paths = config.known_args_namespace.file_or_dir
    if paths and values.issuperset(paths):
        at_root = config.invocation_params.dir == config.rootpath
        paths += (at_root and config.getini("testpaths")) or ["."]


def pytest_configure(config: pytest.Config) -> None:
    # `getoption("--testbed")` falls back on an attribute of that very name while nobody defines the option.
    for name, option in _OPTIONS.items():
        for flag in (name, option.alias):
            setattr(config.option, flag, mesh_option(config, name))


def pytest_collection_finish(session: pytest.Session) -> None:
    # Only now has every conftest.py defined its options, whose defaults an earlier attribute would hide.
    for name, option in _OPTIONS.items():
        attribute = option.alias.removeprefix("--").replace("-", "_")
        vars(session.config.option).setdefault(attribute, mesh_option(session.config, name))
