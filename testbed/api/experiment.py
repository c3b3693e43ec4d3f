"""Running every combination of some inventories, algorithms, settings and seeds."""

import logging
import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from inventories.base.errors import InputError, counted, did_you_mean
from measurements.store.run_folder import locked_folder
from planner.algorithms.registry import ALGORITHMS
from planner.model.budget import usable_cores
from testbed.experiments.algorithms import algorithms_of
from testbed.experiments.cluster import DaskCluster
from testbed.experiments.file import ExperimentMode, find_experiment, read_experiment
from testbed.experiments.folder import ExperimentFolder
from testbed.experiments.inputs import folder_named, keep_inputs, read_inputs, write_readme
from testbed.experiments.measuring import MeasuringSteps
from testbed.experiments.meshes import TrialMeshes
from testbed.experiments.pool import JobRunner, LocalPool
from testbed.experiments.progress import Progress, duration_text
from testbed.experiments.results import results_table, versions_used
from testbed.experiments.run import run_measurements, run_offline
from testbed.experiments.steps import ExperimentStep, steps_left
from testbed.experiments.trials import cases_of, trials_of

log = logging.getLogger("testbed.experiment")

_WORKER = "testbed.api.experiment_worker"
_MAX_JOBS = 1024


def experiment(
    file: str | Path,
    *,
    output: str | Path | None = None,
    mode: ExperimentMode | None = None,
    jobs: int | None = None,
    allow_code: bool = False,
    dry_run: bool = False,
    accept_new_keys: bool = False,
    via: str | None = None,
    scheduler: str | None = None,
    timeout_s: float | None = None,
) -> pd.DataFrame:
    """Run every trial of an experiment file that is not done yet, and return a row for each trial.

    Args:
        file: The experiment's YAML file, a bundled one such as `league`, or an experiment's folder.
        output: The folder for plans, results.csv, report.html and figures. By default experiments/NAME,
            or the folder that `file` names.
        mode: `plan`, `ns-3`, `lab`, `hardware` or `interference`, in place of the file's.
        jobs: How many trials are planned or simulated at once. By default one for each core.
        allow_code: Let the file name algorithms that are not ours, and so run their code.
        dry_run: Only estimate the time. Trials that are not done have the status `pending`.
        accept_new_keys: On hardware, record the host keys of unknown nodes.
        via: On hardware, reach the other nodes through the mesh, from this one.
        scheduler: The address of a Dask scheduler, whose workers then plan and simulate.
        timeout_s: How long an algorithm may take for one plan, in place of the file's limit.

    Returns:
        The table of results.csv. A trial that failed has its cause in `error`. The table's `attrs` hold
        `name`, `folder`, `estimated_s`, the settings' `labels`, and the `versions` that made the results.

    Example:
        >>> import pathlib, testbed
        >>> _ = pathlib.Path("two.yaml").write_text("{inventories: lab4, algorithms: [single, load-aware]}")
        >>> testbed.experiment("two.yaml")[["algorithm", "planned_mbps"]].round(2).values.tolist()
        [['single', 2.97], ['load-aware', 8.91]]
    """
    _check_options(mode, jobs, scheduler, timeout_s)
    path = find_experiment(file)
    stored = folder_named(path)
    described = read_inputs(stored) if stored else read_experiment(path)
    described = replace(described, mode=mode or described.mode)
    timeout_s = timeout_s or described.keys.timeout_s
    meshes = TrialMeshes(described)
    cases, algorithms, trials = cases_of(described, meshes), [], []
    if described.mode != "interference":
        algorithms = algorithms_of(described, _WORKER, timeout_s, allow_code=allow_code)
        trials = trials_of(cases, algorithms)
    folder = ExperimentFolder(Path(output or stored or Path("experiments", described.name)))
    steps = steps_left(cases, trials, folder)

    runner: JobRunner = LocalPool(_WORKER, int(jobs or usable_cores()))
    if scheduler and not dry_run and any(step.is_offline for step in steps):
        runner = DaskCluster(_WORKER, scheduler)
    with ExitStack() as stack:
        stack.callback(runner.close)
        progress = Progress(steps, runner.processes)
        about = {"name": described.name, "folder": str(folder.path), "estimated_s": progress.left_s}
        _announce(len(trials or cases), steps, progress.left_s, is_stored=folder.path == stored)
        if not dry_run:
            folder.create()
            stack.enter_context(locked_folder(folder.path))
            keep_inputs(folder, described, meshes, algorithms)
            try:
                run_offline(steps, folder, runner, progress, timeout_s)
                runner.close()
                if not all(step.is_offline for step in steps):
                    measuring = _measuring(accept_new_keys=accept_new_keys, via=via)
                    run_measurements(steps, folder, measuring, progress)
            except KeyboardInterrupt:
                log.info("The finished steps are kept. To go on, give the same command again.")
                raise
        results, versions = results_table(cases, trials, folder), versions_used(cases, trials, folder)
        if not dry_run:
            from testbed.experiments.publish import publish

            write_readme(folder, versions, runs_code=any(one.name not in ALGORITHMS for one in algorithms))
            publish(described, results, versions, folder.path)
    results.attrs = about | {"labels": dict(described.keys.labels), "versions": versions}
    return results


def _check_options(
    mode: str | None, jobs: int | None, scheduler: str | None, timeout_s: float | None
) -> None:
    if mode is not None and mode not in get_args(ExperimentMode):
        raise InputError(f"there is no mode {mode!r}. {did_you_mean(str(mode), get_args(ExperimentMode))}")
    if jobs is not None and not 1 <= jobs <= _MAX_JOBS:
        raise InputError(f"--jobs is a number from 1 up to {_MAX_JOBS}, not {jobs}.")
    if jobs is not None and scheduler:
        raise InputError(
            "--jobs does not go with --scheduler: its workers decide how many trials run at once."
        )
    if timeout_s is not None and not 0 < timeout_s < math.inf:
        raise InputError(f"--timeout is a number of seconds above 0, not {timeout_s}.")


def _announce(trials: int, steps: Sequence[ExperimentStep], seconds: float, *, is_stored: bool) -> None:
    left = f"{counted(len(steps), 'step')} to make, in about {duration_text(seconds)}"
    done = (
        "all are done. To make them again, name a new folder with --output" if is_stored else "all are done"
    )
    log.info("%s: %s", counted(trials, "trial"), left if steps else done)


def _measuring(**access: Any) -> MeasuringSteps:
    from testbed.api.compare import compare
    from testbed.api.interference import interference

    return MeasuringSteps(compare, interference, access)
