"""The steps that an experiment's trials still need. One that trials share, such as a plan, is made once."""

from collections import defaultdict
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from measurements.kinds.compare.settings import BASELINE
from testbed.experiments.folder import ExperimentFolder
from testbed.experiments.meshes import digest
from testbed.experiments.peak import is_overloaded
from testbed.experiments.trials import Case, Trial, interference_key


class StepKind(StrEnum):
    """In the order in which they run."""

    SURVEY = "survey"
    PLAN = "plan"
    SEARCH = "search for"
    """A plan against the clock. It uses all cores itself, and would find less beside another."""
    SIMULATE = "simulate"
    COMPARE = "measure"
    INTERFERENCE = "measure interference on"


class ExperimentStep(NamedTuple):
    kind: StepKind
    key: str
    case: Case
    trials: Sequence[Trial] = ()
    baseline: Trial | None = None
    """For a comparison, the case's trial on one channel, even if that has been measured already."""

    @property
    def is_offline(self) -> bool:
        return self.kind not in (StepKind.COMPARE, StepKind.INTERFERENCE)

    def __str__(self) -> str:
        return f"{self.kind} {self.trials[0] if len(self.trials) == 1 else self.case}"


def steps_left(
    cases: Sequence[Case], trials: Sequence[Trial], folder: ExperimentFolder
) -> list[ExperimentStep]:
    """A step that failed is tried again."""
    steps = [
        ExperimentStep(StepKind.INTERFERENCE, interference_key(case), case)
        for case in cases
        if case.mode == "interference" and not folder.is_done(interference_key(case))
    ]
    to_compare: dict[int, list[Trial]] = defaultdict(list)
    baselines = {id(trial.case): trial for trial in reversed(trials) if trial.algorithm.name == BASELINE}
    for trial in trials:
        case = trial.case
        if case.survey_key and not (folder.path / folder.survey_place(case)).exists():
            steps.append(ExperimentStep(StepKind.SURVEY, case.survey_key, case))
        if not folder.has_plan(trial):
            kind = StepKind.SEARCH if trial.follows_clock else StepKind.PLAN
            steps.append(ExperimentStep(kind, trial.plan_key, case, [trial]))
        if case.mode == "plan" or is_delivered(trial, folder):
            continue
        if case.mode == "ns-3":
            steps.append(ExperimentStep(StepKind.SIMULATE, trial.delivery_key, case, [trial]))
        else:
            to_compare[id(case)].append(trial)
    for case_id, own in to_compare.items():
        key = digest([trial.delivery_key for trial in own])
        steps.append(ExperimentStep(StepKind.COMPARE, key, own[0].case, own, baselines.get(case_id)))
    return list({step.key: step for step in steps}.values())


def is_delivered(trial: Trial, folder: ExperimentFolder) -> bool:
    """Whether a trial has a result that holds. Older folders took an overloaded plan's for its peak."""
    if not (folder.has_plan(trial) and folder.is_done(trial.delivery_key)):
        return False
    figures = (folder.figures(trial.plan_key) or {}) | (folder.figures(trial.delivery_key) or {})
    if trial.case.mode != "ns-3" or "peak_load" in figures:
        return True
    sends_tcp = any(flow.is_tcp for flow in trial.case.mesh.inventory.flows)  # they also sent TCP as UDP
    return not sends_tcp and not is_overloaded(figures["delivered_mbps"], figures["planned_mbps"])
