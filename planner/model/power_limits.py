"""What the links lose on channels where the country allows less power."""

import math
from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inventories.model.band import Band
from inventories.model.fields import Propagation
from inventories.model.inventory import Inventory
from inventories.model.reception import MIN_SUCCESS, Reception
from inventories.regulatory.power import link_powers_dbm, power_limit_dbm
from planner.model.link_capacity import Floats, Link, RatedLinks, rate_links


class PowerGroup(NamedTuple):
    """The channels of a band that have one power limit. Interference is counted at full power on all."""

    channels: int
    rated: RatedLinks
    lost: list[Link]
    """The links that work only at a higher power."""


def power_groups(
    inventory: Inventory, band: Band, reception: Reception | None, links: list[Link], channels: Sequence[int]
) -> list[PowerGroup]:
    """Rate the links at each limit. A group is a bit mask over `channels`."""
    rated = rate_links(inventory, band, reception, links)
    masks: dict[int | None, int] = defaultdict(int)
    powers_dbm = np.array(link_powers_dbm(inventory, band) if inventory.country else [0])
    for channel in band.channels:
        limit = power_limit_dbm(inventory, channel) if inventory.country else None
        masks[limit if limit is not None and limit < powers_dbm.max() else None] |= 1 << channels.index(
            channel
        )
    groups = []
    for limit, mask in masks.items():
        if limit is None or not links:
            groups.append(PowerGroup(mask, rated, []))
            continue
        loss_db = np.maximum(powers_dbm - limit, 0).astype(float)
        if reception is None:
            groups.append(PowerGroup(mask, rated, _out_of_range(inventory, band, links, loss_db)))
        else:
            shares, is_lost = _weakened(reception, links, loss_db)
            weaker = rated._replace(capacity_mbps=rated.capacity_mbps * shares)
            groups.append(PowerGroup(mask, weaker, [links[index] for index in np.flatnonzero(is_lost)]))
    return groups


def _out_of_range(inventory: Inventory, band: Band, links: list[Link], loss_db: Floats) -> list[Link]:
    if band.range_m is None:
        return []
    ranges_m = band.range_m.communication * 10 ** (-loss_db / (10 * Propagation().exponent))
    places = [node.position for node in inventory.nodes.values()]
    return [
        (a, b)
        for a, b in links
        if (loss_db[a] or loss_db[b])
        and (here := places[a])
        and (there := places[b])
        and math.dist(here, there) > min(ranges_m[a], ranges_m[b])
    ]


def _weakened(reception: Reception, links: list[Link], loss_db: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the share of its capacity that each direction keeps, and whether each link fails."""
    ends = np.array(links, np.int64)
    quieter = copy(reception)
    quieter.dbm = reception.dbm - loss_db[reception.senders]
    full, weak = (each.hop_rates(ends.ravel(), ends[:, ::-1].ravel()) for each in (reception, quieter))
    fails = weak.success < np.minimum(MIN_SUCCESS, full.success)
    shares = np.clip(weak.capacity_mbps / full.capacity_mbps.clip(1e-9), 0.01, 1)
    return shares, np.asarray(fails.reshape(-1, 2).any(axis=1))
