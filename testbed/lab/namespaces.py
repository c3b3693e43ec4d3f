"""The Linux calls behind the lab that Python 3.11 does not wrap."""

import ctypes
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

MOUNT, UTS, USER, PID, NET = 0x20000, 0x4000000, 0x10000000, 0x20000000, 0x40000000
LAB_UID = 1000

_MS_BIND, _MS_REC, _MS_PRIVATE = 0x1000, 0x4000, 0x40000
_MS_RDONLY, _MS_NOSUID_NODEV_NOEXEC, _MS_REMOUNT = 0x1, 0xE, 0x20
_PR_SET_PDEATHSIG, _PR_CAP_AMBIENT, _PR_CAP_AMBIENT_RAISE = 1, 47, 2
_CAPABILITY_VERSION_3 = 0x20080522

_libc = ctypes.CDLL(None, use_errno=True)


def _call(function: str, *arguments: object) -> None:
    if getattr(_libc, function)(*arguments) < 0:
        number = ctypes.get_errno()
        raise OSError(number, f"{function}: {os.strerror(number)}")


def _prctl(*arguments: int) -> None:
    _call("prctl", *map(ctypes.c_ulong, (*arguments, 0, 0, 0)[:5]))


def unshare(kinds: int) -> None:
    _call("unshare", kinds)


def become_lab_user() -> None:
    """Enter a new user namespace, as a user who is not root there but keeps every capability.

    sshd as root would switch to other users, and an unprivileged namespace has only one.
    """
    uid, gid = os.geteuid(), os.getegid()
    unshare(USER)
    Path("/proc/self/setgroups").write_text("deny")
    Path("/proc/self/uid_map").write_text(f"{LAB_UID} {uid} 1")
    Path("/proc/self/gid_map").write_text(f"{LAB_UID} {gid} 1")

    header = (ctypes.c_uint32 * 2)(_CAPABILITY_VERSION_3, 0)
    sets = (ctypes.c_uint32 * 6)()  # effective, permitted and inheritable, in two halves
    _call("capget", header, sets)
    sets[2], sets[5] = sets[1], sets[4]
    _call("capset", header, sets)
    for capability in range((sets[4] << 32 | sets[1]).bit_length()):
        _prctl(_PR_CAP_AMBIENT, _PR_CAP_AMBIENT_RAISE, capability)


def die_with_parent() -> None:
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def mount(kind: str, target: str) -> None:
    flags = 0 if kind == "tmpfs" else _MS_NOSUID_NODEV_NOEXEC
    _call("mount", kind.encode(), os.fsencode(target), kind.encode(), ctypes.c_ulong(flags), None)


def bind(source: str, target: str) -> None:
    _call("mount", os.fsencode(source), os.fsencode(target), None, ctypes.c_ulong(_MS_BIND | _MS_REC), None)


def make_read_only(target: str) -> None:
    """Forbid writing through a mount. A user namespace may not drop the limits that it already has."""
    flags = _MS_REMOUNT | _MS_BIND | _MS_RDONLY | os.statvfs(target).f_flag & _MS_NOSUID_NODEV_NOEXEC
    _call("mount", None, os.fsencode(target), None, ctypes.c_ulong(flags), None)


def keep_mounts_private() -> None:
    _call("mount", None, b"/", None, ctypes.c_ulong(_MS_PRIVATE | _MS_REC), None)


def _this_network() -> int:
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


def new_network() -> int:
    """Make a network namespace and return a descriptor of it, without staying inside."""
    with inside(None):
        unshare(NET)
        return _this_network()


@contextmanager
def inside(network: int | None) -> Iterator[None]:
    """Visit a network namespace, and return to the present one afterwards."""
    home = _this_network()
    try:
        if network is not None:
            _call("setns", network, NET)
        yield
    finally:
        _call("setns", home, NET)
        os.close(home)
