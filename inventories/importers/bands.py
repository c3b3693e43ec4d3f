"""Bands for imported nodes. Maps do not say which radios a node has, so the user does."""

import re
from collections.abc import Mapping
from itertools import cycle, islice
from typing import Any

from inventories.base.errors import InputError, quoted
from inventories.model.phy import STANDARDS


def band_settings(standards: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """Return the inventory's `bands`, from the standard on each band, such as 2.4 or 5GHz."""
    bands = {}
    for typed, standard in standards.items():
        if len(names := _bands_in(typed)) != 1 or names[0] in bands:
            raise InputError(f"--band: give 2.4GHz or 5GHz, each at most once, and not {quoted(typed)}.")
        known = STANDARDS.get(standard.strip().lower())
        if known and names[0].removesuffix("GHz") not in known.widths_mhz:
            raise InputError(f"--band: {standard} does not work on {names[0]}.")
        bands[names[0]] = {"standard": standard}
    return bands


def radios_on_bands(node: str, own: str, bands: list[str], count: str) -> list[dict[str, Any]]:
    """Return one radio for each of a node's own bands, or else for each of `bands`, or `count` in all."""
    fitted = _bands_in(own) if own else bands
    if not fitted or not set(fitted) <= set(bands):
        raise InputError(f"node {node}: its bands, {quoted(own)}, are not among those of --band.")
    total = int(count) if re.fullmatch("[0-9]{1,3}", count) else len(fitted)
    return [{"band": band} for band in islice(cycle(fitted), total)]


def _bands_in(text: str) -> list[str]:
    words = re.sub("ghz|g|and", " ", text.lower().replace("2,4", "2.4"))
    figures = re.findall(r"[^\s,;+/&]+", words)
    names = {"2": "2.4GHz", "2.4": "2.4GHz", "5": "5GHz"}
    return [names[figure] for figure in figures] if set(figures) <= names.keys() else []
