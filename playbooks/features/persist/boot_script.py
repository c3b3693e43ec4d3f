"""The script with which a node returns to a state at boot.

It is the transition from a node that has just started, so it covers whatever a state can hold.
"""

import hashlib
import json
import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.radio_state import RadioState
from playbooks.node.reading.facts import Facts
from playbooks.node.rollback import shell_functions
from playbooks.node.saved_state import PLAN_FILE, SavedState
from playbooks.node.state.node_state import NodeState
from playbooks.node.state.transition import transition
from playbooks.shell.steps import Step, shell_text, write_line

_LEASE_S = 600
# From here a driver sets everything, whatever the card's own driver or a network manager has left.
_UNKNOWN_RADIO = RadioState(up=True, mode="unknown")


def boot_script(
    state: NodeState, facts: Facts, radios: Mapping[str, DetectedRadio], listed: Mapping[str, DetectedRadio]
) -> str:
    """Return the script. It holds the passphrase of an encrypted mesh."""
    assert state.record is not None and state.plan is not None
    names = {name: radio.mac for name, radio in listed.items()}
    record = replace(SavedState.parse(state.record), radio_macs=names)
    used = [radios[mac] for mac in sorted(state.radios)]
    users_text = [json.dumps(names, sort_keys=True)]
    users_text += [radio.bss.ssid for radio in state.radios.values() if radio.bss]
    users_text += [f"\n{r.key.passphrase}\n" for r in state.radios.values() if r.key and r.key.passphrase]
    unnamed = _without_names(used, users_text)
    lines = [unnamed(_attempt(step)) for step in _steps(replace(state, record=record.text()), radios)]
    steps = "\n".join([*lines, write_line(PLAN_FILE, state.plan)])
    end = f"END_{hashlib.sha256(steps.encode()).hexdigest()[:16]}"
    return "\n".join(
        [
            "# mesh-testbed runs this at boot. `deploy --persist` wrote it, and `restore` takes it away.",
            f"# state {state_digest(state, radios)}",
            shell_functions("boot", "the stored plan, which is being put in place", _LEASE_S),
            Path(__file__).with_name("boot.sh").read_text(),
            "find_radios() {",
            *(f"find_radio {number} {_search(radio, facts)}" for number, radio in enumerate(used)),
            f":\n}}\nsteps() {{ cat <<'{end}'\n{steps}\n{end}\n}}\nboot",
        ]
    )


def state_digest(state: NodeState, radios: Mapping[str, DetectedRadio]) -> str:
    """Return a hash of what a state makes of a node, which is the same whatever its radios are called."""
    unnamed = _without_names([radios[mac] for mac in sorted(state.radios)], [])
    steps = [step for step in _steps(replace(state, radios={}, releases=()), {}) if not step.bookkeeping]
    lines = sorted(line for step in steps for line in unnamed(shell_text(step.command)).split("\n"))
    settings = {mac: [str(r), r.key and r.key.id, dict(r.driver_data)] for mac, r in state.radios.items()}
    # The same plan has no fingerprint when it comes from a file, and the steps show its features.
    plan = json.loads(state.plan or "{}") | {"fingerprint": None, "features": None}
    plan.pop("mesh", None)  # the steps show that too
    return hashlib.sha256(json.dumps([lines, settings, plan], sort_keys=True).encode()).hexdigest()[:16]


def _steps(state: NodeState, radios: Mapping[str, DetectedRadio]) -> Iterable[Step]:
    record = SavedState.parse(state.record) if state.record else SavedState("")
    before = record.radios_before
    booted = NodeState(
        radios={
            mac: radio if radio == before.get(mac) else _booted_radio(radios[mac])
            for mac, radio in state.radios.items()
        },
        sysctls=dict.fromkeys(state.sysctls, ""),
        queues=record.queues_before,
    )
    # Domains such as 00 and 99 are the kernel's own doing.
    country = state.country if (state.country or "").isalpha() else None
    return transition(booted, replace(state, country=country, other_routes=frozenset(), plan=None), radios)


def _booted_radio(radio: DetectedRadio) -> RadioState:
    return replace(_UNKNOWN_RADIO, up=not radio.driver.emulated)


def _attempt(step: Step) -> str:
    command = f"{{ {shell_text(step.command)}\n}}"
    return command if step.may_fail else f"until {command}; do again {shlex.quote(str(step))} || break; done"


def _own_name(radio: DetectedRadio) -> str | None:
    """Return the part of an interface's name that a deploy has made from the wiphy's number."""
    name = f"mesh-{radio.handle.removeprefix('phy#')}"
    return name if f"{radio.interface}-".startswith(f"{name}-") else None


def _search(radio: DetectedRadio, facts: Facts) -> str:
    if _own_name(radio):
        files = facts.sections.pairs("iw phys")
        for path, index in files.items():
            if path.endswith("/index") and f"phy#{index}" == radio.handle:
                return shlex.join(["wiphy_with", files[f"{path.removesuffix('index')}macaddress"]])
    return shlex.join(["emulated_with" if radio.driver.emulated else "interface_with", radio.mac])


def _without_names(radios: list[DetectedRadio], users_text: list[str]) -> Callable[[str], str]:
    """Return a function that puts marks, which boot.sh fills in, for the radios' interfaces and wiphys."""
    marks = {}
    for number, radio in enumerate(radios):
        marks[_own_name(radio) or radio.interface] = f"@mesh-testbed-interface-{number}@"
        if radio.handle.startswith("phy#"):
            marks[radio.handle] = f"@mesh-testbed-wiphy-{number}@"
    words = [rf"(?<![A-Za-z0-9]){re.escape(w)}(?![A-Za-z0-9])" for w in sorted(marks, key=len, reverse=True)]
    pattern = re.compile("|".join([*map(re.escape, users_text), *words]))
    return lambda text: pattern.sub(lambda found: marks.get(found[0], found[0]), text)
