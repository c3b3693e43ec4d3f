"""Retuning one of OpenWrt's radios. Only its `channel` and `htmode` are set, and they are not committed."""

import re
import shlex
from collections.abc import Mapping
from typing import Any

from inventories.model.phy import channel_at
from playbooks.channels_only.retuning.base import OwnersRadio, RetuningDriver
from playbooks.drivers.radio_state import Bss, RadioState
from playbooks.drivers.uci_config import Router, parse_uci

OPTIONS = ("channel", "htmode")

# Given a file's whole path, uci passes over the staged changes, and writes to the file at once.
_FOLDER = "/etc/config"
PROBE = f"""if command -v uci >/dev/null; then
    echo "@@ uci committed"
    for radio in $(uci -q -X show wireless | sed -n 's/=wifi-device$//p'); do
    for option in {" ".join(OPTIONS)}; do
        echo "$radio.$option=$(uci -q get "{_FOLDER}/$radio.$option")"
    done; done
fi"""


class RetuningByUci(RetuningDriver):
    """A radio's `place` is its section. A state holds the options `in force`, and those `committed`.

    The latter change only when `restore` finds that somebody has committed the plan's channel.
    """

    join_s = 60

    def settings_for(self, now: RadioState, bss: Bss) -> Mapping[str, Any]:
        assert now.bss is not None
        htmode = now.driver_data["in force"]["htmode"]
        is_lower_band = bss.mhz < 3000
        if bss.width_mhz != now.bss.width_mhz or (bss.width_mhz or 20) > 20 or not _asks_for_20(htmode):
            found = re.match(r"VHT|HE|EHT", htmode)
            kind = found[0] if found else "VHT" if (bss.width_mhz or 20) > 40 else "HT"
            htmode = f"{kind}{bss.width_mhz}" if bss.width_mhz else "NOHT"
        if htmode == "HT40" and is_lower_band:
            htmode += "+" if (bss.center_mhz or 0) > bss.mhz else "-"
        return {**now.driver_data, "in force": {"channel": str(channel_at(bss.mhz)), "htmode": htmode}}

    def rejoin(self, radio: OwnersRadio, state: RadioState) -> str:
        (section,) = radio.place
        lines = [
            'put() { [ "$(uci -q get "$1")" = "$2" ] || '
            'if [ -n "$2" ]; then uci set "$1=$2"; else uci delete "$1"; fi || exit; }'
        ]
        for option in OPTIONS:
            path = f"{section}.{option}"
            lines.append(shlex.join(["uci", "-q", "revert", f"wireless.{path}"]))
            if radio.state.driver_data.get("committed") not in (None, state.driver_data["committed"]):
                lines.append(
                    shlex.join(["put", f"{_FOLDER}/wireless.{path}", state.driver_data["committed"][option]])
                )
            lines.append(shlex.join(["put", f"wireless.{path}", state.driver_data["in force"][option]]))
        device = shlex.quote(f'{{"device":"{section}"}}')
        is_pending = f"ubus call network.wireless status {device} | grep -q '\"pending\": true'"
        return "\n".join(
            [
                *lines,
                f"wifi up {shlex.quote(section)} >/dev/null 2>&1",
                "try=0",
                f"while sleep 1; {is_pending}; do",
                f"[ $((try += 1)) -le {self.join_s} ] || break; done; :",
            ]
        )

    def after_join(self, radio: OwnersRadio) -> str:
        """netifd sets all that the owner has configured."""
        return ":"


def options_of(router: Router, section: str) -> dict[str, dict[str, str]]:
    tables = {"in force": router.uci, "committed": parse_uci(router.sections["uci committed"])}
    return {
        kind: {option: table.get(f"wireless.{section}", {}).get(option, "") for option in OPTIONS}
        for kind, table in tables.items()
    }


def _asks_for_20(htmode: str) -> bool:
    return htmode in ("", "NOHT") or htmode.endswith("20")
