"""An experiment's trials: one for each combination of inventory, settings, seed and algorithm."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from inventories.base.errors import InputError
from inventories.dump import inventory_yaml
from inventories.load import EXAMPLES, load_inventory
from inventories.model.inventory import Inventory
from inventories.model.node import Node, Radio
from planner.algorithms.custom.loading import load_algorithm, runs_a_file
from planner.algorithms.registry import ALGORITHMS, AlgorithmEntry, find_algorithm
from planner.options import PlanOptions
from testbed.api.generate import generate_mesh
from testbed.experiments.file import (
    OF_INVENTORY,
    OF_MEASURING,
    OF_PLANNING,
    ExperimentFile,
    GeneratedMesh,
    Mode,
)

MAX_TRIALS = 100_000
_USED_IN = {"plan": (), "ns-3": ("duration_s",), "lab": OF_MEASURING, "hardware": OF_MEASURING}


@dataclass(frozen=True)
class Mesh:
    name: str
    inventory: Inventory

    @cached_property
    def text(self) -> str:
        return inventory_yaml(self.inventory)

    @cached_property
    def key(self) -> str:
        return _digest(self.text)


@dataclass(frozen=True)
class Algorithm:
    name: str
    """As the file has it."""
    source: str
    """The same, but with a file's full path."""
    entry: AlgorithmEntry


@dataclass(frozen=True)
class Trial:
    """Its keys stand for all that a result depends on, so a changed file repeats only what has changed."""

    mode: Mode
    mesh: Mesh
    algorithm: Algorithm
    seed: int
    settings: Mapping[str, Any]

    def keywords(self, names: tuple[str, ...]) -> dict[str, Any]:
        return {name: self.settings[name] for name in names if self.settings.get(name) is not None}

    @property
    def plan_keywords(self) -> dict[str, Any]:
        keywords = self.keywords(OF_PLANNING) | {"seed": self.seed}
        if not self.algorithm.entry.takes_routing:  # it chooses its own paths
            keywords.pop("routing", None)
        return keywords | ({"single_path": True} if self.settings.get("enforce") else {})

    @property
    def follows_clock(self) -> bool:
        """Whether its plan depends on how much of the processor it gets."""
        return self.algorithm.entry.searches and self.settings.get("work") is None

    @cached_property
    def plan_key(self) -> str:
        return _digest(self.mesh.key, self.algorithm.name, self.algorithm.entry.sha256, self.plan_keywords)

    @cached_property
    def delivery_key(self) -> str:
        return _digest(self.plan_key, self.mode, self.keywords(OF_MEASURING))

    @property
    def case(self) -> tuple[object, ...]:
        """The same for the trials that differ only in their algorithm."""
        return self.mesh.name, self.seed, *self.settings.values()

    def __str__(self) -> str:
        settings = "".join(f", {name} {value}" for name, value in self.keywords(tuple(self.settings)).items())
        return f"{self.algorithm.name} on {self.mesh.name}, seed {self.seed}{settings}"


def trials_of(experiment: ExperimentFile, folder: Path, mode: Mode, *, allow_code: bool) -> list[Trial]:
    """Check all that can be checked before the work starts. Relative paths start at `folder`."""
    axes = {
        name: tuple(dict.fromkeys(values))
        for name, values in experiment.settings
        if values != (None,) and (name not in OF_MEASURING or name in _USED_IN[mode])
    }
    seeds, names = list(dict.fromkeys(experiment.seeds)), list(dict.fromkeys(experiment.algorithms))
    count = math.prod(map(len, [experiment.inventories, seeds, names, *axes.values()]))
    if count > MAX_TRIALS:
        raise InputError(f"the experiment has {count:,} trials, more than the limit of {MAX_TRIALS:,}.")
    algorithms = [_algorithm(name, folder, allow_code) for name in names]
    trials, meshes = [], {}
    for (name, seed, inventory), values in product(
        _inventories(experiment, folder, seeds), product(*axes.values())
    ):
        settings = dict(zip(axes, values, strict=True))
        changes = [settings.get(key) for key in OF_INVENTORY]
        if (known := (id(inventory), *changes)) not in meshes:
            meshes[known] = Mesh(name, _changed(inventory, *changes))
        trials += [Trial(mode, meshes[known], algorithm, seed, settings) for algorithm in algorithms]
    for trial in trials:
        PlanOptions(algorithm=trial.algorithm.entry, **trial.plan_keywords)
    return trials


def _algorithm(name: str, folder: Path, allow_code: bool) -> Algorithm:
    if name not in ALGORITHMS and not allow_code:
        known = ", ".join(ALGORITHMS)
        raise InputError(
            f"the algorithm {name!r} is none of ours ({known}). "
            "If it is code that you trust, pass --allow-code."
        )
    source = str((folder / Path(name).expanduser()).absolute()) if runs_a_file(name) else name
    return Algorithm(name, source, find_algorithm(load_algorithm(source)))


def _inventories(
    experiment: ExperimentFile, folder: Path, seeds: list[int]
) -> Iterator[tuple[str, int, Inventory]]:
    names = set()
    for entry in experiment.inventories:
        if isinstance(entry, GeneratedMesh):
            name, keywords = entry.name, entry.model_dump(exclude={"name"}, exclude_none=True)
            by_seed = [generate_mesh(seed=seed, **keywords) for seed in seeds]
        else:
            path = folder / Path(entry).expanduser()
            is_example = not path.is_file() and (EXAMPLES / f"{entry}.yaml").is_file()
            name = entry.removesuffix(".yaml").removesuffix(".yml")
            by_seed = [load_inventory(EXAMPLES / f"{entry}.yaml" if is_example else path)] * len(seeds)
        if name in names:
            raise InputError(f"the experiment lists the inventory {name!r} twice.")
        names.add(name)
        yield from ((name, seed, inventory) for seed, inventory in zip(seeds, by_seed, strict=True))


def _changed(inventory: Inventory, radios: Any, channels: Any, demand_scale: Any) -> Inventory:
    changes: dict[str, Any] = {}
    if radios:
        changes["nodes"] = {name: _with_radios(node, radios) for name, node in inventory.nodes.items()}
    if channels:
        if channels > len(inventory.channels):
            raise InputError(f"{inventory.name} has only {len(inventory.channels)} channels, not {channels}.")
        changes["channels"] = inventory.channels[:channels]
    if demand_scale:
        changes["flows"] = [
            flow.model_copy(update={"mbps": demand_scale * flow.mbps}) for flow in inventory.flows
        ]
    return inventory.replace(**changes) if changes else inventory


def _with_radios(node: Node, count: int) -> Node:
    """Keep a node's first radios, or give it more."""
    taken = {radio.name for radio in node.radios}
    more = (
        Radio(name=name) for number in range(len(taken) + count) if (name := f"wlan{number}") not in taken
    )
    radios = (*node.radios, *more)[:count]
    names = {radio.name for radio in radios}
    return node.model_copy(
        update={
            "radios": radios,
            "coupling": tuple(pair for pair in node.coupling if names >= set(pair.radios)),
            "leakage": tuple(leak for leak in node.leakage if names >= {leak.source, leak.target}),
        }
    )


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
