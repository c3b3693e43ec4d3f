"""The lab's radios, which are tuned by a request to the medium (see testbed/lab/medium/live.cc)."""

import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from inventories.model.phy import channel_at, frequency_mhz
from playbooks.drivers.base import ChannelSurvey, DetectedRadio, Driver, Interface, link_step
from playbooks.drivers.radio_state import Bss, RadioConfig, RadioState
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Script, Step

FOLDER = "/run/mesh-lab/radios"
_OWN_RADIOS = "/run/emulated-radios"
_RTS_OFF = 65535
_MOST_LATE_SHARE = 0.05


class Emulated(Driver):
    name = "emulated"
    emulated = True
    probe = f"""if [ -r {_OWN_RADIOS} ]; then
        echo "@@ emulated"
        while read -r mac; do read -r tuned <{FOLDER}/$mac.state; echo "$mac $tuned"; done <{_OWN_RADIOS}
    fi"""

    def detect(
        self,
        sections: ProbeOutput,
        interfaces: Mapping[str, Interface],
        last_applied: Mapping[str, RadioState],
    ) -> Iterator[DetectedRadio]:
        tuned = {words[0]: words[1:] for line in sections["emulated"].splitlines() if (words := line.split())}
        for interface in interfaces.values():
            if interface.mac not in tuned:
                continue
            index, channel, rate_mbps, rts = tuned[interface.mac]
            state = RadioState(up=interface.up, mode="ibss")
            if int(channel):
                state = replace(
                    state,
                    bss=Bss("emulated", frequency_mhz(int(channel))),
                    rate_mbps=float(rate_mbps),
                    rts_threshold=None if int(rts) == _RTS_OFF else int(rts),
                )
            yield DetectedRadio(
                interface.name, interface.mac, self, state, index, frozenset({"ibss", "mesh"})
            )

    def desired_state(self, radio: DetectedRadio, config: RadioConfig) -> RadioState:
        bss = Bss("emulated", frequency_mhz(config.channel))
        return RadioState(True, "ibss", bss, config.phy.rate_mbps, rts_threshold=config.rts_threshold)

    def steps(self, radio: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        if _request(old) != _request(new):
            yield Step(_tune(radio, new), _tune(radio, old), label=f"tune {radio.interface}: {new}")
        if old.up != new.up:
            yield link_step(radio, new.up)

    def survey_probe(self, radio: DetectedRadio) -> str:
        return f"grep -e ^medium -e ^{radio.mac} {FOLDER}/counters"

    def parse_survey(self, radio: DetectedRadio, text: str) -> ChannelSurvey | None:
        rows = {words[0]: words[1:] for line in text.splitlines() if (words := line.split())}
        if radio.mac not in rows:
            return None
        return ChannelSurvey(int(rows["medium"][0]), *map(int, rows[radio.mac]))


@dataclass(frozen=True)
class MediumClock:
    """How well the medium has kept up with the wall clock so far."""

    played_ms: int
    late_ms: int
    dropped_frames: int
    slowdown: int | None = None
    """None in a lab that an earlier release started, which knows only real time."""

    probe = f"grep ^medium {FOLDER}/counters"

    @classmethod
    def parse(cls, text: str) -> "MediumClock":
        return cls(*map(int, text.split()[1:5]))

    def fault_since(self, before: "MediumClock", elapsed_s: float) -> str | None:
        if dropped := self.dropped_frames - before.dropped_frames:
            return f"the emulated medium lagged: it missed {dropped} frames"
        # A medium that is stalled right now has not yet counted its lateness, but its clock stands still.
        stalled_ms = max(0, 1000 * elapsed_s - (self.played_ms - before.played_ms) - 300)
        late_ms = self.late_ms - before.late_ms + stalled_ms
        if late_ms > _MOST_LATE_SHARE * 1000 * elapsed_s:
            return f"the emulated medium lagged for {late_ms / 1000:.2f} s of {elapsed_s:.1f} s"
        return None


def _request(state: RadioState) -> str:
    if state.bss is None:
        return "0 0 0"
    rts = _RTS_OFF if state.rts_threshold is None else state.rts_threshold
    return f"{channel_at(state.bss.mhz)} {state.rate_mbps:g} {rts}"


def _tune(radio: DetectedRadio, state: RadioState) -> Script:
    nonce = secrets.token_hex(4)
    return Script(
        f"echo {radio.handle} {_request(state)} {nonce} >{FOLDER}/control && "
        f'while read -r reply && [ "$reply" != {nonce} ]; do :; done <{FOLDER}/{radio.mac}.done'
    )
