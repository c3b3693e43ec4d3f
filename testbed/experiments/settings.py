"""An experiment's settings: which there are, and the values that a file lists for each."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, TypeAdapter, ValidationError

from inventories.base import size_limits
from inventories.base.errors import did_you_mean, quoted
from inventories.base.validation_errors import ValidationIssue, ValidationIssuesError, fold_key, issues_in
from inventories.base.yaml_json import Null
from inventories.model import field_types
from inventories.model.field_types import Keyword, Name
from inventories.model.inventory import Inventory
from planner.options import InitialLoads, Routing

Count = Annotated[int, Field(ge=1, le=size_limits.NODES)]
FlowCount = Annotated[int, Field(ge=1, le=size_limits.FLOWS)]
Factor = Annotated[float, Field(gt=0, le=1e6)]

_OF_MESH: dict[str, Any] = {
    "radios": Annotated[int, Field(ge=1, le=size_limits.RADIOS)],
    "channels": Annotated[int, Field(ge=1, le=200)],
    "demand_scale": Factor,
    "side": Count,
    "rows": Count,
    "columns": Count,
    "flows": FlowCount,
    "max_mbps": field_types.Rate,
    "channel_spacing": Annotated[int, Field(ge=1, le=200)],
}
_OF_PLANNING: dict[str, Any] = {
    "routing": Annotated[Routing, Keyword],
    "initial_loads": Annotated[InitialLoads, Keyword],
    "saturate": field_types.Share,
    "min_share": field_types.Share,
    "time_limit_s": Factor,
    "work": Annotated[int, Field(ge=1, le=10**11)],
    "single_path": bool,
    "connected": bool,
    "backup": bool,
    "survivable": bool,
}
_OF_MEASURING: dict[str, Any] = {
    "duration_s": Annotated[int, Field(ge=1, le=3600)],
    "protocol": Annotated[Literal["udp", "tcp"], Keyword],
    "scale": Factor,
    "repeats": Annotated[int, Field(ge=1, le=10_000)],
    "enforce": bool,
    "pings": Annotated[int, Field(ge=0, le=100_000)],
    "settle_s": Annotated[float, Field(ge=0, le=600)],
    "node": Name,
}
_TYPES = _OF_MESH | {"survey": bool} | _OF_PLANNING | _OF_MEASURING
OF_MESH, OF_PLANNING, OF_MEASURING = tuple(_OF_MESH), tuple(_OF_PLANNING), tuple(_OF_MEASURING)

PARAMETER = "parameters."
"""Begins the name of a setting that is an algorithm's own parameter."""
INVENTORY = "inventory."
"""May begin a setting that is an inventory's key, and must if the name alone means something else."""


class Choice(NamedTuple):
    """One value of a setting. None stands for the default."""

    value: Any
    shown: str | float | bool | None
    """What tables and charts call it."""


@dataclass(frozen=True)
class Setting:
    name: str
    choices: tuple[Choice, ...]


def inventory_key(name: str) -> str | None:
    """Return the key in an inventory that a setting changes as it is, such as `propagation.exponent`."""
    return None if name in _TYPES or name.startswith(PARAMETER) else name.removeprefix(INVENTORY)


def read_settings(given: Mapping[str, Any]) -> list[Setting]:
    """Return the settings that have a value: our own in a fixed order, then the others as they are listed."""
    settings: dict[str, Setting] = {}
    issues = []
    for typed, listed in given.items():
        try:
            name = _name(typed)
            if name in settings:
                raise ValueError(f"the key {name!r} is repeated. Remove one of them.")
            settings[name] = Setting(name, _choices(name, listed if isinstance(listed, list) else [listed]))
        except ValidationError as error:
            issues += [ValidationIssue(("settings", typed), issue.cause) for issue in issues_in(error)]
        except ValueError as error:
            issues.append(ValidationIssue(("settings", typed), str(error)))
    if issues:
        raise ValidationIssuesError(issues)
    names = [name for name in dict.fromkeys([*_TYPES, *settings]) if name in settings]
    return [settings[name] for name in names if settings[name].choices != (Choice(None, None),)]


def with_types(value: Any) -> Any:
    """Give YAML's scalars, which we read as text, their types: None, a truth value, a number or text."""
    if isinstance(value, dict):
        return {key: with_types(part) for key, part in value.items()}
    if isinstance(value, list):
        return list(map(with_types, value))
    if isinstance(value, Null):
        return None
    if str(value).lower() in ("true", "false"):
        return str(value).lower() == "true"
    for kind in (int, float):
        try:
            if math.isfinite(number := kind(value)):
                return number
        except (ValueError, OverflowError):
            continue
    return value


def _name(typed: str) -> str:
    first, dot, rest = typed.partition(".")
    name = fold_key(first) + dot + rest
    if (key := inventory_key(name)) is None:
        return name
    if key.partition(".")[0] not in Inventory.model_fields:
        hint = did_you_mean(name, [*_TYPES, *Inventory.model_fields])
        raise ValueError(f"unknown key {quoted(typed)}. {hint}")
    if name in ("mode", "name"):
        raise ValueError(f"for the inventory's key of that name, write `{INVENTORY}{name}`.")
    return name


def _choices(name: str, listed: list[Any]) -> tuple[Choice, ...]:
    if not listed:
        raise ValueError("is empty. Give at least one.")
    by_shown: dict[object, Choice] = {}
    for choice in _each_choice(name, listed):
        if by_shown.setdefault(choice.shown, choice) != choice:
            raise ValueError(f"two different values are both called {quoted(choice.shown)}.")
    return tuple(by_shown.values())


def _each_choice(name: str, listed: list[Any]) -> Iterator[Choice]:
    for given in listed:
        label = None
        if isinstance(given, dict) and "label" in given:
            if set(given) != {"label", "value"}:
                raise ValueError("a value with a label is written {label: TEXT, value: VALUE}.")
            label, given = TypeAdapter[str](Name).validate_python(given["label"]), given["value"]
        value = _value(name, given)
        shown = with_types(value) if inventory_key(name) and value is not None else value
        if isinstance(shown, dict | list):
            shown = json.dumps(shown, ensure_ascii=False).replace('"', "")
        yield Choice(value, label or shown)


def _value(name: str, given: Any) -> Any:
    if isinstance(given, Null):
        return None
    if name.startswith(PARAMETER):
        return with_types(given)
    if name == "channels" and isinstance(given, list):
        return TypeAdapter(Annotated[list[field_types.Channel], Field(min_length=1)]).validate_python(given)
    # An inventory's key is checked by the inventory.
    return TypeAdapter(_TYPES[name]).validate_python(given) if name in _TYPES else given
