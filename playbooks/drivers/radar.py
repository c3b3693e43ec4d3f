"""The controller's side of radar.sh, which runs on the node for each radio on a radar channel."""

import re
import shlex
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

from inventories.model.phy import bonded_channels, channel_at, frequency_mhz
from playbooks.drivers.base import RADAR_DETECTION, DetectedRadio, RadarStatus
from playbooks.drivers.radio_state import Bss, RadioState
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Script, Step, write_line

JOIN_S = 90
"""The kernel's minute of listening, and time to join after it."""
BAR_S = 1800
"""How long radar bars a channel."""

_FOLDER = "/var/run/mesh-testbed"

PROBE = f"""for run in {_FOLDER}/radar.*; do
        [ -e "$run/watch.sh" ] || continue
        echo "@@ radar ${{run##*.}}"
        read -r watcher <"$run/watcher.pid" && [ -e "/proc/$watcher/exe" ] && cat "$run/state"
        echo "@@ radar failure ${{run##*.}}"; [ ! -e "$run/failure" ] || cat "$run/failure"
        echo "@@ radar bars"; grep -s . /proc/uptime {_FOLDER}/barred.*
        command -v uci >/dev/null || {{ echo "@@ replay"; cat {_FOLDER}/replay; }}
    done 2>/dev/null"""

AWAIT_S = 2 * JOIN_S + 10
"""Radar may turn up while a radio listens, and then it listens on its fallback."""
AWAIT = f"""waited=0
while grep -qs ^joining {_FOLDER}/radar.*/state && [ $((waited += 3)) -lt {AWAIT_S} ]; do
    renew; sleep 3
done"""
"""Waits, in a shell that has rollback.sh, until no radio is listening."""


def listening_s(states: Iterable[RadioState]) -> int:
    """Return how much longer than others these radios may take to bring up their links."""
    return AWAIT_S if any(state.radar for state in states) else 0


def place_probe(radio: DetectedRadio) -> str:
    """Return shell text that prints something if a radio is not, or not yet, on its planned channel."""
    return f"grep -v '^joined planned' {folder_of(radio)}/state"


def failure(radios: Iterable[DetectedRadio]) -> str | None:
    """Say why a radio is not in the mesh of its radar channel, if it has failed to join."""
    for radio in radios:
        if radio.radar and radio.radar.phase == "failed":
            return f"{radio.interface} did not join on its radar channel: {radio.radar.failure}"
    return None


def folder_of(radio: DetectedRadio) -> str:
    return f"{_FOLDER}/radar.{_tag(radio.mac)}"


def with_status(radio: DetectedRadio, last: RadioState, sections: ProbeOutput) -> DetectedRadio:
    """Add what the radio's script says. While that listens or uses the fallback, the radio is as deployed."""
    tag, state = _tag(radio.mac), radio.state
    if f"radar {tag}" not in sections:
        return radio
    words = sections[f"radar {tag}"].split()
    if len(words) != 3 or words[0] == "failed" or last.radar is None or last.bss is None:
        said = " ".join(sections[f"radar failure {tag}"].split()) if words else "its script has ended"
        status = RadarStatus("failed", failure=said or "it did not join in time")
        return replace(radio, radar=status, state=replace(state.disabled(), up=state.up, key=state.key))
    phase, place, cause = words
    planned, fallback = last.bss, last.radar.fallback
    is_away = place == "fallback" and state.bss is not None and state.bss.mhz == fallback.mhz
    if phase != "joined" or is_away:
        state = replace(last, rts_threshold=state.rts_threshold, key=state.key)
    status = RadarStatus(
        phase,
        channel=None if phase == "silent" else channel_at((planned if place == "planned" else fallback).mhz),
        is_on_fallback=place == "fallback" and phase != "silent",
        saw_radar=cause == "radar",
        barred_s=_barred_s(planned, sections),
    )
    return replace(radio, radar=status, state=replace(state, radar=last.radar))


def start_step(radio: DetectedRadio, state: RadioState, functions: str) -> Step:
    """Return the step that starts to join, and does not wait. `functions` are those that radar.sh needs."""
    return Step(
        _run(radio, state, functions, "start"),
        stop_script(radio),
        label=f"listen for radar on {radio.interface}, and join: {state}",
        wait_s=10,
        resets=radio.interface,
    )


def stop_script(radio: DetectedRadio) -> Script:
    script = f"{folder_of(radio)}/watch.sh"
    return Script(f"[ ! -e {script} ] || sh {script} stop")


def update_step(radio: DetectedRadio, old: tuple[RadioState, str], new: tuple[RadioState, str]) -> Step:
    """Return the step that gives a running script other peers or another fallback."""
    label = f"tell {radio.interface} its peers and its fallback: {new[0]}"
    return Step(_run(radio, *new, "resume"), _run(radio, *old, "resume"), label=label)


def clearing_steps(radio: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
    """Yield the step that takes away what a failed script has left running, before the radio changes."""
    if radio.radar and radio.radar.phase == "failed" and old == radio.state != new:
        yield Step(
            stop_script(radio), label=f"stop the radar script of {radio.interface}", resets=radio.interface
        )


def script_of(radio: DetectedRadio, state: RadioState, functions: str) -> str:
    """Return radar.sh with one radio's settings."""
    assert state.bss is not None and state.radar is not None
    settings = {
        "dir": _FOLDER,
        "run": folder_of(radio),
        "ifname": radio.interface,
        "phy": radio.handle,
        "peers": " ".join(mac for _, mac in state.radar.peers),
        "mesh_id": _as_iw_prints(state.bss.ssid),
        "join_s": str(JOIN_S),
        "bar_s": str(BAR_S),
    }
    for place, bss in (("planned", state.bss), ("fallback", state.radar.fallback)):
        shared = [c for c in _parts(bss) if (radio.channels or {}).get(c) == RADAR_DETECTION]
        settings[f"{place}_mhz"] = str(bss.mhz)
        settings[f"{place}_radar"] = " ".join(str(frequency_mhz(channel)) for channel in shared)
    lines = [f"{name}={shlex.quote(value)}" for name, value in settings.items()]
    return "\n".join([*lines, functions, _script()])


def _run(radio: DetectedRadio, state: RadioState, functions: str, action: str) -> Script:
    run = folder_of(radio)
    # A shell reads its script as it goes, so one that is running must keep the old file.
    write = write_line(f"{run}/new.sh", script_of(radio, state, functions))
    return Script(
        f"mkdir -p {run} && {write} && mv {run}/new.sh {run}/watch.sh && sh {run}/watch.sh {action}"
    )


@cache
def _script() -> str:
    return re.sub(r"(?m)^ *(#.*\n)?", "", Path(__file__).with_name("radar.sh").read_text())


def _parts(bss: Bss) -> tuple[int, ...]:
    return bonded_channels(channel_at(bss.mhz) or 0, bss.width_mhz or 20)


def _barred_s(bss: Bss, sections: ProbeOutput) -> int:
    files = sections.pairs("radar bars")
    now_s = int(files.get("/proc/uptime", "0").partition(".")[0])
    texts = [files.get(f"{_FOLDER}/barred.{frequency_mhz(channel)}", "") for channel in _parts(bss)]
    return max(0, *(int(text) - now_s if text.isdecimal() else 0 for text in texts))


def _as_iw_prints(ssid: str) -> str:
    raw = ssid.encode(errors="surrogateescape")
    return "".join(
        chr(byte) if 32 + (index in (0, len(raw) - 1)) <= byte < 127 and byte != 92 else f"\\x{byte:02x}"
        for index, byte in enumerate(raw)
    )


def _tag(mac: str) -> str:
    return mac.replace(":", "")
