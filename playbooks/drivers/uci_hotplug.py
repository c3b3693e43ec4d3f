"""The controller's side of uci_hotplug.sh, the script that keeps a mesh up on OpenWrt."""

import hashlib
import re
from functools import cache
from pathlib import Path

from playbooks.shell.steps import Script, write_line

SCRIPT_FILE = "/etc/hotplug.d/iface/90-mesh-testbed"
FAILURE_PREFIX = "mesh-testbed: "
"""Starts each line with which the script says why it has failed."""
EARLIER_MD5 = "abb8b0e280a1d3f8d128ef196f95883e"
"""A released script. A router may keep it for as long as its radios stay as they are."""

_DRAFT_FILE = "/etc/hotplug.d/mesh-testbed.new"
_FOLDER = "/var/run/mesh-testbed"
_REPLAY_FILE = f"{_FOLDER}/replay"
_KEEP_FILE = "/lib/upgrade/keep.d/mesh-testbed"
# sysupgrade keeps /etc/config. If our sections were committed, only the script can take them out again.
# The last two are for a stored plan and its service, without which the router would not return to the mesh.
_KEPT = f"{_KEEP_FILE}\n{SCRIPT_FILE}\n/etc/mesh-testbed/\n/etc/*.d/*mesh-testbed"

PROBE = f"""echo "@@ hotplug"; md5sum {SCRIPT_FILE} 2>/dev/null
    echo "@@ replay"; cat {_REPLAY_FILE} 2>/dev/null"""


@cache
def _script() -> str:
    """A router that holds any other text counts as drifted, so the linter's directives stay behind."""
    return re.sub(
        r"(?m)^ *# shellcheck .*\n", "", Path(__file__).with_name("uci_hotplug.sh").read_text()
    ).rstrip()


def script_md5() -> str:
    return hashlib.md5(f"{_script()}\n".encode(), usedforsecurity=False).hexdigest()


def is_usable(md5: str) -> bool:
    return md5 in (script_md5(), EARLIER_MD5)


def install() -> Script:
    # A shell reads its script as it goes, so one that is running must keep the old file.
    write = write_line(_DRAFT_FILE, _script())
    # Just after a boot, the old one may be taking itself away.
    replace = f"flock {_FOLDER} mv {_DRAFT_FILE} {SCRIPT_FILE}"
    keep = f"[ ! -d {_KEEP_FILE.rpartition('/')[0]} ] || {write_line(_KEEP_FILE, _KEPT)}"
    return Script(f"mkdir -p {SCRIPT_FILE.rpartition('/')[0]} && {write} && {replace} && {{ {keep}; }}")


def call(*words: str) -> list[str]:
    """Return the command that runs one of the script's functions."""
    return ["sh", SCRIPT_FILE, *words]


def set_replay(text: str | None) -> Script:
    """Return the command that replaces the replay script, once a run of the old one has ended."""
    change = f"rm -f {_REPLAY_FILE}" if text is None else write_line(_REPLAY_FILE, text)
    return Script(f"{{ {{ ! command -v flock >/dev/null || flock 9; }} && {change}; }} 9<{_FOLDER}")
