"""Radios that are configured with `iwconfig`, such as the paper's Orinoco and Aironet. They do IBSS only."""

import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import replace

from inventories.model.phy import channel_at
from playbooks.drivers.base import DetectedRadio, Interface
from playbooks.drivers.iw_parser import unescape
from playbooks.drivers.peers import plausible_noise_dbm
from playbooks.drivers.radio_state import Bss, RadioConfig, RadioState, bssid_of
from playbooks.drivers.sequence import SequencedDriver
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Command, Step

_RTS_OFF = 2312  # no frame is longer, so old radios show this or more for "off"


class Iwconfig(SequencedDriver):
    name = "iwconfig"
    has_mcs = False
    probe = """if [ -e /proc/net/wireless ] && command -v iwconfig >/dev/null; then
        echo "@@ iwconfig"; iwconfig 2>/dev/null | grep -v "Encryption key"
        echo "@@ iwlist"; iwlist frequency 2>/dev/null
    fi"""

    def detect(
        self,
        sections: ProbeOutput,
        interfaces: Mapping[str, Interface],
        last_applied: Mapping[str, RadioState],
    ) -> Iterator[DetectedRadio]:
        listed = _by_interface(sections["iwlist"])
        for name, state in parse_iwconfig(sections["iwconfig"]).items():
            if (interface := interfaces.get(name)) is None:
                continue
            last = last_applied.get(interface.mac, RadioState())
            joined = state.bss is not None and interface.up
            # Out of a bss, a radio shows a power that is not the one it was given.
            readable = joined and last.tx_power_dbm is not None and state.tx_power_dbm is not None
            state = replace(
                state,
                up=interface.up,
                bss=state.bss if joined else None,
                # The rate that a radio prints is that of the moment, whether it is fixed or not.
                rate_mbps=last.rate_mbps if joined else None,
                tx_power_dbm=state.tx_power_dbm if readable else last.tx_power_dbm,
            )
            ghz = re.findall(r"Channel \d+ : (\d{1,2}(?:\.\d+)?) GHz", listed.get(name, ""))
            channels = dict.fromkeys(c for text in ghz if (c := channel_at(round(1000 * float(text)))))
            yield DetectedRadio(name, interface.mac, self, state, channels=channels or None)

    def desired_state(self, radio: DetectedRadio, config: RadioConfig) -> RadioState:
        return config.state(radio.state, config.bss(fixed_bssid=False))

    def join(self, radio: DetectedRadio, state: RadioState) -> Iterator[Step]:
        assert state.bss is not None
        channel = channel_at(state.bss.mhz) or 0
        if state.rate_mbps is not None:
            yield Step(_set(radio, "rate", f"{state.rate_mbps:g}M", "fixed"), _set(radio, "rate", "auto"))
        yield Step(_set(radio, "channel", str(channel)))
        # Orinoco radios refuse a fixed BSSID in ad-hoc mode, and find each other by the name alone.
        yield Step(_set(radio, "ap", bssid_of(channel)), _set(radio, "ap", "off"), may_fail=True)
        yield Step(_set(radio, "essid", "--", state.bss.ssid), _set(radio, "essid", "off"))

    def mode(self, radio: DetectedRadio, mode: str) -> Command:
        return _set(radio, "mode", "ad-hoc" if mode == "ibss" else mode)

    def power(self, radio: DetectedRadio, state: RadioState) -> Command:
        return _set(radio, "txpower", "auto" if state.tx_power_dbm is None else str(state.tx_power_dbm))

    def power_save(self, radio: DetectedRadio, state: RadioState) -> Command:
        return _set(radio, "power", "on" if state.power_save else "off")

    def rts(self, radio: DetectedRadio, state: RadioState) -> Command:
        return _set(radio, "rts", "off" if state.rts_threshold is None else str(state.rts_threshold))

    def survey_probe(self, radio: DetectedRadio) -> str:
        # Its "Signal level" is that of the last frame from anyone, so it says nothing of one peer.
        return f'{shlex.join(_set(radio))} | grep "Noise level"'

    def parse_noise(self, radio: DetectedRadio, text: str) -> int | None:
        found = re.search(r"Noise level[:=](-\d{1,3}) dBm", text)
        return plausible_noise_dbm(int(found[1])) if found else None


def parse_iwconfig(text: str) -> dict[str, RadioState]:
    """Read `iwconfig`. A radio that names no BSSID or no frequency has joined nothing, whatever its mode."""
    states = {}
    for name, block in _by_interface(text).items():
        if not (mode := re.search(r"Mode:(\S+)", block)):
            continue
        ssid = re.search(r'ESSID:"(.*?)"(?:\s+Nickname:.*)?\s*$', block, re.MULTILINE)
        ghz = re.search(r"Frequency[:=](\d{1,2}(?:\.\d+)?) GHz", block)
        joined = re.search(r"(?:Cell|Access Point): (?!00:00:00:00:00:00)\w\w:", block)
        rts = re.search(r"RTS thr[:=](\d{1,9})", block)
        power = re.search(r"Tx-Power[:=](-?\d{1,3}) dBm", block)
        power_save = re.search(r"Power Management(:off)?", block)
        states[name] = RadioState(
            mode="ibss" if mode[1] == "Ad-Hoc" else mode[1].lower(),
            bss=Bss(unescape(ssid[1]), round(1000 * float(ghz[1]))) if ssid and ghz and joined else None,
            tx_power_dbm=int(power[1]) if power else None,
            rts_threshold=int(rts[1]) if rts and int(rts[1]) < _RTS_OFF else None,
            power_save=not power_save[1] if power_save else None,
        )
    return states


def _by_interface(text: str) -> dict[str, str]:
    blocks = (block.strip() for block in re.split(r"\n\s*\n", text))
    return {block.split()[0]: block for block in blocks if block}


def _set(radio: DetectedRadio, *words: str) -> list[str]:
    return ["iwconfig", "--", radio.interface, *words]
