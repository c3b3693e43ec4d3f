"""Numbers as people type them: with a unit, a decimal comma, or marks between thousands."""

import math
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from typing import Literal

from inventories.base.errors import quoted

Units = Mapping[str, str]
"""Each unit's name in lower case, and its size in the unit that the result has."""
DecimalMark = Literal[".", ","] | None

_PREFIXES = {"": "1e-6", "k": "1e-3", "m": "1", "g": "1e3"}
_BITS = ("bit/s", "bits/s", "bit/sec", "bits/sec", "b/s", "bps", "bit", "bits")

MBPS: Units = {
    **{prefix + bits: size for prefix, size in _PREFIXES.items() for bits in _BITS},
    **{prefix: size for prefix, size in _PREFIXES.items() if prefix},
}
METRES: Units = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), "1"),
    "km": "1e3",
    "cm": "1e-2",
    "mm": "1e-3",
    "ft": "0.3048",
    "feet": "0.3048",
}
SHARE: Units = {"%": "0.01", "percent": "0.01", "pct": "0.01"}
PERCENT: Units = {"%": "1"}
DBM: Units = {"dbm": "1"}
DB: Units = {"db": "1"}
MHZ: Units = {"mhz": "1"}
BYTES: Units = {"b": "1", "bytes": "1"}
PLAIN: Units = {}

_QUANTITY = re.compile(r"([-+]?[.,]?\d(?:[\d.,]|[ '_](?=\d{3}))*)(e[-+]?\d{1,3})?\s*(\D*)", re.I | re.A)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_BYTE_RATE = re.compile(r"[kKmMgG]?i?(B/s|Bps|B|[bB]ytes?(/s|/sec)?)")


def parse_quantity(value: object, units: Units = PLAIN, decimal_mark: DecimalMark = None) -> float:
    """Return a finite number, or raise ValueError. A known `decimal_mark` settles what 1,500 means."""
    if isinstance(value, bool) or value is None:
        raise ValueError(f"{quoted(value)} is not a number.")
    if value == "":
        raise ValueError("the number is missing.")
    text = unicodedata.normalize("NFKC", value if isinstance(value, str) else quoted(value).strip("'"))
    found = _QUANTITY.fullmatch(text.strip().replace("−", "-")) if len(text) < 60 else None
    if not found:
        raise ValueError(f"{quoted(value)} is not a number.")
    digits, exponent, unit = found.groups("")
    number = float(Decimal(_with_point(digits, decimal_mark) + exponent) * unit_size(unit, units))
    if not math.isfinite(number):
        raise ValueError(f"{quoted(value)} is too large.")
    return number


def unit_size(unit: str, units: Units) -> Decimal:
    if not unit:
        return Decimal(1)
    if units is MBPS and _BYTE_RATE.fullmatch(unit):
        raise ValueError(f"{unit!r} may mean bytes or bits. Give the rate in kbit/s or Mbit/s.")
    if (folded := unit.lower().replace(" ", "")) not in units:
        known = "kbit/s, Mbit/s, Gbit/s" if units is MBPS else ", ".join(units)
        raise ValueError(f"{unit!r} is no unit here. Write the bare number{known and ', or use '}{known}.")
    return Decimal(units[folded])


def is_rate_unit(text: str) -> bool:
    """Say whether text names a rate, even one in bytes, which `unit_size` refuses."""
    return text.lower() in MBPS or bool(_BYTE_RATE.fullmatch(text))


def decimal_mark_of(quantity: str) -> DecimalMark:
    """Return the decimal mark that a number shows beyond doubt."""
    text = re.sub(r"\D+$", "", quantity[:60])
    found = re.fullmatch(r"[-+]?(?:\d[\d.,\s]*)?([.,])\d+", text)
    if not found or _EITHER_WAY.fullmatch(text) or text.count(found[1]) > 1:
        return None
    return "." if found[1] == "." else ","


def _with_point(typed: str, decimal_mark: DecimalMark) -> str:
    digits = re.sub("[ '_]", "", typed)
    if "," not in digits and digits.count(".") <= 1 and decimal_mark != ",":
        return digits
    if _EITHER_WAY.fullmatch(typed) and (decimal_mark or ".") not in typed:
        raise ValueError(
            f"{typed!r} may be a fraction or thousands. Write {re.sub('[.,]', '', typed)}, "
            f"or {re.sub('[.,]', decimal_mark or '.', typed)} for the fraction."
        )
    if found := re.fullmatch(r"([-+]?\d*)(?:[.,](\d+))?", digits):
        return f"{found[1]}.{found[2] or 0}"
    if found := re.fullmatch(r"([-+]?[1-9]\d{0,2}([.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", digits):
        return f"{found[1].replace(found[2], '')}.{found[3] or 0}"
    raise ValueError(f"{typed!r} is not a number.")
