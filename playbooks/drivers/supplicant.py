"""Joining an 802.11s mesh with SAE, or on a radar channel. That takes a wpa_supplicant for each radio."""

import re
import shlex
from dataclasses import replace

from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.mesh_key import KEY_PREFIX, MeshKey
from playbooks.drivers.radio_state import RadioState
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Script

JOIN_WAIT_S = 20
_LOGGED_LINES = 20

PROBE = f"""echo "@@ mesh keys"
    for path in {KEY_PREFIX}*; do
        [ -e "$path" ] || continue
        case $path in *.pid) read -r supplicant <"$path"; [ -e "/proc/$supplicant/exe" ] && continue ;; esac
        echo "$path"
    done"""
"""Lists the key files, and the pid files of supplicants that have died."""


def with_key(state: RadioState, mac: str, sections: ProbeOutput) -> RadioState:
    """Add the key that the node holds for a radio. A radio whose supplicant has died is in no network."""
    files = sections["mesh keys"].split()
    for key in (MeshKey(found[1]) for path in files if (found := re.search(r"\.([0-9a-f]+)$", path))):
        if key.path(mac) in files:
            return replace(state, key=key, bss=None if _pid_file(key, mac) in files else state.bss)
    return state


def start_script(radio: DetectedRadio, state: RadioState) -> Script:
    """It must not be started with -B. On a slow node the child joins while its parent still holds the
    socket for management frames, the kernel refuses it those frames, and it never tries again.
    """
    assert state.key is not None
    interface, key_file = shlex.quote(radio.interface), shlex.quote(state.key.path(radio.mac))
    # The passphrase goes from file to file, and the configuration is deleted once the radio has joined.
    return Script(
        f"""(umask 077; conf={key_file}.conf log={key_file}.log pid_file={key_file}.pid
trap 'rm -f "$conf" "$log"' EXIT
{printing_settings(radio, state)} >"$conf" || exit
iw dev {interface} mesh leave >/dev/null 2>&1
(trap '' HUP PIPE
{{ $(command -v setsid) wpa_supplicant -Dnl80211 -i {interface} -c "$conf" & echo $! >"$pid_file"; }} 2>&1 |
    sed -n '/sae_password/d; 1,{_LOGGED_LINES}p' >"$log" &) </dev/null >/dev/null 2>&1
is_alive() {{ read -r pid <"$pid_file" && [ -e "/proc/$pid/exe" ]; }} 2>/dev/null
give_up() {{
    ! is_alive || kill "$pid"
    sleep 1; cat "$log"; echo "wpa_supplicant did not join the mesh"; exit 1
}}
try=0
until iw dev {interface} info | grep -q width; do
    [ $((try += 1)) -lt {JOIN_WAIT_S} ] && {{ [ $try -lt 3 ] || is_alive; }} || give_up
    sleep 1
done)"""
    )


def stop_script(radio: DetectedRadio, state: RadioState) -> Script:
    """The interface ends as it was before the start: up, a mesh point, and in no mesh."""
    assert state.key is not None
    interface, pid_file = shlex.quote(radio.interface), shlex.quote(_pid_file(state.key, radio.mac))
    key_file = shlex.quote(state.key.path(radio.mac))
    return Script(
        f"""(if read -r pid <{pid_file} && kill $pid; then
    try=0
    while [ -e /proc/$pid/exe ]; do [ $((try += 1)) -lt 5 ] || kill -9 $pid; sleep 1; done
fi 2>/dev/null
rm -f {pid_file} {key_file}.conf {key_file}.log
ip link set dev {interface} down && iw dev {interface} set type mp && ip link set dev {interface} up)"""
    )


def radar_functions(radio: DetectedRadio, state: RadioState, after_leaving: str, remaking: str) -> str:
    """Return `join`, `is_alive` and `quit` for radar.sh. Only a link that goes down stops listening.

    `remaking` brings back an interface that something has deleted.
    """
    assert state.radar is not None
    return f"""join() {{
(umask 077; case $1 in
planned) {printing_settings(radio, state)} ;;
*) {printing_settings(radio, replace(state, bss=state.radar.fallback))} ;;
esac >"$run/conf")
iw dev "$ifname" mesh leave >/dev/null 2>&1
wpa_supplicant -Dnl80211 -i "$ifname" -c "$run/conf" >>"$run/log" 2>&1 &
echo $! >"$run/supplicant.pid"
}}
is_alive() {{ {{ read -r pid <"$run/supplicant.pid" && [ -e "/proc/$pid/exe" ]; }} 2>/dev/null; }}
quit() {{
if is_running supplicant "$run"; then
    kill "$pid"
    ip link set dev "$ifname" down
    try=0
    while is_alive; do [ $((try += 1)) -lt 5 ] || kill -9 "$pid"; sleep 1; done
fi
rm -f "$run/conf" "$run/supplicant.pid"
{remaking}
ip link set dev "$ifname" down && iw dev "$ifname" set type mp && ip link set dev "$ifname" up || return
{after_leaving} 2>/dev/null || true
}}"""


def printing_settings(radio: DetectedRadio, state: RadioState) -> str:
    """Return the command that prints wpa_supplicant's configuration."""
    # After a scan it would swap a wide channel's halves to suit a neighbour's network, and lose its peers.
    lines = ["ap_scan=2"]
    if state.radar:
        lines.append(f"country={state.radar.country}")
    if state.radar and not _is_openwrts(radio):
        # A P2P device would swallow the kernel's word that another card has found the channel free.
        lines.append("p2p_disabled=1")
    settings = shlex.quote("\n".join([*lines, "network={", *_network(radio, state)]))
    commands = [f"echo {settings}", "echo '}'"]
    if state.key:
        commands.insert(1, f"""sed 's/.*/sae_password="&"/' {shlex.quote(state.key.path(radio.mac))}""")
    return f"{{ {' && '.join(commands)}; }}"


def _is_openwrts(radio: DetectedRadio) -> bool:
    """That wpa_supplicant has no P2P and some keys of its own. Each refuses a key that it does not know."""
    return radio.driver.interface_owner == "netifd"


def _pid_file(key: MeshKey, mac: str) -> str:
    return f"{key.path(mac)}.pid"


def _network(radio: DetectedRadio, state: RadioState) -> list[str]:
    bss = state.bss
    assert bss is not None
    lines = [f"ssid={bss.ssid.encode(errors='surrogateescape').hex()}", "mode=5", f"frequency={bss.mhz}"]
    lines += ["key_mgmt=SAE", "ieee80211w=2"] if state.key else ["key_mgmt=NONE"]
    # A slow router needs longer for SAE than the 40 ms that the standard gives a peer.
    lines += [f"dot11Mesh{timer}Timeout=255" for timer in ("Retry", "Confirm", "Holding")]
    # Left to itself, wpa_supplicant takes the widest channel that the radio has.
    if bss.width_mhz is None:
        lines.append("disable_ht=1")
    elif bss.width_mhz == 20:
        lines.append("disable_ht40=1")
    if state.standard in (None, "802.11n"):
        lines.append("disable_vht=1")
    elif bss.width_mhz != 80:
        lines.append("max_oper_chwidth=0")
    if _is_openwrts(radio):
        lines += _as_netifd_tunes(state)
    if state.basic_rates_mbps:
        lines.append("mesh_basic_rates=" + " ".join(f"{10 * rate:g}" for rate in state.basic_rates_mbps))
    if radio.access_point:
        lines.append(f"beacon_int={radio.access_point.beacon_interval_tu}")
    elif state.radar:  # a peer that seeks the mesh listens for little longer than this
        lines.append("beacon_int=100")
    return lines


def _as_netifd_tunes(state: RadioState) -> list[str]:
    """Return the further keys with which OpenWrt itself holds a mesh to its channel and width."""
    width_mhz = state.bss.width_mhz if state.bss else None
    wanted = {
        "fixed_freq=1": True,
        "noscan=1": True,
        "ht40=1": width_mhz in (40, 80),
        "vht=1": state.standard == "802.11ac",
        "max_oper_chwidth=1": width_mhz == 80,
    }
    return [line for line, is_wanted in wanted.items() if is_wanted]
