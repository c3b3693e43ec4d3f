"""An experiment's tidy table, with a row for each trial."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from testbed.experiments.folder import ExperimentFolder
from testbed.experiments.measuring import with_figures_of_run
from testbed.experiments.pool import Figures
from testbed.experiments.steps import is_delivered
from testbed.experiments.trials import Case, Trial, interference_key

_FIGURES = ["demand_mbps", "planned_mbps", "bound_mbps", "planned_jain_index", "planning_s"]
_FIGURES += ["delivered_mbps", "delivered_mbps_low", "delivered_mbps_high", "gain"]
_OTHERS = ["peak_found", "emulated", "error", "plan", "run", "algorithm_sha256"]
# Later columns follow the released ones, so that those keep their places.
_LATER_FIGURES = ["gain_low", "gain_high", "predicted_mbps", "delivered_at_plan_mbps", "peak_load"]
_LATER_FIGURES += ["offered_mbps", "loss_percent", "latency_p50_ms", "latency_p95_ms", "latency_p99_ms"]
_LATER_OTHERS = ["overloaded", "warnings"]
_INTERFERENCE_FIGURES = ["percent_of_max", "percent_of_max_low", "percent_of_max_high"]
_INTERFERENCE_OTHERS = ["radio_pair", "verdict"]
NO_ALGORITHM = "none"
"""In the mode `interference`, which makes no plans."""


def results_table(cases: Sequence[Case], trials: Sequence[Trial], folder: ExperimentFolder) -> pd.DataFrame:
    figures, columns = _FIGURES + _LATER_FIGURES, _FIGURES + _OTHERS + _LATER_FIGURES + _LATER_OTHERS
    if cases[0].mode == "interference":
        figures += _INTERFERENCE_FIGURES
        columns += _INTERFERENCE_FIGURES + _INTERFERENCE_OTHERS
        found = [(case, NO_ALGORITHM, _merged([folder.figures(interference_key(case))])) for case in cases]
    else:
        found = [(trial.case, trial.algorithm.label, _figures_of(trial, folder)) for trial in trials]
    rows = [
        {"inventory": case.mesh.name, **case.shown, "seed": case.seed, "algorithm": algorithm}
        | {"mode": case.mode, "status": own["status"]}
        | {name: own.get(name) for name in columns}
        | {"warnings": "\n".join(own.get("warnings", ())) or None}
        for case, algorithm, own in found
    ]
    return pd.DataFrame(rows).astype(dict.fromkeys(figures, float))


def setting_names(results: pd.DataFrame) -> list[str]:
    columns = list(results.columns)
    return columns[1 : columns.index("seed")]


def versions_used(
    cases: Sequence[Case], trials: Sequence[Trial], folder: ExperimentFolder
) -> dict[str, list[str]]:
    """Return each program's versions that made the results. Older folders did not record them."""
    keys = {key for trial in trials for key in (trial.plan_key, trial.delivery_key)}
    keys |= {key for case in cases for key in (interference_key(case), case.survey_key) if key}
    found: dict[str, set[str]] = defaultdict(set)
    for figures in filter(None, map(folder.figures, keys)):
        if "error" not in figures:
            for name, version in figures.get("versions", {"mesh-testbed": "unrecorded"}).items():
                found[name].add(version)
    return {name: sorted(found[name]) for name in sorted(found)}


def _figures_of(trial: Trial, folder: ExperimentFolder) -> Figures:
    case, has_plan = trial.case, folder.has_plan(trial)
    planned = (
        folder.figures(trial.plan_key) if has_plan else _failure(folder, trial.plan_key, case.survey_key)
    )
    steps = [planned]
    if case.mode != "plan":
        is_done = is_delivered(trial, folder)
        steps.append(folder.figures(trial.delivery_key) if is_done else _failure(folder, trial.delivery_key))
    figures = _merged(steps)
    figures |= {"plan": folder.plan_place(trial) if has_plan else None}
    if "run" in figures and "warnings" not in figures:
        figures = with_figures_of_run(trial, figures, folder)
    return figures | {"algorithm_sha256": trial.algorithm.entry.sha256}


def _failure(folder: ExperimentFolder, *keys: str | None) -> Figures | None:
    found = (folder.figures(key) for key in keys if key)
    return next((figures for figures in found if figures and "error" in figures), None)


def _merged(steps: Iterable[Figures | None]) -> Figures:
    figures: dict[str, Any] = {}
    for found in steps:
        if found is None or "error" in found:
            return figures | (found or {}) | {"status": "pending" if found is None else "failed"}
        figures |= found
    return figures | {"status": "ok"}
