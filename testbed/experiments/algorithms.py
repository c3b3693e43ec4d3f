"""The algorithms that an experiment compares. A user's own is looked at in a worker, as it may hang."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from inventories.base.errors import InputError, TestbedError, did_you_mean
from planner.algorithms.custom.loading import runs_a_file
from planner.algorithms.parameters import parameters_of
from planner.algorithms.registry import ALGORITHMS, AlgorithmEntry
from testbed.experiments.file import ExperimentFile, ListedAlgorithm
from testbed.experiments.meshes import digest
from testbed.experiments.pool import DEFAULT_TIMEOUT_S, Job, WorkerProcess

_MAX_BYTES = 100_000_000


@dataclass(frozen=True)
class ComparedAlgorithm:
    name: str
    """As the file has it."""
    label: str
    source: str
    """The name, but with a file's full path."""
    entry: AlgorithmEntry
    """Of a user's algorithm this only describes it, and cannot be run."""
    parameters: Mapping[str, Any]
    accepted: frozenset[str] | None
    """The parameters that it takes, or None if it takes any."""
    paths: Mapping[str, str] = field(default_factory=dict)
    """Where each file of a user's algorithm is, by its place beside the source. The source is the first."""
    contents: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    libraries: Mapping[str, str] = field(default_factory=dict)
    """The versions of the libraries that it imports."""

    def takes(self, parameter: str) -> bool:
        return self.accepted is None or parameter in self.accepted

    @cached_property
    def hashes(self) -> dict[str, str]:
        return {name: hashlib.sha256(content).hexdigest() for name, content in self.contents.items()}

    @cached_property
    def code_key(self) -> str | None:
        """Changes with any file of a user's algorithm."""
        return digest(self.hashes) if len(self.hashes) > 1 else self.entry.sha256

    def source_in(self, folder: str) -> str:
        """Return its source for a copy of its files in a folder. An installed one stays where it is."""
        if not runs_a_file(self.name):
            return self.name
        return f"{folder}/{next(iter(self.contents))}:{self.name.rpartition(':')[2]}"


def algorithms_of(
    experiment: ExperimentFile, worker_module: str, timeout_s: float | None, *, allow_code: bool
) -> list[ComparedAlgorithm]:
    distinct: dict[str, ListedAlgorithm] = {}
    for listed in experiment.keys.algorithms:
        if listed.name not in ALGORITHMS and not allow_code:
            raise InputError(
                f"the algorithm {listed.name!r} is none of ours ({', '.join(ALGORITHMS)}). "
                "If it is code that you trust, pass --allow-code."
            )
        label = listed.label or " ".join([listed.name, *(f"{k}={v}" for k, v in listed.parameters.items())])
        if distinct.setdefault(label, listed) != listed:
            raise InputError(f"two algorithms are both called {label!r}. Give each a label of its own.")
    algorithms = []
    with WorkerProcess(worker_module) as worker:
        for label, listed in distinct.items():
            if listed.name in ALGORITHMS:
                algorithm = _ours(listed, label)
            else:
                algorithm = _own(experiment, listed, label, worker, timeout_s or DEFAULT_TIMEOUT_S)
            for name in (name for name in listed.parameters if not algorithm.takes(name)):
                hint = did_you_mean(name, sorted(algorithm.accepted or ()))
                raise InputError(f"the algorithm {listed.name} has no parameter {name!r}. {hint}")
            algorithms.append(algorithm)
    return algorithms


def _ours(listed: ListedAlgorithm, label: str) -> ComparedAlgorithm:
    entry = ALGORITHMS[listed.name]
    return ComparedAlgorithm(listed.name, label, listed.name, entry, listed.parameters, parameters_of(entry))


def _runs_in_a_worker(topology: object, **parameters: object) -> NoReturn:
    raise AssertionError("a user's algorithm is only described in this process")


def _own(
    experiment: ExperimentFile, listed: ListedAlgorithm, label: str, worker: WorkerProcess, timeout_s: float
) -> ComparedAlgorithm:
    source, code = listed.name, listed.name
    if runs_a_file(listed.name):
        source = code = str(experiment.path_of(listed.name))
        code = str(Path(source.rpartition(":")[0]).parent)
    found = worker.run(Job("describe", {"source": source, "files": listed.files}, timeout_s, code))
    if "error" in found:
        kind = InputError if found.get("is_input_error") else TestbedError
        raise kind(
            found["error"] if "is_input_error" in found else f"loading {listed.name}: {found['error']}"
        )
    paths = found["paths"]
    if sum(Path(path).stat().st_size for path in paths.values()) > _MAX_BYTES:
        raise InputError(f"the files of {listed.name} hold more than the limit of {_MAX_BYTES:,} bytes.")
    entry = AlgorithmEntry(_runs_in_a_worker, takes_routing=True, takes_topology=True, name=listed.name)
    return ComparedAlgorithm(
        listed.name,
        label,
        source,
        replace(entry, sha256=found["sha256"]),
        listed.parameters,
        None if found["parameters"] is None else frozenset(found["parameters"]),
        paths,
        {name: Path(path).read_bytes() for name, path in paths.items()},
        found["libraries"],
    )
