"""Retuning an interface that `iw` has joined. It leaves, and joins again with the settings that it had.

A channel switch announcement would keep those settings, but all peers would follow it.
"""

import re
import shlex

from playbooks.channels_only.retuning.base import JoinSettings, OwnersRadio, RetuningDriver
from playbooks.drivers.iw_commands import width_word
from playbooks.drivers.iw_parser import blocks, field, parse_devices, parse_stations, unescape
from playbooks.drivers.radio_state import RadioState

_ANY_MESH = "72:00"
"""An empty mesh ID, with which a probe request is answered by every mesh."""
_FROM_THE_START = ("mesh_fwding=", "mesh_rssi_threshold=")
"""With the defaults of these, the interface would forward and peer for a moment as its owner forbids."""


class RetuningByIw(RetuningDriver):
    join_s = 10

    def rejoin(self, radio: OwnersRadio, state: RadioState) -> str:
        bss, joined = state.bss, radio.joined
        assert bss is not None
        basic = ["basic-rates", ",".join(joined.basic_rates_mbps)] if joined.basic_rates_mbps else []
        beacons = ["beacon-interval", joined.beacon_interval_tu] if joined.beacon_interval_tu else []
        # iw takes the options of each command in one order only.
        if radio.mode == "ibss":
            words = [str(bss.mhz), width_word(bss), "fixed-freq", *filter(None, [joined.bssid])]
            words += [*beacons, *basic]
        else:
            words = ["freq", str(bss.mhz), width_word(bss), *basic, *beacons]
            words += ["dtim-period", joined.dtim_period] if joined.dtim_period else []
            words += [parameter for parameter in joined.parameters if parameter.startswith(_FROM_THE_START)]
        dev = shlex.join(["iw", "dev", radio.mesh_interface, radio.mode])
        return f"{dev} leave >/dev/null 2>&1\n{dev} join {_as_bytes(joined.name or '')} {shlex.join(words)}"


def join_probe(radio: OwnersRadio) -> str:
    """Return shell text whose output `read_join` reads.

    The kernel tells neither the name nor the basic rates of an 802.11s mesh. A peer must have the same,
    and its answer to a probe holds both. The radio stays on its channel for that. A plain `iw scan` can
    miss the end of so short a scan, and then waits for ever.
    """
    dev = shlex.join(["iw", "dev", radio.mesh_interface])
    if radio.mode == "ibss" or radio.state.bss is None:
        return f"{dev} info; {dev} link; {dev} scan dump"
    script = f"{dev} info; {dev} mesh_param dump; {dev} station dump"
    if isinstance(radio.driver, RetuningByIw):
        script += f"""
if {dev} station dump | grep -q ESTAB; then for try in 1 2 3 4 5; do
    {dev} scan trigger freq {radio.state.bss.mhz} ies {_ANY_MESH}
    sleep 1
    heard=$({dev} scan dump)
    for peer in $({dev} station dump | sed -n '/^Station/h; /ESTAB/{{g;s/Station //;s/ .*//p}}'); do
        case $heard in *"BSS $peer"*) break 2 ;; esac
    done
done; printf '%s\\n' "$heard"; fi"""
    return script


def read_join(radio: OwnersRadio, text: str) -> JoinSettings:
    own, _, _ = text.partition("\nBSS ")
    device, heard = parse_devices(own).get(radio.mesh_interface), dict(blocks(r"^BSS ([0-9a-f:]{17})", text))
    name = device.ssid if device else None
    if radio.mode == "ibss":
        bssid = field(r"Joined IBSS (\S+)", own)
        beacon = heard.get(bssid or "", "")
        return JoinSettings(name, bssid, _basic_rates(beacon), field(r"beacon interval: (\d+)", beacon))
    peers = [mac for mac, station in parse_stations(own).items() if station.peering == "ESTAB"]
    beacon = next((heard[mac] for mac in peers if mac in heard), "")
    if (mesh_id := field(r"^\s*MESH ID: (.*)", beacon)) is not None:
        name = unescape(mesh_id)
    return JoinSettings(
        name,
        None,
        _basic_rates(beacon),
        # These two lines of a station's entry describe the interface itself.
        field(r"beacon interval:\s*(\d+)", own),
        field(r"DTIM period:\s*(\d+)", own),
        tuple(f"{key}={value}" for key, value in re.findall(r"^(mesh_\w+) = (-?\w+)", own, re.MULTILINE)),
    )


def _basic_rates(beacon: str) -> tuple[str, ...]:
    lines = " ".join(re.findall(r"^\s*(?:Extended s|S)upported rates:(.*)", beacon, re.MULTILINE))
    return tuple(f"{rate:g}" for rate in sorted(set(map(float, re.findall(r"(\d+\.\d)\*", lines)))))


def _as_bytes(name: str) -> str:
    """Return a shell word for a name, which may be any bytes."""
    if name.isascii() and name.isprintable():
        return shlex.quote(name)
    octal = "".join(f"\\{byte:03o}" for byte in name.encode(errors="surrogateescape"))
    return f"\"$(printf '{octal}')\""
