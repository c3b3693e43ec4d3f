"""Everything that a playbook needs to know about a node, read in one exchange."""

from dataclasses import dataclass
from functools import cached_property

from inventories.base.errors import TestbedError
from inventories.model.node import Radio
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.iw_parser import parse_countries
from playbooks.drivers.registry import DRIVERS
from playbooks.errors import NodeError
from playbooks.net import iproute
from playbooks.net.firewall.detect import Firewalls, firewall_probe
from playbooks.node.managers import network_managers
from playbooks.node.reading import login_path, root_login
from playbooks.node.reading.login_path import LoginPath, find_login_path
from playbooks.node.saved_state import PLAN_FILE, RECORD_FILE, SavedState
from playbooks.node.services import babeld, boot_service, queues, service
from playbooks.shell.sections import ProbeOutput, in_one_write
from playbooks.ssh.connection import MAY_CONFIGURE

SYSCTLS = "/proc/sys/net/ipv4"
_INTERFACE_SYSCTLS = "forwarding rp_filter send_redirects accept_redirects arp_ignore arp_announce arp_filter"
_TOOLS = "ip tc iw iwconfig iperf3 ping tcpdump wpa_supplicant raspi-config babeld nft"
_FILES = [
    RECORD_FILE,
    PLAN_FILE,
    f"{SYSCTLS}/fib_multipath_hash_policy {SYSCTLS}/fib_multipath_hash_seed",
    *(f"{SYSCTLS}/conf/*/{key}" for key in _INTERFACE_SYSCTLS.split()),
    "/proc/sys/net/ipv6/conf/*/disable_ipv6",
    "$rfkill",
]
# Listing /sys/class/net takes time for the interfaces of every namespace on a machine, so it is done once.
_SHARED_VARIABLES = f"""saved= nets= rfkill=
[ ! -r {RECORD_FILE} ] || read -r saved <{RECORD_FILE}
for net in /sys/class/net/*; do
    nets="$nets $net"
    [ ! -e "$net/phy80211" ] || rfkill="$rfkill $net/phy80211/rfkill*/soft $net/phy80211/rfkill*/hard"
done"""


def probe(*, with_queues: bool = False, is_wired: bool = False, is_gateway: bool = False) -> str:
    """Return the shell text whose output `Facts` reads.

    It runs at least twice in every deploy, so it starts a program only for what the shell cannot do.
    """
    script = "\n".join(
        [
            _SHARED_VARIABLES,
            'echo; echo "@@ tools"',
            f"for tool in {_TOOLS}; do command -v $tool >/dev/null && echo $tool; done",
            f"{MAY_CONFIGURE} && echo privileges",
            iproute.PROBE,
            f'echo "@@ files"; grep -s . {" ".join(_FILES)}',
            *(driver.probe for driver in DRIVERS),
            network_managers.PROBE,
            boot_service.PROBE,
            login_path.PROBE,
            root_login.PROBE,
            service.PROBE,
            babeld.PROBE,
            queues.probe(wanted=with_queues),
            firewall_probe(is_wired=is_wired, is_gateway=is_gateway),
        ]
    )
    return f"{login_path.LOOK_UP_ROUTE}\n{in_one_write(script)}"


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

    @property
    def ip_listing(self) -> str:
        return self.sections["ip" if self.full_ip else "small ip"]

    @cached_property
    def kernel(self) -> iproute.IpState:
        return iproute.parse_ip_state(self.ip_listing)

    @property
    def firewalls(self) -> Firewalls:
        return Firewalls(self.sections)

    @cached_property
    def files(self) -> dict[str, str]:
        return self.sections.pairs("files")

    @cached_property
    def sysctls(self) -> dict[str, str]:
        """By path below SYSCTLS."""
        return {p[len(SYSCTLS) + 1 :]: value for p, value in self.files.items() if p.startswith(SYSCTLS)}

    @cached_property
    def sysctls_before(self) -> dict[str, str]:
        """The sysctls as they were before the first deploy."""
        return self.sysctls | (self.record.sysctls_before if self.record else {})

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
        """Each radio once for every driver that can configure it, the preferred ones first."""
        last_applied, interfaces = self.record.last_applied if self.record else {}, self.kernel.interfaces
        found = [r for driver in DRIVERS for r in driver.detect(self.sections, interfaces, last_applied)]
        replaced = {(radio.driver.replaces, radio.handle) for radio in found}
        found = [radio for radio in found if (radio.driver.name, radio.handle) not in replaced]
        return sorted(found, key=lambda radio: radio.modes.isdisjoint({"ibss", "mesh"}))

    def find_radio(self, radio: Radio) -> DetectedRadio | None:
        """Return what an inventory's radio stands for on this node."""
        # The kernel may have dealt out the names anew since the plan was stored.
        stored_mac = self.record.radio_macs.get(radio.name) if self.record else None
        if not radio.mac and any(found.mac == stored_mac for found in self.radios):
            radio = radio.model_copy(update={"mac": stored_mac})
        meant = [
            found
            for found in self.radios
            if found.driver.acts_as(radio.driver)
            and (radio.mac or radio.name)
            in {*((found.mac, self.current_mac(found)) if radio.mac else [found.interface]), *found.aliases}
        ]
        beside_access_point = [found for found in meant if radio.access_point and found.access_point]
        return next(iter(beside_access_point or meant), None)

    def current_mac(self, radio: DetectedRadio) -> str:
        if radio.air_mac:
            return radio.air_mac
        return radio.mac if radio.lacks_interface else self.kernel.interfaces[radio.interface].current_mac

    @cached_property
    def deployed_radios(self) -> dict[str, DetectedRadio]:
        """The radios that earlier deploys have changed, by MAC address."""
        drivers = self.record.drivers if self.record else {}
        return {radio.mac: radio for radio in self.radios if drivers.get(radio.mac) == radio.driver.name}

    def rfkill(self, radio: DetectedRadio) -> str | None:
        """Return "hard" or "soft" if the radio is blocked."""
        folders = tuple(f"/sys/class/net/{name}/" for name in (radio.interface, *radio.aliases))
        blocked = [path for path, value in self.files.items() if path.startswith(folders) and value == "1"]
        return min((path.rpartition("/")[2] for path in blocked), default=None)

    @cached_property
    def login_path(self) -> LoginPath:
        return find_login_path(self.sections, self.kernel)

    def carries_ssh(self, radio: DetectedRadio) -> str | None:
        """Say how changing a radio may cut the connection through which these facts came, if it may."""
        path = self.login_path
        siblings = [each for each in self.radios if each.hardware == radio.hardware]
        names = {name for each in [radio, *siblings] for name in (each.interface, *each.aliases)}
        if not path.interfaces.isdisjoint(names):
            return "carries this SSH connection"
        # Where the path cannot be seen, any radio that is in a network may be on it.
        joined = [each for each in [radio, *siblings] if each.state.bss or each.access_point]
        if joined and not path.known:
            return "may carry this SSH connection, whose path could not be found"
        is_uplink = any(
            r.interface in names and r.text.startswith("default") for r in self.kernel.other_routes
        )
        if path.tunnelled and (
            is_uplink or any(each.state.mode == "managed" and each.state.bss for each in joined)
        ):
            return "may carry the tunnel through which this SSH connection comes"
        return None
