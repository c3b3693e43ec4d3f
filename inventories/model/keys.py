"""How every part of an inventory reads its keys."""

from functools import cache
from typing import Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    model_validator,
)

from inventories.base.errors import did_you_mean, quoted
from inventories.base.validation_errors import BadKeyError, fold_key
from inventories.base.yaml_json import Null

# Without it, a million wrong entries would cost a million error records.
FAIL_FAST = Field(fail_fast=True)

OMIT_UNSET = Field(exclude_if=lambda value: value is None or value == {})
"""For a key added after format 1. An inventory without it is then written, and hashed, as it was before."""


class InventoryModel(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        populate_by_name=True,
        defer_build=True,
        revalidate_instances="always",
    )

    @classmethod
    @cache
    def _keys(cls) -> dict[str, tuple[str, bool]]:
        """Map each spelling of a key to the one in files, and to whether it is required."""
        return {
            spelling: (field.alias or name, field.is_required())
            for name, field in cls.model_fields.items()
            for spelling in (name, field.alias or name)
        }

    @model_validator(mode="before")
    @classmethod
    def _read_keys(cls, given: Any) -> Any:
        """Ignore the case of keys, and let an empty value stand for the default."""
        if given is None or isinstance(given, Null):
            return {}
        if not isinstance(given, dict):
            return given
        keys, seen, fields = cls._keys(), set(), {}
        for typed, value in given.items():
            if not (known := keys.get(typed) or keys.get(fold_key(typed))):
                raise BadKeyError(typed, cls._explain_key(str(typed)))
            key, is_required = known
            if key in seen:
                raise BadKeyError(typed, f"the key {key!r} is repeated. Remove one of them.")
            seen.add(key)
            if is_required or not (value is None or isinstance(value, Null)):
                fields[key] = value
        return fields

    @classmethod
    def _explain_key(cls, key: str) -> str:
        if key[:1].isdigit():
            hint = "Inside {…} a comma ends the value: write decimals with a point."
        elif ":" in key:
            hint = "Put a space after the colon."
        else:
            hint = did_you_mean(key, (known for known, _ in cls._keys().values()))
        return f"unknown key {quoted(key)}. {hint}"
