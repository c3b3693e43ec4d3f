"""Reading a node's sockets and processor time from /proc/net/tcp, /proc/net/udp and /proc/stat."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

_SOCKET = re.compile(
    r"^ *\d+: \w+:(?P<local>\w{4}) \w+:(?P<remote>\w{4}) \w\w "
    r"(?P<tx>\w+):(?P<rx>\w+) (?P<rest>.*)",
    re.MULTILINE,
)
_CORE = re.compile(r"^(cpu\d+)((?: \d+){7,})", re.MULTILINE)
_LISTEN = "0A"
# After the queues, only a line of /proc/net/udp has this many columns. The last one counts drops.
_UDP_COLUMNS = 8


@dataclass(frozen=True)
class Socket:
    ports: tuple[int, int]
    """The local port and the remote one."""
    send_queue_bytes: int
    receive_queue_bytes: int
    dropped_datagrams: int
    """Those that arrived while the receive buffer was full."""


@dataclass(frozen=True)
class CoreTicks:
    """One core's running totals."""

    total: int
    idle: int
    interrupts: int
    """Hard and soft. The kernel receives and forwards packets in this time."""


@dataclass(frozen=True)
class NodeLoad:
    sockets: tuple[Socket, ...]
    cores: dict[str, CoreTicks]

    def on_port(self, port: int) -> list[Socket]:
        return [socket for socket in self.sockets if port in socket.ports]


def load_order(ports: Iterable[int]) -> str:
    """Return the order for remote_jobs.sh whose output `parse_load` reads."""
    return f"show_load '{_any_of(ports)}'"


def listening_order(ports: Collection[int]) -> str:
    """Return the order that prints the sockets that listen on some ports."""
    return f"find_sockets {len(ports)} ':({_any_of(ports)}) [0:]+ {_LISTEN} ' tcp"


def unread_order(ports: Collection[int], *, with_udp: bool) -> str:
    """Return the order that prints sockets with unread data: one at least, if the ports have any."""
    # The queue of a socket that listens counts connections, not bytes.
    pattern = f":({_any_of(ports)}) ([0-9A-F:]{{13}} )?0[1-9B] [0-9A-F]{{8}}:0*[1-9A-F]"
    return f"find_sockets {len(ports)} '{pattern}' {'udp ' * with_udp}tcp"


def _any_of(ports: Iterable[int]) -> str:
    return "|".join(f"{port:04X}" for port in ports)


def parse_load(text: str) -> NodeLoad:
    cores = {}
    for name, columns in _CORE.findall(text):
        # user, nice, system, idle, iowait, irq, softirq, steal. Later columns repeat parts of these.
        ticks = [int(column) for column in columns.split()[:8]]
        cores[name] = CoreTicks(sum(ticks), ticks[3] + ticks[4], ticks[5] + ticks[6])
    return NodeLoad(tuple(map(_socket, _SOCKET.finditer(text))), cores)


def _socket(line: re.Match[str]) -> Socket:
    rest = line["rest"].split()
    return Socket(
        ports=(int(line["local"], 16), int(line["remote"], 16)),
        send_queue_bytes=int(line["tx"], 16),
        receive_queue_bytes=int(line["rx"], 16),
        dropped_datagrams=int(rest[-1]) if len(rest) == _UDP_COLUMNS else 0,
    )
