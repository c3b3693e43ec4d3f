"""A node's answers to the probe, as tests/vm/record.py recorded them on hwsim (Linux 6.1, iw 5.19)."""

import subprocess
from pathlib import Path

from playbooks.shell.sections import ProbeOutput

RECORDED = Path(__file__).with_name("hwsim")


def _without(first, after):
    return f"/{first}/,/{after}/{{/{after}/!d;}}"


_UP_TO_AC = [_without("HE Iftypes", "Bitrates|Frequencies"), _without("Band [3-9]:", "Supported commands")]
_UP_TO_N = [*_UP_TO_AC, _without("VHT Capabilities", "Bitrates"), "/VHT.IBSS/d"]
LISTING_EDITS = {
    "ath9k": ";".join(_UP_TO_N),
    "ath9k_htc": ";".join([_without("Band 2:", "Supported commands"), *_UP_TO_N]),
    "ath10k_pci": ";".join(_UP_TO_AC),
    "brcmfmac": ";".join([*_UP_TO_AC, "/set_tx_bitrate_mask|mesh point|HT.IBSS|authenticate/d"]),
    # An AX card chooses rates in firmware. mac80211 lists the command all the same.
    "iwlwifi": "/mesh point/d",
}
"""Scripts for `sed -E` that take from hwsim's `iw phy` what a driver's cards lack."""


def phy_file(sections):
    """The long listing of `iw phy` changes only with the country, so it is kept once for each."""
    return RECORDED / f"iw_phy_{sections['iw reg'].partition('country ')[2][:2]}.txt"


def recorded(name, kernel_driver=None):
    """Return a recording of n2, as it was or as it would be with the cards of another driver."""
    text = (RECORDED / f"{name}.txt").read_text()
    sections = ProbeOutput(text.replace("=mac80211_hwsim", f"={kernel_driver}") if kernel_driver else text)
    edit = ["sed", "-E", LISTING_EDITS.get(kernel_driver, ""), phy_file(sections)]
    sections["iw phy"] = subprocess.check_output(edit, text=True)
    return sections


def multi_radio_wiphy():
    """Return an answer that is modelled on a Wi-Fi 7 card. Linux 6.1 has no such wiphys."""
    return ProbeOutput(Path(__file__).with_name("multi_radio_wiphy.txt").read_text())
