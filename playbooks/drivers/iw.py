"""Radios that are driven with `iw`, in IBSS or as 802.11s mesh points."""

import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import replace

from inventories.model.phy import channel_at
from playbooks.drivers.base import ChannelSurvey, DetectedRadio, Interface, Station
from playbooks.drivers.iw_parser import Device, Wiphy, parse_devices, parse_phys, parse_stations, parse_survey
from playbooks.drivers.radio_state import Bss, RadioConfig, RadioState
from playbooks.drivers.sequence import SequencedDriver
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Command, Step

UNKNOWN_MESH = "(unknown)"
"""Stands for the name of an 802.11s mesh that someone else joined: most kernels do not tell it."""

_TYPES = {"mesh": "mp", "AP": "__ap"}


class Iw(SequencedDriver):
    name = "iw"
    probe = """if [ -d /sys/class/ieee80211 ] && command -v iw >/dev/null; then
        echo "@@ iw phy"; iw phy
        echo "@@ iw phys"; grep -s . /sys/class/ieee80211/*/macaddress /sys/class/ieee80211/*/index
        echo "@@ iw reg"; iw reg get
        echo "@@ iw dev"; iw dev
        for path in /sys/class/net/*/phy80211; do
            [ -e "$path" ] || continue
            name=${path%/*}; name=${name##*/}
            echo "@@ wireless $name"
            iw dev "$name" link
            iw dev "$name" get power_save
            printf "mesh_fwding " && iw dev "$name" get mesh_param mesh_fwding &&
                printf "mesh_nolearn " && iw dev "$name" get mesh_param mesh_nolearn
            echo
        done 2>/dev/null
    fi"""

    def detect(
        self,
        sections: ProbeOutput,
        interfaces: Mapping[str, Interface],
        last_applied: Mapping[str, RadioState],
    ) -> Iterator[DetectedRadio]:
        devices, addresses = parse_devices(sections["iw dev"]), sections.pairs("iw phys")
        for phy_name, phy in parse_phys(sections["iw phy"]).items():
            folder = f"/sys/class/ieee80211/{phy_name}"
            handle = "phy#" + addresses.get(f"{folder}/index", "")
            radio = DetectedRadio(
                interface=f"mesh-{handle[4:]}",
                mac=addresses.get(f"{folder}/macaddress", ""),
                driver=self,
                state=RadioState(rts_threshold=phy.rts_threshold),
                handle=handle,
                modes=phy.modes if phy.joins_ibss else phy.modes - {"ibss"},
                channels=phy.channels,
                rates_mbps=phy.rates_mbps or None,
            )
            own = [interfaces[name] for name in devices if devices[name].phy == handle and name in interfaces]
            if not own:
                yield replace(radio, lacks_interface=True)
            for interface in own:
                details = sections[f"wireless {interface.name}"]
                state = _state(
                    interface, devices[interface.name], phy, details, last_applied.get(interface.mac)
                )
                yield replace(radio, interface=interface.name, mac=interface.mac, state=state)

    def desired_state(self, radio: DetectedRadio, config: RadioConfig) -> RadioState:
        return config.state(radio.state, config.bss(fixed_bssid=config.mode == "ibss"))

    def join(self, radio: DetectedRadio, state: RadioState) -> Iterator[Step]:
        assert state.bss is not None
        ssid, mhz = state.bss.ssid, str(state.bss.mhz)
        if state.mode == "ibss":
            how = [ssid, mhz, "NOHT", "fixed-freq", *filter(None, [state.bss.bssid])]
        else:
            how = [ssid, "freq", mhz, "NOHT", f"mesh_fwding={int(state.forwarding)}"]
        yield Step(_dev(radio, state.mode, "join", *how), _dev(radio, state.mode, "leave"))
        if state.mode == "mesh" and not state.forwarding:
            yield Step(_dev(radio, "set", "mesh_param", "mesh_nolearn=1"), may_fail=True)

    def mode(self, radio: DetectedRadio, mode: str) -> Command:
        return _dev(radio, "set", "type", _TYPES.get(mode, mode))

    def rate(self, radio: DetectedRadio, state: RadioState) -> Command:
        if state.rate_mbps is None or state.bss is None:
            return _dev(radio, "set", "bitrates")
        band = "legacy-2.4" if state.bss.mhz < 3000 else "legacy-5"
        return _dev(radio, "set", "bitrates", band, f"{state.rate_mbps:g}")

    def power(self, radio: DetectedRadio, state: RadioState) -> Command:
        dbm = state.own_power_dbm if state.tx_power_dbm is None else state.tx_power_dbm
        return _dev(radio, "set", "txpower", *(["auto"] if dbm is None else ["fixed", str(100 * dbm)]))

    def power_save(self, radio: DetectedRadio, state: RadioState) -> Command:
        return _dev(radio, "set", "power_save", "on" if state.power_save else "off")

    def rts(self, radio: DetectedRadio, state: RadioState) -> Command:
        return [
            "iw",
            radio.handle,
            "set",
            "rts",
            "off" if state.rts_threshold is None else str(state.rts_threshold),
        ]

    def survey_probe(self, radio: DetectedRadio) -> str:
        return shlex.join(_dev(radio, "survey", "dump"))

    def parse_survey(self, radio: DetectedRadio, text: str) -> ChannelSurvey | None:
        return parse_survey(text)

    def stations_probe(self, radio: DetectedRadio) -> str:
        return shlex.join(_dev(radio, "station", "dump"))

    def parse_stations(self, text: str) -> dict[str, Station]:
        return parse_stations(text)


def _state(
    interface: Interface, device: Device, phy: Wiphy, details: str, last_applied: RadioState | None
) -> RadioState:
    last_applied = last_applied or RadioState()
    power_save = re.search(r"Power save: (on|off)", details)
    limit_dbm = phy.limits_dbm.get(channel_at(device.mhz or 0) or 0, min(phy.limits_dbm.values(), default=0))
    power_dbm = None if device.tx_power_dbm is None else round(device.tx_power_dbm)
    state = RadioState(
        up=interface.up,
        mode=device.mode,
        rts_threshold=phy.rts_threshold,
        power_save=power_save[1] == "on" if power_save else None,
        tx_power_dbm=last_applied.tx_power_dbm,
        own_power_dbm=last_applied.own_power_dbm,
    )
    if last_applied.tx_power_dbm is None and power_dbm and 0 < power_dbm < limit_dbm:
        state = replace(state, own_power_dbm=power_dbm)
    if device.mode == "mesh" and device.mhz:
        bss = Bss(
            device.ssid
            or (last_applied.bss.ssid if last_applied.bss and last_applied.mode == "mesh" else UNKNOWN_MESH),
            device.mhz,
        )
        # Kernels before 5.9 have no mesh_nolearn, and print no value for it.
        state = replace(state, forwarding=bool(re.search(r"mesh_fwding 1|mesh_nolearn 0", details)))
    elif device.ssid is not None and interface.up:
        joined = re.search(r"Joined IBSS (\S+)", details)
        bss = Bss(device.ssid, device.mhz or 0, joined[1] if joined else None)
    else:
        return state
    if last_applied.tx_power_dbm is not None and power_dbm is not None:
        state = replace(state, tx_power_dbm=power_dbm)
    # nl80211 has no way to ask for the rate mask.
    return replace(state, bss=bss, rate_mbps=last_applied.rate_mbps)


def _dev(radio: DetectedRadio, *words: str) -> list[str]:
    return ["iw", "dev", radio.interface, *words]
