"""The emulated lab."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from inventories.load import load_inventory
from inventories.model.inventory import Inventory


@contextmanager
def emulate(inventory: Inventory | str | Path) -> Iterator[Inventory]:
    """Run an emulated lab for the length of a `with` block, and yield the inventory that reaches it."""
    from testbed.lab.lifecycle import temporary_lab

    with temporary_lab(load_inventory(inventory)) as live:
        yield live


@contextmanager
def reach(inventory: Inventory | str | Path, lab: bool) -> Iterator[Inventory]:
    """Yield the inventory itself or, with `lab`, that of a temporary lab built from it."""
    if lab:
        with emulate(inventory) as live:
            yield live
    else:
        yield load_inventory(inventory)
