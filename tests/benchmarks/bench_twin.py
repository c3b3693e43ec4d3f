"""How close a twin comes: the same plans in a world, and in the inventory that a survey of it gives.

usage: python -m tests.benchmarks.bench_twin

Both are simulated offline. The world with another seed shows how much of a difference is chance.
"""

from itertools import product

import numpy as np

import testbed
from testbed.lab.simulate import simulate_plan
from tests.support.worlds import surveyed, world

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


def main():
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
    main()
