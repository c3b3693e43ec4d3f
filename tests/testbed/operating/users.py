"""Traffic that the loop knows nothing of, between a lab's ordinary addresses, counted by its receivers."""

import json
import shlex
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import testbed
from inventories.base.atomic_write import save_text
from playbooks.net.addressing import Addressing
from tests.support.nodes import eventually, sh


class Users:
    def __init__(self, live, folder):
        self._folder, self._address = folder, Addressing(live).of_node
        self._slowdown = testbed.lab_slowdown(live)

    def send(self, flows, noise=0):
        """`flows` maps ends to Mbit/s. Twice a second, each rate moves by up to the share `noise`."""
        listed = [
            [self._address[a], self._address[b], mbps / self._slowdown] for (a, b), mbps in flows.items()
        ]
        save_text(self._folder / "flows.json", json.dumps({"flows": listed, "noise": noise}))

    def flows_mbps(self, wall_s):
        """Return what arrives of each flow, by its ends."""
        before, name_at = self._counts(), {address: name for name, address in self._address.items()}
        time.sleep(wall_s)
        return {
            (name_at[source], target): 8e-6 * self._slowdown * (size - a["bytes"].get(source, 0)) / elapsed_s
            for target, a, b in zip(self._address, before, self._counts(), strict=True)
            if (elapsed_s := b["at_s"] - a["at_s"]) > 0
            for source, size in b["bytes"].items()
        }

    def delivered_mbps(self, wall_s):
        return sum(self.flows_mbps(wall_s).values())

    def longest_gap_s(self, since_s):
        """Return the longest time for which a flow delivered nothing, or 0 if that is under 0.1 s."""
        return max((s for count in self._counts() for at_s, s in count["gaps"] if at_s > since_s), default=0)

    def _counts(self):
        return [
            json.loads((self._folder / f"{address}.json").read_text()) for address in self._address.values()
        ]


@contextmanager
def users_of(live, folder):
    users = Users(live, folder)
    users.send({})
    program = [sys.executable, "-S", str(Path(__file__).with_name("sender.py")), str(folder)]
    addresses = Addressing(live).of_node
    for node, address in addresses.items():
        sh(live, node, f"{shlex.join([*program, address])} </dev/null >/dev/null 2>&1 &")
    try:
        eventually(lambda: all((folder / f"{address}.json").exists() for address in addresses.values()))
        yield users
    finally:
        (folder / "flows.json").unlink()


def with_flows(inventory, flows):
    return inventory.replace(flows=[{"from": a, "to": b, "mbps": mbps} for (a, b), mbps in flows.items()])


def switch_off(live, node):
    """Silence a node's radios and its management wire."""
    sh(live, node, "ip link set wlan0 down; ip link set wlan1 down")
    testbed.wire_lab(live, [name for name in live.nodes if name != node])
