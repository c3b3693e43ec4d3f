"""Values in an export's JSON, which may be of any type."""

from typing import Any


def as_text(value: object) -> str:
    return "" if value is None or isinstance(value, dict | list) else str(value)


def as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def as_cost(value: object) -> float | None:
    try:
        return float(as_text(value).lower().replace("infinite", "inf"))
    except ValueError:
        return None


def is_ethernet_cost(etx: float) -> bool:
    """olsrd gives a cable the cost 0.1, or as near to that as its fixed point comes."""
    return 0.09 < etx < 0.11


def folded(value: object) -> dict[str, Any]:
    """Return an object with `localAddresses` and `local_addresses` made the same."""
    if not isinstance(value, dict):
        return {}
    return {key.lower().replace("_", ""): part for key, part in value.items()}
