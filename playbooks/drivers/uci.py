"""OpenWrt's radios. They are configured through UCI, so netifd runs the mesh beside the owner's Wi-Fi."""

import shlex
from collections.abc import Iterator, Mapping
from dataclasses import replace

from inventories.model.phy import channel_at
from playbooks.drivers import coverage, radar, uci_config, uci_hotplug, uci_radar
from playbooks.drivers.base import AccessPoint, ChannelSurvey, DetectedRadio, Driver, Interface
from playbooks.drivers.iw import Iw
from playbooks.drivers.iw_detect import by_radio
from playbooks.drivers.iw_parser import parse_devices
from playbooks.drivers.iw_wiphy import parse_phys
from playbooks.drivers.peers import Station
from playbooks.drivers.radio_state import RadioConfig, RadioState
from playbooks.drivers.uci_config import Router, is_disabled
from playbooks.drivers.uci_options import finishing_script, mesh_options, owner_overrides
from playbooks.drivers.uci_radio import UciRadio, mesh_address, radio_address
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Command, Step

_WAIT_S = 180
_IW = Iw()


class Uci(Driver):
    """A state's `driver_data["uci"]` holds the options that a deploy has staged, and none if it has not."""

    name = "uci"
    replaces = "iw"
    interface_owner = "netifd"
    sets_basic_rates = True
    probe = f"""if [ -d /sys/class/ieee80211 ] && command -v uci >/dev/null; then
    {uci_config.PROBE}
    {uci_hotplug.PROBE}
    fi"""

    def detect(
        self,
        sections: ProbeOutput,
        interfaces: Mapping[str, Interface],
        last_applied: Mapping[str, RadioState],
    ) -> Iterator[DetectedRadio]:
        router = Router(sections)
        devices = parse_devices(sections["iw dev"]) if router.phys else {}
        wiphys = (
            parse_phys(sections["iw phy"])
            if any(router.radio_index(device) is not None for device in router.phys)
            else {}
        )
        for device, phy in router.phys.items():
            number, mac = router.sysfs(phy, "index"), router.sysfs(phy, "macaddress") or ""
            handle, name = f"phy#{number}", f"mesh-{number}"
            present = {n: d for n, d in devices.items() if d.phy == handle and n in interfaces}
            wiphy, index = wiphys.get(phy), router.radio_index(device)
            if wiphy and index in (on_radios := by_radio(wiphy, present)) and index is not None:
                present = on_radios[index]
                if index:
                    name, mac = f"{name}-{index}", radio_address(mac, index)
            else:
                index = None
            macs = {mac, *(interfaces[n].mac for n in present)}
            applied, status = last_applied.get(mac, RadioState()), router.netifd[device]
            seen = [
                r
                for r in _IW.detect(sections, interfaces, dict.fromkeys(macs, applied))
                if r.handle == handle and index in (None, r.radio_index)
            ]
            # A radio that `iw` has borrowed from netifd stays with that driver until it is given back.
            is_borrowed = any("uci" not in last_applied[m].driver_data for m in macs & last_applied.keys())
            if not seen or (is_borrowed and not (status.up or status.pending)):
                continue

            section = router.mesh_section(device)
            own = next((r for r in seen if section and r.interface == name and name in present), None)
            state = own.state if own else self.unused_state(seen[0].state)
            if own and coverage.is_refused(mac, sections):  # `iw` knows the mesh by another address
                state = replace(state, coverage_class=applied.coverage_class)
            access_points = [
                AccessPoint(n, channel_at(d.mhz or 0), movable=True)
                for n, d in present.items()
                if d.mode == "AP"
            ]
            aliases = {device, *macs, *present, *section.get("aliases", "").split()}
            aliases |= {o["ifname"] for o in router.owners_interfaces(device).values() if "ifname" in o}
            overrides = owner_overrides(router, device)
            radio = replace(
                own or seen[0],
                interface=name,
                mac=mac,
                driver=self,
                state=state,
                lacks_interface=own is None,
                air_mac=interfaces[name].current_mac if own else mesh_address(mac),
                aliases=frozenset(aliases - {name, mesh_address(mac)}),
                access_point=access_points[0] if access_points else None,
                always_uses_supplicant="wpad-mesh" in sections,
                remarks=tuple(_remarks(router, device, bool(access_points), overrides)),
            )
            radio = radar.with_status(radio, applied, sections)
            if section:
                radio = replace(radio, state=_with_options(radio.state, applied, router, device))
            elif radio.radar:  # the script outlasts a `uci revert`, so the radio is not unused
                radio = replace(radio, state=replace(state, mode="mesh"))
            is_earlier = router.hotplug_md5 == uci_hotplug.EARLIER_MD5
            yield UciRadio(**vars(radio), device=device, overrides=overrides, has_earlier_script=is_earlier)

    def unused_state(self, found: RadioState) -> RadioState:
        """The radio has no mesh, and is as its owner has configured it."""
        return RadioState(
            rts_threshold=found.rts_threshold,
            own_coverage_class=found.own_coverage_class,
            driver_data={"uci": {}},
        )

    def desired_state(self, radio: DetectedRadio, config: RadioConfig) -> RadioState:
        assert isinstance(radio, UciRadio)
        state = replace(_IW.desired_state(radio, config), power_save=None)
        options = mesh_options(radio.device, state, config) | dict(radio.overrides)
        if state.radar:
            options |= uci_radar.keeping_netifd_off(radio.device)
        return replace(state, driver_data={"uci": options})

    def steps(self, radio: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        assert isinstance(radio, UciRadio)
        if old == new:
            return
        if uci_radar.differ_only_in_watch(old, new):
            yield uci_radar.update_step(radio, old, new)
            return
        yield from uci_radar.stopping_steps(radio, old)
        if old.rts_threshold != new.rts_threshold:
            yield Step(_IW.rts(radio, new), _IW.rts(radio, old))
        yield from coverage.steps(radio, old, new)
        if not (_options(old) or _options(new)):
            return
        if radio.has_earlier_script and _options(new):
            yield Step(uci_hotplug.install(), bookkeeping=True, label="renew the hotplug script")
        if new.key:
            # Also if the key is the same: its file may be what has gone missing.
            install = new.key.install_step(radio.mac)
            yield replace(install, undo=None) if new.key == old.key else install
        yield Step(
            _command(radio, new),
            _command(radio, old),
            label=_label(radio, new),
            wait_s=_WAIT_S,
            resets=radio.interface,
        )
        yield from uci_radar.starting_steps(radio, new)
        if old.key not in (None, new.key):
            yield old.key.remove_step(radio.mac)

    def encryption_obstacle(self, radio: DetectedRadio, sections: ProbeOutput) -> str | None:
        if "wpad-mesh" in sections:
            return None
        return (
            "the router's wpad has no mesh support. "
            "Replace it with wpad-mesh-mbedtls, or another wpad-mesh package"
        )

    def radar_obstacle(self, radio: DetectedRadio, sections: ProbeOutput) -> str | None:
        assert isinstance(radio, UciRadio)
        serving = [
            name
            for name, options in Router(sections).owners_interfaces(radio.device).items()
            if options.get("mode") == "ap"
            and not is_disabled(options)
            and f"{name}.disabled" not in radio.overrides
        ]
        if serving or radio.access_point:
            names = " and ".join(serving) or "it"
            return f"its access point could not follow to a fallback: disable {names} in /etc/config/wireless"
        return self.encryption_obstacle(radio, sections)

    def survey_probe(self, radio: DetectedRadio) -> str:
        return _IW.survey_probe(radio)

    def parse_survey(self, radio: DetectedRadio, text: str) -> ChannelSurvey | None:
        return _IW.parse_survey(radio, text)

    def parse_noise(self, radio: DetectedRadio, text: str) -> int | None:
        return _IW.parse_noise(radio, text)

    def stations_probe(self, radio: DetectedRadio) -> str:
        return _IW.stations_probe(radio)

    def parse_stations(self, text: str) -> dict[str, Station]:
        return _IW.parse_stations(text)


def _options(state: RadioState) -> Mapping[str, str]:
    options: Mapping[str, str] = state.driver_data.get("uci", {})
    return options


def _with_options(state: RadioState, applied: RadioState, router: Router, device: str) -> RadioState:
    """Return a state with the present values of the options that were last applied."""
    options, section = {}, dict(router.mesh_section(device))
    section["mesh_id"] = section.get("keyed_mesh_id") or section.get("mesh_id", "")
    for path in _options(applied) or ["mode"]:
        name, _, option = path.rpartition(".")
        options[path] = (router.uci.get(f"wireless.{name}", {}) if name else section).get(option, "")
    key = applied.key if options.get("encryption") == "sae" else None
    return replace(state, power_save=None, key=key, driver_data={"uci": options})


def _command(radio: UciRadio, state: RadioState) -> Command:
    device = radio.device
    if not _options(state):
        return uci_hotplug.call("unconfigure", device, radio.handle)
    settings = {"ifname": radio.interface, "macaddr": mesh_address(radio.mac), **_options(state)}
    if state.key:
        # netifd joins with a stand-in key. Peers that met it would fail SAE, and then shun it for 5 minutes.
        settings |= {"keyed_mesh_id": settings["mesh_id"], "mesh_id": f"starting-{radio.mac}"}
    # The owner's interfaces may be gone while the mesh is up, and the inventory may still use their names.
    words = [f"{option}={value}" for option, value in settings.items()]
    words += [f"+aliases={alias}" for alias in sorted(radio.aliases)]
    finishing = "" if uci_radar.keeps_netifd_off(state) else finishing_script(radio, state)
    return uci_hotplug.call("configure", device, radio.handle, finishing, *words)


def _label(radio: UciRadio, state: RadioState) -> str:
    device = radio.device
    if not _options(state):
        return f"take the mesh out of UCI for {device}, and restart that radio"
    if uci_radar.keeps_netifd_off(state):
        return f"uci set {device}.disabled=1, so that netifd leaves the radio to the radar script"
    options = " ".join(f"{option}={shlex.quote(value)}" for option, value in _options(state).items())
    return f"uci set for {radio.interface}: {options}; wifi up {device}"


def _remarks(
    router: Router, device: str, has_access_point: bool, overrides: Mapping[str, str]
) -> Iterator[str]:
    if has_access_point:
        yield f"the access point on {device} stays up, and restarts on the mesh's channel and width"
    if not is_disabled(router.before_deploy(device)):
        for name, options in router.owners_interfaces(device).items():
            if f"{name}.disabled" in overrides and options.get("mode") != "ap":
                yield f"deploy turns off {name} ({options.get('mode')}) on {device}, until restore"
    if changes := router.uncommitted("wireless") + router.uncommitted("firewall"):
        yield f"deploy puts uncommitted UCI changes into effect, without a commit: {', '.join(changes)}"
