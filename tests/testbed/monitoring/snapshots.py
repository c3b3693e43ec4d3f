"""Made-up moments of a mesh, for the page and the metrics."""

from itertools import pairwise

import testbed
from playbooks.features.enforce.flow_use import FlowUse
from playbooks.operations.figures.links import LinkUse
from playbooks.operations.status import Detour, NodeStatus, Status
from testbed.monitoring.snapshot import Snapshot
from tests.support.plans import plan_of

MARKUP = '<img src=x onerror="document.title=1"> {{7*7}} \\ "é"'


def village():
    """The barn is dead, the shed has drifted, and the mast's radios count nothing."""
    inventory = testbed.Inventory(
        channels=[1, 6, 11],
        nodes={"hall": {"gateway": True}, "shed": {}, "barn": {}, "mast": {}, "church": {}},
        links=[("hall", "shed"), ("shed", "barn"), ("hall", "church"), ("church", "barn")],
        cables=[("hall", "mast")],
    ).model_copy(update={"name": MARKUP})
    radios = {"hall": (1, 11), "shed": (1, 6), "barn": (6, 11), "mast": (), "church": (11,)}
    plan = plan_of(radios, [("hall 1 shed 6 barn", 2)], [("mast 0 hall 11 church", 1)])
    nodes = [
        NodeStatus(name, "deployed", f"10.77.0.{number}", plan.radios[name], [])
        for number, name in enumerate(inventory.nodes, 1)
    ]
    nodes[1] = NodeStatus("shed", "drifted", "10.77.0.2", plan.radios["shed"], [f"ip route del {MARKUP}"])
    nodes[2] = NodeStatus("barn", "unreachable", None, {}, [], MARKUP)
    links = (
        LinkUse("hall", "shed", 1, 2, 1.6, -71, 11, 27.5, 31),
        LinkUse("shed", "hall", 1, 0, 0, -73, None, 0, 30),
        LinkUse("shed", "barn", 6, 2),
        LinkUse("barn", "shed", 6, 0),
        LinkUse("hall", "church", 11, 1, 0.5, -64, 11, 9, 12),
        LinkUse("church", "hall", 11, 0, 0.01, -66, 11, 0.4, 12),
        LinkUse("mast", "hall", 0, 1),
        LinkUse("hall", "mast", 0, 0, 0),
    )
    flows = (FlowUse("hall", "barn", "udp", 2, 1.5, 7), FlowUse("mast", "church", "udp", 1, None, None))
    detours = (Detour("shed", "barn", 6), Detour("hall", None, None))
    status = Status(plan, nodes, ("enforce", "heal"), flows, links=links, detours=detours)
    is_up = {name: name != "barn" for name in inventory.nodes}
    ages_s = {name: 4 if up else 600 for name, up in is_up.items()}
    return inventory, Snapshot(status, is_up, ages_s, 1, is_emulated=True)


def grid(side):
    names = [[f"roof-{row}-{column}" for column in range(side)] for row in range(side)]
    pairs = [pair for line in (*names, *zip(*names, strict=True)) for pair in pairwise(line)]
    places = {names[y][x]: {"position": [80 * x, 80 * y]} for y in range(side) for x in range(side)}
    inventory, dead = (
        testbed.Inventory(name="town", channels=[1, 6, 11], nodes=places, links=pairs),
        names[1][1],
    )
    links = tuple(
        LinkUse(a, b, (1, 6, 11)[number % 3], number % 4 / 2, number % 4 / 3, -70, 11, 12, 40)
        for number, pair in enumerate(pairs)
        for a, b in (pair, pair[::-1])
    )
    nodes = [
        NodeStatus(n, "unreachable" if n == dead else "deployed", "10.77.0.100", {"wlan0": 1}, [])
        for n in places
    ]
    status = Status(plan_of({}), nodes, links=links)
    return inventory, Snapshot(status, {n: n != dead for n in places}, dict.fromkeys(places, 3), 10)
