"""A script that runs on a node for as long as a plan does, and the steps that start and stop it.

It takes one of the words `start`, `stop` and `status`. The last prints "running" if all is well.
"""

import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from playbooks.node.rollback import script_text
from playbooks.node.saved_state import FOLDER
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Script, Step, write_line

_WAIT_S = 15
_PROGRAMS = {"babel": "babeld"}
"""What the steps call a service, where its folder has another name."""

PROBE = f"""for script in {FOLDER}/*/service.sh; do
    [ -e "$script" ] || continue
    service=${{script%/*}}
    echo "@@ ${{service##*/}} script"; cat "$script"
    echo "@@ ${{service##*/}} status"; sh "$script" status
done 2>/dev/null"""


@dataclass(frozen=True)
class Service:
    script: str
    is_running: bool = True


Services = Mapping[str, Service]
"""By the name of the folder that holds the script and all that it writes."""


def folder_of(name: str) -> str:
    return f"{FOLDER}/{name}"


def with_settings(settings: Mapping[str, object], *scripts: str) -> Service:
    """Return the service that sets these variables, defines what `scripts` do, and runs its argument."""
    lines = [f"{name}='{quoted(str(value))}'" for name, value in settings.items()]
    return Service(
        "\n".join([*lines, script_text(Path(__file__).with_name("service.sh")), *scripts, '"$1"']).strip()
    )


def quoted(text: str) -> str:
    """Return what stands between single quotes. They are always there, whatever a radio is called."""
    return shlex.quote(f" {text}")[2:-1]


def observe_services(sections: ProbeOutput) -> dict[str, Service]:
    names = (heading.removesuffix(" script") for heading in sections if heading.endswith(" script"))
    return {
        name: Service(sections[f"{name} script"].strip(), "running" in sections[f"{name} status"])
        for name in names
    }


def to_restart(old: Services, new: Services, *, radios_change: bool) -> list[str]:
    """A service may not notice that the kernel has dropped routes or queues along with a radio."""
    return sorted(name for name in {*old, *new} if radios_change or old.get(name) != new.get(name))


def starting_steps(services: Services, names: Iterable[str]) -> Iterator[Step]:
    for name in filter(services.__contains__, names):
        folder, service = folder_of(name), services[name]
        file = f"{folder}/service.sh"
        start = f"mkdir -p {folder} && {write_line(file, service.script)}"
        if service.is_running:
            start += f" && sh {file} start 9<&-"
        yield Step(Script(start), _stop(name), label=f"start {_PROGRAMS.get(name, name)}", wait_s=_WAIT_S)


def stopping_steps(services: Services, names: Iterable[str], then: Services) -> Iterator[Step]:
    """`then` are the services that will run afterwards."""
    for name in names:
        for step in starting_steps(services, [name]):
            stop = _stop(name, "will_restart=yes " if name in then else "")
            yield Step(stop, step.command, label=step.label.replace("start", "stop", 1), wait_s=step.wait_s)


def _stop(name: str, environment: str = "") -> Script:
    folder = folder_of(name)
    return Script(
        f"[ ! -e {folder}/service.sh ] || {environment}sh {folder}/service.sh stop; rm -rf {folder}"
    )
