"""A radio's coverage class, which sets how long it waits for an acknowledgement from afar."""

import math
import shlex
from collections.abc import Iterator
from dataclasses import replace

from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.radio_state import RadioState
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Script, Step

CLASS_M = 450
"""What each class adds to a radio's reach. Links up to this length need none."""
_MAX_CLASS = 255
_REFUSED_PREFIX = "/var/run/mesh-testbed/no-distance."

PROBE = f"""for path in {_REFUSED_PREFIX}*; do [ ! -e "$path" ] || echo "@@ refused $path"; done"""


def class_for(distance_m: float, now: RadioState) -> int | None:
    """Return the class for a radio's longest link, or None if it needs no more than its owner has set."""
    needed = min(math.ceil(distance_m / CLASS_M), _MAX_CLASS)
    return needed if needed > max(1, now.own_coverage_class) else None


def is_refused(mac: str, sections: ProbeOutput) -> bool:
    """Say whether the card's driver has refused the class that the last deploy gave it."""
    return f"refused {_refusal_file(mac)}" in sections


def with_class(
    state: RadioState, last: RadioState, shown: int | None, mac: str, sections: ProbeOutput
) -> RadioState:
    """Add the class that `iw phy` has shown. One that was refused counts as set, as nothing more can be."""
    if last.coverage_class is None:
        return replace(state, own_coverage_class=shown or 0)
    found = last.coverage_class if shown is None or is_refused(mac, sections) else shown
    return replace(state, coverage_class=found, own_coverage_class=last.own_coverage_class)


def steps(radio: DetectedRadio, old: RadioState, new: RadioState) -> Iterator[Step]:
    """Many drivers have no such setting, and their links may work all the same. So the step never fails."""
    if old.coverage_class == new.coverage_class:
        return
    refusal = _refusal_file(radio.mac)

    def command(state: RadioState) -> str:
        own = max(old.own_coverage_class, new.own_coverage_class)
        distance_m = CLASS_M * (own if state.coverage_class is None else state.coverage_class)
        return shlex.join(["iw", radio.handle, "set", "distance", str(distance_m)])

    def script(state: RadioState) -> Script:
        otherwise = "true" if state.coverage_class is None else f"echo >{refusal}"
        return Script(f"rm -f {refusal}; {command(state)} 2>/dev/null || {otherwise}")

    yield Step(script(new), script(old), label=command(new))


def _refusal_file(mac: str) -> str:
    return _REFUSED_PREFIX + mac.replace(":", "")
