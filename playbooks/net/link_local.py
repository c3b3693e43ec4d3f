"""Link-local IPv6 addresses, by which a node reaches a neighbour with no route."""

import shlex
from collections.abc import Iterable
from ipaddress import IPv6Address

LONGEST_CHECK_S = 5


def link_local_address(mac: str) -> IPv6Address:
    """Return the address that the kernel derives from a MAC address (RFC 4291, appendix A).

    >>> str(link_local_address("02:77:00:00:00:02"))
    'fe80::77:ff:fe00:2'
    """
    octets = bytes.fromhex(mac.replace(":", ""))
    return IPv6Address(
        b"\xfe\x80" + bytes(6) + bytes([octets[0] ^ 2]) + octets[1:3] + b"\xff\xfe" + octets[3:]
    )


def await_link_local(interfaces: Iterable[str]) -> str:
    """Return shell text that waits until a node can send from these interfaces' link-local addresses.

    For a second or two after a link comes up, the kernel looks for a duplicate of its address (RFC 4862),
    and fails each ping and connection at once. Its flags then hold 0x40, and neither 0x08 (a duplicate was
    found) nor 0x04 (usable meanwhile).
    """
    if not (names := " ".join(f"-e {shlex.quote(name)}" for name in sorted(set(interfaces)))):
        return ""
    return f"""for _ in {" ".join(map(str, range(LONGEST_CHECK_S)))}; do
    sed -n 's/^fe80.* 20 [4c][0-3]  *//p' /proc/net/if_inet6 2>/dev/null | grep -qxF {names} || break
    sleep 1
done
"""
