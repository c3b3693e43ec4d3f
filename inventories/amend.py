"""Putting what was measured on some bands into an inventory."""

from collections.abc import Mapping
from typing import Any

from inventories.model.band import declared_bands
from inventories.model.inventory import Inventory


def with_band_keys(inventory: Inventory, keys: Mapping[str, Mapping[str, Any]]) -> Inventory:
    """Return the inventory with some keys of the named bands replaced. None removes a band's signals."""
    if not inventory.bands:
        return inventory.replace(**next(iter(keys.values()), {}))
    # Signals move into the bands, or one that is to have none would take those at the top.
    settings = {
        name: inventory.bands[name].model_copy(
            update={"signals": band.signals, "propagation": band.propagation, **keys.get(name, {})}
        )
        for name, band in declared_bands(inventory).items()
    }
    return inventory.replace(bands=settings, channels=inventory.channels, signals=None, propagation=None)
