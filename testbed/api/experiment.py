"""Running a matrix of inventories, algorithms, settings and seeds."""

import logging
from pathlib import Path
from typing import get_args

import pandas as pd

from inventories.base.atomic_write import save_text
from inventories.base.errors import InputError, counted, did_you_mean
from measurements.store.csv_export import csv_text
from measurements.store.run_folder import locked_folder
from planner.model.budget import usable_cores
from testbed.experiments.file import Mode, find_experiment, read_experiment
from testbed.experiments.folder import ExperimentFolder
from testbed.experiments.progress import duration_text
from testbed.experiments.results import results_table
from testbed.experiments.run import run_steps, steps_left
from testbed.experiments.trials import trials_of

log = logging.getLogger("testbed.experiment")


def experiment(
    file: str | Path,
    *,
    output: str | Path | None = None,
    mode: Mode | None = None,
    jobs: int | None = None,
    allow_code: bool = False,
    dry_run: bool = False,
    accept_new_keys: bool = False,
    via: str | None = None,
) -> pd.DataFrame:
    """Run every trial of an experiment file that is not done yet, and return a row for each trial.

    Args:
        file: The experiment's YAML file, or `league`, the bundled one.
        output: The folder for plans, results.csv, report.html and figures. By default experiments/NAME.
        mode: `plan`, `ns-3`, `lab` or `hardware`, in place of the file's.
        jobs: How many trials are planned or simulated at once. By default one for each core.
        allow_code: Let the file name algorithms that are not ours, and so run their code.
        dry_run: Only estimate the time. Trials that are not done have the status `pending`.
        accept_new_keys: On hardware, record the host keys of unknown nodes.
        via: On hardware, reach the other nodes through the mesh, from this one.

    Returns:
        The table of results.csv. A trial that failed has its cause in `error`. The table's `attrs` hold
        `name`, `folder` and `estimated_s`.

    Example:
        >>> import pathlib, testbed
        >>> _ = pathlib.Path("two.yaml").write_text("{inventories: lab4, algorithms: [single, load-aware]}")
        >>> testbed.experiment("two.yaml")[["algorithm", "planned_mbps"]].round(2).values.tolist()
        [['single', 2.97], ['load-aware', 8.91]]
    """
    if mode is not None and mode not in get_args(Mode):
        raise InputError(f"there is no mode {mode!r}. {did_you_mean(str(mode), get_args(Mode))}")
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is a number from 1 up, not {jobs}.")
    path = find_experiment(file)
    described = read_experiment(path)
    trials = trials_of(described, path.parent, mode or described.mode, allow_code=allow_code)
    folder = ExperimentFolder(Path(output or Path("experiments", path.stem)))
    processes = jobs or usable_cores()
    steps = steps_left(trials, folder, processes)
    estimated_s = sum(step.seconds for step in steps)
    left = f"{counted(len(steps), 'step')} to make, in about {duration_text(estimated_s)}"
    log.info("%s: %s", counted(len(trials), "trial"), left if steps else "all are done")
    if dry_run:
        results = results_table(trials, folder)
    else:
        folder.create()
        with locked_folder(folder.path):
            try:
                run_steps(steps, folder, processes, accept_new_keys=accept_new_keys, via=via)
            except KeyboardInterrupt:
                log.info("The finished steps are kept. To go on, give the same command again.")
                raise
            results = results_table(trials, folder)
            _publish(path.stem, results, folder.path)
    results.attrs = {"name": path.stem, "folder": str(folder.path), "estimated_s": estimated_s}
    return results


def _publish(name: str, results: pd.DataFrame, folder: Path) -> None:
    from testbed.report.page import write_section
    from testbed.report.sections.experiment import experiment_section

    cells = results.astype(object).where(results.notna(), "")
    save_text(folder / "results.csv", csv_text([list(cells.columns), *cells.itertuples(index=False)]))
    for stale in (folder / "figures").glob("goodput[0-9]*.*"):
        stale.unlink()
    write_section(lambda: experiment_section(name, results), folder / "report.html", folder / "figures")
