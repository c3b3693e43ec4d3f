"""A node's wired interfaces that the mesh uses, as they were found on it."""

from dataclasses import dataclass

from playbooks.net.iproute import NextHop


@dataclass(frozen=True)
class ClientPort:
    interface: str
    subnet: str
    address: str
    """The node's own, in the subnet."""
    forwarded_before: bool = False
    """Whether the node was a router for this interface before the first deploy."""


@dataclass(frozen=True)
class UplinkPort:
    interface: str
    address: str | None
    nat: bool = True
    forwarded_before: bool = False
    next_hop: NextHop | None = None
    """That of the uplink's default route, if the node itself prefers another."""


@dataclass(frozen=True)
class Ports:
    clients: ClientPort | None = None
    uplink: UplinkPort | None = None
    cables: tuple[str, ...] = ()
    """The interfaces of its cables. They stay their owner's, and only the mesh's own traffic is steered."""

    @property
    def sysctls(self) -> dict[str, str]:
        wanted = {f"conf/{port.interface}/forwarding": "1" for port in (self.clients, self.uplink) if port}
        if self.uplink and self.uplink.next_hop:
            # The strict check would look for the senders of replies behind the other default route.
            wanted[f"conf/{self.uplink.interface}/rp_filter"] = "2"
        for interface in self.cables:
            # Paths out and back may differ, and on a switch a packet may leave where it came in.
            needed = {"forwarding": "1", "rp_filter": "2", "send_redirects": "0"}
            wanted |= {f"conf/{interface}/{key}": value for key, value in needed.items()}
        return wanted
