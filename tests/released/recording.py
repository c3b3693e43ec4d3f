"""Writing down what a release returned, and comparing a later result with that.

A recording is JSON. Markers in angle brackets stand for what JSON lacks: `{"<tuple>": […]}`,
`{"<attributes>": {…}}`, `{"<table>": {column: […]}}` and `{"<PosixPath>": "…"}`. Where a value may rightly
vary only its type is kept, as in `"<number|null>"`, and a list of such values is `{"<each>": …}`.
Keys, attributes and columns that a recording lacks are additions, and always pass.
"""

import dataclasses
import inspect
import json
import numbers
import re
from functools import reduce
from ipaddress import IPv4Network
from pathlib import PurePath

import numpy as np
import pandas as pd
import pydantic
import pytest

_QUANTITY = re.compile(r"mbps|_m?s$|percent|share|gain|index|scale|gap|delivery|sensed|dbm")
"""Such a value may happen to be a whole number."""
_MAY_BE_UNKNOWN = re.compile(r"latency_ms|jitter_ms|_low$|_high$|^sensed$")


def recorded(value, vary=(), free=(), name="", exact=True):
    """Return the recording of a value. Under a name in `vary` only types count, and in `free` nothing."""
    if name in free:
        return "<any>"
    exact = exact and name not in vary

    def below(entries):
        return {key: recorded(entry, vary, free, key, exact) for key, entry in entries.items()}

    def each(entries):
        found = [recorded(entry, vary, free, name, exact) for entry in entries]
        return found if exact else {"<each>": reduce(_common, found) if found else "<any>"}

    value = _plain(value)
    if isinstance(value, pd.DataFrame):
        return {"<table>": below(_columns(value))}
    if isinstance(value, dict):
        return below(_by_text(value))
    if dataclasses.is_dataclass(value) or isinstance(value, pydantic.BaseModel) or hasattr(value, "_fields"):
        return {"<attributes>": below({key: getattr(value, key) for key in _attributes(value)})}
    if isinstance(value, tuple):
        return {"<tuple>": each(value)}
    if isinstance(value, list):
        return each(value)
    if isinstance(value, PurePath | IPv4Network):
        return {f"<{type(value).__name__}>": recorded(str(value), exact=exact)}
    if exact:
        return value
    if value is None:
        return "<any>"
    kind = "number" if _kind(value) == "integer" and _QUANTITY.search(name) else _kind(value)
    return f"<{kind}|null>" if _MAY_BE_UNKNOWN.search(name) else f"<{kind}>"


def assert_matches(new, old, where):
    new = _plain(new)
    if isinstance(old, dict):
        marker = next(iter(old), "")
        if marker in ("<attributes>", "<table>", "<tuple>", "<each>", "<PosixPath>", "<IPv4Network>"):
            return _assert_marked(new, marker, old[marker], where)
        assert isinstance(new, dict), f"{where} is no longer a mapping"
        entries = _by_text(new)
        for key, value in old.items():
            assert key in entries, f"{where}/{key} is gone"
            assert_matches(entries[key], value, f"{where}/{key}")
    elif isinstance(old, list):
        assert isinstance(new, list), f"{where} is no longer a list"
        assert len(new) == len(old), f"{where} has {len(new)} entries, and had {len(old)}"
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_matches(*pair, f"{where}/{index}")
    elif isinstance(old, str) and re.fullmatch(r"<[a-z|]+>", old):
        kinds = old[1:-1].replace("number", "number|integer").split("|")
        assert old == "<any>" or _kind(new) in kinds, f"{where} is {new!r}, and was {old}"
    elif isinstance(old, float):
        assert _kind(new) in ("number", "integer"), f"{where} is {new!r}, and was {old!r}"
        assert new == pytest.approx(old, abs=2e-6), where
    else:
        same_kind = _kind(new) == _kind(old) or (_kind(old) == "integer" and _QUANTITY.search(where))
        assert same_kind and new == old, f"{where} is {new!r}, and was {old!r}"
    return None


def json_text(value, indent=""):
    """Return JSON in which whatever fits a line takes one, so that a column or a field reads at a glance."""
    line, inner = json.dumps(value, ensure_ascii=False), indent + " "
    nested = isinstance(value, list) and any(isinstance(entry, dict | list) for entry in value)
    if len(line) <= 110 or not (nested or isinstance(value, dict)):
        return line
    if nested:
        return "[\n" + ",\n".join(inner + json_text(entry, inner) for entry in value) + f"\n{indent}]"
    lines = (f"{inner}{json.dumps(key)}: {json_text(entry, inner)}" for key, entry in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _assert_marked(new, marker, old, where):
    if marker == "<attributes>":
        for key, value in old.items():
            assert_matches(getattr(new, key), value, f"{where}.{key}")
    elif marker == "<table>":
        assert isinstance(new, pd.DataFrame), f"{where} is no longer a DataFrame"
        assert_matches(_columns(new), old, where)
    elif marker == "<tuple>":
        assert isinstance(new, tuple), f"{where} is no longer a tuple"
        assert_matches(list(new), old, where)
    elif marker == "<each>":
        assert isinstance(new, list), f"{where} is no longer a list"
        assert new or old == "<any>", f"{where} is empty"
        for index, entry in enumerate(new):
            assert_matches(entry, old, f"{where}/{index}")
    else:
        assert f"<{type(new).__name__}>" == marker, f"{where} is {new!r}, and was a {marker}"
        assert_matches(str(new), old, where)


def _common(one, other):
    """Return the type that two entries of a list share."""
    if one == other or other == {"<each>": "<any>"}:
        return one
    if isinstance(one, dict) and isinstance(other, dict):
        return {key: _common(one[key], other[key]) for key in one if key in other}
    if isinstance(one, dict) or isinstance(other, dict):
        return "<any>"
    kinds = {*one[1:-1].split("|"), *other[1:-1].split("|")}
    return "<" + "|".join(sorted({kind.replace("any", "null") for kind in kinds})) + ">"


def _attributes(value):
    names = (name for name in dir(value) if not name.startswith(("_", "model_")))
    return [name for name in names if not inspect.isroutine(inspect.getattr_static(value, name))]


def _columns(table):
    return {name: table[name].tolist() for name in table}


def _by_text(mapping):
    return {key if isinstance(key, str) else f"<key {key!r}>": value for key, value in mapping.items()}


def _plain(value):
    value = value.item() if isinstance(value, np.generic) else value
    return None if value is pd.NA or (isinstance(value, float) and np.isnan(value)) else value


def _kind(value):
    kinds = {type(None): "null", bool: "bool", str: "text", numbers.Integral: "integer", float: "number"}
    return next((word for kind, word in kinds.items() if isinstance(value, kind)), type(value).__name__)
