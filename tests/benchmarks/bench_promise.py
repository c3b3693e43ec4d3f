"""How much of its promise a plan delivers, where the planner knows only what a survey sees.

usage: python -m tests.benchmarks.bench_promise [SET…] [--against PYTHON] [--physics NAME] [--first-seed N]

The sets are `802.11a`, `802.11ac`, `tcp` and `roofnet`. PYTHON has a release installed that knows no signals.
It plans from links, pairs that hear each other and measured capacities, as its survey wrote them.
"""

import argparse
import random
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import mean, median

import testbed
from testbed.lab.offline_survey import link_capacities_mbps
from testbed.lab.physics import LAB_PHYSICS
from tests.support.worlds import CHANNELS, RATES, SHAPES, drifted, outcome, surveyed, with_flows, world

ROOFNET = Path(__file__).resolve().parents[3] / "shared/field/topologies/roofnet_link_summaries.csv"
PLANNING_S = 3
PHYSICS = {
    "lab": LAB_PHYSICS,
    "no-leak": replace(LAB_PHYSICS, leak_dbm=-200, fast_acks=True),
    "other": replace(LAB_PHYSICS, error_model="table", detection_dbm=-86, fading="lognormal", capture_us=16),
}


def dozen(first_seed, rates=("6", "24", "auto"), protocol=None, count=12):
    """Twelve worlds hold each pair of a shape and a rate, with each count of channels four times."""
    for index in range(count):
        channels = list(CHANNELS.values())[(index + index // 3) % 3]
        yield world(first_seed + index, SHAPES[index % 4], channels, rates[index % len(rates)], protocol)


def roofnet(first_seed):
    columns = "rate=1,from=4,to=5,delivery=6,signal=7,noise=8"
    mesh = testbed.import_topology(ROOFNET, columns=columns).inventory
    signals = [signal.model_copy(update={"delivery": None}) for signal in mesh.signals]
    for index, rate in enumerate(("6", "24", "auto")):
        keys = {"rate_mbps": None, "capacity_mbps": None} | RATES[rate]
        truth = mesh.replace(name=f"roofnet-{rate}", signals=signals, channels=CHANNELS[4], **keys)
        yield with_flows(truth, random.Random(first_seed + index), 10)


SETS = {
    "802.11a": dozen,
    "802.11ac": lambda seed: dozen(seed, ("ac",), count=4),
    "tcp": lambda seed: dozen(seed, protocol="tcp", count=6),
    "roofnet": roofnet,
}


def without_signals(truth, seen, physics):
    delivery = {(signal.source, signal.target): signal.delivery for signal in seen.signals}
    ways = [(a, b) for (a, b), share in delivery.items() if min(share, delivery.get((b, a), 0)) >= 0.3]
    measured = link_capacities_mbps(truth, truth.channels[0], ways, physics=physics)
    ways = [(a, b) for a, b in ways if measured[a, b] and measured[b, a]]
    capacity_mbps = median(mbps for mbps in measured.values() if mbps >= 0.9 * max(measured.values()))
    quality = [
        {"from": a, "to": b, "delivery": delivery[a, b]}
        | (
            {"capacity_mbps": measured[a, b]}
            if min(measured[a, b], measured[b, a]) < 0.95 * capacity_mbps
            else {}
        )
        for a, b in ways
    ]
    return seen.replace(
        signals=None,
        noise_dbm=None,
        links=[way for way in ways if way[0] < way[1]],
        hears=[way for way, share in delivery.items() if share >= 0.02],
        link_quality=quality,
        capacity_mbps=capacity_mbps,
    )


def plan_by(python, inventory):
    with tempfile.TemporaryDirectory() as folder:
        testbed.save_inventory(inventory, Path(folder, "mesh.yaml"))
        command = [
            python,
            "-m",
            "testbed",
            "plan",
            "mesh.yaml",
            "--time-limit",
            str(PLANNING_S),
            "-o",
            "plan.json",
        ]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return testbed.load_plan(Path(folder, "plan.json"))


def summary(name, outcomes):
    shares, worst = [got.share for got in outcomes], [got.worst_share for got in outcomes]
    return (
        f"{name:>12}: delivered {mean(shares):.1%}, least {min(shares):.1%}; "
        f"the worst flow {median(worst):.1%}, least {min(worst):.1%}"
    )


def run(worlds, physics, against):
    fresh, later, old = [], [], []
    for truth in worlds:
        seen = surveyed(truth, physics)
        plan = testbed.plan(seen, time_limit_s=PLANNING_S)
        fresh.append(outcome(truth, plan, physics))
        later.append(outcome(drifted(truth, 2), plan, physics))
        line = f"{truth.name:24} {plan.goodput_mbps:6.1f} {fresh[-1].share:6.1%} {later[-1].share:6.1%}"
        if against:
            old.append(outcome(truth, plan_by(against, without_signals(truth, seen, physics)), physics))
            line += f"   other release: {old[-1].promised_mbps:6.1f} Mbit/s {old[-1].share:6.1%}"
        print(line, flush=True)
    print(summary("plans", fresh), summary("after drift", later), sep="\n")
    if against:
        gain = mean(new.delivered_mbps / other.delivered_mbps for new, other in zip(fresh, old, strict=True))
        print(summary("other", old), f"goodput delivered, against the other release: {gain:.2f}", sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("sets", nargs="*", default=list(SETS))
    parser.add_argument("--against")
    parser.add_argument("--physics", choices=PHYSICS, default="lab")
    parser.add_argument("--first-seed", type=int, default=2000)
    arguments = parser.parse_args()
    for name in arguments.sets:
        print(f"{name}, emulated", flush=True)
        run(SETS[name](arguments.first_seed), PHYSICS[arguments.physics], arguments.against)
