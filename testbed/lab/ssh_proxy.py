"""The lab's ProxyCommand: joins standard input and output to a node's sshd, with no port on the host.

usage: ssh_proxy.py FOLDER ADDRESS

It runs once per connection, so it imports nothing outside the standard library.
"""

import os
import select
import socket
import sys

SOCKET_NAME = "door"  # labs that an earlier release started listen under this name too


def connect(folder: str, request: bytes) -> socket.socket:
    """Send a request to the lab's supervisor, and return the connection."""
    handle = os.open(folder, os.O_RDONLY)
    supervisor = socket.socket(socket.AF_UNIX)
    try:
        supervisor.connect(f"/proc/self/fd/{handle}/{SOCKET_NAME}")  # its own path may be too long to use
        supervisor.sendall(request)
    except OSError:
        supervisor.close()
        raise
    finally:
        os.close(handle)
    return supervisor


def _relay(node: socket.socket) -> None:
    inbound, outbound = bytearray(), bytearray()
    node.setblocking(False)
    os.set_blocking(1, False)
    while True:
        readers = [source for source, queue in ((0, inbound), (node.fileno(), outbound)) if not queue]
        writers = [sink for sink, queue in ((node.fileno(), inbound), (1, outbound)) if queue]
        readable, writable, _ = select.select(readers, writers, [])
        for sink in writable:
            queue = outbound if sink == 1 else inbound
            del queue[: os.write(sink, queue)]
        for source in readable:
            if not (data := os.read(source, 1 << 16)):
                return
            (inbound if source == 0 else outbound).extend(data)


def main(folder: str, address: str) -> None:
    try:
        with connect(folder, b"socket") as supervisor:
            node = socket.socket(fileno=socket.recv_fds(supervisor, 1, 1)[1][0])
    except (OSError, IndexError):
        sys.exit("the lab is not running; start one with `testbed lab up`")
    try:
        node.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        node.settimeout(30)
        node.connect((address, 22))
        _relay(node)
    except OSError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
