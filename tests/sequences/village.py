"""The five machines on which every sequence runs, and the inventory that their owner keeps editing.

a ── b            a and c have uplinks.
│    │            b, d and e have clients.
d ── c ── e       The controller's wire always reaches a.
"""

import itertools
from contextlib import contextmanager
from dataclasses import dataclass, field
from unittest.mock import patch

import testbed
from playbooks.ssh.connection import Process

MACHINES = "abcde"
LINKS = ["ab", "bc", "cd", "ad", "ce"]
UPLINKS = "ac"
CLIENTS = {"b": "192.168.2.0/24", "d": "192.168.4.0/24", "e": "192.168.5.0/24"}
INTERNET = "203.0.113.1"
VILLAGE = testbed.Inventory(
    name="village",
    standard="802.11b",
    channels=[1, 6, 11],
    links=[list(link) for link in LINKS],
    nodes={m: {"gateway": True} if m in UPLINKS else {"clients": CLIENTS[m]} for m in MACHINES},
)


@dataclass
class Listing:
    """What the inventory says today. It names machines by their letters, whatever it calls their nodes."""

    names: dict = field(default_factory=lambda: {machine: machine for machine in MACHINES})
    """The listed machines in their order, with their names."""
    channels: tuple = (1, 6, 11)
    gateways: str = UPLINKS
    flows: tuple = (("internet", "b"), ("d", "internet"), ("b", "d"))

    @property
    def listed_gateways(self):
        return [machine for machine in self.gateways if machine in self.names]

    def inventory(self, live):
        """`live` reaches all five machines."""
        names = self.names | ({"internet": "internet"} if self.listed_gateways else {})
        nodes = {}
        for machine, name in self.names.items():
            unlisted = set() if machine in self.gateways else {"gateway"}
            nodes[name] = live.nodes[machine].model_dump(exclude_unset=True, exclude=unlisted)
        flows = [
            {"from": names[a], "to": names[b], "mbps": 0.2}
            for a, b in self.flows
            if a in names and b in names and not ("internet" in (a, b) and {a, b} & set(self.gateways))
        ]
        links = [[names[a], names[b]] for a, b in LINKS if a in names and b in names]
        return live.replace(nodes=nodes, links=links, channels=list(self.channels), flows=flows)


def connected_to(starts, among, is_link=lambda a, b: True):
    """Return the machines to which a chain of links leads from some others."""
    found = set(starts) & set(among)
    for _ in MACHINES:
        pairs = [pair for link in LINKS for pair in (link, link[::-1])]
        found |= {b for a, b in pairs if a in found and b in among and is_link(a, b)}
    return found


@contextmanager
def dying_at(writes, die):
    """Call `die` in place of the controller's write to a node that comes after so many others."""
    counter, write = itertools.count(), Process.write

    def counted(process, text):
        if next(counter) >= writes:
            die()
        write(process, text)

    with patch.object(Process, "write", counted):
        yield
