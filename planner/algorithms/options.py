"""The options that an algorithm reads. The others are applied around it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from planner.algorithms.registry import AlgorithmEntry

Routing = Literal["shortest", "multipath", "best"]
InitialLoads = Literal["paths", "capacity"]


@dataclass(frozen=True, kw_only=True)
class AlgorithmOptions:
    algorithm: str | AlgorithmEntry = "best"
    """One of our names, or what `load_algorithm` returns."""
    routing: Routing = "shortest"
    initial_loads: InitialLoads = "paths"
    saturate: float | None = None
    min_share: float | None = None
    seed: int = 0
    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The keyword arguments of an algorithm that takes a topology."""

    @property
    def algorithm_name(self) -> str:
        return self.algorithm if isinstance(self.algorithm, str) else self.algorithm.name
