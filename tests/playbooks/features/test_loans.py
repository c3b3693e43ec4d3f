"""loans.awk on every node of a mesh at once, tick by tick, judged by the planner's own airtime."""

import random
import subprocess
from collections import defaultdict
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest

import playbooks.features.borrow
import testbed
from playbooks.features.borrow import ledger
from playbooks.features.borrow.shaping import BorrowingShaping
from playbooks.features.enforce.shaping import FlowKey
from playbooks.features.registry import features_named
from playbooks.net import htb
from playbooks.net.links import planned_links
from playbooks.net.static_routes import StaticRoutes
from playbooks.node.rollback import script_text
from testbed.operating.forecast import Forecast
from testbed.operating.traffic import FlowTraffic

PROGRAM = script_text(Path(playbooks.features.borrow.__file__).with_name("loans.awk"))
GREEDY, SETTLING = 1000, 9
MESHES = {
    "lab4": lambda: testbed.load_inventory("lab4"),
    "village": lambda: testbed.load_inventory(Path(__file__).parents[2] / "support" / "village.yaml"),
    "thin uplink": lambda: testbed.Inventory(
        nodes={"a": {"gateway": {"uplink_mbps": 3}}, "b": {}},
        links=[("a", "b")],
        flows=[{"from": "internet", "to": "b", "mbps": 1}],
    ),
    "grid": lambda: testbed.generate_mesh(rows=3, columns=3, flows=6, seed=2, max_mbps=30),
}


@cache
def planned(name):
    inventory = MESHES[name]()
    return inventory, testbed.plan(inventory, algorithm="load-aware", single_path=True)


class BorrowingMesh:
    """Each class sends what is asked of it, up to its rate."""

    def __init__(self, name, awk=("awk",)):
        self.awk, (inventory, self.plan) = awk, planned(name)
        links, self.forecast = planned_links(inventory, self.plan), Forecast(inventory, self.plan)
        interfaces = {n: {c: f"r{c}" for c in radios.values() if c} for n, radios in self.plan.radios.items()}
        routes = StaticRoutes(inventory, self.plan, links, interfaces)
        self.address, self.shaping = routes.addressing.of_node, BorrowingShaping(inventory, self.plan)
        configs = SimpleNamespace(inventory=inventory, plan=self.plan, links=links, interfaces=interfaces)
        configs.static_routes, configs.address = routes, self.address.get
        book = ledger.Ledger(configs, self.shaping)
        self.tables = {node: table for node in inventory.nodes if (table := book.table(node, 1))}
        rows = [(node, line.split()) for node, table in self.tables.items() for line in table.splitlines()]
        self.kbps = {(node, *row[1:3]): int(row[3]) for node, row in rows if row[0] == "class"}
        self.promises = {key[:2]: mbps for key, mbps in self.shaping.promised_mbps.items()}
        self.protocols = {key[:2]: key.protocol for key in self.shaping.promised_mbps}
        self.sent_bytes, self.last, self.now = defaultdict(int), dict.fromkeys(self.tables, ""), 0
        self.is_lossy, self.is_halted, self.frame_bytes = False, False, 1514
        self.heard_at = {}
        """When each message last came, by its receiver, its number and its sender."""

    def place(self, ends):
        node, _, channel = self.forecast.path(ends).radio_hops[0]
        flows, acks, _ = self.shaping.classes(node, channel)
        key = FlowKey(*ends, self.protocols.get(ends, "tcp"))
        number = list(flows).index(key) if key in flows else len(flows) + len(acks)
        return (node, f"r{channel}", htb.class_id(number)), 1000 * htb.frame_per_payload(key.protocol, 1470)

    def run(self, demands_mbps, ticks=SETTLING):
        """Return what each flow sent in the last tick."""
        for _ in range(ticks):
            sent_mbps, backlogged = {}, set()
            for ends, mbps in demands_mbps.items():
                place, kbps_per_mbps = self.place(ends)
                sent_mbps[ends] = min(mbps, self.kbps[place] / kbps_per_mbps)
                self.sent_bytes[place] += round(125 * sent_mbps[ends] * kbps_per_mbps)
                backlogged |= {place} if sent_mbps[ends] < mbps else set()
            self.now += 1
            # All hear what the others said a tick ago, which is the worst order.
            heard = [key for key, at in self.heard_at.items() if self.now - at <= (10 if key[1] == 8 else 2)]
            for node in self.tables:
                self._look(node, [key[1:] for key in heard if key[0] == self.address[node]], backlogged)
        return sent_mbps

    def _look(self, node, heard, backlogged):
        lines = [self.tables[node], self.last[node], *["halt"] * self.is_halted, f"now {self.now}"]
        for number in range(9):
            senders = ",\n".join(f"{sender} expires 1s96ms" for said, sender in heard if said == number)
            lines += [f"set said{number} {{", "timeout 2s500ms", f"elements = {{ {senders} }}", "}"]
        lines += ["chain hear {", "ip saddr 10.77.0.0/16 update @said8 { ip saddr } drop"]
        for (_, radio, name), kbps in ((p, kbps) for p, kbps in self.kbps.items() if p[0] == node):
            size, waiting = self.sent_bytes[node, radio, name], 9 * ((node, radio, name) in backlogged)
            sent = f" Sent {size} bytes {size // self.frame_bytes} pkt (dropped 0, overlimits 0 requeues 0)"
            lines += [f"radio {radio}", f"class htb {name} root rate {kbps}Kbit ceil {kbps}Kbit", sent]
            lines += [f"class htb {name}f parent {name} leaf 6: prio 1", sent, f" backlog 0b {waiting}p"]
        self.last[node] = subprocess.check_output([*self.awk, PROGRAM], input="\n".join(lines), text=True)
        for kind, *words in map(str.split, self.last[node].splitlines()):
            if kind == "change":
                self.kbps[node, words[1], words[3]] = int(words[6].removesuffix("kbit"))
            elif kind == "send" and not self.is_lossy:
                self.heard_at[words[0], int(words[1]), self.address[node]] = self.now

    def fullest(self, sent_mbps):
        """Return the share of the fullest channel or uplink on the way of any promised flow."""
        traffic = [
            FlowTraffic(source=a, target=b, is_tcp=is_tcp, demand_mbps=mbps, delivered_mbps=0)
            for (a, b), mbps in (dict.fromkeys(self.promises, 0) | sent_mbps).items()
            for is_tcp in [self.protocols.get((a, b), "tcp") == "tcp"]
        ]
        shares = self.forecast.airtime(traffic)
        return max(shares[ends] for ends in self.promises)


@pytest.mark.parametrize("awk", [("awk",), ("busybox", "awk")], ids=["awk", "busybox"])
def test_a_flow_takes_idle_airtime_and_gives_it_back_within_two_ticks(awk):
    mesh = BorrowingMesh("lab4", awk)
    first, *_ = mesh.promises
    alone = mesh.run({first: GREEDY})
    assert alone[first] > 1.5 * mesh.promises[first]
    assert 0.85 < mesh.fullest(alone) <= 1

    everyone = dict.fromkeys(mesh.promises, GREEDY)
    assert mesh.fullest(mesh.run(everyone, 2)) > 1.1
    assert mesh.run(everyone, 1) == pytest.approx(mesh.promises, rel=0.01)


@pytest.mark.parametrize("most_asked", [8, 2])
@pytest.mark.parametrize("name", ["lab4", "village", "grid"])
def test_no_mix_of_demands_overfills_a_bottleneck(name, most_asked, monkeypatch):
    monkeypatch.setattr(ledger, "MOST_ASKED", most_asked)
    mesh, draw, gains = BorrowingMesh(name), random.Random(1), []
    pairs = [(a, b) for a in mesh.tables for b in mesh.tables if a != b and (a, b) not in mesh.promises]
    for _ in range(8):
        demands = {ends: mbps * draw.choice([0, 0, 0.5, 1, GREEDY]) for ends, mbps in mesh.promises.items()}
        sent = mesh.run(demands | {(unplanned := draw.choice(pairs)): GREEDY}, 5)
        assert all(sent[ends] >= 0.999 * min(demands[ends], mbps) for ends, mbps in mesh.promises.items())
        # The plan keeps no airtime for the unplanned queue's own rate, which is 2% of a channel on each hop.
        assert mesh.fullest(sent) <= 1 + 0.03 * len(mesh.forecast.path(unplanned).hops)
        gains.append(max(sent[ends] / mesh.promises.get(ends, 0.3) for ends in sent))
    assert max(gains) > 1.2


def test_unplanned_traffic_borrows_too():
    mesh = BorrowingMesh("lab4")
    assert mesh.run({("n1", "n2"): GREEDY})["n1", "n2"] > 10 * 0.02 * 5.94


def test_a_download_borrows_no_more_than_its_uplink_carries():
    assert 2.5 < BorrowingMesh("thin uplink").run({("internet", "b"): GREEDY})["internet", "b"] <= 3


@pytest.mark.parametrize("cause", ["silence", "detours", "short packets"])
def test_a_loan_ends_with(cause):
    mesh = BorrowingMesh("lab4")
    first, *_ = mesh.promises
    loan_mbps = mesh.run({first: GREEDY})[first] - mesh.promises[first]
    if cause == "short packets":
        mesh.frame_bytes, mesh.sent_bytes = 150, defaultdict(int)
    mesh.is_lossy, mesh.is_halted = cause == "silence", cause == "detours"
    assert mesh.run({first: GREEDY}, 4)[first] - mesh.promises[first] < 0.11 * loan_mbps


def test_a_loan_is_no_drift_and_another_change_of_a_class_is():
    shaping = BorrowingShaping(*planned("lab4"))
    (queues,) = shaping.queues("n1", {1: "wlan0"}).values()
    whole, leaf = (next(e for e in queues if e.name == htb.class_id(0, number)) for number in (0, 2))

    def changed(entry, settings):
        return tuple(type(e)(e.kind, e.parent, e.name, settings) if e is entry else e for e in queues)

    assert htb.without_loans(changed(whole, "htb rate 5Mbit ceil 5Mbit")) == queues
    assert htb.without_loans(changed(leaf, "htb prio 1 rate 5Mbit ceil 10Gbit")) != queues


def test_borrowing_needs_enforcing():
    with pytest.raises(testbed.InputError, match="--borrow goes only with --enforce"):
        features_named(["borrow", "heal"])
