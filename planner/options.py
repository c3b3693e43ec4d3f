"""What a user may ask of the planner."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, get_args

from inventories.base.errors import InputError, did_you_mean
from planner.algorithms.options import AlgorithmOptions
from planner.algorithms.options import InitialLoads as InitialLoads
from planner.algorithms.options import Routing as Routing
from planner.algorithms.parameters import require_parameters
from planner.algorithms.registry import ALGORITHMS, find_algorithm


@dataclass(frozen=True, kw_only=True)
class PlanOptions(AlgorithmOptions):
    """The keywords of `testbed.plan`, which describes them."""

    time_limit_s: float = 10
    work: int | None = None
    single_path: bool = False
    connected: bool = False
    backup: bool = False
    survivable: bool = False
    without: tuple[str, ...] = ()
    channels_only: bool = False
    keep_band: str | None = None
    advises: bool = True
    """Whether the notes say what limits the plan. Finding that out can take longer than the plan itself."""

    @property
    def recorded_parameters(self) -> dict[str, Any]:
        """The algorithm's parameters as a plan file can hold them."""
        return {name: _as_json(value) for name, value in self.parameters.items()}

    def __post_init__(self) -> None:
        algorithm = find_algorithm(self.algorithm)
        for name in ("saturate", "min_share", "time_limit_s", "work", "seed"):
            object.__setattr__(self, name, _plain(getattr(self, name)))
        if not isinstance(self.parameters, Mapping):
            raise InputError(f"parameters is a mapping of names to values, not {self.parameters!r:.60}.")
        object.__setattr__(self, "parameters", {name: _plain(v) for name, v in self.parameters.items()})
        require_parameters(self.algorithm, self.algorithm_name, self.parameters)
        for name, value, choices in (
            ("routing", self.routing, get_args(Routing)),
            ("estimate of initial loads", self.initial_loads, get_args(InitialLoads)),
        ):
            if value not in choices:
                raise InputError(f"there is no {name} {value!r}. {did_you_mean(str(value), choices)}")
        if self.saturate is not None and not 0 < self.saturate <= 1:
            raise InputError(f"--saturate is a share above 0 and up to 1, such as 0.75, not {self.saturate}.")
        if self.min_share is not None and not 0 <= self.min_share <= 1:
            raise InputError(f"--min-share is a share from 0 to 1, such as 0.25, not {self.min_share}.")
        if not 0 < self.time_limit_s < math.inf:
            raise InputError(f"--time-limit is a number of seconds above 0, not {self.time_limit_s}.")
        if self.work is not None and self.work < 1:
            raise InputError(f"--iterations (--work) is a number of search steps above 0, not {self.work}.")
        if self.seed < 0:
            raise InputError(f"--seed is a whole number from 0 up, not {self.seed}.")
        self._require_fit_for_channels_only()
        if not algorithm.takes_routing and self.routing == "multipath":
            routed = [name for name, entry in ALGORITHMS.items() if entry.takes_routing]
            raise InputError(
                f"--routing applies only to {', '.join(routed)}; "
                f"{self.algorithm_name} chooses its own paths. Add --algorithm load-aware."
            )
        if self.routing == "multipath" and (self.single_path or self.backup):
            raise InputError("--routing multipath splits flows, which --single-path and --backup forbid.")

    def _require_fit_for_channels_only(self) -> None:
        if self.keep_band is not None and not self.channels_only:
            raise InputError("--keep-band goes only with --channels-only.")
        for flag, is_given in (
            ("--algorithm", self.algorithm != "best"),
            ("--routing", self.routing != "shortest"),
            ("--saturate", self.saturate is not None),
            ("--min-share", self.min_share is not None),
            ("--backup", self.backup),
        ):
            if self.channels_only and is_given:
                raise InputError(
                    f"{flag} does not go with --channels-only, which has a search of its own and leaves "
                    "paths and rates to the nodes' routing daemon."
                )


def _plain(value: Any) -> Any:
    """Turn NumPy's numbers into Python's."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return value
    return int(value) if isinstance(value, Integral) else float(value)


def _as_json(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_as_json(_plain(entry)) for entry in value]
    is_plain = (
        value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    )
    return value if is_plain else repr(value)
