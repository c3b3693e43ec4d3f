"""Values in an export's JSON, which may be of any type."""

from typing import Any


def as_text(value: object) -> str:
    return "" if value is None or isinstance(value, dict | list) else str(value)


def as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def as_cost(value: object) -> float | None:
    try:
        return float(as_text(value).lower().replace("infinite", "inf").replace("∞", "inf"))
    except ValueError:
        return None


def folded(value: object) -> dict[str, Any]:
    """Return an object with `localAddresses` and `local_addresses` made the same."""
    if not isinstance(value, dict):
        return {}
    return {key.lower().replace("_", ""): part for key, part in value.items()}
