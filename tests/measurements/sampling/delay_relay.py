"""One end of a link with a delay, for kernels without netem.

usage: delay_relay.py SOCKET DELAY_S
"""

import fcntl
import os
import select
import struct
import sys
import time
from collections import deque


def relay(peer, delay_s):
    """Carry the packets of a tun device named wlan0 to and from a socket, each after a delay."""
    tun = os.open("/dev/net/tun", os.O_RDWR)
    tunsetiff, tun_without_header = 0x400454CA, 0x1001
    fcntl.ioctl(tun, tunsetiff, struct.pack("16sH", b"wlan0", tun_without_header))
    print(flush=True)
    waiting = deque()
    while True:
        timeout_s = max(0, waiting[0][0] - time.monotonic()) if waiting else None
        readable = select.select([tun, peer, sys.stdin], [], [], timeout_s)[0]
        if sys.stdin in readable:
            return
        if tun in readable:
            os.write(peer, os.read(tun, 65536))
        if peer in readable:
            waiting.append((time.monotonic() + delay_s, os.read(peer, 65536)))
        while waiting and waiting[0][0] <= time.monotonic():
            try:
                os.write(tun, waiting.popleft()[1])
            except OSError:  # The device is not up yet.
                continue


if __name__ == "__main__":
    relay(int(sys.argv[1]), float(sys.argv[2]))
