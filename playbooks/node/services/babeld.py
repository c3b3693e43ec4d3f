"""The controller's side of babeld.sh: its text for one node."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from playbooks.net.iproute import ANNOUNCED_TABLE, BABEL_TABLE
from playbooks.node.rollback import script_text
from playbooks.node.services.service import Service, folder_of, with_settings

BABEL = "babel"
FOLDER = folder_of(BABEL)
SCRIPT_FILE = f"{FOLDER}/service.sh"
DEAD_FILE = f"{FOLDER}/dead"
"""Under `--heal`, the numbers of the links that the mesh routes round."""
PORT = 7696
"""Not Babel's usual one, so that a babeld of the owner's and ours neither clash nor exchange routes."""
FIRST_PRIORITY, LAST_PRIORITY = 7690, 32801
"""Rules take the ten priorities from the first on, which come before the plan's, and the last."""
STATIC = "metric 9999"
"""Marks our own routes in babeld's tables, and lets babeld's go first."""

PROBE = f'if [ -e {SCRIPT_FILE} ]; then echo "@@ babel dead"; cat {DEAD_FILE}; fi 2>/dev/null'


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


def make_service(
    interfaces: Sequence[str],
    announced: Sequence[str],
    entries: Sequence[str],
    timers: Timers,
    slowdown: int,
    extension: Extension | None = None,
) -> Service:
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
    script = script_text(Path(__file__).with_name("babeld.sh"))
    return with_settings(settings | dict(extension.settings), script, extension.script)


def nft_names(interfaces: Sequence[str]) -> str:
    return "{ " + ", ".join(f'"{name}"' for name in interfaces) + " }"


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
