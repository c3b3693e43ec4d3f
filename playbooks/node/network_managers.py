"""Taking a radio from the program that manages it, and handing it back."""

import json
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from ipaddress import IPv4Network

from playbooks.drivers.base import DetectedRadio
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Script, Step

# The Wi-Fi keys in netifd's status stay on the node. A daemon has left the folder in which it was started,
# and against which its arguments count, so that is read from its environment.
PROBE = r"""if [ -d /sys/class/ieee80211 ] || [ -e /proc/net/wireless ]; then
    if command -v nmcli >/dev/null; then echo "@@ nmcli"; nmcli -t -f DEVICE,STATE device 2>/dev/null; fi
    for supplicant in $(pidof wpa_supplicant); do
        echo "@@ wpa_supplicant $supplicant"
        { tr '\0' '\n' </proc/$supplicant/environ | sed -n 's/^PWD=//p'; readlink /proc/$supplicant/cwd; } |
            head -n 1
        echo $(grep -o '[^/]*wpa_supplicant[^/]*\.service$' /proc/$supplicant/cgroup 2>/dev/null)
        tr '\0' '\n' </proc/$supplicant/cmdline
    done
    if command -v ubus >/dev/null; then
        echo "@@ netifd"
        ubus call network.wireless status 2>/dev/null | grep -e '^[[:space:]]\{1\}"' -e '"ifname":'
    fi
    if command -v fw4 >/dev/null; then echo "@@ fw4"; nft list chain inet fw4 forward 2>/dev/null
    elif command -v fw3 >/dev/null; then echo "@@ fw3"; iptables -S FORWARD 2>/dev/null; fi
fi"""


@dataclass(frozen=True)
class ManagerRelease:
    """Something that the harness holds while it is deployed. Both commands are shell text."""

    subject: str
    holder: str
    take: str
    give_back: str

    def taking(self) -> Step:
        return Step(
            Script(self.take), Script(self.give_back), label=f"take {self.subject} from {self.holder}"
        )

    def giving_back(self) -> Step:
        return Step(
            Script(self.give_back), Script(self.take), label=f"hand {self.subject} back to {self.holder}"
        )


class UnclaimableError(Exception):
    """The radio cannot be taken without disturbing something that is not listed."""


def claim_radio(sections: ProbeOutput, card: DetectedRadio, listed: set[str]) -> ManagerRelease | None:
    """Return how to take a card from its manager, if it has one. `listed` is all that may be taken."""
    name = card.interface
    if card.lacks_interface:
        add = shlex.join(["iw", card.handle, "interface", "add", name, "type", "managed"])
        return ManagerRelease(
            name, f"the unused card {card.handle}", add, shlex.join(["iw", "dev", name, "del"])
        )
    states = dict(re.findall(r"^(.*):([^:\n]*)$", sections["nmcli"].replace("\\:", ":"), re.MULTILINE))
    if states.get(name, "unmanaged") != "unmanaged":
        managed = shlex.join(["nmcli", "device", "set", "ifname", name, "managed"])
        # NetworkManager answers before it has let go of the interface.
        return ManagerRelease(name, "NetworkManager", f"{managed} no && sleep 1", f"{managed} yes")
    for device, interfaces in _netifd_devices(sections["netifd"]).items():
        if name in interfaces:
            return _from_netifd(card, device)
    for text in sections.under("wpa_supplicant").values():
        folder, unit, *command = text.removesuffix("\n").split("\n")
        served = {a or b for a, b in re.findall(r"\0-[A-Za-z]*?i(?:\0([^\0]+)|([^\0]+))", "\0".join(command))}
        if name in served:
            if others := sorted(served - listed):
                raise UnclaimableError(f"its wpa_supplicant also serves {', '.join(others)}")
            return _from_wpa_supplicant(", ".join(sorted(served)), folder, unit.split(), command)
    return None


def claim_firewall(sections: ProbeOutput, network: IPv4Network) -> Iterator[ManagerRelease]:
    """Yield how to let the mesh through OpenWrt's firewall, which rejects interfaces in no zone."""
    if sections["fw4"].strip() and '"mesh-testbed"' not in sections["fw4"]:
        rule = f"ip saddr {network} ip daddr {network} accept comment mesh-testbed"
        handles = "$(nft -a list chain inet fw4 $chain | sed -n 's/.*\"mesh-testbed\" # handle //p')"
        yield ManagerRelease(
            f"traffic within {network}",
            "the firewall",
            f"nft insert rule inet fw4 input {rule} && nft insert rule inet fw4 forward {rule}",
            f"for chain in input forward; do for handle in {handles}; do "
            "nft delete rule inet fw4 $chain handle $handle; done; done 2>/dev/null; true",
        )
    rule = f"-s {network} -d {network} -j ACCEPT"
    if sections["fw3"].strip() and rule not in sections["fw3"]:
        yield ManagerRelease(
            f"traffic within {network}",
            "the firewall",
            f"iptables -I INPUT {rule} && iptables -I FORWARD {rule}",
            f"iptables -D INPUT {rule}; iptables -D FORWARD {rule}; true",
        )


def _netifd_devices(status: str) -> dict[str, list[str]]:
    devices: dict[str, list[str]] = {}
    for device, interface in re.findall(r'^\s(".*"): \{|"ifname": (".*")', status, re.MULTILINE):
        if device:
            devices[json.loads(device)] = current = []
        elif devices:
            current.append(json.loads(interface))
    return devices


def _from_netifd(card: DetectedRadio, device: str) -> ManagerRelease:
    # netifd deletes a radio's interfaces when it lets go, so one of the same name and address is made anew.
    name, radio = shlex.quote(card.interface), shlex.quote(json.dumps({"device": device}))
    gone = _wait_until(f"[ ! -e /sys/class/net/{name} ]")
    add = f"iw {shlex.quote(card.handle)} interface add {name} type managed"
    return ManagerRelease(
        card.interface,
        f"netifd ({device})",
        f"ubus call network.wireless down {radio} && {gone} && {add} && "
        f"ip link set dev {name} address {shlex.quote(card.mac)}",
        f"iw dev {name} del; ubus call network.wireless up {radio}",
    )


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
        f"kill $( {running} ) && {_wait_until(gone)}",
        f"! {gone} || (cd {shlex.quote(folder)} && {shlex.join(command)} </dev/null >/dev/null 2>&1 &)",
    )


def _wait_until(condition: str) -> str:
    return f"(for try in 1 2 3 4 5 6 7 8 9 10; do {condition} && exit; sleep 1; done; exit 1)"
