"""Through which of a node's interfaces the SSH connection runs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address, ip_address

from playbooks.net.iproute import IpState
from playbooks.shell.sections import ProbeOutput

# $1 is the login's SSH_CONNECTION, taken before sudo could drop it. The route is looked up only once, as it
# must describe the node before any change. `ip route get` refuses a zone, and takes ::ffff:A.B.C.D for IPv6.
LOOK_UP_ROUTE = """login_peer=${1%% *}; login_peer=${login_peer%%[%]*}
[ -z "$1" ] || login_route=${login_route-$(ip route get "${login_peer#::ffff:}" 2>&1)}"""
# $nets lists the folders in /sys/class/net.
PROBE = """echo "@@ login"; echo "$1"; echo "$login_route"
echo "@@ login ipv6"
case $1 in *:*) cat /proc/net/if_inet6 2>/dev/null; ip -o link show ;; esac
echo "@@ login lower"
for net in $nets; do for path in "$net"/lower_*; do [ ! -L "$path" ] || echo "$path"; done; done
echo "@@ login tunnels"
for net in $nets; do
    read -r type <"$net/type" && case $type in 1 | 80[123]) ;; *) echo "$net/type:$type" ;; esac
done 2>/dev/null
for net in $nets; do name=${net##*/}
    [ -e "$net/phy80211" ] && [ -e "$net/brport" ] || continue
    echo "@@ stations $name"
    iw dev "$name" station dump 2>&1 | grep -v '^[[:space:]]'
done"""


@dataclass(frozen=True)
class LoginPath:
    controller: IPv4Address | IPv6Address | None
    interfaces: frozenset[str]
    """Those that carry the connection, with all that lie below them, such as a bridge's ports."""
    tunnelled: bool
    """It arrives through a tunnel or a forwarded port, whose own way cannot be seen."""
    known: bool


def find_login_path(sections: ProbeOutput, kernel: IpState) -> LoginPath:
    connection, _, route = sections["login"].partition("\n")
    words = connection.split()
    peer, own = (_address(word) for word in words[::2]) if len(words) == 4 else (None, None)
    # For a link-local peer the lookup names any interface at all, and only the zone counts.
    routed = (
        set() if peer and peer.version == 6 and peer.is_link_local else {*re.findall(r" dev (\S+)", route)}
    )
    zones = {_zone(word.partition("%")[2], sections) for word in words if "%" in word}
    ways = routed | (zones & kernel.interfaces.keys())
    owners = _owners(own, sections, kernel)
    # Without a zone, a link-local login came in on an interface that has the address.
    known = peer is not None and bool(ways or (peer.is_link_local and owners))
    ways |= owners
    tunnels = {path.split("/")[-2] for path in sections.pairs("login tunnels") if path.count("/") > 1}
    tunnelled = bool(peer and peer.is_loopback) or not tunnels.isdisjoint(ways - {"lo"})
    return LoginPath(peer, frozenset(_with_lower(ways, sections, kernel)), tunnelled, known)


def _address(word: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(word.partition("%")[0])
    except ValueError:
        return None
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address


def _zone(zone: str, sections: ProbeOutput) -> str:
    """A zone is an interface's name or its index."""
    names = dict(re.findall(r"^(\d+): ([^:@\s]+)", sections["login ipv6"], re.MULTILINE))
    return str(names.get(zone, zone))


def _owners(own: IPv4Address | IPv6Address | None, sections: ProbeOutput, kernel: IpState) -> set[str]:
    if isinstance(own, IPv6Address):
        return set(re.findall(rf"^{own.packed.hex()} .* (\S+)$", sections["login ipv6"], re.MULTILINE))
    return {a.interface for a in kernel.addresses if a.prefix.partition("/")[0] == str(own)}


def _with_lower(ways: set[str], sections: ProbeOutput, kernel: IpState) -> set[str]:
    pairs = set(re.findall(r"/sys/class/net/([^/*]+)/lower_(\S+)", sections["login lower"]))
    pairs |= {(port.bridge, port.name) for port in kernel.interfaces.values() if port.bridge}
    # Any station of a bridged radio may be the controller. A radio with no station carries nothing.
    stations: Mapping[str, str] = sections.under("stations")
    idle = {name for name, listing in stations.items() if not listing.strip()}
    while lower := {below for above, below in pairs if above in ways} - idle - ways:
        ways = ways | lower
    return ways
