"""Runs on a lab's node: sends the UDP flows that a file lists for it, and counts what arrives.

usage: sender.py FOLDER ADDRESS. It ends when FOLDER/flows.json goes.
"""

import json
import random
import select
import socket
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

SIZE_BYTES, PORT = 1470, 9000


def main(folder, address):
    link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    link.bind(("", PORT))
    link.setblocking(False)
    noise = random.Random(address)
    owed, arrived, last_s, gaps = Counter(), Counter(), {}, []
    before_s, read_s = time.monotonic(), 0
    while True:
        now_s = time.monotonic()
        if now_s - read_s > 0.5:
            asked, read_s = json.loads((folder / "flows.json").read_text()), now_s
            rates_mbps = {
                target: mbps * (1 + asked["noise"] * noise.uniform(-1, 1))
                for source, target, mbps in asked["flows"]
                if source == address
            }
            draft = folder / f"{address}.part"
            draft.write_text(json.dumps({"at_s": now_s, "bytes": arrived, "gaps": gaps}))
            draft.replace(folder / f"{address}.json")
        for target, mbps in rates_mbps.items():
            owed[target] += min(0.1, now_s - before_s) * mbps * 1e6 / 8
            while owed[target] >= SIZE_BYTES:
                owed[target] -= SIZE_BYTES
                with suppress(OSError):  # there is no route while the plan changes
                    link.sendto(address.encode().ljust(SIZE_BYTES), (target, PORT))
        before_s = now_s
        select.select([link], [], [], 0.005)
        with suppress(OSError):
            while data := link.recv(2048):
                source = data.decode().strip()
                arrived[source] += len(data)
                if now_s - last_s.get(source, now_s) > 0.1:
                    gaps.append([last_s[source], now_s - last_s[source]])
                last_s[source] = now_s


if __name__ == "__main__":
    with suppress(FileNotFoundError):
        main(Path(sys.argv[1]), sys.argv[2])
