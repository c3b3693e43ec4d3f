"""What babeld and batman-adv IV take a link to cost. A radio hop that loses nothing costs 1.

Both go by the share of broadcasts that arrive. Neither knows a link's rate, or its load.
"""

import math
from typing import NamedTuple

import numpy as np

from inventories.model.band import Band
from inventories.model.reception import Reception
from planner.model.network import Floats, Network

_BABEL_CABLE = 96 / 256
_BATMAN_HOP = -math.log(1 - 30 / 255)
"""Each hop takes this much from the logarithm of a path's quality, by default."""
_LEAST_DELIVERY = 0.01


class Metric(NamedTuple):
    cost: Floats
    """Arcs by channels. Both directions of a link cost the same."""
    alternates: bool
    """Whether, among equal paths, it leaves a node by another radio than it came in on."""


def daemon_metrics(network: Network) -> tuple[Metric, Metric]:
    """Return that of babeld, the expected number of transmissions, and that of batman-adv."""
    there = np.ones(network.capacity_mbps.shape)
    for index, band in enumerate(network.bands):
        there[:, np.equal(network.band_of, index)] = _delivery(network, band)[:, None]
    back = there[np.arange(len(there)) ^ 1]
    babel = 1 / (there * back)
    # batman-adv takes the delivery forwards, and lowers it a little for the losses backwards.
    loss = -np.log(there * (1 - (1 - back) ** 3) * back * (1 - (1 - there) ** 3)) / 2
    if network.cable:
        babel[:, -1] = _BABEL_CABLE
    return Metric(babel, alternates=False), Metric(1 + loss / _BATMAN_HOP, alternates=True)


def _delivery(network: Network, band: Band) -> Floats:
    """Return the share of broadcasts that arrive over each arc."""
    delivery = np.ones(len(network.tails))
    if band.has_signals and network.tails:
        ends = np.array(network.tails, np.int64), np.array(network.heads, np.int64)
        delivery = np.sqrt(Reception(network.inventory, band).hop_rates(*ends, margin_db=0).success)
    measured = {(s.source, s.target): s.delivery for s in band.signals or () if s.delivery is not None}
    measured |= {
        (link.source, link.target): link.delivery for link in band.link_quality if link.delivery is not None
    }
    for (source, target), share in measured.items():
        if (arc := network.arc.get((network.index[source], network.index[target]))) is not None:
            delivery[arc] = share
    return delivery.clip(_LEAST_DELIVERY)
