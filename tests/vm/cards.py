"""Wrappers around `iw` that make a hwsim radio answer as a real card's driver does.

hwsim accepts nearly everything. Each refusal here was read in the driver's source in Linux 6.12, except that
of ath9k_htc, whose firmware is reported to drop the mask (qca/open-ath9k-htc-firmware, report 73).
"""

import shlex

from tests.support.nodes import sh
from tests.support.probes import LISTING_EDITS

_NOT_SUPPORTED = 'echo "command failed: Operation not supported (-95)" >&2; exit 161'

# Branches of a shell's `case` over the arguments.
_ANSWERS = {
    "ath9k": "",
    # ath10k_mac_op_set_bitrate_mask refuses any mask, an empty one too, until the interface has a channel.
    "ath10k_pci": """*"set bitrates"*) /usr/bin/iw dev "$2" info | grep -q channel ||
        { echo "command failed: Operation not permitted (-1)" >&2; exit 255; };;""",
    "brcmfmac": f"""*"set bitrates"*|*"mesh join"*|*"type mp") {_NOT_SUPPORTED};;
        *"ibss join"*" HT"*|*"ibss join"*80MHz*)
            echo "command failed: Invalid argument (-22)" >&2; exit 234;;""",
    "iwlwifi": f"""*"set bitrates"*|*"mesh join"*|*"type mp") {_NOT_SUPPORTED};;""",
    "ath9k_htc": """*"set bitrates"*) exit 0;;""",
    # Without SUPPORTS_PS, mac80211 refuses to change the default that cfg80211 shows.
    "mt7915e": f"""*"set power_save off") {_NOT_SUPPORTED};;
        *"set power_save on") exit 0;;
        *"get power_save") echo "Power save: on"; exit;;""",
}

_UEVENTS = "/sys/class/ieee80211/*/device/uevent"
UNWRAP = f"rm -f /usr/sbin/iw /run/*.uevent; for file in {_UEVENTS}; do umount $file; done 2>/dev/null; true"


def wrap(inventory, node, *kernel_drivers, named=True):
    """Make wlan0, and then wlan1, answer as the drivers do and, if `named`, carry their names."""
    branches, listings, script = [], [], [UNWRAP]
    for number, driver in enumerate(kernel_drivers):
        phy, edit = f"/sys/class/net/wlan{number}/phy80211", shlex.quote(LISTING_EDITS.get(driver, ""))
        branches.append(f'"dev wlan{number} "*) case "$*" in {_ANSWERS[driver]} esac;;')
        listings.append(f"read -r name <{phy}/name; /usr/bin/iw phy $name info | sed -E {edit}")
        if named:
            script.append(f"echo DRIVER={driver} >/run/{number}.uevent")
            script.append(f"mount --bind /run/{number}.uevent {phy}/device/uevent")
    branches.append(f"phy) {'; '.join(listings)}; exit;;")
    wrapper = "\n".join(["#!/bin/sh", 'case "$*" in', *branches, "esac", 'exec /usr/bin/iw "$@"'])
    script.append(f"printf %s {shlex.quote(wrapper)} >/usr/sbin/iw; chmod +x /usr/sbin/iw")
    sh(inventory, node, "\n".join(script))
