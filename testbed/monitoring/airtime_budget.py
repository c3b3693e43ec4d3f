"""How often the nodes may be read, when their logins run through the mesh."""

import threading
from collections import defaultdict
from collections.abc import Sequence

from inventories.model.band import band_of
from inventories.model.cable import CABLE
from inventories.model.inventory import Inventory

_SHARE = 0.005
"""Of any one channel's airtime. The rest of 1% is left for logging in, and for seeking dead nodes."""
_FRAME_BYTES = 1400
_FRAMES_PER_EXCHANGE = 4
"""A question, an answer, and TCP's acknowledgement of each."""
_SSH_BYTES = 130
"""What each login that an exchange runs inside adds to it."""
_LEAST_FRAME_S = 0.0002
_KEPT_SHARE = 0.8
"""The weight of a node's earlier rounds, in the moving average of their cost."""


def round_airtime_s(
    inventory: Inventory, channels: Sequence[int], sizes_bytes: Sequence[int]
) -> dict[int, float]:
    """Estimate what exchanges of these sizes take of each channel. `channels` has one for each hop."""
    airtime_s: dict[int, float] = defaultdict(float)
    for depth, channel in enumerate(reversed(channels), 1):
        if channel != CABLE:
            full_s = 8e-6 * _FRAME_BYTES / _capacity_mbps(inventory, channel)
            small_s = max(_LEAST_FRAME_S, full_s / 2)
            full_frames = sum(size + depth * _SSH_BYTES for size in sizes_bytes) / _FRAME_BYTES
            small_frames = _FRAMES_PER_EXCHANGE * len(sizes_bytes) + full_frames / 2
            airtime_s[channel] += small_frames * small_s + full_frames * full_s
    return airtime_s


def _capacity_mbps(inventory: Inventory, channel: int) -> float:
    """A plan may use a channel that the inventory no longer lists."""
    return band_of(
        inventory, channel if channel in inventory.channels else inventory.channels[0]
    ).capacity_mbps


class AirtimeBudget:
    """All hops on one channel are taken to hear each other, so it errs on the slow side."""

    def __init__(self, asked_s: float) -> None:
        self._asked_s = asked_s
        self._rounds_s: dict[str, dict[int, float]] = {}
        self._lock = threading.Lock()

    def note_round(self, node: str, airtime_s: dict[int, float]) -> None:
        """Note what reading one node once has taken of each channel."""
        with self._lock:
            earlier = self._rounds_s.get(node, {})
            self._rounds_s[node] = {
                channel: _KEPT_SHARE * earlier.get(channel, seconds) + (1 - _KEPT_SHARE) * seconds
                for channel, seconds in airtime_s.items()
            }

    def forget(self, node: str) -> None:
        with self._lock:
            self._rounds_s.pop(node, None)

    @property
    def interval_s(self) -> float:
        """The one that was asked for, or a longer one that keeps within the budget."""
        with self._lock:
            rounds = list(self._rounds_s.values())
        totals_s = (sum(each.get(c, 0) for each in rounds) for c in {c for each in rounds for c in each})
        return max(self._asked_s, max(totals_s, default=0) / _SHARE)
