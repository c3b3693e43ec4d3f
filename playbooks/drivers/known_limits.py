"""What some cards list or accept, and yet do not do. docs/systems.md says how each is known."""

import re

from playbooks.drivers.iw_wiphy import Wiphy

_MT7915 = re.compile(r"mt7915e|mt798[x\d]-wmac")
# These choose rates in firmware, and their drivers have no call that passes a mask on.
_NO_RATE_MASK = re.compile(r"mt792[15][esu]|rtl8xxxu|wcn36xx|mwl8k|ar5523")


def rate_limit(kernel_driver: str, wiphy: Wiphy) -> str | None:
    """Return why a card cannot be held to one rate, if that is known."""
    is_intel_ax = kernel_driver == "iwlwifi" and wiphy.has_he
    if not wiphy.offers("set_tx_bitrate_mask") or is_intel_ax or _NO_RATE_MASK.fullmatch(kernel_driver):
        return "has no rate mask"
    if kernel_driver == "ath9k_htc":
        return IGNORES_RATE_MASK
    return None


IGNORES_RATE_MASK = "accepts a rate mask and ignores it"


def mode_fault(kernel_driver: str, mode: str) -> str | None:
    """Return what is known to go wrong in a mode that a card lists."""
    if mode == "ibss" and _MT7915.fullmatch(kernel_driver):
        return "lists IBSS, but is known to send no beacons in it"
    return None
