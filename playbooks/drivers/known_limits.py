"""What some cards list or accept, and yet do not do. docs/systems.md says how each is known."""

import re
from collections.abc import Collection

from inventories.model.phy import PhyMode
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


def fixed_mcs_fault(kernel_driver: str, phy: PhyMode, standards: Collection[str]) -> tuple[str, str] | None:
    """Return what may go wrong with a fixed MCS on a card that has these standards, and the way round."""
    if phy.mcs is None:
        return None
    if _MT7915.fullmatch(kernel_driver) and "802.11ax" in standards and phy.standard != "802.11ax":
        cause = f"sends 802.11ax to a peer that has it, past a fixed MCS of {phy.standard}"
        return cause, "Set `standard: 802.11ax`, or `mcs: auto`."
    if kernel_driver.startswith("ath10k") and phy.standard == "802.11ac":
        cause = "takes a fixed MCS of 802.11ac only if its firmware can fix a rate for each peer"
        return cause, "If the deploy fails, set `mcs: auto`."
    return None


def mode_fault(kernel_driver: str, mode: str) -> str | None:
    """Return what is known to go wrong in a mode that a card lists."""
    if mode == "ibss" and _MT7915.fullmatch(kernel_driver):
        return "lists IBSS, but is known to send no beacons in it"
    return None
