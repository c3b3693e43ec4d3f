"""Radios that are configured with `iw`, in IBSS or as 802.11s mesh points."""

import shlex
from collections.abc import Iterator, Mapping
from dataclasses import replace

from inventories.model.phy import frequency_mhz
from playbooks.drivers import basic_rates, coverage, iw_detect, radar, supplicant
from playbooks.drivers.base import ChannelSurvey, DetectedRadio, Interface
from playbooks.drivers.iw_commands import iw_dev, join_command, multicast_rate, rate_mask
from playbooks.drivers.iw_parser import parse_noise, parse_stations, parse_survey
from playbooks.drivers.peers import Station
from playbooks.drivers.radio_state import RadioConfig, RadioState
from playbooks.drivers.sequence import SequencedDriver
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Command, Script, Step, shell_text

_TYPES = {"mesh": "mp", "AP": "__ap"}
_NO_FIXED_RATE = "The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on."


class Iw(SequencedDriver):
    name = "iw"
    probe = iw_detect.PROBE
    sets_basic_rates = True

    def detect(
        self,
        sections: ProbeOutput,
        interfaces: Mapping[str, Interface],
        last_applied: Mapping[str, RadioState],
    ) -> Iterator[DetectedRadio]:
        return iw_detect.detect_radios(self, sections, interfaces, last_applied)

    def desired_state(self, radio: DetectedRadio, config: RadioConfig) -> RadioState:
        state = replace(
            config.state(radio.state, config.bss(fixed_bssid=config.mode == "ibss")),
            coverage_class=coverage.class_for(config.distance_m, radio.state),
            own_coverage_class=radio.state.own_coverage_class,
        )
        return basic_rates.keeping_unstated(radio, state)

    def steps(self, radio: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        yield from radar.clearing_steps(radio, old, new)
        yield from coverage.steps(radio, old, new)
        yield from super().steps(radio, old, new)

    def encryption_obstacle(self, radio: DetectedRadio, sections: ProbeOutput) -> str | None:
        if "wpa_supplicant" in sections["tools"].split():
            return None
        return "wpa_supplicant is missing. Install wpasupplicant"

    def radar_obstacle(self, radio: DetectedRadio, sections: ProbeOutput) -> str | None:
        if radio.access_point:
            return "its access point could not follow to a fallback"
        return self.encryption_obstacle(radio, sections)

    def join(self, radio: DetectedRadio, state: RadioState) -> Iterator[Step]:
        if state.radar:
            yield radar.start_step(radio, state, self.radar_functions(radio, state))
            return
        if _masks_first(state):
            yield self._mask_step(radio, state)
        if state.key is None:
            yield Step(join_command(radio, state), iw_dev(radio, state.mode, "leave"))
        else:
            yield Step(
                supplicant.start_script(radio, state),
                supplicant.stop_script(radio, state),
                label=f"start wpa_supplicant on {radio.interface}: {state}",
                wait_s=supplicant.JOIN_WAIT_S,
                resets=radio.interface,
            )
            yield from _after_supplicant(radio, state)
        yield from self._after_joining(radio, state)

    def leave(self, radio: DetectedRadio, state: RadioState) -> Iterator[Step]:
        for step in super().leave(radio, state):
            if step.resets:
                step = replace(step, label=f"stop the wpa_supplicant of {radio.interface}")
            yield step

    def while_joined(self, radio: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        if old.radar != new.radar:
            yield radar.update_step(
                radio, *((each, self.radar_functions(radio, each)) for each in (old, new))
            )

    def _after_joining(self, radio: DetectedRadio, state: RadioState) -> Iterator[Step]:
        if state.mode == "mesh" and not state.forwarding:
            yield Step(iw_dev(radio, "set", "mesh_param", "mesh_nolearn=1"), may_fail=True)
        if state.has_fixed_rate and not _masks_first(state):
            yield self._mask_step(radio, state)

    def radar_functions(self, radio: DetectedRadio, state: RadioState, remaking: str = "") -> str:
        """Return the functions that radar.sh needs."""
        tuning = [*_after_supplicant(radio, state), *self._after_joining(radio, state)]
        commands = [shell_text(s.command) + (" || true" if s.may_fail else " || return") for s in tuning]
        mask = shlex.join(rate_mask(radio, RadioState())) if state.has_fixed_rate else ":"
        joining = supplicant.radar_functions(radio, state, mask, remaking)
        return "\n".join([joining, "tune() {", *commands, "}"])

    def _mask_step(self, radio: DetectedRadio, state: RadioState) -> Step:
        command = shlex.join(rate_mask(radio, state))
        # IBSS joins in the background, so the interface may get its channel only in a moment.
        script = (
            f"(for try in 1 2 3; do {command} 2>/dev/null && exit; sleep 1; done\n"
            f"{command} || {{ echo {shlex.quote(_NO_FIXED_RATE)}; exit 1; }})"
        )
        return Step(Script(script), rate_mask(radio, RadioState()), label=command)

    def mode(self, radio: DetectedRadio, mode: str) -> Command:
        return iw_dev(radio, "set", "type", _TYPES.get(mode, mode))

    def power(self, radio: DetectedRadio, state: RadioState) -> Command:
        dbm = state.own_power_dbm if state.tx_power_dbm is None else state.tx_power_dbm
        return iw_dev(radio, "set", "txpower", *(["auto"] if dbm is None else ["fixed", str(100 * dbm)]))

    def power_save(self, radio: DetectedRadio, state: RadioState) -> Command:
        return iw_dev(radio, "set", "power_save", "on" if state.power_save else "off")

    def rts(self, radio: DetectedRadio, state: RadioState) -> Command:
        threshold = "off" if state.rts_threshold is None else str(state.rts_threshold)
        return ["iw", radio.handle, "set", "rts", threshold]

    def survey_probe(self, radio: DetectedRadio) -> str:
        return shlex.join(iw_dev(radio, "survey", "dump"))

    def parse_survey(self, radio: DetectedRadio, text: str) -> ChannelSurvey | None:
        return parse_survey(text, _on_air_mhz(radio))

    def parse_noise(self, radio: DetectedRadio, text: str) -> int | None:
        return parse_noise(text, _on_air_mhz(radio))

    def stations_probe(self, radio: DetectedRadio) -> str:
        return shlex.join(iw_dev(radio, "station", "dump"))

    def parse_stations(self, text: str) -> dict[str, Station]:
        return parse_stations(text)


def _masks_first(state: RadioState) -> bool:
    """The kernel refuses a mask without a basic rate while joined, and ath10k refuses any mask before.

    So the mask comes last, unless the basic rates may lack the fixed one.
    """
    return state.rate_mbps not in (None, *state.basic_rates_mbps)


def _after_supplicant(radio: DetectedRadio, state: RadioState) -> Iterator[Step]:
    yield Step(iw_dev(radio, "set", "mesh_param", f"mesh_fwding={int(state.forwarding)}"))
    if rate := multicast_rate(state):
        yield Step(iw_dev(radio, "set", "mcast_rate", rate), may_fail=True)


def _on_air_mhz(radio: DetectedRadio) -> int | None:
    if radio.radar:
        return frequency_mhz(radio.radar.channel) if radio.radar.channel else None
    return radio.state.bss.mhz if radio.state.bss else None
