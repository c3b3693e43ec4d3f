"""The /etc of each host of a lab, which outlasts its reboots and leads to the machine's own only for reading.

It is a folder of links. An overlay would need Linux 5.11, and would not let an ordinary user write to the
folders that root owns.
"""

import os
import re
from contextlib import suppress
from pathlib import Path

from testbed.lab import namespaces

_DISKS = Path("disks")
_MACHINE = Path("/run/machine")
# What the machine starts at boot is not the nodes' business, and the machine may be a mesh node itself.
_NOT_SHARED = {"init.d", "rc.d", "rc.common", "systemd", "mesh-testbed"}


def prepare() -> None:
    """In the supervisor's mount namespace, make room for the folders and make /etc read-only."""
    _DISKS.mkdir()
    namespaces.mount("tmpfs", str(_DISKS))
    namespaces.bind("/etc", "/etc")
    for target in set(re.findall(rb"^\S+ (/etc(?:/[^\s\\]+)?) ", Path("/proc/mounts").read_bytes(), re.M)):
        with suppress(FileNotFoundError):  # a later mount hides it
            namespaces.make_read_only(os.fsdecode(target))


def mount(host_number: int) -> None:
    """In a host's mount namespace, put its own folder in the place of /etc. The first boot fills it."""
    (_MACHINE / "etc").mkdir(parents=True)
    namespaces.bind("/etc", str(_MACHINE / "etc"))
    for top in Path("/").iterdir():  # for links such as os-release, which lead to ../usr
        if top.name != "etc":
            (_MACHINE / top.name).symlink_to(top)
    disk = _DISKS / str(host_number)
    if not disk.exists():
        for folder in ("init.d", "rc.d"):
            (disk / folder).mkdir(parents=True)
        for name in {entry.name for entry in os.scandir("/etc")} - _NOT_SHARED:
            os.symlink(f"{_MACHINE}/etc/{name}", f"{disk}/{name}")  # noqa: PTH211  # Path is slower
    namespaces.bind(str(disk), "/etc")
