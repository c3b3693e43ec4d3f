"""Making an experiment's steps, and storing each as it ends."""

from base64 import b64encode
from collections.abc import Sequence
from contextlib import closing
from functools import cache
from typing import Any

from inventories.base.atomic_write import save_text
from planner.algorithms.registry import ALGORITHMS
from testbed.experiments.algorithms import ComparedAlgorithm
from testbed.experiments.folder import ExperimentFolder
from testbed.experiments.measuring import MeasuringSteps
from testbed.experiments.pool import DEFAULT_TIMEOUT_S, Figures, Job, JobRunner
from testbed.experiments.progress import Progress, planning_s
from testbed.experiments.steps import ExperimentStep, StepKind


def run_offline(
    steps: Sequence[ExperimentStep],
    folder: ExperimentFolder,
    runner: JobRunner,
    progress: Progress,
    timeout_s: float | None,
) -> None:
    jobs_of = _Jobs(folder, runner.shares_files, timeout_s)
    for kind in sorted({step.kind for step in steps if step.is_offline}, key=list(StepKind).index):
        ready = {}
        for step in (step for step in steps if step.kind == kind):
            if _has_its_input(step, folder):
                ready[step.key] = step
            else:
                progress.skip(step.key)
        jobs = {key: jobs_of.job(step) for key, step in ready.items()}
        # A worker starts anew for code from another folder.
        jobs = dict(sorted(jobs.items(), key=lambda item: item[1].code or ""))
        with closing(runner.run(jobs, one_at_a_time=kind == StepKind.SEARCH)) as finished:
            for key, figures in finished:
                _store(ready[key], figures, folder)
                progress.finish(key, figures.get("error"))


def run_measurements(
    steps: Sequence[ExperimentStep], folder: ExperimentFolder, measuring: MeasuringSteps, progress: Progress
) -> None:
    for step in (step for step in steps if not step.is_offline):
        folder.keep_inventory(step.case.mesh)
        found = {}
        if step.kind == StepKind.INTERFERENCE:
            found = {step.key: measuring.measure_interference(step.case, folder)}
        elif planned := [trial for trial in step.trials if folder.has_plan(trial)]:
            baseline = step.baseline if step.baseline and folder.has_plan(step.baseline) else None
            found = measuring.compare_plans(planned, baseline, folder)
        for key, figures in found.items():
            folder.store(key, figures)
        progress.finish(step.key, next((one["error"] for one in found.values() if "error" in one), None))


def _has_its_input(step: ExperimentStep, folder: ExperimentFolder) -> bool:
    if step.kind == StepKind.SIMULATE:
        return folder.has_plan(step.trials[0])
    needs_survey = step.kind != StepKind.SURVEY and step.case.survey_key
    return not needs_survey or (folder.path / folder.survey_place(step.case)).exists()


def _store(step: ExperimentStep, figures: Figures, folder: ExperimentFolder) -> None:
    figures.pop("is_input_error", None)
    folder.keep_inventory(step.case.mesh)
    if (text := figures.pop("text", None)) and step.kind == StepKind.SURVEY:
        save_text(folder.path / folder.survey_place(step.case), text)
    elif text:
        (trial,) = step.trials
        folder.forget(trial.delivery_key)  # that of a plan whose file was lost
        figures["plan"] = folder.plan_place(trial)
        figures["versions"] |= trial.algorithm.libraries
        save_text(folder.path / figures["plan"], text)
    folder.store(step.key, figures)


class _Jobs:
    """Makes the job of each offline step. A large experiment's jobs share their texts."""

    def __init__(self, folder: ExperimentFolder, shares_files: bool, timeout_s: float | None) -> None:
        self._folder, self._shares_files, self._timeout_s = folder, shares_files, timeout_s
        self._text = cache(lambda place: (folder.path / place).read_text(encoding="utf-8"))
        self._surveyed: dict[str, str] = {}
        self._code: dict[str, dict[str, Any]] = {}

    def job(self, step: ExperimentStep) -> Job:
        case = step.case
        keywords = {"inventory": case.mesh.text, "seed": case.seed}
        if step.kind == StepKind.SURVEY:
            return Job("survey", keywords)
        (trial,) = step.trials
        if step.kind == StepKind.SIMULATE:
            plan = self._text(self._folder.plan_place(trial))
            if case.survey_key:
                if case.survey_key not in self._surveyed:
                    self._surveyed[case.survey_key] = self._folder.mesh_to_try(case).text
                keywords["inventory"] = self._surveyed[case.survey_key]
            return Job("simulate", keywords | {"plan": plan} | case.measuring_keywords)
        if case.survey_key:
            keywords["inventory"] = self._text(self._folder.survey_place(case))
        algorithm = trial.algorithm
        if algorithm.label not in self._code:
            self._code[algorithm.label] = self._code_keywords(algorithm)
        keywords |= self._code[algorithm.label] | trial.plan_keywords
        timeout_s = self._timeout_s
        if timeout_s is None and algorithm.name not in ALGORITHMS:  # ours end by themselves
            timeout_s = round(DEFAULT_TIMEOUT_S + 10 * planning_s(trial))
        return Job("plan", keywords, timeout_s, algorithm.code_key)

    def _code_keywords(self, algorithm: ComparedAlgorithm) -> dict[str, Any]:
        keywords: dict[str, Any] = {"name": algorithm.name, "sha256": algorithm.entry.sha256}
        if self._shares_files:
            hashes = {algorithm.paths[name]: known for name, known in algorithm.hashes.items()}
            return keywords | {"algorithm": algorithm.source, "hashes": hashes, "contents": {}}
        copy = str(algorithm.code_key)
        contents = {f"{copy}/{name}": b64encode(data).decode() for name, data in algorithm.contents.items()}
        return keywords | {"algorithm": algorithm.source_in(copy), "hashes": {}, "contents": contents}
