"""How close a twin comes: the same plans in a world, and in the inventory that a survey of it gives.

usage: python -m tests.benchmarks.bench_twin

Both are simulated offline. The world with another seed shows how much of a difference is chance.
Where MIT Roofnet's measurements are at hand, their twin is also held against what the real radios delivered.
"""

from itertools import product
from pathlib import Path

import numpy as np

import testbed
from testbed.lab.offline_survey import broadcast_round
from testbed.lab.simulate import simulate_plan
from tests.support.worlds import surveyed, world

ROOFNET = Path(__file__).resolve().parents[3] / "shared/field/topologies/roofnet_link_summaries.csv"
SHAPES = ("3x3", "4x4", "scattered", "5x5")
RATES = ("6", "24", "auto")
LOADS = (1, 1.5)


def delivered_mbps(inventory, plan, load, seed):
    flows = [
        flow.model_copy(update={"paths": [p.model_copy(update={"mbps": load * p.mbps}) for p in flow.paths]})
        for flow in plan.flows
        if flow.mbps
    ]
    loaded = plan.model_copy(update={"flows": flows})
    return np.array(
        simulate_plan(inventory, loaded, duration_s=3, rts_threshold=None, seed=seed).delivered_mbps
    )


def summary(pairs):
    totals = np.array([other.sum() / true.sum() - 1 for true, other in pairs])
    flows = np.concatenate([abs(other - true) / np.maximum(other, true).clip(1e-9) for true, other in pairs])
    return (
        f"total {totals.mean():+.1%} on average, from {totals.min():+.1%} to {totals.max():+.1%}; "
        f"a flow is off by {np.median(flows):.1%} in the median, "
        f"and {np.percentile(flows, 90):.1%} at the 90th percentile"
    )


def compare_roofnet():
    mesh = testbed.import_topology(
        ROOFNET, columns="rate=1,from=4,to=5,delivery=6,signal=7,noise=8"
    ).inventory
    heard = {way: got.delivery for way, got in broadcast_round(mesh, 1, frames=50).items()}
    dbm, real, twin = np.array(
        [
            (s.dbm, s.delivery, heard.get((s.source, s.target), 0))
            for s in mesh.signals
            if s.delivery is not None
        ]
    ).T
    for name, chosen in (("all", dbm < 0), ("from -80 dBm", dbm >= -80), ("under -80 dBm", dbm < -80)):
        print(
            f"Roofnet, {name}: {chosen.sum()} directions deliver {real[chosen].mean():.0%} of their "
            f"broadcasts, and {twin[chosen].mean():.0%} in the emulated twin"
        )


def compare_worlds():
    twins, chance = {load: [] for load in LOADS}, {load: [] for load in LOADS}
    for seed, (shape, rate) in enumerate(product(SHAPES, RATES), 2000):
        truth = world(seed, shape, [36, 44, 149], rate)
        twin = surveyed(truth)
        plan = testbed.plan(twin, algorithm="load-aware")
        for load in LOADS:
            true = delivered_mbps(truth, plan, load, 1)
            twins[load].append((true, delivered_mbps(twin, plan, load, 2)))
            chance[load].append((true, delivered_mbps(truth, plan, load, 2)))
            print(
                f"{truth.name} at {load}: {true.sum():.2f}, twin {twins[load][-1][1].sum():.2f} Mbit/s",
                flush=True,
            )
    for load in LOADS:
        print(f"emulated, at {load} times the planned rates")
        print(f"  twin: {summary(twins[load])}\n  another seed: {summary(chance[load])}")


if __name__ == "__main__":
    if ROOFNET.exists():
        compare_roofnet()
    compare_worlds()
