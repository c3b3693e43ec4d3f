"""Retuning through the control socket of the owner's wpa_supplicant. Its file and its key stay untouched."""

import re
import shlex
from collections.abc import Mapping
from typing import Any

from playbooks.channels_only.retuning.base import OwnersRadio, RetuningDriver
from playbooks.drivers.radio_state import Bss, RadioState
from playbooks.shell.sections import ProbeOutput

_OPTIONS = ("frequency", "disable_ht", "disable_ht40", "max_oper_chwidth")
_MOST_WIDTH = {40: "0", 80: "1", 160: "2"}

PROBE = f"""if command -v wpa_cli >/dev/null && ! command -v uci >/dev/null; then
    for socket in $(grep -o '/[^ ]*$' /proc/net/unix); do
        name=${{socket##*/}} folder=${{socket%/*}}
        [ -e "/sys/class/net/$name/phy80211" ] || continue
        echo "@@ supplicant of $name"; echo "folder=$folder"
        network=$(wpa_cli -p "$folder" -i "$name" status | grep -e ^id= -e ^ssid=) || continue
        printf '%s\\n' "$network"
        for option in {" ".join(_OPTIONS)}; do
            echo "$option=$(wpa_cli -p "$folder" -i "$name" get_network \\
                "$(printf '%s\\n' "$network" | sed -n 's/^id=//p')" $option)"
        done
    done 2>/dev/null
fi"""


class RetuningBySupplicant(RetuningDriver):
    """A radio's `place` is the folder of the control socket, and the number of the network."""

    join_s = 30

    def settings_for(self, now: RadioState, bss: Bss) -> Mapping[str, Any]:
        # Left to itself, wpa_supplicant takes the widest that the new channel allows.
        wanted = {"frequency": str(bss.mhz)}
        if bss.width_mhz == 20:
            wanted["disable_ht40"] = "1"
        elif bss.width_mhz:
            wanted |= {"disable_ht": "0", "disable_ht40": "0", "max_oper_chwidth": _MOST_WIDTH[bss.width_mhz]}
        return {option: wanted.get(option, value) for option, value in now.driver_data.items()}

    def rejoin(self, radio: OwnersRadio, state: RadioState) -> str:
        (folder, network), name = radio.place, radio.mesh_interface
        cli = shlex.join(["wpa_cli", "-p", folder, "-i", name, "--"])
        settings = [shlex.join(["set_network", network, *option]) for option in state.driver_data.items()]
        if radio.mode == "mesh":
            # Unlike the other ways to reconnect, this one joins without a scan of all channels.
            leave, join = shlex.join(["mesh_group_remove", name]), shlex.join(["mesh_group_add", network])
        else:
            leave, join = "disconnect", shlex.join(["select_network", network])
        return "\n".join(
            [
                f'ask() {{ [ "$({cli} "$@")" = OK ] || {{ echo "wpa_supplicant refused $*"; exit 1; }}; }}',
                *(f"ask {setting}" for setting in settings),
                f"{cli} {leave} >/dev/null",
                f"ask {join}",
            ]
        )


def read_network(sections: ProbeOutput, interface: str) -> dict[str, str]:
    """Return the control socket's `folder`, and the joined network's `id`, `ssid` and options."""
    pairs = re.findall(r"^(\w+)=(.*)", sections[f"supplicant of {interface}"], re.MULTILINE)
    return {key: value for key, value in pairs if key not in _OPTIONS or re.fullmatch(r"-?\d+", value)}


def name_of(network: Mapping[str, str]) -> str | None:
    """wpa_cli escapes a name as C would."""
    if "ssid" not in network:
        return None
    return (
        network["ssid"].encode().decode("unicode_escape").encode("latin-1").decode(errors="surrogateescape")
    )


def options_of(network: Mapping[str, str]) -> dict[str, str]:
    return {option: network[option] for option in _OPTIONS if option in network}
