"""Giving any key of an inventory another value, by a path such as `nodes.*.radios.*.antenna`."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from inventories.base.errors import InputError, did_you_mean, quoted
from inventories.base.validation_errors import ValidationIssuesError
from inventories.base.yaml_json import Null
from inventories.model.band import declared_bands
from inventories.model.capacity import default_capacity_mbps
from inventories.model.inventory import Inventory
from inventories.model.phy import STANDARDS


def with_keys(inventory: Inventory, changes: Mapping[str, Any]) -> Inventory:
    """Return a checked copy. What follows from a changed key follows it, such as the capacity the rate."""
    if not changes:
        return inventory
    document = inventory.model_dump(mode="json", by_alias=True, exclude_none=True)
    for key in _defaults_filled_in(inventory):
        document.pop(key, None)
    try:
        for path, value in changes.items():
            _require_effect(inventory, path)
            _set(document, path, None if isinstance(value, Null) else value)
        changed = Inventory.model_validate(_without_capacities(document))
        if not any(path.endswith("capacity_mbps") for path in changes):
            _scale_capacities(document, inventory, changed)
        return Inventory.model_validate(document)
    except (InputError, ValidationIssuesError) as error:
        wanted = ", ".join(f"{path} {quoted(value)}" for path, value in changes.items())
        raise InputError(f"{inventory.name} with {wanted}: {error}") from None


def _defaults_filled_in(inventory: Inventory) -> list[str]:
    """Return the keys whose values follow from others, and so must not pass for the user's choice."""
    bands = declared_bands(inventory).values()
    if inventory.bands:
        return ["channels"] if inventory.channels == inventory.replace(channels=None).channels else []
    (band,) = bands
    standard = STANDARDS[band.phy.standard]
    defaults: dict[str, Any] = {
        "capacity_mbps": default_capacity_mbps(band.phy, band.rts_threshold),
        "rate_mbps": standard.default_rate_mbps,
    }
    # Of a standard with two frequency bands, only the channels tell which is meant.
    if len(standard.widths_mhz) == 1:
        defaults["channels"] = standard.default_channels(band.phy.ghz, band.widths_mhz[0])
    return [key for key, value in defaults.items() if getattr(inventory, key) == value]


def _require_effect(inventory: Inventory, path: str) -> None:
    key = path.partition(".")[0]
    for name, band in inventory.bands.items():
        if key != "channels" and getattr(band, key, None) is not None:
            raise InputError(f"the band {name} has its own {key}, so name it as `bands.{name}.{path}`.")
    radios = [radio for node in inventory.nodes.values() for radio in node.radios]
    if key == "tx_power_dbm" and all(radio.tx_power_dbm is not None for radio in radios):
        raise InputError("each radio has its own power, so name it as `nodes.*.radios.*.tx_power_dbm`.")


def _set(part: Any, path: str, value: Any, *, names_exist: bool = False) -> None:
    """Follow a path through mappings and lists. A list's item goes by its name, or its number from 1."""
    if isinstance(part, dict):
        places: dict[str, Any] = {key: key for key in part}
    elif isinstance(part, list):
        places = {str(at + 1): at for at in range(len(part))}
        places |= {
            item["name"]: at for at, item in enumerate(part) if isinstance(item, dict) and "name" in item
        }
    else:
        raise InputError(f"{quoted(part)} has no part {quoted(path)}.")
    # A name may hold dots, as 2.4GHz does.
    fitting = (name for name in places if f"{path}.".startswith(f"{name}."))
    step = max(fitting, key=len, default=path.partition(".")[0])
    rest = path[len(step) + 1 :]
    if step == "*":
        chosen = list(dict.fromkeys(places.values()))
    elif step in places:
        chosen = [places[step]]
    elif isinstance(part, dict) and not (names_exist and rest):
        part[step], chosen = {}, [step]
    else:
        raise InputError(f"there is no {quoted(step)}. {did_you_mean(step, places)}")
    if not chosen:
        raise InputError(f"there is nothing for the * in {quoted(path)} to stand for.")
    for place in chosen:
        if rest:
            _set(part[place], rest, value, names_exist=step in ("nodes", "bands"))
        else:
            part[place] = deepcopy(value)  # a later path may change a part of it


def _without_capacities(document: dict[str, Any]) -> dict[str, Any]:
    bands = {name: band | {"capacity_mbps": None} for name, band in _bands_in(document).items()}
    return document | {"capacity_mbps": None} | ({"bands": bands} if bands else {})


def _bands_in(document: dict[str, Any]) -> dict[str, dict[str, Any]]:
    bands = document.get("bands")
    is_sound = isinstance(bands, dict) and all(isinstance(band, dict) for band in bands.values())
    return document["bands"] if is_sound else {}


def _scale_capacities(document: dict[str, Any], old: Inventory, new: Inventory) -> None:
    """A capacity that the inventory states keeps its share of the one that the radio settings give."""
    before, after = declared_bands(old), declared_bands(new)
    if not old.bands and not new.bands:
        pairs = [(next(iter(before.values())), next(iter(after.values())), document)]
    else:
        pairs = [(before[n], after[n], band) for n, band in _bands_in(document).items() if n in before]
    for was, now, place in pairs:
        factor = default_capacity_mbps(now.phy, now.rts_threshold)
        factor /= default_capacity_mbps(was.phy, was.rts_threshold)
        if factor != 1 and (stated := place.get("capacity_mbps") or document.get("capacity_mbps")):
            place["capacity_mbps"] = round(factor * stated, 3)
