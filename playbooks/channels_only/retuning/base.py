"""An interface that its owner has put into a mesh, and what the drivers that retune one have in common."""

import shlex
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from inventories.model.phy import channel_at
from playbooks.drivers.base import ChannelSurvey, DetectedRadio, Driver, Interface
from playbooks.drivers.iw_parser import parse_stations, parse_survey
from playbooks.drivers.peers import Station
from playbooks.drivers.radio_state import Bss, RadioConfig, RadioState
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Script, Step

OWNERS = "(the owner's)"
"""Stands for the mesh's name in a state, as a deploy never sets it."""

_LISTENING_S = 75
"""A minute of listening for radar, and some to spare."""
_OWNER_S = 90
"""How long a node that boots waits for its owner's own set-up to join the mesh."""


@dataclass(frozen=True)
class JoinSettings:
    """What is known of how the owner has joined. The kernel forgets all of it when the interface leaves."""

    name: str | None = None
    bssid: str | None = None
    basic_rates_mbps: tuple[str, ...] = ()
    beacon_interval_tu: str | None = None
    dtim_period: str | None = None
    parameters: tuple[str, ...] = ()
    """Those of 802.11s, each as NAME=VALUE."""


@dataclass(frozen=True, kw_only=True)
class OwnersRadio(DetectedRadio):
    mesh_interface: str
    """On OpenWrt this is not `interface`, which stands for the radio while netifd remakes its interfaces."""
    mesh_mac: str
    mode: str
    place: tuple[str, ...] = ()
    """Where the program that joins keeps this radio's settings."""
    joined: JoinSettings = JoinSettings()


class RetuningDriver(Driver, ABC):
    """A state holds the channel and width that the kernel shows, and the settings that ask for them."""

    name = "channels-only"
    probe = ""
    join_s: int
    """How long the program may take to join."""

    def detect(
        self,
        sections: ProbeOutput,
        interfaces: Mapping[str, Interface],
        last_applied: Mapping[str, RadioState],
    ) -> Iterator[DetectedRadio]:
        """The usual drivers find the hardware, and owners_radios.py the owner's interface on it."""
        return iter(())

    def desired_state(self, radio: DetectedRadio, config: RadioConfig) -> RadioState:
        """`radio.state` is the one from which the radio starts. At 20 MHz it keeps HT on or off as it was."""
        now, asked = radio.state, config.bss()
        assert now.bss is not None
        width_mhz = config.phy.width_mhz
        if (now.bss.mhz, now.bss.width_mhz or 20) == (asked.mhz, width_mhz):
            return now
        is_plain = width_mhz == 20 and now.bss.width_mhz is None
        bss = Bss(OWNERS, asked.mhz, None, None if is_plain else width_mhz, asked.center_mhz)
        return replace(now, bss=bss, driver_data=self.settings_for(now, bss))

    def settings_for(self, now: RadioState, bss: Bss) -> Mapping[str, Any]:
        """Return the `driver_data` with which the program joins on another channel."""
        return {}

    def steps(self, radio: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        assert isinstance(radio, OwnersRadio)
        if old == new or new.bss is None:
            return
        script = self._script(replace(radio, state=old), new)
        if old.mode == "unknown":  # the node is booting
            script = Script(f"({_waiting(radio, 'MHz', _OWNER_S)}) && {script}")
        channel, width_mhz = channel_at(new.bss.mhz), new.bss.width_mhz or 20
        yield Step(
            script,
            self._script(replace(radio, state=new), old) if old.bss else None,
            label=f"tune {radio.mesh_interface} to channel {channel}, {width_mhz} MHz wide",
            wait_s=max(self._wait_s(radio, state) for state in (old, new)),
        )

    @abstractmethod
    def rejoin(self, radio: OwnersRadio, state: RadioState) -> str:
        """Return shell text that leaves the mesh of `radio.state`, and starts to join it as `state` says."""

    def after_join(self, radio: OwnersRadio) -> str:
        """Return shell text that puts back the parameters of 802.11s, which leaving has reset."""
        if not radio.joined.parameters:
            return ":"
        dev = shlex.join(["iw", "dev", radio.mesh_interface])
        return f"""now=$({dev} mesh_param dump)
for was in {shlex.join(radio.joined.parameters)}; do
    case "$now " in *"${{was%=*}} = ${{was#*=}}"[!0-9]*) ;; *) {dev} set mesh_param "$was" || exit ;; esac
done"""

    def radar_obstacle(self, radio: DetectedRadio, sections: ProbeOutput) -> str | None:
        return None

    def survey_probe(self, radio: DetectedRadio) -> str:
        assert isinstance(radio, OwnersRadio)
        return shlex.join(["iw", "dev", radio.mesh_interface, "survey", "dump"])

    def parse_survey(self, radio: DetectedRadio, text: str) -> ChannelSurvey | None:
        return parse_survey(text, radio.state.bss.mhz if radio.state.bss else None)

    def stations_probe(self, radio: DetectedRadio) -> str:
        assert isinstance(radio, OwnersRadio)
        return shlex.join(["iw", "dev", radio.mesh_interface, "station", "dump"])

    def parse_stations(self, text: str) -> dict[str, Station]:
        return parse_stations(text)

    def _script(self, radio: OwnersRadio, state: RadioState) -> Script:
        assert state.bss is not None
        joined = _waiting(radio, f"({state.bss.mhz} MHz)", self._wait_s(radio, state))
        return Script(f"({self.rejoin(radio, state)} || exit\n{joined}\n{self.after_join(radio)})")

    def _wait_s(self, radio: OwnersRadio, state: RadioState) -> int:
        return self.join_s + (_LISTENING_S if listens_for_radar(radio, state) else 0)


def listens_for_radar(radio: OwnersRadio, state: RadioState) -> bool:
    channel = state.bss and channel_at(state.bss.mhz)
    if not (state.bss and channel):
        return False
    return radio.needs_radar_detection(channel, state.bss.width_mhz or 20)


def _waiting(radio: OwnersRadio, shown: str, seconds: int) -> str:
    """Return shell text that exits with an error unless the interface comes to be in a mesh, as shown."""
    name = shlex.quote(radio.mesh_interface)
    return f"""try=0
until read -r carrier </sys/class/net/{name}/carrier && [ "$carrier" = 1 ] &&
    iw dev {name} info | grep -qF {shlex.quote(shown)}; do
    [ $((try += 1)) -le {seconds} ] || {{ echo {name} has not joined its mesh after {seconds} s; exit 1; }}
    sleep 1
done 2>/dev/null"""
