"""An experiment on disk. Each finished step is one small file, so a run that is cut short loses no other.

The keys of those files are a released format. One that is added later must be optional.
"""

import json
from pathlib import Path
from typing import Any

from inventories.base.atomic_write import save_text
from inventories.base.errors import InputError
from measurements.store.run_folder import require_unused
from testbed.experiments.trials import Mesh, Trial

FORMAT = 1
Figures = dict[str, Any]


class ExperimentFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._header = path / "experiment.json"
        if not self._header.exists():
            require_unused(path)
        elif (version := (_read(self._header) or {}).get("format")) != FORMAT:
            raise InputError(f"{self._header} has format {version!r}; this version reads format {FORMAT}.")

    def create(self) -> None:
        save_text(self._header, json.dumps({"format": FORMAT}) + "\n")

    def inventory_file(self, mesh: Mesh) -> Path:
        path = self.path / "inventories" / f"{mesh.key}.yaml"
        if not path.exists():
            save_text(path, mesh.text)
        return path

    def plan_file(self, trial: Trial) -> Path:
        return self.path / "plans" / f"{trial.plan_key}.json"

    def figures(self, key: str) -> Figures | None:
        """Return what a step gave, or its `error`, or None if it was not made."""
        return _read(self.path / "steps" / f"{key}.json")

    def is_done(self, key: str) -> bool:
        return "error" not in (self.figures(key) or {"error": None})

    def store(self, key: str, figures: Figures) -> None:
        save_text(self.path / "steps" / f"{key}.json", json.dumps(figures, indent=2) + "\n")


def _read(path: Path) -> Figures | None:
    try:
        figures = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return figures if isinstance(figures, dict) else None
