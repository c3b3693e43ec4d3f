"""Finding the owner's mesh interface on a radio, and the program that has joined it."""

from dataclasses import fields, replace
from typing import Any

from playbooks.channels_only.retuning import by_supplicant, by_uci
from playbooks.channels_only.retuning.base import OWNERS, JoinSettings, OwnersRadio, RetuningDriver
from playbooks.channels_only.retuning.by_iw import RetuningByIw
from playbooks.channels_only.retuning.by_supplicant import RetuningBySupplicant
from playbooks.channels_only.retuning.by_uci import RetuningByUci
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.iw_parser import Device, parse_devices
from playbooks.drivers.radio_state import Bss, RadioState
from playbooks.drivers.uci_config import Router
from playbooks.drivers.uci_radio import UciRadio
from playbooks.node.reading.facts import Facts

PROBE = f"{by_supplicant.PROBE}\n{by_uci.PROBE}"

_MODES = ("mesh", "ibss")


def owners_radio(facts: Facts, found: DetectedRadio) -> OwnersRadio | None:
    """Return the radio with a driver that only retunes it, or None if it has no mesh interface."""
    devices, name = parse_devices(facts.sections["iw dev"]), None
    place: tuple[str, ...] = ()
    own = [n for n, d in devices.items() if d.mode in _MODES and n in (found.interface, *found.aliases)]
    if not own or not (isinstance(found, UciRadio) or own == [found.interface]):
        return None
    interface, network = own[0], by_supplicant.read_network(facts.sections, own[0])
    driver: RetuningDriver = RetuningByIw()
    if isinstance(found, UciRadio):
        driver, place = RetuningByUci(), (found.device,)
        sections = Router(facts.sections).owners_interfaces(found.device).values()
        names = [s.get("mesh_id") or s.get("ssid") for s in sections if s.get("mode") in ("mesh", "adhoc")]
        name = names[0] if len(names) == 1 else None
    elif "id" in network:
        driver, place = RetuningBySupplicant(), (network["folder"], network["id"])
    radio = OwnersRadio(
        **{field.name: getattr(found, field.name) for field in fields(DetectedRadio)},
        mesh_interface=interface,
        mesh_mac=facts.kernel.interfaces[interface].current_mac,
        mode=devices[interface].mode,
        place=place,
        joined=JoinSettings(name or by_supplicant.name_of(network)),
    )
    if isinstance(driver, RetuningByIw):  # only wpa_supplicant listens for radar
        radio = replace(radio, radar_widths_mhz=frozenset())
    return as_now(replace(radio, driver=driver), facts)


def as_now(radio: OwnersRadio, facts: Facts) -> OwnersRadio:
    """Return the radio with its present state. Its interface may be missing, or in no mesh."""
    settings: dict[str, Any] = {}
    if isinstance(radio.driver, RetuningByUci):
        settings = dict(by_uci.options_of(Router(facts.sections), *radio.place))
    elif isinstance(radio.driver, RetuningBySupplicant):
        settings = dict(by_supplicant.options_of(by_supplicant.read_network(facts.sections, radio.interface)))
    bss = _channel_of(parse_devices(facts.sections["iw dev"]).get(radio.mesh_interface))
    return replace(radio, state=RadioState(up=True, mode=radio.mode, bss=bss, driver_data=settings))


def _channel_of(device: Device | None) -> Bss | None:
    if device is None or not device.mhz or (device.mode == "ibss" and device.ssid is None):
        return None
    return Bss(OWNERS, device.mhz, None, device.width_mhz, device.center_mhz)
