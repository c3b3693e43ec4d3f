"""Storing the boot script on a node's disk, and having systemd, OpenWrt's procd or the lab's init run it.

The script is written beside the one in force, and one rename puts it in force after the confirmation.
"""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from playbooks.node.problem import Problem
from playbooks.node.saved_state import STORED_FOLDER
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Script, Step, write_line

SCRIPT_FILE = f"{STORED_FOLDER}/boot.sh"

# In a lab that an earlier release started, the nodes see the controller's own /etc.
PROBE = f"""if [ ! -e /run/emulated-radios ] || {{ [ -d /run/machine ] && echo "@@ init lab"; }}; then
    [ ! -d /run/systemd/system ] || echo "@@ init systemd"
    [ ! -e /etc/rc.common ] || echo "@@ init procd"
    [ ! -d {STORED_FOLDER} ] || {{ echo "@@ stored"; grep -s '^# state ' {SCRIPT_FILE}; }}
fi"""
DISK_PROBE = f"""echo "@@ mounts"; cat /proc/mounts; echo "@@ stored md5"; md5sum {SCRIPT_FILE} 2>/dev/null"""


@dataclass(frozen=True)
class BootService:
    path: str
    link: str
    text: str


_SYSTEMD = BootService(
    "/etc/systemd/system/mesh-testbed.service",
    "/etc/systemd/system/multi-user.target.wants/mesh-testbed.service",
    f"""[Unit]
Description=Put the stored mesh-testbed plan in place
ConditionPathExists={SCRIPT_FILE}
# It takes the radios from these, and adds to the firewall that they load.
After=network.target NetworkManager.service wpa_supplicant.service hostapd.service nftables.service

[Service]
Type=oneshot
ExecStart=/bin/sh {SCRIPT_FILE}
# The daemons that the script starts go on running.
KillMode=process

[Install]
WantedBy=multi-user.target""",
)
_PROCD = BootService(
    "/etc/init.d/mesh-testbed",
    "/etc/rc.d/S99mesh-testbed",
    f"""#!/bin/sh /etc/rc.common
# Puts the stored mesh-testbed plan in place.
START=99

start() {{
    [ -e {SCRIPT_FILE} ] || return 0
    {{ ubus -t 120 wait_for network.wireless; sh {SCRIPT_FILE}; }} </dev/null 2>&1 | logger -t boot &
}}""",
)
_LAB = replace(
    _PROCD, text=f"# Puts the stored mesh-testbed plan in place.\n[ ! -e {SCRIPT_FILE} ] || sh {SCRIPT_FILE}"
)
_SERVICES = {"systemd": _SYSTEMD, "procd": _PROCD, "lab": _LAB}
_FILES = " ".join(path for service in (_SYSTEMD, _PROCD) for path in (service.link, service.path))

REMOVE = Script(
    f"rm -f {SCRIPT_FILE} {_FILES} && rm -rf {STORED_FOLDER} && sync && "
    "{ [ ! -d /run/systemd/system ] || { systemctl daemon-reload; systemctl reset-failed mesh-testbed; } "
    ">/dev/null 2>&1; true; }"
)


def has_files(sections: ProbeOutput) -> bool:
    return "stored" in sections


def is_in_lab(sections: ProbeOutput) -> bool:
    """Whether the node is a lab's, and can reboot."""
    return _service(sections) is _LAB


def stored_digest(sections: ProbeOutput) -> str | None:
    """Return the digest of the state that the node boots into, if it has one."""
    return sections["stored"].removeprefix("# state ").strip() or None


def problems(sections: ProbeOutput, disk: ProbeOutput) -> Iterator[Problem]:
    """Yield what keeps a node from storing a plan. `disk` is the output of DISK_PROBE."""
    if is_in_lab(sections):  # its /etc is in memory, but outlasts a reboot
        return
    if _service(sections) is None:
        fix = "Deploy without --persist."
        yield Problem("--persist needs systemd or OpenWrt, and this node runs neither", fix)
        return
    mounts = {row[1]: row for line in disk["mounts"].splitlines() if len(row := line.split()) > 3}
    source, _, kind, options, *_ = mounts.get("/etc") or mounts.get("/") or [""] * 4
    if "ro" in options.split(","):
        yield Problem("--persist writes to /etc, which is read-only", "Mount it read-write for the deploy.")
    elif kind in ("tmpfs", "ramfs", "rootfs") or re.fullmatch("overlayroot|overlayfs:/tmp/root", source):
        yield Problem("--persist writes to /etc, which is in memory here", "Put /etc on a disk.")


def staging_step(script: str, token: str, sections: ProbeOutput, disk: ProbeOutput) -> Step:
    """Return the step that stores a script, for `adopt_boot_script` in rollback.sh to put in force."""
    service, staged = _service(sections), f"{STORED_FOLDER}/next.{token}"
    assert service is not None
    draft = f"{STORED_FOLDER}/next.service"
    folders = " ".join(path.rpartition("/")[0] for path in (service.path, service.link))
    commands = [
        f"mkdir -p {folders} && mkdir -p -m 700 {STORED_FOLDER} && rm -f {STORED_FOLDER}/next.*",
        f"{write_line(draft, service.text)} && chmod {755 if service is _PROCD else 644} {draft}",
        f"sync && mv {draft} {service.path} && ln -sf {service.path} {service.link}",
    ]
    md5 = hashlib.md5(f"{script}\n".encode(), usedforsecurity=False).hexdigest()
    if not disk["stored md5"].startswith(md5):
        commands.append(f"(umask 077; {write_line(staged, script)})")
    return Step(
        Script(" && ".join([*commands, "sync"])),
        Script(f"rm -f {staged} {draft}; [ -e {SCRIPT_FILE} ] || {{ {REMOVE}; }}"),
        label=f"write the boot script to {STORED_FOLDER}",
    )


def _service(sections: ProbeOutput) -> BootService | None:
    return next((service for name, service in _SERVICES.items() if f"init {name}" in sections), None)
