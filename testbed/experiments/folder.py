"""An experiment on disk. Each finished step is one small file, so a run that is cut short loses no other.

The keys of those files are a released format. One that is added later must be optional.
"""

import json
from pathlib import Path

from inventories.base.atomic_write import save_text
from inventories.base.errors import InputError
from inventories.load import load_inventory
from measurements.store.run_folder import file_name, require_unused
from testbed.experiments.meshes import TrialMesh
from testbed.experiments.pool import Figures
from testbed.experiments.trials import Case, Trial

FORMAT = 1
HEADER = "experiment.json"


class ExperimentFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._header = path / HEADER
        if not self._header.exists():
            require_unused(path)
        elif (version := (read_figures(self._header) or {}).get("format")) != FORMAT:
            raise InputError(f"{self._header} has format {version!r}; this version reads format {FORMAT}.")

    def create(self) -> None:
        save_text(self._header, json.dumps({"format": FORMAT}) + "\n")

    def keep_inventory(self, mesh: TrialMesh) -> str:
        place = self._place("inventories", mesh.name, f"{mesh.key}.yaml")
        if not (self.path / place).exists():
            save_text(self.path / place, mesh.text)
        return place

    def survey_place(self, case: Case) -> str:
        return f"inventories/surveyed-{case.survey_key}.yaml"

    def mesh_to_try(self, case: Case) -> TrialMesh:
        """Return the mesh on which a case's plans are simulated or measured."""
        if not case.survey_key:
            return case.mesh
        from testbed.experiments.surveyed_mesh import with_surveyed_links

        surveyed = load_inventory(self.path / self.survey_place(case))
        return TrialMesh(case.mesh.name, with_surveyed_links(case.mesh.inventory, surveyed))

    def plan_place(self, trial: Trial) -> str:
        """A plan keeps the name under which it was stored, also when its algorithm gets another label."""
        if stored := (self.figures(trial.plan_key) or {}).get("plan"):
            return f"plans/{Path(stored).name}"
        name = f"{trial.case.mesh.name[:25]}-{trial.algorithm.label[:25]}-seed{trial.case.seed}"
        return self._place("plans", name, f"{trial.plan_key}.json")

    def run_place(self, case: Case, key: str) -> str:
        return self._place("runs", f"{case.mesh.name[:40]}-seed{case.seed}", key)

    def figures(self, key: str) -> Figures | None:
        """Return what a step gave, or its `error`, or None if it was not made."""
        return read_figures(self.path / "steps" / f"{key}.json")

    def is_done(self, key: str) -> bool:
        return "error" not in (self.figures(key) or {"error": None})

    def has_plan(self, trial: Trial) -> bool:
        return self.is_done(trial.plan_key) and (self.path / self.plan_place(trial)).exists()

    def store(self, key: str, figures: Figures) -> None:
        save_text(self.path / "steps" / f"{key}.json", json.dumps(figures, indent=2) + "\n")

    def forget(self, key: str) -> None:
        (self.path / "steps" / f"{key}.json").unlink(missing_ok=True)

    def _place(self, folder: str, name: str, key: str) -> str:
        """Older folders name their files by the key alone."""
        return (
            f"{folder}/{key}" if (self.path / folder / key).exists() else f"{folder}/{file_name(name)}-{key}"
        )


def read_figures(path: Path) -> Figures | None:
    try:
        figures = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    return figures if isinstance(figures, dict) else None
