"""The mean power at which each node receives each other: as measured, or made up from positions.

This is all that the planner and the medium have in common. What a signal is good for, each decides alone.
"""

import hashlib
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inventories.base import size_limits
from inventories.base.errors import InputError
from inventories.model.band import DEFAULT_TX_POWER_DBM, Band
from inventories.model.fields import Propagation
from inventories.model.inventory import Inventory

_LOSS_AT_1_M_DB = {"2.4": 40.1, "5": 46.7}
"""In free space."""
_NEGLIGIBLE_BELOW_NOISE_DB = 12


class SignalTable(NamedTuple):
    """A row for each direction that has a signal. Nodes are numbered in the inventory's order."""

    senders: NDArray[np.int64]
    receivers: NDArray[np.int64]
    dbm: NDArray[np.float64]
    """With each sender at its `tx_power_dbm`."""


def tx_power_dbm(inventory: Inventory, band: Band, node: str) -> int:
    """Return the power at which a node's signals hold. If its radios differ, that is the lowest."""
    given = _given_power_dbm(inventory, band, node)
    return DEFAULT_TX_POWER_DBM if given is None else given


def signal_table(inventory: Inventory, band: Band) -> SignalTable:
    """Return a band's `signals` in their order, or else those of its `propagation`."""
    if band.signals is None:
        return _made_up(inventory, band, band.propagation or Propagation())
    index = {name: number for number, name in enumerate(inventory.nodes)}
    powers_dbm = {name: _given_power_dbm(inventory, band, name) for name in inventory.nodes}
    changes_db = [
        0 if s.tx_power_dbm is None or (now := powers_dbm[s.source]) is None else now - s.tx_power_dbm
        for s in band.signals
    ]
    return SignalTable(
        np.array([index[signal.source] for signal in band.signals], np.int64),
        np.array([index[signal.target] for signal in band.signals], np.int64),
        np.array([signal.dbm for signal in band.signals], float) + changes_db,
    )


def _given_power_dbm(inventory: Inventory, band: Band, node: str) -> int | None:
    radios = [radio for radio in inventory.nodes[node].radios if radio.band in (None, band.name)]
    powers = [inventory.tx_power_dbm if r.tx_power_dbm is None else r.tx_power_dbm for r in radios]
    return min((power for power in powers if power is not None), default=None)


def _made_up(inventory: Inventory, band: Band, model: Propagation) -> SignalTable:
    """Log-distance path loss, and log-normal shadowing that is the same in both directions."""
    places = np.array([node.position for node in inventory.nodes.values()], float)
    keys = np.array([_key(model.seed, name) for name in inventory.nodes], np.uint64)
    rows, count = [], 0
    for sender, name in enumerate(inventory.nodes):
        metres = np.maximum(1, np.hypot(*(places - places[sender]).T))
        loss_db = _LOSS_AT_1_M_DB[band.phy.ghz] + 10 * model.exponent * np.log10(metres)
        loss_db += model.shadowing_db * _standard_normal(keys + keys[sender])
        dbm = (tx_power_dbm(inventory, band, name) - np.maximum(loss_db, 0)).round(2)
        dbm[sender] = -math.inf
        receivers = np.flatnonzero(dbm >= band.noise_dbm - _NEGLIGIBLE_BELOW_NOISE_DB)
        rows.append((np.full(len(receivers), sender), receivers, dbm[receivers]))
        if (count := count + len(receivers)) > 2 * size_limits.PAIRS:
            raise InputError(
                f"{inventory.name}: more pairs of nodes reach each other than the limit of "
                f"{size_limits.PAIRS:,}. Check `propagation`, and that the positions are in metres."
            )
    return SignalTable(*map(np.concatenate, zip(*rows, strict=True)))


def _key(seed: int, name: str) -> int:
    """Shadowing goes by name, so that a pair keeps its own when other nodes come, go or change places."""
    return int.from_bytes(hashlib.blake2b(f"{seed} {name}".encode(), digest_size=8).digest())


def _standard_normal(keys: NDArray[np.uint64]) -> NDArray[np.float64]:
    """Return one draw for each key: SplitMix64's mixing function, then the Box-Muller transform."""
    bits = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    high, low = ((half + 0.5) / 2**32 for half in np.divmod(bits, np.uint64(2**32)))
    return np.asarray(np.sqrt(-2 * np.log(high)) * np.cos(2 * np.pi * low), float)
