"""The lab's radios, which are configured by a request to the medium (see testbed/lab/medium/live.cc)."""

import secrets
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from inventories.model.phy import STANDARDS, PhyMode, channel_at, frequency_mhz
from playbooks.drivers import iw_parser
from playbooks.drivers.base import ChannelSurvey, DetectedRadio, Driver, Interface, link_step
from playbooks.drivers.peers import Station
from playbooks.drivers.radio_state import Bss, RadioConfig, RadioState
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Script, Step

FOLDER = "/run/mesh-lab/radios"
_OWN_RADIOS = "/run/emulated-radios"
_READ_CLOCK = f'read -r clock <{FOLDER}/counters && echo "$clock"'
_RTS_OFF = 65535
_RATE_CONTROL = -1
_FREE_POWER = "auto"
_MAX_LATE_SHARE = 0.05
# The medium's lines (see station_table.h) in the layout of `iw dev NAME station dump`.
_PRINT_STATIONS = r"""
while IFS='|' read -r _ peer heard rx_bytes rx_packets tx_bytes tx_packets retries failed dbm mean_dbm \
    tx_rate tx_us rx_rate rx_us
do
    printf 'Station %s (on %s)\n' "$peer" "$interface"
    [ -z "$heard" ] || printf '\tinactive time:\t%s ms\n' $((now > heard ? now - heard : 0))
    printf '\t%s:\t%s\n' 'rx bytes' $rx_bytes 'rx packets' $rx_packets 'tx bytes' $tx_bytes \
        'tx packets' $tx_packets 'tx retries' $retries 'tx failed' $failed
    [ -z "$dbm" ] || printf '\tsignal:  \t%s dBm\n\tsignal avg:\t%s dBm\n' "$dbm" "$mean_dbm"
    [ -z "$tx_rate" ] || printf '\ttx bitrate:\t%s\n' "$tx_rate"
    printf '\ttx duration:\t%s us\n' "$tx_us"
    [ -z "$rx_rate" ] || printf '\trx bitrate:\t%s\n' "$rx_rate"
    printf '\trx duration:\t%s us\n' "$rx_us"
done"""


@dataclass(frozen=True)
class _EmulatedRadio(DetectedRadio):
    has_power: bool = True
    """False in a lab that an earlier release started."""


class Emulated(Driver):
    name = "emulated"
    emulated = True
    probe = f"""if [ -r {_OWN_RADIOS} ]; then
        echo "@@ emulated"
        while read -r mac; do read -r state <{FOLDER}/$mac.state; echo "$mac $state"; done <{_OWN_RADIOS}
        {_READ_CLOCK}
    fi"""

    def detect(
        self,
        sections: ProbeOutput,
        interfaces: Mapping[str, Interface],
        last_applied: Mapping[str, RadioState],
    ) -> Iterator[DetectedRadio]:
        rows = _rows(sections["emulated"])
        slowdown = MediumClock(*map(int, rows["medium"])).slowdown if "medium" in rows else None
        for interface in interfaces.values():
            if interface.mac in rows:
                index, *settings = rows[interface.mac]
                state = _read_state(interface.up, *settings)
                modes = frozenset({"ibss", "mesh"})
                has_power = len(settings) > 7
                yield _EmulatedRadio(
                    interface.name,
                    interface.mac,
                    self,
                    state,
                    index,
                    modes,
                    slowdown=slowdown or 1,
                    has_power=has_power,
                )

    def desired_state(self, radio: DetectedRadio, config: RadioConfig) -> RadioState:
        has_power = isinstance(radio, _EmulatedRadio) and radio.has_power
        return _state_for(
            config.channel, config.phy, config.rts_threshold, config.tx_power_dbm if has_power else None
        )

    def steps(self, radio: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
        if _request(old) != _request(new):
            yield Step(_configure(radio, new), _configure(radio, old), label=f"tune {radio.interface}: {new}")
        if old.up != new.up:
            yield link_step(radio, new.up)

    def survey_probe(self, radio: DetectedRadio) -> str:
        return f"grep -e ^medium -e ^{radio.mac} {FOLDER}/counters"

    def parse_survey(self, radio: DetectedRadio, text: str) -> ChannelSurvey | None:
        rows = _rows(text)
        if radio.mac not in rows:
            return None
        clock = MediumClock(*map(int, rows["medium"]))
        active_ms = clock.wall_ms if clock.mesh_ms is None else clock.mesh_ms
        return ChannelSurvey(active_ms, *map(int, rows[radio.mac]))

    def parse_noise(self, radio: DetectedRadio, text: str) -> int | None:
        words = _rows(text).get(f"{radio.mac}/noise")
        return int(words[0]) if words else None

    def stations_probe(self, radio: DetectedRadio) -> str:
        return (
            f"grep -s ^{radio.mac} {FOLDER}/stations | {{ interface={shlex.quote(radio.interface)}; "
            f"read -r _ _ _ _ _ now <{FOLDER}/counters{_PRINT_STATIONS}; }}"
        )

    def parse_stations(self, text: str) -> dict[str, Station]:
        return iw_parser.parse_stations(text, trust_zeros=True)


@dataclass(frozen=True)
class MediumClock:
    """How far the medium has come, and how well it has kept up with the wall clock."""

    wall_ms: int
    late_ms: int
    dropped_frames: int
    slowdown: int | None = None
    """None, like `mesh_ms`, in a lab that an earlier release started. Such a lab knows only real time."""
    mesh_ms: int | None = None

    probe = _READ_CLOCK

    @classmethod
    def parse(cls, text: str) -> "MediumClock":
        return cls(*map(int, text.split()[1:6]))

    def fault_since(self, before: "MediumClock", elapsed_s: float) -> str | None:
        if self.slowdown != before.slowdown:
            return f"the lab's slowdown changed from {before.slowdown} to {self.slowdown}"
        if dropped := self.dropped_frames - before.dropped_frames:
            return f"the emulated medium lagged: it missed {dropped} frames"
        # A medium that is stalled right now has not yet counted its lateness, but its clock stands still.
        stalled_ms = max(0, 1000 * elapsed_s - (self.wall_ms - before.wall_ms) - 300)
        late_ms = self.late_ms - before.late_ms + stalled_ms
        if late_ms > _MAX_LATE_SHARE * 1000 * elapsed_s:
            return f"the emulated medium lagged for {late_ms / 1000:.2f} s of {elapsed_s:.1f} s"
        return None


def medium_settings(channel: int, phy: PhyMode, rts_threshold: int | None, tx_power_dbm: int | None) -> str:
    """Return a radio's settings in the words that the medium reads."""
    return " ".join(_request(_state_for(channel, phy, rts_threshold, tx_power_dbm)))


def _rows(text: str) -> dict[str, list[str]]:
    return {words[0]: words[1:] for line in text.splitlines() if (words := line.split())}


def _state_for(channel: int, phy: PhyMode, rts_threshold: int | None, tx_power_dbm: int | None) -> RadioState:
    mcs = _RATE_CONTROL if phy.mcs is None else phy.mcs
    rts = _RTS_OFF if rts_threshold is None else rts_threshold
    settings = (channel, phy.rate_mbps or 0, rts, phy.width_mhz, phy.streams, mcs, phy.standard)
    return replace(_read_state(True, *map(str, settings)), tx_power_dbm=tx_power_dbm)


def _read_state(up: bool, channel: str, rate_mbps: str, rts: str, *later: str) -> RadioState:
    """`later` holds the width, streams, MCS, standard and power, or in a lab of an earlier release fewer."""
    if not int(channel):
        return RadioState(up=up, mode="ibss")
    width_mhz = streams = mcs = standard = None
    if later and not STANDARDS[later[3]].rates_mbps:
        (width_mhz, streams, mcs), standard = map(int, later[:3]), later[3]
    return RadioState(
        up=up,
        mode="ibss",
        bss=Bss("emulated", frequency_mhz(int(channel)), width_mhz=width_mhz),
        rate_mbps=float(rate_mbps) or None,
        tx_power_dbm=int(later[4]) if later[4:] and later[4] != _FREE_POWER else None,
        rts_threshold=None if int(rts) == _RTS_OFF else int(rts),
        standard=standard,
        mcs=None if mcs == _RATE_CONTROL else mcs,
        streams=streams,
    )


def _request(state: RadioState) -> tuple[str, str]:
    """Return the settings that go before a request's nonce, and those that go after it."""
    if state.bss is None:
        return "0 0 0", ""
    rts = _RTS_OFF if state.rts_threshold is None else state.rts_threshold
    mcs = _RATE_CONTROL if state.mcs is None else state.mcs
    power = _FREE_POWER if state.tx_power_dbm is None else state.tx_power_dbm
    return (
        f"{channel_at(state.bss.mhz)} {state.rate_mbps or 0:g} {rts}",
        f"{state.bss.width_mhz or 20} {state.streams or 1} {mcs} {power}",
    )


def _configure(radio: DetectedRadio, state: RadioState) -> Script:
    nonce = secrets.token_hex(4)
    before, after = _request(state)
    return Script(
        f"echo {radio.handle} {before} {nonce} {after} >{FOLDER}/control && "
        f'while read -r reply && [ "$reply" != {nonce} ]; do :; done <{FOLDER}/{radio.mac}.done'
    )
