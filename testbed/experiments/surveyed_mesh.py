"""What a survey sees of a mesh, simulated offline, so that plans can be made without knowing the truth."""

from inventories.amend import with_band_keys
from inventories.model.band import bands_of
from inventories.model.fields import Propagation, Signal
from inventories.model.inventory import Inventory
from inventories.model.topology import topology
from testbed.lab.offline_survey import broadcast_round


def surveyed_offline(inventory: Inventory, seed: int) -> Inventory:
    """Return the inventory with only the signals of a round of broadcasts, in whole dB as cards report them.

    The noise floor and the fading stay as they are, and so does a band without signals.
    """
    keys = {}
    for name, band in bands_of(inventory).items():
        if band.has_signals:
            signals = tuple(
                Signal(source=a, target=b, dbm=round(got.dbm), delivery=got.delivery)
                for (a, b), got in broadcast_round(inventory, band.channels[0], seed=seed).items()
                if got.dbm is not None
            )
            keys[name] = {"signals": signals, "propagation": Propagation(fading_db=band.fading_db)}
    return with_band_keys(inventory, keys)


def with_surveyed_links(inventory: Inventory, surveyed: Inventory) -> Inventory:
    """Return the true inventory, but with the links that a survey found, so that its plans fit.

    A survey may take a pair at the edge of its range for a link. The signals decide what it carries.
    """
    bands = {name: band for name, band in bands_of(surveyed).items() if band.has_signals}
    return with_band_keys(
        inventory, {name: {"links": tuple(topology(surveyed, band).links)} for name, band in bands.items()}
    )
