"""How soon feedback makes a plan hold that was made from a wrong inventory, in offline ns-3.

usage: python -m tests.benchmarks.bench_feedback [FIRST_SEED [WORLDS]]
"""

import logging
import random
import sys
from itertools import product

import numpy as np

import testbed
from inventories.model.band import bands_of
from inventories.model.signals import signal_table
from inventories.model.topology import topology
from tests.measurements.feedback.simulated import rounds

RATES = [({"rate_mbps": 6}, 2), ({"rate_mbps": 24}, 6), ({"mcs": "auto"}, 8)]
DRIFT_DB = 4
ROUNDS = 3


def world(seed):
    """A grid of 3 by 4 nodes, 25 m apart, with five flows on three channels."""
    rate, mbps = RATES[seed % len(RATES)]
    nodes = {f"r{y}c{x}": {"position": (25 * x, 25 * y)} for y, x in product(range(3), range(4))}
    chance = random.Random(seed)
    flows = [
        dict(zip(("from", "to"), chance.sample(list(nodes), 2), strict=True), mbps=mbps) for _ in range(5)
    ]
    return testbed.Inventory(
        standard="802.11a",
        channels=[36, 44, 149],
        propagation={"seed": seed},
        nodes=nodes,
        flows=flows,
        **rate,
    )


def bare_ranges(truth, seed):
    return truth.replace(propagation=None, range_m={"communication": 36, "interference": 60})


def drifted_signals(truth, seed):
    (band,) = bands_of(truth).values()
    names, signals = list(truth.nodes), []
    for a, b, dbm in zip(*signal_table(truth, band), strict=True):
        dbm += random.Random(f"{seed} {min(a, b)} {max(a, b)}").gauss(0, DRIFT_DB)
        if dbm > -87:
            signals.append({"from": names[a], "to": names[b], "dbm": round(dbm, 1)})
    return truth.replace(propagation=None, signals=signals)


def main(first=100, count=6):
    logging.disable(logging.WARNING)
    seeds = [seed for seed in range(first, first + count) if len(topology(world(seed)).islands()) == 1]
    for wrong in (bare_ranges, drifted_signals):
        results = []
        for seed in seeds:
            truth = world(seed)
            own = list(rounds(truth, wrong(truth, seed), ROUNDS, seconds=2, time_limit_s=0.5))
            results.append(
                [(r.delivered_mbps / r.promised_mbps, r.worst_share, r.delivered_mbps) for r in own]
            )
            print(
                wrong.__name__,
                seed,
                *(f"{a:4.0%} {b:4.0%} {c:5.1f} |" for a, b, c in results[-1]),
                flush=True,
            )
        table = np.array(results)
        for number in range(ROUNDS):
            shares, worst, mbps = table[:, number].T
            print(
                f"after {number} rounds: delivered {shares.mean():.0%} (least {shares.min():.0%}), "
                f"median worst flow {np.median(worst):.0%}, goodput {np.mean(mbps / table[:, 0, 2]):.2f}"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
