"""Keeping udev and systemd-networkd off the mesh's interfaces, by files in /run that a reboot clears."""

import shlex

from playbooks.node.managers.manager_release import ManagerRelease, wait_until
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import write_line

PROBE = """[ ! -e /run/udev/control ] || echo "@@ udev"
    if [ -e /run/systemd/netif/state ] && pidof systemd-networkd >/dev/null; then
        echo "@@ networkd links"; networkctl --no-legend --no-pager list 2>/dev/null
    fi"""
_MANAGED = ("configuring", "configured", "failed")


def from_networkd(sections: ProbeOutput, interface: str) -> ManagerRelease | None:
    """It would drop the mesh's addresses, routes and rules as soon as the radio has joined."""
    rows = map(str.split, sections["networkd links"].splitlines())
    if not any(row[1:2] == [interface] and row[-1] in _MANAGED for row in rows):
        return None
    has_let_go = f"networkctl --no-legend --no-pager list {shlex.quote(interface)} | grep -q unmanaged"
    take, give_back = _unmanaged_by_networkd(interface)
    return ManagerRelease(interface, "systemd-networkd", f"{take} && {wait_until(has_let_go)}", give_back)


def left_alone(sections: ProbeOutput, interface: str) -> list[tuple[str, str]]:
    """Return commands, each with its undo, after which nobody renames or takes an interface that is added."""
    commands = []
    if "udev" in sections:
        # `:=` is final. Debian would name each interface of a USB card after its address.
        rule = f'SUBSYSTEM=="net", KERNEL=="{interface}", NAME:="{interface}", ENV{{NM_UNMANAGED}}="1"'
        path = f"/run/udev/rules.d/00-mesh-testbed-{interface}.rules"
        commands.append(_with_file(path, rule, "udevadm control --reload"))
    if sections["networkd links"].strip():
        commands.append(_unmanaged_by_networkd(interface))
    return commands


def _unmanaged_by_networkd(interface: str) -> tuple[str, str]:
    path = f"/run/systemd/network/00-mesh-testbed-{interface}.network"
    return _with_file(path, f"[Match]\nName={interface}\n[Link]\nUnmanaged=yes", "networkctl reload")


def _with_file(path: str, text: str, reload: str) -> tuple[str, str]:
    folder = path.rpartition("/")[0]
    return (
        f"mkdir -p {folder} && (umask 022; {write_line(path, text)}) && {reload}",
        # A daemon that has been stopped since has nothing to reload.
        f"rm -f {shlex.quote(path)} && {{ {reload} || true; }}",
    )
