"""The drivers that an inventory can name."""

from inventories.base.errors import InputError, did_you_mean
from inventories.model.inventory import Inventory
from playbooks.drivers.base import Driver
from playbooks.drivers.emulated import Emulated
from playbooks.drivers.iw import Iw
from playbooks.drivers.iwconfig import Iwconfig
from playbooks.drivers.uci import Uci

DRIVERS: list[Driver] = [Emulated(), Uci(), Iw(), Iwconfig()]
"""In order of preference: `driver: auto` takes the first that detects the radio."""


def require_known_drivers(inventory: Inventory) -> None:
    known = ["auto", *(driver.name for driver in DRIVERS)]
    for name, node in inventory.nodes.items():
        for radio in node.radios:
            if radio.driver not in known:
                raise InputError(
                    f"{radio.name} of {name} has the unknown driver {radio.driver!r}. "
                    + did_you_mean(radio.driver, known)
                )
