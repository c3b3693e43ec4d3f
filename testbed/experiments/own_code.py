"""The files that a user's algorithm is made of: its source, and each module of the user's that it imports.

Imports are read from the source, so one inside a function counts before it has run. Where a module's name is
computed, all modules beside the importing file count. Of a library from a package index, only the version
is noted.
"""

import ast
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

from testbed.experiments.versions import package_folders

_IMPORTS_BY_NAME = {"import_module", "__import__"}
_RUNS_BY_PATH = {"spec_from_file_location", "run_path", "run_module"}


class OwnCode:
    """Follows imports. `files` has each file under the path by which Python finds it, such as lib/rank.py."""

    def __init__(self, folder: Path | None, own_package: str = "") -> None:
        self.files: dict[str, Path] = {}
        self.libraries: dict[str, str] = {}
        self._search = [*sys.path, *([str(folder)] if folder else [])]
        self._own_package = own_package
        self._seen: set[str] = set()

    def add_file(self, name: str, path: Path, package: str = "") -> None:
        if name in self.files:
            return
        self.files[name] = path
        if path.suffix == ".py":
            for module in _imported_by(path, package):
                self.add_module(module)

    def add_module(self, name: str) -> None:
        """Add a module, and the packages that hold it."""
        if name in self._seen or not name:
            return
        self._seen.add(name)
        parent, top = name.rpartition(".")[0], name.partition(".")[0]
        self.add_module(parent)
        if top in self.libraries or (spec := self._find(name)) is None:
            return
        places = [spec.origin] if spec.has_location else list(spec.submodule_search_locations or ())
        if not places or not places[0] or _is_pythons_or_ours(path := Path(places[0])):
            return
        if top != self._own_package and (version := _library_version(top, path)):
            self.libraries[top] = version
        elif path.is_file():
            package = name if spec.submodule_search_locations is not None else parent
            self.add_file("/".join([*filter(None, package.split(".")), path.name]), path, package)

    def _find(self, name: str) -> ModuleSpec | None:
        """Find a module without running it, or any package that holds it."""
        parent, _, last = name.rpartition(".")
        if parent:
            outer = self._find(parent)
            inside = list(outer.submodule_search_locations or ()) if outer else []
            return PathFinder.find_spec(last, inside) if inside else None
        with suppress(ImportError, ValueError):
            if spec := find_spec(name):
                return spec
        return PathFinder.find_spec(name, self._search)


def _imported_by(path: Path, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):  # the algorithm will fail if it does import this file
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield module
                yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call):
            called = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
            named = node.args[0].value if node.args and isinstance(node.args[0], ast.Constant) else None
            if called in _IMPORTS_BY_NAME and isinstance(named, str) and not named.startswith("."):
                yield named
            elif called in _IMPORTS_BY_NAME | _RUNS_BY_PATH:
                yield from _modules_in(path.parent, package.split(".") if package else [])


def _modules_in(folder: Path, package: Sequence[str]) -> Iterator[str]:
    for place, folders, files in os.walk(folder):
        if {"pyvenv.cfg", "experiment.json"} & set(files):  # an environment, or an experiment's copies
            folders.clear()
            continue
        folders[:] = sorted(filter(str.isidentifier, folders))
        parts = [*package, *Path(place).relative_to(folder).parts]
        yield from (".".join([*parts, file[:-3]]) for file in sorted(files) if file.endswith(".py"))


def _is_installed(path: Path) -> bool:
    return any(map(path.is_relative_to, [*site.getsitepackages(), site.getusersitepackages()]))


def _is_pythons_or_ours(path: Path) -> bool:
    is_pythons = any(path.is_relative_to(sysconfig.get_path(kind)) for kind in ("stdlib", "platstdlib"))
    return (is_pythons and not _is_installed(path)) or any(
        map(path.resolve().is_relative_to, package_folders())
    )


def _library_version(top: str, path: Path) -> str | None:
    """Return None of a package that was installed from a folder or a URL: its version says little."""
    if not _is_installed(path):
        return None
    found = [metadata.distribution(name) for name in _distributions().get(top, ())]
    return None if not found or found[0].read_text("direct_url.json") else found[0].version


_distributions = cache(metadata.packages_distributions)
