"""Wrappers around `iw` that make a hwsim radio answer as a real card's driver does.

hwsim accepts nearly everything. Each refusal here was read in the driver's source in Linux 6.12, except that
of ath9k_htc, whose firmware is reported to drop the mask (qca/open-ath9k-htc-firmware, report 73).
"""

import shlex

from tests.support.nodes import sh

_NOT_SUPPORTED = 'echo "command failed: Operation not supported (-95)" >&2; exit 161'

WRAPPERS = {
    # ath10k_mac_op_set_bitrate_mask refuses any mask, an empty one too, until the interface has a channel.
    "ath10k_pci": """*"set bitrates"*) /usr/bin/iw dev "$2" info | grep -q channel ||
        { echo "command failed: Operation not permitted (-1)" >&2; exit 255; };;""",
    # It has no set_bitrate_mask, no 802.11s, and does not announce HT in IBSS.
    "brcmfmac": f"""*"set bitrates"*|*"mesh join"*|*"type mp") {_NOT_SUPPORTED};;
        *"ibss join"*" HT"*|*"ibss join"*80MHz*) echo "command failed: Invalid argument (-22)" >&2; exit 234;;
        phy) /usr/bin/iw phy | grep -Ev 'set_tx_bitrate_mask|mesh point|HT.IBSS|authenticate'; exit;;""",
    # An AX card chooses rates in firmware. mac80211 lists the command all the same.
    "iwlwifi": f"""*"set bitrates"*|*"mesh join"*|*"type mp") {_NOT_SUPPORTED};;
        phy) /usr/bin/iw phy | grep -v 'mesh point'; exit;;""",
    "ath9k_htc": """*"set bitrates"*) exit 0;;""",
    # Without SUPPORTS_PS, mac80211 refuses to change the default that cfg80211 shows.
    "mt7915e": f"""*"set power_save off") {_NOT_SUPPORTED};;
        *"set power_save on") exit 0;;
        *"get power_save") echo "Power save: on"; exit;;""",
}

_UEVENTS = "/sys/class/ieee80211/*/device/uevent"
UNWRAP = f"rm -f /usr/sbin/iw; for file in {_UEVENTS}; do umount $file; done 2>/dev/null; true"


def wrap(inventory, node, kernel_driver, *, named=True):
    """Make a node's radios answer as the driver does and, if `named`, carry its name."""
    wrapper = f'#!/bin/sh\ncase "$*" in\n{WRAPPERS[kernel_driver]}\nesac\nexec /usr/bin/iw "$@"'
    script = f"{UNWRAP}\necho {shlex.quote(wrapper)} >/usr/sbin/iw; chmod +x /usr/sbin/iw\n"
    if named:
        script += f"echo DRIVER={kernel_driver} >/run/uevent\n"
        script += f"for file in {_UEVENTS}; do mount --bind /run/uevent $file; done"
    sh(inventory, node, script)
