"""What a deploy takes from OpenWrt's netifd and firewall, and how it is given back."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from ipaddress import IPv4Network

from playbooks.drivers import uci_hotplug
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.uci_config import Router
from playbooks.node.managers.manager_release import ManagerRelease, wait_until
from playbooks.shell.sections import ProbeOutput

# The Wi-Fi keys in netifd's status stay on the node.
PROBE = r"""if command -v ubus >/dev/null; then
        echo "@@ netifd"
        ubus call network.wireless status 2>/dev/null |
            grep -E '^[[:space:]]"|^[[:space:]]*"(up|pending|autostart|ifname)":'
    fi
    if command -v fw4 >/dev/null; then echo "@@ fw4"; nft list chain inet fw4 forward 2>/dev/null
    elif command -v fw3 >/dev/null; then echo "@@ fw3"; iptables -S FORWARD 2>/dev/null; fi"""


def firewall_releases(
    sections: ProbeOutput, network: IPv4Network, radios: Sequence[DetectedRadio]
) -> Iterator[ManagerRelease]:
    """Yield how to let the mesh through OpenWrt's firewall, which rejects interfaces in no zone."""
    subject, router = f"traffic within {network}", Router(sections)
    if any(radio.driver.interface_owner == "netifd" for radio in radios):
        interfaces = sorted(radio.interface for radio in radios)
        if not uci_hotplug.is_usable(router.hotplug_md5) or not router.lets_through(str(network), interfaces):
            open_firewall = shlex.join(uci_hotplug.call("open_firewall", str(network), *interfaces))
            uninstall = f"[ ! -e {uci_hotplug.SCRIPT_FILE} ] || {shlex.join(uci_hotplug.call('uninstall'))}"
            yield ManagerRelease(
                subject, "the firewall", f"{uci_hotplug.install()} && {open_firewall}", uninstall
            )
    elif sections["fw4"].strip() and '"mesh-testbed"' not in sections["fw4"]:
        rule = f"ip saddr {network} ip daddr {network} accept comment mesh-testbed"
        handles = "$(nft -a list chain inet fw4 $chain | sed -n 's/.*\"mesh-testbed\" # handle //p')"
        yield ManagerRelease(
            subject,
            "the firewall",
            f"nft insert rule inet fw4 input {rule} && nft insert rule inet fw4 forward {rule}",
            f"for chain in input forward; do for handle in {handles}; do "
            "nft delete rule inet fw4 $chain handle $handle; done; done 2>/dev/null; true",
        )
    elif sections["fw3"].strip() and (rule := f"-s {network} -d {network} -j ACCEPT") not in sections["fw3"]:
        yield ManagerRelease(
            subject,
            "the firewall",
            f"iptables -I INPUT {rule} && iptables -I FORWARD {rule}",
            f"iptables -D INPUT {rule}; iptables -D FORWARD {rule}; true",
        )


def borrowing(sections: ProbeOutput, radio: DetectedRadio) -> ManagerRelease | None:
    """Return how to take a whole radio from netifd, for a driver other than `uci`."""
    for device, status in Router(sections).netifd.items():
        if radio.interface in status.interfaces:
            return _borrow(radio.interface, device, radio.handle, radio.mac)
    return None


def borrowed_device(release: ManagerRelease) -> str | None:
    """Return netifd's name for the radio that a release has taken from it."""
    found = re.fullmatch(r"netifd \((.*)\)", release.holder)
    return found[1] if found else None


def still_held(releases: Sequence[ManagerRelease], sections: ProbeOutput) -> Iterator[ManagerRelease]:
    """Leave out the radios that `wifi` has given back to netifd: their interfaces are the owner's again."""
    netifd = Router(sections).netifd
    for release in releases:
        status = netifd.get(borrowed_device(release) or "")
        if status is None or not (status.up or status.pending):
            yield release


def with_waits(release: ManagerRelease) -> ManagerRelease:
    """Return a release with today's commands and hotplug script, whichever version has stored it."""
    opening = release.take.rpartition(" && ")[2]
    if opening.startswith(shlex.join(uci_hotplug.call("open_firewall"))):
        return replace(release, take=f"{uci_hotplug.install()} && {opening}")
    # The first version did not wait for netifd.
    stored = re.search(r"iw '?(phy#\d+)'? interface add .* address (\S+)$", release.take)
    if (device := borrowed_device(release)) and stored:
        return replace(_borrow(release.subject, device, stored[1], stored[2]), wait_s=60)
    return release


def _borrow(interface: str, device: str, handle: str, mac: str) -> ManagerRelease:
    # netifd answers at once, and then deletes all of a radio's interfaces. So one of the same name and
    # address is made anew, after it has finished.
    name, radio = shlex.quote(interface), shlex.quote(json.dumps({"device": device}))
    status = f"ubus call network.wireless status {radio}"
    settled = f"! {status} | grep -q '\"pending\": true'"
    gone = wait_until(f"{settled} && [ ! -e /sys/class/net/{name} ]", 60)
    # It also says "up" when hostapd has failed, so an access point must show its SSID.
    on_air = f"! {status} | grep -q '\"mode\": \"ap\"' || iw dev {name} info 2>/dev/null | grep -q 'ssid '"
    back = wait_until(f"{settled} && [ -e /sys/class/net/{name} ] && {{ {on_air}; }}", 60)
    complaint = shlex.quote(f"{uci_hotplug.FAILURE_PREFIX}netifd did not bring {interface} back")
    add = f"iw {shlex.quote(handle)} interface add {name} type managed"
    return ManagerRelease(
        interface,
        f"netifd ({device})",
        f"ubus call network.wireless down {radio} && {gone} && {add} && "
        f"ip link set dev {name} address {shlex.quote(mac)}",
        f"iw dev {name} del; ubus call network.wireless up {radio} && "
        f"{{ [ ! -e /etc/config/wireless ] || {back}; }} || {{ echo {complaint}; false; }}",
    )


def has_radios_outside_uci(
    drivers: Mapping[str, str], radios: Sequence[DetectedRadio], sections: ProbeOutput
) -> bool:
    """Say whether a deploy has set up a radio with `iw` that the `uci` driver could take over."""
    router = Router(sections)
    handles = {f"phy#{router.sysfs(phy, 'index')}" for phy in router.phys.values()}
    return any(
        drivers.get(mac) == "iw"
        for radio in radios
        if radio.handle in handles
        for mac in (radio.mac, *radio.aliases)
    )
