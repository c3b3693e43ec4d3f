"""Taking a radio from the program that manages it, and handing it back."""

import re
import shlex

from playbooks.drivers.base import DetectedRadio
from playbooks.node.managers import netifd, systemd
from playbooks.node.managers.manager_release import ManagerRelease, wait_until
from playbooks.shell.sections import ProbeOutput

# A daemon has left the folder in which it was started. Its arguments count from there, so that folder is
# read from its environment. A unit is the supplicant's only if it runs nothing else, as netplan's.
PROBE = (
    r"""if [ -d /sys/class/ieee80211 ] || [ -e /proc/net/wireless ]; then
    if command -v nmcli >/dev/null; then echo "@@ nmcli"; nmcli -t -f DEVICE,STATE device 2>/dev/null; fi
    for supplicant in $(pidof wpa_supplicant); do
        echo "@@ wpa_supplicant $supplicant"
        { tr '\0' '\n' </proc/$supplicant/environ | sed -n 's/^PWD=//p'; readlink /proc/$supplicant/cwd; } |
            head -n 1
        unit=$(grep -so '[^/]*\.service$' /proc/$supplicant/cgroup | tail -n 1)
        case $unit in
        "" | mesh-testbed.service) echo ;;
        *wpa_supplicant* | netplan-wpa-*) echo "$unit" ;;
        *) [ "$(systemctl show -p MainPID -- "$unit" 2>&1)" = MainPID=$supplicant ] && echo "$unit" || echo ;;
        esac
        tr '\0' '\n' </proc/$supplicant/cmdline
    done
    """
    + f"{systemd.PROBE}\n{netifd.PROBE}\nfi"
)


class SharedManagerError(Exception):
    """The radio's manager also serves an interface that is not listed, and so cannot be stopped."""


def radio_releases(sections: ProbeOutput, radio: DetectedRadio, listed: set[str]) -> list[ManagerRelease]:
    """Return how to take a radio from each of its managers. `listed` is all that may be taken."""
    if radio.driver.interface_owner:
        return []
    if radio.lacks_interface:
        return [_adding_interface(sections, radio)]
    found = (systemd.from_networkd(sections, radio.interface), _from_manager(sections, radio, listed))
    return [release for release in found if release]


def _adding_interface(sections: ProbeOutput, radio: DetectedRadio) -> ManagerRelease:
    name, address = radio.interface, ["addr", radio.air_mac] if radio.air_mac else []
    add = shlex.join(["iw", radio.handle, "interface", "add", name, "type", "managed", *address])
    commands = [*systemd.left_alone(sections, name), (add, shlex.join(["iw", "dev", name, "del"]))]
    return ManagerRelease(
        name,
        f"the unused card {radio.handle}",
        " && ".join(command for command, _ in commands),
        "; ".join(undo for _, undo in reversed(commands)),
    )


def _from_manager(sections: ProbeOutput, radio: DetectedRadio, listed: set[str]) -> ManagerRelease | None:
    """Return how to take a radio from the program that joins networks with it."""
    name = radio.interface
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
