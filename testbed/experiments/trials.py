"""An experiment's trials: one for each combination of inventory, settings, seed and algorithm."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from inventories.base.errors import InputError, did_you_mean
from planner.options import PlanOptions
from testbed.experiments.algorithms import ComparedAlgorithm
from testbed.experiments.file import ExperimentFile, ExperimentMode
from testbed.experiments.meshes import TrialMesh, TrialMeshes, digest
from testbed.experiments.settings import OF_MEASURING, OF_PLANNING, PARAMETER, Setting

MAX_TRIALS = 100_000
_OF_COMPARE = tuple(name for name in OF_MEASURING if name != "node")
_MEASURING_IN = {
    "plan": (),
    "ns-3": ("duration_s", "protocol"),
    "lab": _OF_COMPARE,
    "hardware": _OF_COMPARE,
    "interference": ("duration_s", "repeats", "node"),
}


@dataclass(frozen=True)
class Case:
    """All that the trials share which differ only in their algorithm."""

    mode: ExperimentMode
    mesh: TrialMesh
    seed: int
    settings: Mapping[str, Any]
    shown: Mapping[str, Any]
    """What tables call each setting's value."""
    in_lab: bool

    def keywords(self, names: Sequence[str]) -> dict[str, Any]:
        return {name: self.settings[name] for name in names if self.settings.get(name) is not None}

    @property
    def measuring_keywords(self) -> dict[str, Any]:
        keywords = self.keywords(OF_MEASURING)
        if self.mode == "ns-3":  # the inventory's flows say which protocol is simulated
            keywords.pop("protocol", None)
        return keywords

    @cached_property
    def survey_key(self) -> str | None:
        """Stands for the survey that its plans are made from, if there is one."""
        return digest(self.mesh.key, "survey", self.seed) if self.settings.get("survey") else None

    def __str__(self) -> str:
        settings = "".join(f", {name} {value}" for name, value in self.shown.items() if value is not None)
        return f"{self.mesh.name}, seed {self.seed}{settings}"


@dataclass(frozen=True)
class Trial:
    """Its keys stand for all that a result depends on, so a changed file repeats only what has changed."""

    case: Case
    algorithm: ComparedAlgorithm

    @property
    def plan_keywords(self) -> dict[str, Any]:
        case, algorithm = self.case, self.algorithm
        keywords = case.keywords(OF_PLANNING) | {"seed": case.seed}
        if not algorithm.entry.takes_routing:  # it chooses its own paths
            keywords.pop("routing", None)
        if case.settings.get("enforce"):
            keywords["single_path"] = True
        swept = case.keywords([name for name in case.settings if name.startswith(PARAMETER)])
        own = {name.removeprefix(PARAMETER): value for name, value in swept.items()}
        own = {name: value for name, value in own.items() if algorithm.takes(name)}
        if parameters := own | dict(algorithm.parameters):
            keywords["parameters"] = parameters
        return keywords

    @property
    def searches(self) -> bool:
        """Whether more time gives it a better plan."""
        return self.algorithm.entry.searches or self.plan_keywords.get("routing") == "best"

    @property
    def follows_clock(self) -> bool:
        """Whether its plan depends on how much of the processor it gets."""
        return self.searches and self.case.settings.get("work") is None

    @cached_property
    def plan_key(self) -> str:
        known = self.case.survey_key or self.case.mesh.key
        return digest(known, self.algorithm.name, self.algorithm.code_key, self.plan_keywords)

    @cached_property
    def delivery_key(self) -> str:
        return digest(self.plan_key, self.case.mode, self.case.measuring_keywords)

    def __str__(self) -> str:
        return f"{self.algorithm.label} on {self.case}"


def interference_key(case: Case) -> str:
    return digest(case.mesh.key, case.mode, case.in_lab, case.seed, case.measuring_keywords)


def cases_of(experiment: ExperimentFile, meshes: TrialMeshes) -> list[Case]:
    """Make and check every inventory, before any work starts."""
    keys, mode = experiment.keys, experiment.mode
    settings = [setting for setting in experiment.settings if _is_used(setting, mode)]
    seeds = list(dict.fromkeys(keys.seeds))
    algorithms = 1 if mode == "interference" else len(keys.algorithms)
    count = algorithms * math.prod(map(len, [keys.inventories, seeds, *(one.choices for one in settings)]))
    if count > MAX_TRIALS:
        raise InputError(f"the experiment has {count:,} trials, more than the limit of {MAX_TRIALS:,}.")
    if keys.lab is not None and keys.mode != "interference":
        raise InputError("the key `lab` is for the mode interference. For plans, write `mode: lab`.")
    cases = []
    for listed, seed, choices in product(keys.inventories, seeds, product(*(s.choices for s in settings))):
        chosen = {setting.name: choice for setting, choice in zip(settings, choices, strict=True)}
        values = {name: choice.value for name, choice in chosen.items()}
        mesh = meshes.get(listed, seed, values)
        in_lab = mode == "lab"
        if mode == "interference":
            in_lab = not any(n.ssh for n in mesh.inventory.nodes.values()) if keys.lab is None else keys.lab
        shown = {name: choice.shown for name, choice in chosen.items()}
        cases.append(Case(mode, mesh, seed, values, shown, in_lab))
    return cases


def trials_of(cases: Sequence[Case], algorithms: Sequence[ComparedAlgorithm]) -> list[Trial]:
    """Pair each case with each algorithm, and check the options of each plan."""
    for name in (name.removeprefix(PARAMETER) for name in cases[0].settings if name.startswith(PARAMETER)):
        if not any(algorithm.takes(name) for algorithm in algorithms):
            known = [known for algorithm in algorithms for known in sorted(algorithm.accepted or ())]
            raise InputError(f"none of the algorithms has a parameter {name!r}. {did_you_mean(name, known)}")
    trials = [Trial(case, algorithm) for case in cases for algorithm in algorithms]
    for trial in trials:
        PlanOptions(algorithm=trial.algorithm.entry, **trial.plan_keywords)
    return trials


def _is_used(setting: Setting, mode: ExperimentMode) -> bool:
    if setting.name in OF_MEASURING:
        return setting.name in _MEASURING_IN[mode]
    is_of_plans = setting.name in (*OF_PLANNING, "survey") or setting.name.startswith(PARAMETER)
    return not (is_of_plans and mode == "interference")
