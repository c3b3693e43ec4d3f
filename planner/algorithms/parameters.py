"""An algorithm's own parameters: those that its function takes after the topology."""

import inspect
from collections.abc import Mapping

from inventories.base.errors import InputError, did_you_mean
from planner.algorithms.registry import AlgorithmEntry, find_algorithm

_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def parameters_of(algorithm: str | AlgorithmEntry) -> frozenset[str] | None:
    """Return the names of an algorithm's parameters, or None if it takes any."""
    listed = _listed(algorithm)
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in listed):
        return None
    return frozenset(parameter.name for parameter in listed if parameter.kind in _NAMED)


def require_parameters(algorithm: str | AlgorithmEntry, name: str, given: Mapping[str, object]) -> None:
    """Refuse a parameter that the algorithm does not take, and the lack of one that has no default."""
    if isinstance(algorithm, str) and not given:
        return  # ours all have defaults, and reading those would load the solver
    known = parameters_of(algorithm)
    for key in given:
        if known is not None and key not in known:
            hint = did_you_mean(str(key), sorted(known)) if known else "It takes none."
            raise InputError(f"{name} has no parameter {key!r}. {hint}")
    for parameter in _listed(algorithm):
        if parameter.kind in _NAMED and parameter.default is parameter.empty and parameter.name not in given:
            raise InputError(
                f"{name} must take one argument, the topology, or be given the others: "
                f"add --parameter {parameter.name}=VALUE."
            )


def require_number(name: str, value: object, low: float, high: float, *, whole: bool = False) -> None:
    """Check a parameter of one of our algorithms."""
    kinds = int if whole else int | float
    if isinstance(value, bool) or not isinstance(value, kinds) or not low <= value <= high:
        kind = "whole number" if whole else "number"
        raise InputError(f"the parameter {name} is a {kind} from {low:,} to {high:,}, not {value!r}.")


def _listed(algorithm: str | AlgorithmEntry) -> list[inspect.Parameter]:
    entry = find_algorithm(algorithm)
    if not entry.takes_topology:
        return []
    try:
        signature = inspect.signature(entry.function())
    except ValueError:  # some compiled functions do not tell their arguments
        return [inspect.Parameter("any", inspect.Parameter.VAR_KEYWORD)]
    return list(signature.parameters.values())[1:]
