"""What a receiver is expected to make of a signal. The lab's medium knows nothing of this."""

from collections.abc import Iterator

from inventories.model.band import Band
from inventories.model.inventory import Inventory
from inventories.model.signals import signal_table

_DETECTION_DBM = -82


class Reception:
    def __init__(self, inventory: Inventory, band: Band) -> None:
        names, table = list(inventory.nodes), signal_table(inventory, band)
        self._dbm = {
            (names[a], names[b]): dbm for a, b, dbm in zip(*table, strict=True) if dbm >= _DETECTION_DBM - 4
        }

    def links(self) -> Iterator[tuple[str, str]]:
        for (a, b), dbm in self._dbm.items():
            if min(dbm, self._dbm.get((b, a), -200)) >= _DETECTION_DBM + 3:
                yield a, b

    def sensing_pairs(self) -> Iterator[tuple[str, str]]:
        return iter(self._dbm)
