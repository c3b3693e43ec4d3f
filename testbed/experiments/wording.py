"""What an experiment's tables and charts call its settings and figures."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from testbed.experiments.results import setting_names
from testbed.experiments.settings import INVENTORY, PARAMETER

_UNITS = {"mbps": "Mbit/s", "dbm": "dBm", "db": "dB", "mhz": "MHz", "s": "s", "m": "m"}
_TITLES = {
    "datagram_bytes": "Datagram size (bytes)",
    "rts_threshold": "RTS threshold (bytes)",
    "tx_power_dbm": "Transmit power (dBm)",
    "mcs": "MCS",
    "side": "Nodes along a side",
}


class Quantity(NamedTuple):
    column: str
    title: str
    unit: str
    digits: int = 2


PLANNED = Quantity("planned_mbps", "Planned", "Mbit/s")
DELIVERED = Quantity("delivered_mbps", "Delivered", "Mbit/s")
LOSS = Quantity("loss_percent", "Loss", "%", 1)
GAIN = Quantity("gain", "Gain", "×")
OF_MAXIMUM = Quantity("percent_of_max", "Together", "% of alone", 0)


def delay(results: pd.DataFrame) -> Quantity:
    """The simulator times each datagram on its way. On nodes, pings time the way there and back."""
    way = "One-way delay" if results["mode"].iloc[0] == "ns-3" else "Round trip"
    return Quantity("latency_p95_ms", f"{way}, 95th percentile", "ms", 1)


def setting_title(name: str, labels: Mapping[str, str]) -> str:
    if name in labels or name in _TITLES:
        return {**_TITLES, **labels}[name]
    if name.startswith(PARAMETER):
        return name.removeprefix(PARAMETER)
    *words, last = name.removeprefix(INVENTORY).rpartition(".")[2].split("_")
    title = f"{' '.join(words)} ({_UNITS[last]})" if words and last in _UNITS else " ".join([*words, last])
    return title[0].upper() + title[1:]


def value_text(value: Any) -> str:
    return "default" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)


def varied_settings(results: pd.DataFrame) -> list[str]:
    return [name for name in setting_names(results) if results[name].nunique(dropna=False) > 1]


def interval_note(results: pd.DataFrame) -> str:
    if (seeds := results["seed"].nunique()) > 1:
        return f"Means over {seeds} seeds, with 95% intervals."
    if results["delivered_mbps_low"].notna().any():
        return "One seed. The 95% intervals are those of its repeats."
    return "One seed, which gives no interval."
