"""Everything that a playbook needs to know about a node, read in one exchange."""

import re
from dataclasses import dataclass
from functools import cached_property

from inventories.base.errors import TestbedError
from inventories.model.node import Radio
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.iw_parser import parse_countries
from playbooks.drivers.registry import DRIVERS
from playbooks.errors import NodeError
from playbooks.net import iproute
from playbooks.node import network_managers
from playbooks.node.saved_state import PLAN_FILE, RECORD_FILE, SavedState
from playbooks.shell.sections import ProbeOutput
from playbooks.ssh.connection import MAY_CONFIGURE

SYSCTLS = "/proc/sys/net/ipv4"
_INTERFACE_SYSCTLS = "forwarding rp_filter send_redirects accept_redirects arp_ignore arp_announce arp_filter"
_TOOLS = "ip iw iwconfig iperf3 ping tcpdump wpa_supplicant"
_FILES = [
    RECORD_FILE,
    PLAN_FILE,
    f"{SYSCTLS}/fib_multipath_hash_policy {SYSCTLS}/fib_multipath_hash_seed",
    *(f"{SYSCTLS}/conf/*/{key}" for key in _INTERFACE_SYSCTLS.split()),
    "/sys/class/net/*/phy80211/rfkill*/soft /sys/class/net/*/phy80211/rfkill*/hard",
]


def probe() -> str:
    """Return the shell text whose output `Facts` reads."""
    return "\n".join(
        [
            'echo; echo "@@ tools"',
            f"for tool in {_TOOLS}; do command -v $tool >/dev/null && echo $tool; done",
            f"{MAY_CONFIGURE} && echo privileges",
            iproute.PROBE,
            f'echo "@@ files"; grep -s . {" ".join(_FILES)}',
            *(driver.probe for driver in DRIVERS),
            network_managers.PROBE,
            'echo "@@ login"; echo "$1"',
            # Asked once, as the answer must describe the node before any change.
            '[ -z "$1" ] || echo "${way_home=$(ip route get "${1%% *}")}"',
            "for path in /sys/class/net/*/phy80211; do name=${path%/*}; name=${name##*/}",
            '    [ -e "/sys/class/net/$name/brport" ] || continue',
            '    echo "@@ stations $name"; iw dev "$name" station dump | grep ^Station',
            "done",
        ]
    )


@dataclass(frozen=True)
class Facts:
    node: str
    sections: ProbeOutput

    @cached_property
    def tools(self) -> set[str]:
        return set(self.sections["tools"].split())

    @property
    def privileged(self) -> bool:
        return "privileges" in self.tools

    @property
    def full_ip(self) -> bool:
        """Whether `ip` is iproute2's. BusyBox's has no batches, multipath routes or static neighbours."""
        return "small ip" not in self.sections

    @property
    def can_split(self) -> bool:
        return self.full_ip and "fib_multipath_hash_policy" in self.sysctls

    @cached_property
    def kernel(self) -> iproute.IpState:
        return iproute.parse_ip_state(self.sections["ip" if self.full_ip else "small ip"])

    @cached_property
    def files(self) -> dict[str, str]:
        return self.sections.pairs("files")

    @cached_property
    def sysctls(self) -> dict[str, str]:
        """By path below SYSCTLS."""
        return {p[len(SYSCTLS) + 1 :]: value for p, value in self.files.items() if p.startswith(SYSCTLS)}

    @cached_property
    def record(self) -> SavedState | None:
        try:
            return SavedState.parse(self.files[RECORD_FILE]) if RECORD_FILE in self.files else None
        except TestbedError as error:
            raise NodeError(self.node, str(error)) from None

    @property
    def country(self) -> str | None:
        return parse_countries(self.sections["iw reg"]).get("global")

    @cached_property
    def radios(self) -> list[DetectedRadio]:
        """Each card once for every driver that can drive it, the preferred ones first."""
        last_applied = self.record.last_applied if self.record else {}
        found = [
            card for d in DRIVERS for card in d.detect(self.sections, self.kernel.interfaces, last_applied)
        ]
        replaced = {(radio.driver.replaces, radio.handle) for radio in found}
        found = [radio for radio in found if (radio.driver.name, radio.handle) not in replaced]
        return sorted(found, key=lambda card: card.modes.isdisjoint({"ibss", "mesh"}))

    def find_radio(self, radio: Radio) -> DetectedRadio | None:
        for card in self.radios:
            macs = (card.mac, self.current_mac(card))
            meant = (radio.mac or radio.name) in {*(macs if radio.mac else [card.interface]), *card.aliases}
            if meant and radio.driver in ("auto", card.driver.name, card.driver.replaces):
                return card
        return None

    def current_mac(self, card: DetectedRadio) -> str:
        if card.air_mac:
            return card.air_mac
        return card.mac if card.lacks_interface else self.kernel.interfaces[card.interface].current_mac

    @cached_property
    def deployed_radios(self) -> dict[str, DetectedRadio]:
        """The cards that earlier deploys have changed, by MAC address."""
        drivers = self.record.drivers if self.record else {}
        return {card.mac: card for card in self.radios if drivers.get(card.mac) == card.driver.name}

    def rfkill(self, card: DetectedRadio) -> str | None:
        """Return "hard" or "soft" if the card is blocked."""
        folder = f"/sys/class/net/{card.interface}/"
        blocks = {
            p.rpartition("/")[2] for p, value in self.files.items() if p.startswith(folder) and value == "1"
        }
        return min(blocks, default=None)

    @property
    def controller_address(self) -> str:
        return self.sections["login"].partition(" ")[0].strip()

    def carries_ssh(self, card: DetectedRadio) -> bool:
        """Say whether changing a card may cut the connection through which these facts came."""
        login = self.sections["login"]
        own_address = "".join(login.partition("\n")[0].split()[2:3])
        ways = set(re.findall(r" dev (\S+)", login))
        ways |= {a.interface for a in self.kernel.addresses if a.prefix.partition("/")[0] == own_address}
        siblings = [c for c in self.radios if c.handle and c.handle == card.handle]
        return any(
            c.interface in ways
            # Any station of a bridged radio may be the controller.
            or (
                self.kernel.interfaces[c.interface].bridge in ways
                and self.sections[f"stations {c.interface}"].strip()
            )
            for c in [card, *siblings]
            if not c.lacks_interface
        )
