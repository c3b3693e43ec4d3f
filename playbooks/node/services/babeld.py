"""The controller's side of babeld.sh: its text for one node, and the steps that start and stop it."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from playbooks.net.iproute import ANNOUNCED_TABLE, BABEL_TABLE
from playbooks.node.rollback import script_text
from playbooks.node.saved_state import FOLDER as _NODE_FOLDER
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Script, Step, write_line

FOLDER = f"{_NODE_FOLDER}/babel"
SCRIPT_FILE = f"{FOLDER}/service.sh"
PORT = 7696
"""Not Babel's usual one, so that a babeld of the owner's and ours neither clash nor exchange routes."""
FIRST_PRIORITY, LAST_PRIORITY = 7690, 32801
"""Rules take the ten priorities from the first on, which come before the plan's, and the last."""
STATIC = "metric 9999"
"""Marks our own routes in babeld's tables, and lets babeld's go first."""
_WAIT_S = 15

PROBE = f"""if [ -e {SCRIPT_FILE} ]; then
    echo "@@ babel script"; cat {SCRIPT_FILE}
    echo "@@ babel status"; sh {SCRIPT_FILE} status
    echo "@@ babel dead"; cat {FOLDER}/dead
fi 2>/dev/null"""


class Timers(NamedTuple):
    hello_s: float
    update_s: float
    smoothing_s: int
    """The half-life of a route's metric, when routes are compared."""


class Extension(NamedTuple):
    """Shell text that replaces the hooks of babeld.sh."""

    settings: Mapping[str, object]
    script: str
    config: Sequence[str]
    """Further lines for babeld."""


@dataclass(frozen=True)
class BabelService:
    script: str
    is_running: bool = True


def make_service(
    interfaces: Sequence[str],
    announced: Sequence[str],
    entries: Sequence[str],
    timers: Timers,
    slowdown: int,
    extension: Extension | None = None,
) -> BabelService:
    """`entries` are the rules and routes that come and go with babeld."""
    extension = extension or Extension({}, "", ())
    entries = [*entries, *(f"route {p} dev lo table {ANNOUNCED_TABLE} {STATIC}" for p in announced)]
    arriving = f"insert rule inet fw4 input iifname {nft_names(interfaces)}"
    settings = {
        "run": FOLDER,
        "tick_s": slowdown,
        "config": "\n".join([_config(interfaces, timers, slowdown), *extension.config]),
        "routes": BABEL_TABLE,
        "announced": ANNOUNCED_TABLE,
        "priorities": rf"\({FIRST_PRIORITY // 10}.\|{LAST_PRIORITY}\)",
        "entries": "\n".join(entries),
        "entry_count": len(entries),
        "opening": "\n".join(
            f'{arriving} {match} accept comment "mesh-testbed babel"'
            for match in (
                f"ip6 saddr fe80::/64 udp dport {PORT}",
                "icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert }",
            )
        ),
    }
    lines = [
        f"{name}='{quoted(str(value))}'" for name, value in (settings | dict(extension.settings)).items()
    ]
    lines += [script_text(Path(__file__).with_name("babeld.sh")), extension.script, '"$1"']
    return BabelService("\n".join(lines).strip())


def nft_names(interfaces: Sequence[str]) -> str:
    return "{ " + ", ".join(f'"{name}"' for name in interfaces) + " }"


def observe_service(sections: ProbeOutput) -> BabelService | None:
    if "babel script" not in sections:
        return None
    return BabelService(sections["babel script"].strip(), "running" in sections["babel status"])


def starting_steps(service: BabelService | None) -> Iterator[Step]:
    if service:
        start = f"mkdir -p {FOLDER} && {write_line(SCRIPT_FILE, service.script)}"
        if service.is_running:
            start += f" && sh {SCRIPT_FILE} start 9<&-"
        stop = f"[ ! -e {SCRIPT_FILE} ] || sh {SCRIPT_FILE} stop; rm -rf {FOLDER}"
        yield Step(Script(start), Script(stop), label="start babeld", wait_s=_WAIT_S)


def stopping_steps(service: BabelService | None) -> Iterator[Step]:
    for step in starting_steps(service):
        assert step.undo is not None
        yield Step(step.undo, step.command, label="stop babeld", wait_s=step.wait_s)


def _config(interfaces: Sequence[str], timers: Timers, slowdown: int) -> str:
    """A lab's slow motion does not slow babeld's clock, so its timers are stretched."""
    intervals = f"hello-interval {timers.hello_s * slowdown:g} update-interval {timers.update_s * slowdown:g}"
    return "\n".join(
        [
            f"protocol-port {PORT}",
            f"export-table {BABEL_TABLE}",
            f"import-table {ANNOUNCED_TABLE}",
            "skip-kernel-setup true",
            # A node that has lost its sequence number would be ignored for minutes under its old id.
            "random-id true",
            f"smoothing-half-life {timers.smoothing_s * slowdown}",
            *(f"interface {name} type wireless {intervals}" for name in interfaces),
            "redistribute local deny",
            # What `ip route add` has put in the imported table.
            "redistribute proto 3 allow",
        ]
    )


def quoted(text: str) -> str:
    """Return what stands between single quotes. They are always there, whatever a radio is called."""
    return shlex.quote(f" {text}")[2:-1]
