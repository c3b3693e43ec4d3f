"""The steps that need nodes: comparing the plans of a case, and measuring a node's interference."""

import hashlib
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from inventories.base.errors import TestbedError
from measurements.kinds.compare.settings import BASELINE
from measurements.store.run_folder import file_name, read_run
from measurements.store.summary import Row
from testbed.experiments.folder import ExperimentFolder
from testbed.experiments.pool import Figures
from testbed.experiments.trials import Case, Trial, interference_key
from testbed.experiments.versions import current_versions

_AS_IN_TOTALS = (
    "offered_mbps",
    "predicted_mbps",
    "gain",
    "gain_low",
    "gain_high",
    "peak_found",
    "overloaded",
    "loss_percent",
)
_PERCENTILES = ("latency_p50_ms", "latency_p95_ms", "latency_p99_ms")


@dataclass(frozen=True)
class MeasuringSteps:
    """It is given the public functions that it calls, as those lie in the layer above."""

    compare: Callable[..., Any]
    interference: Callable[..., Any]
    access: Mapping[str, Any]
    """Their keywords that say how to reach the nodes."""

    def compare_plans(
        self, trials: Sequence[Trial], baseline: Trial | None, folder: ExperimentFolder
    ) -> dict[str, Figures]:
        """Measure plans of one case in one run, so that they take turns. Return each trial's figures."""
        case = trials[0].case
        place = folder.run_place(case, _run_key(trials))
        others = [trial for trial in trials if trial is not baseline] or trials
        try:
            with tempfile.TemporaryDirectory() as scratch:
                # A run calls each plan by the name of its file.
                files = [Path(scratch, str(at), _plan_name(trial)) for at, trial in enumerate(others)]
                for trial, file in zip(others, files, strict=True):
                    file.parent.mkdir()
                    shutil.copyfile(folder.path / folder.plan_place(trial), file)
                baseline_file = folder.path / folder.plan_place(baseline) if baseline else None
                keywords = case.measuring_keywords | {"plans": files, "baseline": baseline_file}
                summary = self._run(self.compare, case, folder, place, keywords)
        except TestbedError as error:
            return {trial.delivery_key: {"error": str(error)} for trial in trials}
        single, *totals = summary["totals"]
        by_key = {trial.delivery_key: total for trial, total in zip(others, totals, strict=True)}
        if baseline and any(trial is baseline for trial in trials):
            by_key[baseline.delivery_key] = single
        about = {"run": place, "versions": current_versions(with_ns3=summary["emulated"])}
        return {key: _figures_of_plan(summary, total) | about for key, total in by_key.items()}

    def measure_interference(self, case: Case, folder: ExperimentFolder) -> Figures:
        place, keywords = folder.run_place(case, interference_key(case)), case.measuring_keywords
        if node := keywords.pop("node", None):
            keywords["nodes"] = [node]
        if len(channels := case.mesh.inventory.channels) == 2:  # these two, even if they overlap
            keywords["channels"] = [tuple(channels)]
        try:
            summary = self._run(self.interference, case, folder, place, keywords)
        except TestbedError as error:
            return {"error": str(error)}
        versions = current_versions(with_ns3=summary["emulated"])
        return _figures_of_radios(summary) | {"run": place, "versions": versions}

    def _run(
        self,
        measure: Callable[..., Any],
        case: Case,
        folder: ExperimentFolder,
        place: str,
        keywords: Mapping[str, Any],
    ) -> Row:
        if ((run := folder.path / place) / "run.json").exists():
            result = measure(resume=run, **self.access)
        else:
            result = measure(
                folder.mesh_to_try(case).inventory,
                lab=case.in_lab,
                seed=case.seed,
                run_dir=run,
                **keywords,
                **self.access,
            )
        summary: Row = result.summary
        return summary


def with_figures_of_run(trial: Trial, figures: Figures, folder: ExperimentFolder) -> Figures:
    """Complete the step of an older folder, which kept neither warnings nor the interval of the gain."""
    from measurements.kinds.registry import summarize

    try:
        summary = summarize(read_run(folder.path / figures["run"])).summary
    except TestbedError as error:
        return figures | {"warnings": [f"The run's warnings are unknown: {error}"]}
    totals = {total["plan"]: total for total in summary["totals"]}
    name = BASELINE if trial.algorithm.name == BASELINE else trial.plan_key
    return _figures_of_plan(summary, totals[name]) | figures if name in totals else figures


def _run_key(trials: Sequence[Trial]) -> str:
    return hashlib.sha256(" ".join(trial.delivery_key for trial in trials).encode()).hexdigest()[:16]


def _plan_name(trial: Trial) -> str:
    return f"{file_name(trial.algorithm.label.replace('.py:', '-'))}.json"


def _figures_of_plan(summary: Row, total: Row) -> Figures:
    return {
        **{f"delivered_mbps{end}": total[f"goodput_mbps{end}"] for end in ("", "_low", "_high")},
        **{name: total[name] for name in _AS_IN_TOTALS + _PERCENTILES},
        # A gain rests on the baseline too, so each plan gets all of the run's warnings.
        "warnings": summary["warnings"],
        "emulated": summary["emulated"],
    }


def _figures_of_radios(summary: Row) -> Figures:
    """Return the worst pair of radios, as the means of the four rows in which both work."""
    worst = min(summary["benches"], key=lambda setup: setup["percent_of_max"] or 0)
    rows = [row for row in summary["rows"] if row["bench"] == worst["bench"]]
    joint = [row for row in rows if "silent" not in (row["nic1"], row["nic2"])]

    def mean(column: str) -> float | None:
        values = [row[column] for row in joint]
        return None if None in values else fmean(values)

    ends = ("", "_low", "_high")
    return {
        **{f"percent_of_max{end}": mean(f"percent_of_max{end}") for end in ends},
        **{f"delivered_mbps{end}": mean(f"total_mbps{end}") for end in ends},
        "radio_pair": "{node} {radio1} on {channel1}, {radio2} on {channel2}".format(**worst),
        "verdict": worst["verdict"],
        "warnings": summary["warnings"],
        "emulated": summary["emulated"],
    }
