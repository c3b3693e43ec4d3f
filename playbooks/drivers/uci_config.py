"""What an OpenWrt router's UCI configuration, netifd and firewall say."""

import json
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from playbooks.shell.sections import ProbeOutput

SECTION_PREFIX = "mesh_testbed_"
"""A radio's name follows it, in the sections of `wireless` and `network` that a deploy stages."""

_OPTIONS = (
    "type|path|phy|radio|macaddr|disabled|channel|band|htmode|country|txpower|distance"
    "|device|mode|ifname|ssid|mesh_id|keyed_mesh_id|bssid|encryption|mesh_fwding|aliases|stopped"
)
# Only the options named here leave the node, and so no Wi-Fi key does.
PROBE = rf"""echo "@@ uci"
    uci -q -X show wireless | grep -E '^wireless\.[^.=]+(\.({_OPTIONS}))?='
    uci -q show firewall | grep '^firewall\.mesh_testbed'
    [ ! -e /etc/config/firewall ] || echo "@@ uci firewall"
    echo "@@ uci changes"; for name in network wireless firewall; do uci -q changes $name; done |
        sed -n 's/^[-+]*\([a-z]*\.[A-Za-z0-9_.]*\).*/\1/p'
    echo "@@ uci overrides"; uci -q show wireless | grep '^wireless\.mesh_testbed_[^.]*\.overrides='
    echo "@@ uci devices"
    for path in /sys/class/ieee80211/*; do echo "${{path##*/}} $(readlink -f "$path/device")"; done
    ! wpa_supplicant -vmesh >/dev/null 2>&1 </dev/null || echo "@@ wpad-mesh"
"""

_OFFLOADS = re.compile(r"flow (add|offload) @")

Options = Mapping[str, str]


@dataclass
class NetifdRadio:
    """A radio in `ubus call network.wireless status`."""

    up: bool = False
    pending: bool = False
    autostart: bool = True
    """False after `wifi down`."""
    interfaces: list[str] = field(default_factory=list)


def parse_netifd(status: str) -> dict[str, NetifdRadio]:
    radios: dict[str, NetifdRadio] = {}
    radio = NetifdRadio()
    for tabs, key, value in re.findall(r'^(\t+)(".*?"): (.*?),?$', status, re.MULTILINE):
        if len(tabs) == 1:
            radios[json.loads(key)] = radio = NetifdRadio()
        elif len(tabs) == 2 and (flag := json.loads(key)) in ("up", "pending", "autostart"):
            setattr(radio, flag, value == "true")
        # One level deeper, `config` repeats the option `ifname`, even while the radio is down.
        elif len(tabs) == 4 and key == '"ifname"':
            radio.interfaces.append(json.loads(value))
    return radios


def parse_uci(text: str) -> dict[str, dict[str, str]]:
    """Read `uci show`, by "CONFIG.SECTION". A section's type is under ".type", and spaces part a list."""
    sections: dict[str, dict[str, str]] = {}
    for section, option, value in re.findall(r"^(\w+\.\w+)(?:\.(\w+))?=(.*)", text, re.MULTILINE):
        try:
            sections.setdefault(section, {})[option or ".type"] = " ".join(shlex.split(value))
        except ValueError:  # the first line of a value that has several
            continue
    return sections


def is_disabled(options: Options) -> bool:
    return options.get("disabled") in ("1", "true", "yes", "on", "enabled")


@dataclass(frozen=True)
class Router:
    sections: ProbeOutput

    @cached_property
    def uci(self) -> dict[str, dict[str, str]]:
        return parse_uci(self.sections["uci"])

    @cached_property
    def netifd(self) -> dict[str, NetifdRadio]:
        return parse_netifd(self.sections["netifd"])

    @property
    def hotplug_md5(self) -> str:
        return self.sections["hotplug"].partition(" ")[0]

    def wireless(self, kind: str) -> dict[str, Options]:
        """Return the sections of one type, by name."""
        return {
            name.removeprefix("wireless."): options
            for name, options in self.uci.items()
            if name.startswith("wireless.") and options.get(".type") == kind
        }

    def mesh_section(self, radio: str) -> Options:
        """Return the section that a deploy has staged for a radio, which is empty if there is none."""
        return self.uci.get(f"wireless.{SECTION_PREFIX}{radio}", {})

    def owners_interfaces(self, radio: str) -> dict[str, Options]:
        return {
            name: options
            for name, options in self.wireless("wifi-iface").items()
            if options.get("device") == radio and not name.startswith(SECTION_PREFIX)
        }

    def before_deploy(self, section: str) -> Options:
        """Return a section of `wireless` with the owner's values where a deploy has overridden them."""
        return self.uci[f"wireless.{section}"] | {
            option: was for name, option, was in self._overrides if name == section
        }

    @cached_property
    def _overrides(self) -> list[tuple[str, str, str]]:
        return re.findall(r"'(\w+)\.(\w+):[^:']*:([^:']*):", self.sections["uci overrides"])

    def uncommitted(self, config: str) -> list[str]:
        """Return the options in one file that someone else has changed and not committed."""
        ours = {f"wireless.{name}.{option}" for name, option, _ in self._overrides}
        return [
            path
            for path in dict.fromkeys(self.sections["uci changes"].split())
            if path.startswith(f"{config}.") and ".mesh_testbed" not in path and path not in ours
        ]

    @cached_property
    def phys(self) -> dict[str, str]:
        """Each radio's wiphy, such as phy0, found as netifd finds it: by name, by path or by address."""
        devices = dict(re.findall(r"^(\S+) (.*)", self.sections["uci devices"], re.MULTILINE))
        names = sorted(devices, key=lambda phy: int(self.sysfs(phy, "index") or 0))
        phys = {}
        for radio, options in self.wireless("wifi-device").items():
            path, _, skipped = options.get("path", "").partition("+")
            on_path = [phy for phy in names if path and devices[phy].endswith(f"/{path}")]
            found = [phy for phy in names if phy == options.get("phy")]
            found += on_path[int(skipped) if skipped.isdecimal() else 0 :]
            found += [p for p in names if self.sysfs(p, "macaddress") == options.get("macaddr", "").lower()]
            if found and radio in self.netifd and options.get("type") == "mac80211":
                phys[radio] = found[0]
        return phys

    def radio_index(self, device: str) -> int | None:
        """Return which of a wiphy's radios a section stands for, if the wiphy has several."""
        index = self.uci[f"wireless.{device}"].get("radio", "")
        return int(index) if index.isdecimal() else None

    def sysfs(self, phy: str, name: str) -> str | None:
        return self.sections.pairs("iw phys").get(f"/sys/class/ieee80211/{phy}/{name}")

    def lets_through(self, network: str, interfaces: Iterable[str]) -> bool:
        """Say whether the mesh has its zone, in UCI and in a running firewall, and is not offloaded."""
        if "uci firewall" not in self.sections:
            return True
        running = self.sections["fw4"] + self.sections["fw3"]
        # fw3's FORWARD chain shows its policy even while the firewall is stopped.
        is_stopped = not re.search(r"chain forward|^-A ", running, re.MULTILINE)
        devices = self.uci.get("firewall.mesh_testbed", {}).get("device", "").split()
        rules = [self.uci.get(f"firewall.mesh_testbed_{chain}", {}) for chain in ("input", "forward")]
        return (
            set(interfaces) <= set(devices)
            and all(network in rule.get("src_ip", "").split() for rule in rules)
            and (is_stopped or "meshtestbed" in running)
            and (not _OFFLOADS.search(running) or "mesh-testbed offload" in running)
        )
