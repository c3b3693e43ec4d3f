"""Making the steps of an experiment that its folder does not have yet."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from inventories.base.errors import TestbedError
from testbed.experiments.file import OF_MEASURING
from testbed.experiments.folder import ExperimentFolder, Figures
from testbed.experiments.pool import Job, run_jobs
from testbed.experiments.progress import Progress, Step, measuring_s, planning_s, simulating_s
from testbed.experiments.trials import Trial

_PLAN, _SEARCH, _SIMULATE, _MEASURE = "plan", "search for", "simulate", "measure"


def steps_left(trials: Sequence[Trial], folder: ExperimentFolder, processes: int) -> list[Step]:
    """A step that failed is tried again."""
    steps = {}
    cases: dict[object, list[Trial]] = defaultdict(list)
    for trial in trials:
        has_plan = folder.is_done(trial.plan_key) and folder.plan_file(trial).exists()
        if not has_plan:
            kind, beside = (_SEARCH, 1) if trial.follows_clock else (_PLAN, processes)
            steps[trial.plan_key] = Step(kind, trial.plan_key, [trial], planning_s(trial) / beside)
        if trial.mode == "plan" or (has_plan and folder.is_done(trial.delivery_key)):
            continue
        if trial.mode == "ns-3":
            key = trial.delivery_key
            steps[key] = Step(_SIMULATE, key, [trial], simulating_s(trial) / processes)
        else:
            cases[trial.case].append(trial)
    measured = (Step(_MEASURE, _run_key(case), case, measuring_s(case)) for case in cases.values())
    return list((steps | {step.key: step for step in measured}).values())


def run_steps(steps: Sequence[Step], folder: ExperimentFolder, processes: int, **access: Any) -> None:
    """`access` holds the keywords of `compare` that say how to reach the nodes."""
    progress = Progress(steps)
    # A search against the clock uses all cores itself, and would find less beside another.
    for kind, beside in ((_PLAN, processes), (_SEARCH, 1), (_SIMULATE, processes)):
        jobs = {}
        for step in (step for step in steps if step.kind == kind):
            if kind != _SIMULATE or folder.is_done(step.trials[0].plan_key):
                jobs[step.key] = _job(step, folder)
            else:
                progress.skip(step.key)
        for key, figures in run_jobs(jobs, beside):
            folder.store(key, figures)
            progress.finish(key, figures.get("error"))
    for step in (step for step in steps if step.kind == _MEASURE):
        planned = [trial for trial in step.trials if folder.is_done(trial.plan_key)]
        error = None
        for trial, figures in _measure(planned, folder, access) if planned else ():
            folder.store(trial.delivery_key, figures)
            error = figures.get("error")
        progress.finish(step.key, error)


def _job(step: Step, folder: ExperimentFolder) -> Job:
    (trial,) = step.trials
    inventory, plan = str(folder.inventory_file(trial.mesh)), str(folder.plan_file(trial))
    if step.kind == _SIMULATE:
        return "simulate", {
            "inventory": inventory,
            "plan": plan,
            "seed": trial.seed,
            **trial.keywords(OF_MEASURING),
        }
    return "plan", {
        "inventory": inventory,
        "output": plan,
        "algorithm": trial.algorithm.source,
        **trial.plan_keywords,
    }


def _run_key(trials: Sequence[Trial]) -> str:
    return hashlib.sha256(" ".join(trial.delivery_key for trial in trials).encode()).hexdigest()[:16]


def _measure(
    trials: Sequence[Trial], folder: ExperimentFolder, access: dict[str, Any]
) -> Iterator[tuple[Trial, Figures]]:
    """Measure the plans of one case in one comparison, so that they take turns under the same conditions."""
    from measurements.kinds.compare.settings import BASELINE
    from testbed.api.compare import compare

    run, first = folder.path / "runs" / _run_key(trials), trials[0]
    own_baseline = next((trial for trial in trials if trial.algorithm.name == BASELINE), None)
    files = [folder.plan_file(trial) for trial in trials if trial is not own_baseline or len(trials) == 1]
    try:
        if (run / "run.json").exists():
            result = compare(resume=run, **access)
        else:
            result = compare(
                first.mesh.inventory,
                lab=first.mode == "lab",
                plans=files,
                baseline=folder.plan_file(own_baseline) if own_baseline else None,
                seed=first.seed,
                run_dir=run,
                **first.keywords(OF_MEASURING),
                **access,
            )
    except TestbedError as error:
        yield from ((trial, {"error": str(error)}) for trial in trials)
        return
    totals = {total["plan"]: total for total in result.summary["totals"]}
    for trial in trials:
        total = totals[BASELINE if trial is own_baseline else trial.plan_key]
        yield (
            trial,
            {
                "delivered_mbps": total["goodput_mbps"],
                "delivered_mbps_low": total["goodput_mbps_low"],
                "delivered_mbps_high": total["goodput_mbps_high"],
                "gain": total["gain"],
                "peak_found": total["peak_found"],
                "emulated": result.summary["emulated"],
                "run": f"runs/{run.name}",
            },
        )
