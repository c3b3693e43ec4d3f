"""The live lab against offline ns-3, and TCP in slow motion against TCP in real time.

usage: python tests/benchmarks/bench_lab.py [CASE]...     (all cases by default)

It exits with 1 if a UDP case is too far from offline ns-3.
"""

import logging
import random
import sys
from itertools import product
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import testbed
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from tests.support.chains import chain
from tests.support.plans import SQUARE
from tests.support.worlds import world

TCP_SLOWDOWNS = (1, 4, 16)


def grid():
    """Return a 6 x 6 grid of 802.11a with ten flows, and its plan."""
    places = {f"n{x}{y}": [100 * x, 100 * y] for x, y in product(range(6), repeat=2)}
    chance = random.Random(1)
    pairs = [chance.sample(list(places), 2) for _ in range(10)]
    inventory = Inventory.model_validate(
        {
            "standard": "802.11a",
            "range_m": {"communication": 100, "interference": 200},
            "nodes": {name: {"position": place} for name, place in places.items()},
            "flows": [{"from": source, "to": target, "mbps": 3} for source, target in pairs],
        }
    )
    return inventory, testbed.plan(inventory, algorithm="load-aware", single_path=True)


def overloaded(channels, **fields):
    """A fifth more than the capacity is offered, so that the medium sets the goodput and not the sender."""
    return lambda: chain(channels, load=1.2, **fields)


def fading(shape, rate):
    def make():
        inventory = world(1, shape, [36, 44, 149], rate)
        return inventory, testbed.plan(inventory, algorithm="load-aware", single_path=True)

    return make


def weak_relay(**fields):
    """Rate control and fading set the goodput of two hops at -72 dBm."""
    ways = [("n0", "n1"), ("n1", "n0"), ("n1", "n2"), ("n2", "n1")]
    signals = [{"from": a, "to": b, "dbm": -72} for a, b in ways]
    return lambda: chain([36, 36], load=0.4, signals=signals, mcs="auto", **fields)


# Each with the share by which live may differ from offline.
UDP_CASES = {
    "n": (overloaded([1, 6, 11], standard="802.11n", mcs=7), 0.10),
    "ac": (overloaded([36, 149], standard="802.11ac", mcs=4, width_mhz=80), 0.10),
    "ax": (overloaded([36, 149], standard="802.11ax", mcs=7, width_mhz=80, streams=2), 0.10),
    "grid": (grid, 0.07),
    "weak-a": (weak_relay(standard="802.11a"), 0.10),
    "weak-ac": (weak_relay(standard="802.11ac", width_mhz=40), 0.10),
    "fading-24": (fading("3x3", "24"), 0.07),
    "fading-auto": (fading("4x4", "auto"), 0.07),
}
TCP_CASES = {
    "tcp-square": lambda: (load_inventory("lab4"), SQUARE),
    "tcp-n": lambda: chain([1, 6], standard="802.11n", mcs=3),
}


def live_mbps(inventory, plan, factor=None, **options):
    """Return the goodput in a lab, and the slowdown at which it was measured."""
    with testbed.emulate(inventory, slowdown=factor) as live, testbed.deploy(live, plan) as mesh:
        flows = mesh.measure(**options)
    return flows.goodput_mbps.sum(), flows.slowdown.max()


def agrees_with_offline(case):
    make, tolerance = UDP_CASES[case]
    inventory, plan = make()
    offline_mbps = testbed.simulate(inventory, plan, duration_s=3)["delivered_mbps"].sum()
    mbps, factor = live_mbps(inventory, plan, duration_s=4)
    error = mbps / offline_mbps - 1
    figures = f"offline {offline_mbps:.2f}, live {mbps:.2f} Mbit/s ({error:+.1%})"
    print(f"{case}: {figures} at a slowdown of {factor:g}", flush=True)
    return abs(error) <= tolerance


def show_tcp(case, slowdowns=TCP_SLOWDOWNS):
    inventory, plan = TCP_CASES[case]()
    with_tcp = inventory.replace(
        flows=[flow.model_copy(update={"protocol": "tcp"}) for flow in inventory.flows]
    )
    print(f"{case}: {testbed.simulate(with_tcp, plan, duration_s=8).delivered_mbps.sum():.2f} Mbit/s offline")
    for asked in slowdowns:
        mbps, factor = live_mbps(inventory, plan, asked, protocol="tcp", duration_s=8)
        print(f"{case}: {mbps:.2f} Mbit/s at a slowdown of {factor:g}", flush=True)


def main(cases):
    if unknown := set(cases) - {*UDP_CASES, *TCP_CASES}:
        sys.exit(f"there is no case {min(unknown)}. Choose from: {' '.join([*UDP_CASES, *TCP_CASES])}")
    missed = [case for case in cases if case in UDP_CASES and not agrees_with_offline(case)]
    for case in cases:
        if case in TCP_CASES:
            show_tcp(case)
    if missed:
        sys.exit(f"too far from offline ns-3: {' '.join(missed)}")


if __name__ == "__main__":
    logging.basicConfig()
    logging.getLogger("testbed.measure").setLevel(logging.INFO)  # shows rejected samples
    main(sys.argv[1:] or [*UDP_CASES, *TCP_CASES])
