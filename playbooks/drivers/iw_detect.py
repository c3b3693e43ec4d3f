"""Finding a node's radios, and the state of each, with `iw`."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from inventories.model.phy import channel_at, ghz_of
from playbooks.drivers import coverage, known_limits, radar, supplicant
from playbooks.drivers.base import AccessPoint, DetectedRadio, Driver, Interface
from playbooks.drivers.iw_parser import Device, parse_countries, parse_devices
from playbooks.drivers.iw_wiphy import Wiphy, parse_phys
from playbooks.drivers.radio_state import Bss, RadioState
from playbooks.shell.sections import ProbeOutput

UNKNOWN_MESH = "(unknown)"
"""Stands for the name of an 802.11s mesh that someone else joined: most kernels do not tell it."""

_WIPHYS = "/sys/class/ieee80211"
PROBE = rf"""if [ -d {_WIPHYS} ] && command -v iw >/dev/null; then
    echo "@@ iw phy"; iw phy
    echo "@@ iw phys"
    grep -s -e '^[0-9a-f:]*$' -e ^DRIVER= {_WIPHYS}/*/macaddress {_WIPHYS}/*/index {_WIPHYS}/*/device/uevent
    echo "@@ iw reg"; iw reg get
    echo "@@ iw dev"; devices=$(iw dev); printf '%s\n' "$devices"
    for path in /sys/class/net/*/phy80211; do
        [ -e "$path" ] || continue
        name=${{path%/*}}; name=${{name##*/}}
        echo "@@ wireless $name"
        case $devices in *"type IBSS"*) iw dev "$name" link ;; esac
        iw dev "$name" get power_save
        case $devices in *"type mesh point"*)
            printf "mesh_fwding " && iw dev "$name" get mesh_param mesh_fwding &&
                printf "mesh_nolearn " && iw dev "$name" get mesh_param mesh_nolearn ;;
        esac
        echo
    done 2>/dev/null
    echo "@@ hostapd"
    for hostapd in $(pidof hostapd); do
        tr '\0' '\n' </proc/$hostapd/cmdline | while read -r word; do
            case $word in /*.conf) grep -sh -e ^interface= -e ^beacon_int= "$word"; echo ;; esac
        done
    done 2>/dev/null
    {supplicant.PROBE}
    {coverage.PROBE}
    {radar.PROBE}
fi"""


def detect_radios(
    driver: Driver,
    sections: ProbeOutput,
    interfaces: Mapping[str, Interface],
    last_applied: Mapping[str, RadioState],
) -> Iterator[DetectedRadio]:
    """Yield each wireless interface, and one to be made on each radio that has none free for a mesh."""
    devices, files = parse_devices(sections["iw dev"]), sections.pairs("iw phys")
    countries = parse_countries(sections["iw reg"])
    for phy_name, wiphy in parse_phys(sections["iw phy"]).items():
        folder = f"{_WIPHYS}/{phy_name}"
        handle = "phy#" + files.get(f"{folder}/index", "")
        kernel_driver = files.get(f"{folder}/device/uevent", "").removeprefix("DRIVER=")
        own = {name: d for name, d in sorted(devices.items()) if d.phy == handle and name in interfaces}
        for index, on_radio in by_radio(wiphy, own).items():
            channels = wiphy.channels_of(index)
            blank = DetectedRadio(
                interface=f"mesh-{handle[4:]}" + ("" if index is None else f"-{index}"),
                mac=files.get(f"{folder}/macaddress", ""),
                driver=driver,
                state=RadioState(
                    rts_threshold=wiphy.rts_threshold, own_coverage_class=wiphy.coverage_class or 0
                ),
                handle=handle,
                # Some drivers, such as orinoco, list IBSS but take it only through Wireless Extensions.
                modes=wiphy.modes if wiphy.offers("join_ibss") else wiphy.modes - {"ibss"},
                channels=channels,
                limits_dbm=wiphy.limits_dbm,
                rates_mbps=wiphy.rates_mbps or None,
                lacks_interface=True,
                bands={ghz: band for ghz, band in wiphy.bands.items() if ghz in map(ghz_of, channels)}
                or None,
                radio_index=index,
                kernel_driver=kernel_driver,
                rate_limit=known_limits.rate_limit(kernel_driver, wiphy),
                own_country=countries.get(handle),
                has_6ghz=wiphy.has_6ghz,
                radar_widths_mhz=wiphy.radar_widths_mhz,
            )
            yield from _on_one_radio(blank, wiphy, on_radio, sections, interfaces, last_applied)


def by_radio(wiphy: Wiphy, devices: dict[str, Device]) -> dict[int | None, dict[str, Device]]:
    """Sort a wiphy's interfaces by radio. One that is tied to none gets the first that has no interface."""
    if len(wiphy.radio_ranges_mhz) < 2:
        return {None: devices}
    radios: dict[int | None, dict[str, Device]] = {index: {} for index in wiphy.radio_ranges_mhz}
    untied = {}
    for name, device in devices.items():
        made_for = re.fullmatch(r"mesh-\d+-(\d+)", name)
        indexes = [int(made_for[1])] if made_for else list(device.radio_indexes)
        if len(indexes) != 1 and (channel := channel_at(device.mhz or 0)):
            indexes = [index for index in wiphy.radio_ranges_mhz if channel in wiphy.channels_of(index)]
        if len(indexes) == 1 and indexes[0] in radios:
            radios[indexes[0]][name] = device
        else:
            untied[name] = device
    for name, device in untied.items():
        min(radios.values(), key=len)[name] = device
    return radios


def _on_one_radio(
    blank: DetectedRadio,
    wiphy: Wiphy,
    devices: dict[str, Device],
    sections: ProbeOutput,
    interfaces: Mapping[str, Interface],
    last_applied: Mapping[str, RadioState],
) -> Iterator[DetectedRadio]:
    access_point = _access_point(devices, wiphy, sections)
    added_mac = _added_mac(blank)
    is_added = blank.interface in devices and interfaces[blank.interface].current_mac == added_mac
    others = [interfaces[name] for name in devices if not (is_added and name == blank.interface)]

    def found(interface: Interface, mac: str) -> DetectedRadio:
        details, last = sections[f"wireless {interface.name}"], last_applied.get(mac, RadioState())
        state = _state(interface, devices[interface.name], wiphy, details, last)
        state = coverage.with_class(state, last, wiphy.coverage_class, mac, sections)
        if blank.radio_index is not None and mac in last_applied and not state.up:
            # These are the wiphy's, so they change with an unused radio's neighbour.
            state = replace(state, rts_threshold=last.rts_threshold, coverage_class=last.coverage_class)
        radio = replace(
            blank,
            interface=interface.name,
            mac=mac,
            lacks_interface=False,
            state=supplicant.with_key(state, mac, sections),
            access_point=None if state.mode == "AP" else access_point,
        )
        return radar.with_status(radio, last, sections)

    yield from (found(interface, interface.mac) for interface in others)
    # An inventory names a radio by the interface that its owner knows, which is the access point's.
    owned = [i for i in others if devices[i.name].mode == "AP" or not access_point]
    aliases = frozenset(word for interface in owned for word in (interface.name, interface.mac))
    if is_added:
        stopped = AccessPoint(others[0].name, None) if others else None
        added = found(interfaces[blank.interface], added_mac)
        yield replace(added, aliases=aliases, access_point=access_point or stopped)
    elif access_point or (not others and blank.radio_index is not None):
        yield replace(blank, mac=added_mac, air_mac=added_mac, aliases=aliases, access_point=access_point)
    elif not others:
        yield blank


def _added_mac(radio: DetectedRadio) -> str:
    """Return a local address for a further interface, unlike those that hostapd and OpenWrt derive."""
    if not re.fullmatch(r"[0-9a-f]{2}(:[0-9a-f]{2}){5}", radio.mac):
        return radio.mac
    first = (int(radio.mac[:2], 16) | 0x02) ^ 0xC0 ^ (4 * (radio.radio_index or 0) & 0x3C)
    return f"{first:02x}{radio.mac[2:]}"


def _access_point(devices: dict[str, Device], wiphy: Wiphy, sections: ProbeOutput) -> AccessPoint | None:
    for name, device in devices.items():
        if device.mode == "AP" and device.mhz:
            settings = next(
                (s for s in sections["hostapd"].split("\n\n") if f"interface={name}" in s.split()), ""
            )
            interval = re.search(r"beacon_int=(\d{1,5})", settings)
            return AccessPoint(
                name,
                channel_at(device.mhz) or 0,
                beacon_interval_tu=int(interval[1]) if interval else 100,
                allows_mesh=wiphy.meshes_beside_access_point,
            )
    return None


def _state(interface: Interface, device: Device, wiphy: Wiphy, details: str, last: RadioState) -> RadioState:
    power_dbm = None if device.tx_power_dbm is None else round(device.tx_power_dbm)
    limits_dbm = wiphy.limits_dbm
    limit_dbm = limits_dbm.get(channel_at(device.mhz or 0) or 0, min(limits_dbm.values(), default=0))
    state = RadioState(
        up=interface.up,
        mode=device.mode,
        rts_threshold=wiphy.rts_threshold,
        power_save=_power_save(device, wiphy, details, last),
        tx_power_dbm=last.tx_power_dbm,
        own_power_dbm=last.own_power_dbm,
    )
    if last.tx_power_dbm is None and power_dbm and 0 < power_dbm < limit_dbm:
        state = replace(state, own_power_dbm=power_dbm)
    if (bss := _bss(interface, device, details, last)) is None:
        return state
    if last.tx_power_dbm is not None and power_dbm is not None:
        state = replace(state, tx_power_dbm=power_dbm)
    # nl80211 has no way to ask for the rate mask or the basic rates.
    return replace(
        state,
        bss=bss,
        # Kernels before 5.9 have no mesh_nolearn, and print no value for it.
        forwarding=device.mode == "mesh" and bool(re.search(r"mesh_fwding 1|mesh_nolearn 0", details)),
        rate_mbps=last.rate_mbps,
        basic_rates_mbps=last.basic_rates_mbps,
        standard=last.standard,
        mcs=last.mcs,
        streams=last.streams,
    )


def _bss(interface: Interface, device: Device, details: str, last: RadioState) -> Bss | None:
    width_mhz = device.width_mhz
    if device.mode == "mesh" and device.mhz:
        ssid = device.ssid or (last.bss.ssid if last.bss and last.mode == "mesh" else UNKNOWN_MESH)
        return Bss(ssid, device.mhz, None, width_mhz, device.center_mhz)
    if device.ssid is None or not interface.up:
        return None
    # Cards that run IBSS in firmware report 20 MHz, whether or not they were asked for HT.
    if width_mhz == 20 and last.bss and last.bss.ssid == device.ssid and last.bss.width_mhz is None:
        width_mhz = None
    joined = re.search(r"Joined IBSS (\S+)", details)
    return Bss(device.ssid, device.mhz or 0, joined[1] if joined else None, width_mhz, device.center_mhz)


def _power_save(device: Device, wiphy: Wiphy, details: str, last: RadioState) -> bool | None:
    if not (shown := re.search(r"Power save: (on|off)", details)):
        return None
    # A card with no power save at all, such as mt7915, shows "on" and refuses to change it. Under mac80211,
    # whose drivers all offer `authenticate`, the setting has no effect outside managed mode anyway.
    if last.power_save is False and device.mode in ("ibss", "mesh") and wiphy.offers("authenticate"):
        return False
    return shown[1] == "on"
