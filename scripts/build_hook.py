"""Builds a wheel that claims one import name.

The checkout has five packages at its top. In the wheel, four of them lie inside `testbed`, so that they
cannot clash with a user's own `planner.py` or `measurements/`.
"""

import runpy
import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_EDITABLE = "_mesh_testbed_editable"


class OneImportName(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._staging = Path(tempfile.mkdtemp())
        if version == "editable":
            # Its name sorts after that of hatch's own file, which puts the module's folder on the path.
            start = self._staging / "mesh_testbed_editable.pth"
            start.write_text(f"import {_EDITABLE}; {_EDITABLE}.install()\n")
            build_data["force_include_editable"] = {str(start): start.name}
        else:
            build_data["force_include"] = {str(self._nested_package()): "testbed"}

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._staging)

    def _nested_package(self) -> Path:
        editable = runpy.run_path(f"{self.root}/scripts/editable/{_EDITABLE}.py")
        package, caches = self._staging / "testbed", shutil.ignore_patterns("__pycache__", ".*")
        shutil.copytree(Path(self.root, "testbed"), package, ignore=caches)
        for name in editable["INNER_PACKAGES"]:
            shutil.copytree(Path(self.root, name), package / name, ignore=caches)
        for file in package.rglob("*.py"):
            file.write_bytes(editable["qualify_imports"](file.read_bytes()))
        return package
