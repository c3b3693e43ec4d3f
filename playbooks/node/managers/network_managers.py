"""Taking a radio from the program that manages it, and handing it back."""

import re
import shlex

from playbooks.drivers.base import DetectedRadio
from playbooks.node.managers import netifd
from playbooks.node.managers.manager_release import ManagerRelease, wait_until
from playbooks.shell.sections import ProbeOutput

# A daemon has left the folder in which it was started. Its arguments count from there, so that folder is
# read from its environment.
PROBE = (
    r"""if [ -d /sys/class/ieee80211 ] || [ -e /proc/net/wireless ]; then
    if command -v nmcli >/dev/null; then echo "@@ nmcli"; nmcli -t -f DEVICE,STATE device 2>/dev/null; fi
    for supplicant in $(pidof wpa_supplicant); do
        echo "@@ wpa_supplicant $supplicant"
        { tr '\0' '\n' </proc/$supplicant/environ | sed -n 's/^PWD=//p'; readlink /proc/$supplicant/cwd; } |
            head -n 1
        echo $(grep -o '[^/]*wpa_supplicant[^/]*\.service$' /proc/$supplicant/cgroup 2>/dev/null)
        tr '\0' '\n' </proc/$supplicant/cmdline
    done
    """
    + netifd.PROBE
    + "\nfi"
)


class SharedManagerError(Exception):
    """The radio's manager also serves an interface that is not listed, and so cannot be stopped."""


def radio_release(sections: ProbeOutput, radio: DetectedRadio, listed: set[str]) -> ManagerRelease | None:
    """Return how to take a radio from its manager, if it has one. `listed` is all that may be taken."""
    name = radio.interface
    if radio.driver.interface_owner:
        return None
    if radio.lacks_interface:
        address = ["addr", radio.air_mac] if radio.air_mac else []
        add = shlex.join(["iw", radio.handle, "interface", "add", name, "type", "managed", *address])
        return ManagerRelease(
            name, f"the unused card {radio.handle}", add, shlex.join(["iw", "dev", name, "del"])
        )
    states = dict(re.findall(r"^(.*):([^:\n]*)$", sections["nmcli"].replace("\\:", ":"), re.MULTILINE))
    if states.get(name, "unmanaged") != "unmanaged":
        managed = shlex.join(["nmcli", "device", "set", "ifname", name, "managed"])
        # NetworkManager answers before it has let go of the interface.
        return ManagerRelease(name, "NetworkManager", f"{managed} no && sleep 1", f"{managed} yes")
    if release := netifd.borrowing(sections, radio):
        return release
    for text in sections.under("wpa_supplicant").values():
        folder, unit, *command = text.removesuffix("\n").split("\n")
        served = {a or b for a, b in re.findall(r"\0-[A-Za-z]*?i(?:\0([^\0]+)|([^\0]+))", "\0".join(command))}
        # A driver runs one of its own for an encrypted mesh.
        if name in served and not any("/var/run/mesh-testbed/" in word for word in command):
            if others := sorted(served - listed):
                raise SharedManagerError(f"its wpa_supplicant also serves {', '.join(others)}")
            return _from_wpa_supplicant(", ".join(sorted(served)), folder, unit.split(), command)
    return None


def _from_wpa_supplicant(
    interfaces: str, folder: str, units: list[str], command: list[str]
) -> ManagerRelease:
    if units:  # systemd would count a killed one as failed, or start it again
        unit = shlex.quote(units[0])
        return ManagerRelease(
            interfaces, "wpa_supplicant", f"systemctl stop -- {unit}", f"systemctl start -- {unit}"
        )
    is_it = f"[ \"$(tr '\\0' ' ' </proc/$supplicant/cmdline)\" = {shlex.quote(' '.join(command) + ' ')} ]"
    running = f"(for supplicant in $(pidof wpa_supplicant); do {is_it} && echo $supplicant; done; true)"
    gone = f'[ -z "$( {running} )" ]'
    return ManagerRelease(
        interfaces,
        "wpa_supplicant",
        f"kill $( {running} ) && {wait_until(gone)}",
        f"! {gone} || (cd {shlex.quote(folder)} && {shlex.join(command)} </dev/null >/dev/null 2>&1 &)",
    )
