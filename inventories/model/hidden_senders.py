"""The nodes that ruin a link's frames without waiting for its sender."""

from typing import NamedTuple

import numpy as np

from inventories.model.band import Band
from inventories.model.inventory import Inventory
from inventories.model.overlaps import Overlaps
from inventories.model.reception import Reception
from inventories.model.topology import topology

_MAX_SENSED = 0.75
_MIN_RUINED = 0.4


class HiddenSender(NamedTuple):
    sender: str
    receiver: str
    hidden: str
    sensed: float
    """The chance that the sender and the hidden node wait for each other."""
    ruined: float
    """The chance that an overlap ruins the sender's frame."""


def hidden_senders(inventory: Inventory, band: Band) -> list[HiddenSender]:
    """Return those of each direction of each link, on a band with signals."""
    reception = Reception(inventory, band)
    names, index = reception.names, {name: node for node, name in enumerate(reception.names)}
    links = np.array([(index[a], index[b]) for a, b in topology(inventory, band).links], np.int64)
    senders, receivers = links.ravel(), links.reshape(-1, 2)[:, ::-1].ravel()
    overlaps, found = Overlaps(reception, senders, receivers), []
    for hop, (sender, receiver) in enumerate(zip(senders, receivers, strict=True)):
        sensed = (overlaps.sensed[sender] + overlaps.sensed[:, sender]) / 2
        ruined = np.mean(overlaps.ruined(np.array([hop])), axis=0)[0]
        found += [
            HiddenSender(
                names[sender], names[receiver], names[node], float(sensed[node]), float(ruined[node])
            )
            for node in np.flatnonzero((sensed <= _MAX_SENSED) & (ruined >= _MIN_RUINED))
            if node != receiver
        ]
    return found
