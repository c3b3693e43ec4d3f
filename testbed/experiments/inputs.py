"""Keeping all of an experiment's inputs in its folder, so that the folder alone can run it again."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from inventories.base.atomic_write import save_bytes, save_text
from inventories.base.errors import InputError
from testbed.experiments.algorithms import ComparedAlgorithm
from testbed.experiments.file import ExperimentFile, ExperimentMode, read_experiment
from testbed.experiments.folder import HEADER, ExperimentFolder, read_figures
from testbed.experiments.meshes import TrialMeshes

_FILE, _INPUTS = "experiment.yaml", "inputs.json"
_README = """\
# An experiment of mesh-testbed

Its results are in `report.html` and `results.csv`. To make all of them again, run this in this folder:

    testbed experiment . --output again{flags}

That reads `experiment.yaml`, and the copies in this folder of the files that it names.

{versions}
"""


def folder_named(source: Path) -> Path | None:
    """Return the experiment's folder if a path is that, or the experiment file in it."""
    folder = source.parent if source.name == _FILE else source
    return folder if (folder / HEADER).is_file() else None


def read_inputs(folder: Path) -> ExperimentFile:
    """Return the experiment that a folder holds, in the mode that it last ran in."""
    if not (folder / _FILE).is_file():
        raise InputError(f"{folder} has no copy of its experiment file. Name that file, with -o {folder}.")
    experiment, inputs = read_experiment(folder / _FILE), read_figures(folder / _INPUTS) or {}
    copies = inputs.get("copies", {})
    if not isinstance(copies, dict) or not all(isinstance(copy, str) for copy in copies.values()):
        raise InputError(f"{folder / _INPUTS} is damaged: `copies` must map each path to that of its copy.")
    mode = inputs["mode"] if inputs.get("mode") in get_args(ExperimentMode) else experiment.mode
    return replace(
        experiment, name=str(inputs.get("name") or folder.resolve().name), mode=mode, copies=copies
    )


def keep_inputs(
    folder: ExperimentFolder,
    experiment: ExperimentFile,
    meshes: TrialMeshes,
    algorithms: Sequence[ComparedAlgorithm],
) -> None:
    copies = {named: folder.keep_inventory(mesh) for named, mesh in meshes.files.items()}
    for algorithm in (algorithm for algorithm in algorithms if algorithm.contents):
        place = f"algorithms/{(algorithm.code_key or 'installed')[:16]}"
        # Named by their hash, so the sources of earlier results stay.
        place += f"-{Path(next(iter(algorithm.contents))).stem}"
        for name, content in algorithm.contents.items():
            save_bytes(folder.path / place / name, content)
        copies[algorithm.name] = algorithm.source_in(place)
    inputs = {"name": experiment.name, "copies": copies}
    if experiment.mode != experiment.keys.mode:
        inputs["mode"] = experiment.mode
    save_text(folder.path / _INPUTS, json.dumps(inputs, indent=2) + "\n")
    save_text(folder.path / _FILE, experiment.text)


def write_readme(folder: ExperimentFolder, versions: Mapping[str, Sequence[str]], *, runs_code: bool) -> None:
    lines = [f"- {name} {', '.join(found)}" for name, found in versions.items()]
    listed = "\n".join(["The results were made with:", "", *lines]) if lines else "No versions were recorded."
    flags = " --allow-code" if runs_code else ""
    save_text(folder.path / "README.md", _README.format(flags=flags, versions=listed))
    save_text(folder.path / "versions.json", json.dumps(versions, indent=2) + "\n")
