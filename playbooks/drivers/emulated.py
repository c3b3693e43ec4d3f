"""The lab's radios, which are tuned by a request to the medium (see testbed/lab/medium/live.cc)."""

import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from inventories.model.phy import channel_at, frequency_mhz
from playbooks.drivers.base import (
    Bss,
    ChannelSurvey,
    DetectedRadio,
    Interface,
    RadioConfig,
    RadioState,
    switch,
)
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Script, Step

FOLDER = "/run/mesh-lab/radios"
_OWN_RADIOS = "/run/emulated-radios"
_RTS_OFF = 65535
_MOST_LATE_SHARE = 0.05


class Emulated:
    name = "emulated"
    probe = f"""if [ -r {_OWN_RADIOS} ]; then
        echo "@@ emulated"
        while read -r mac; do read -r tuned <{FOLDER}/$mac.state; echo "$mac $tuned"; done <{_OWN_RADIOS}
    fi"""

    def cards(
        self, sections: ProbeOutput, interfaces: Mapping[str, Interface], told: Mapping[str, RadioState]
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
                    cell=Bss("emulated", frequency_mhz(int(channel))),
                    rate_mbps=float(rate_mbps),
                    rts_threshold=None if int(rts) == _RTS_OFF else int(rts),
                )
            yield DetectedRadio(
                interface.name, interface.mac, self, state, index, frozenset({"ibss", "mesh"})
            )

    def wanted(self, card: DetectedRadio, tuning: RadioConfig) -> RadioState:
        cell = Bss("emulated", frequency_mhz(tuning.channel))
        return RadioState(True, "ibss", cell, tuning.rate_mbps, rts_threshold=tuning.rts_threshold)

    def steps(self, card: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        if _request(old) != _request(new):
            yield Step(_tune(card, new), _tune(card, old), label=f"tune {card.interface}: {new}")
        if old.up != new.up:
            yield switch(card, new.up)

    def airtime_probe(self, card: DetectedRadio) -> str:
        return f"grep -e ^medium -e ^{card.mac} {FOLDER}/counters"

    def airtime(self, card: DetectedRadio, text: str) -> ChannelSurvey | None:
        rows = {words[0]: words[1:] for line in text.splitlines() if (words := line.split())}
        if card.mac not in rows:
            return None
        return ChannelSurvey(int(rows["medium"][0]), *map(int, rows[card.mac]))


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
    if state.cell is None:
        return "0 0 0"
    rts = _RTS_OFF if state.rts_threshold is None else state.rts_threshold
    return f"{channel_at(state.cell.mhz)} {state.rate_mbps:g} {rts}"


def _tune(card: DetectedRadio, state: RadioState) -> Script:
    nonce = secrets.token_hex(4)
    return Script(
        f"echo {card.handle} {_request(state)} {nonce} >{FOLDER}/control && "
        f'while read -r reply && [ "$reply" != {nonce} ]; do :; done <{FOLDER}/{card.mac}.done'
    )
