"""The planner against its targets. Name the parts to run, or none for all; a missed target exits with 1.

usage: python -m tests.benchmarks.bench_planner [square] [quick] [full] [small] [gain] [scale] [signals]
"""

import csv
import json
import runpy
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean, median

import yaml

import testbed
from inventories.model.band import bands_of
from inventories.model.signals import signal_table
from planner.options import PlanOptions
from planner.pipeline import make_baseline
from tests.conftest import SHARED
from tests.planner.meshes import random_document
from tests.planner.rules import assert_valid, brute_force_mbps

SATURATION = 0.75
# A child of this large process would inherit its peak memory, so a small one starts the command.
METER = """
import resource, subprocess, sys, time
start = time.monotonic()
subprocess.run(sys.argv[1:], check=True)
print(time.monotonic() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""
missed = []


def judge(what, figure, *, low=-float("inf"), high=float("inf")):
    met = low <= figure <= high
    target = f"at least {low}" if low > -float("inf") else f"at most {high}"
    print(f"{what}: {figure:.3f} ({target}){'' if met else '  MISSED'}")
    if not met:
        missed.append(what)


def command(*arguments):
    """Return a command's JSON, its seconds from a cold start, and its peak memory in MB."""
    launch = [sys.executable, "-c", METER, sys.executable, "-m", "testbed", *arguments, "--json"]
    done = subprocess.run(launch, capture_output=True, text=True, check=True)
    seconds, kilobytes = map(float, done.stderr.split()[-2:])
    return json.loads(done.stdout), seconds, kilobytes / 1000


def scenarios(time_limit_s):
    """Plan each scenario. Yield its name, file, reference figures and checked plan."""
    if not SHARED.is_dir():
        sys.exit("the scenarios are absent")
    check = runpy.run_path(str(SHARED / "check_plan.py"))["check"]
    with (SHARED / "scenarios/reference.csv").open() as table:
        for row in csv.DictReader(table):
            name = row.pop("scenario")
            file = SHARED / "scenarios" / f"{name}.yaml"
            plan = testbed.plan(file, saturate=SATURATION, time_limit_s=time_limit_s)
            check(yaml.safe_load(file.read_text()), plan.document(), SATURATION)
            yield name, file, {column: float(mbps) for column, mbps in row.items()}, plan


def square():
    runs = [command("plan", "lab4") for _ in range(5)]
    flows = [sum(path["mbps"] for path in flow["paths"]) for flow in runs[0][0]["flows"]]
    judge("goodput in Mbit/s", round(sum(flows), 3), low=8.91)
    judge("lowest flow in Mbit/s", min(flows), low=1.48)
    judge("median seconds from a cold start", median(seconds for _, seconds, _ in runs), high=2)


def quick():
    for name, _, reference, plan in scenarios(1):
        judge(f"{name} ÷ load_aware_strong", plan.goodput_mbps / reference["load_aware_strong"], low=1)


def full():
    grids, ratios = [], {"annealed": [], "load_aware": [], "bound": []}
    for name, file, reference, plan in scenarios(10):
        what = f"{name}, {plan.goodput_mbps:.2f} Mbit/s under its bound of {plan.bound_mbps:.2f}, ÷ annealed"
        judge(what, plan.goodput_mbps / reference["annealed"], low=0.98)
        if name.startswith("grid"):
            grids.append((file, plan))
            for column, found in ratios.items():
                found.append(plan.goodput_mbps / reference[column])
    judge("grids ÷ annealed", mean(ratios["annealed"]), low=1.05)
    print(f"grids ÷ load_aware: {mean(ratios['load_aware']):.2f}")
    print(f"grids ÷ the single-path bound: {mean(ratios['bound']):.3f} (the aim is 0.85)")
    print(f"grids ÷ their own bound: {mean(1 - plan.gap for _, plan in grids):.3f}")

    with ThreadPoolExecutor(2) as pool:
        simulated = pool.map(lambda grid: testbed.simulate(*grid, duration_s=5, rts=False), grids)
        kept = [flows["delivered_mbps"].sum() / flows["promised_mbps"].sum() for flows in simulated]
    print("share of the predicted goodput delivered in ns-3:", *(f"{share:.3f}" for share in kept))
    judge("on average", mean(kept), low=0.97)
    judge("at the least", min(kept), low=0.95)


def small():
    errors, ratios = [], []
    for seed in range(100, 120):
        inventory = testbed.Inventory(**random_document(seed, nodes=4, flows=3, channels=2))
        exact_mbps = testbed.plan(inventory, algorithm="exact").goodput_mbps
        errors.append(abs(exact_mbps - brute_force_mbps(inventory)))
    judge("exact against brute force, largest error in Mbit/s", max(errors), high=0.001)
    for seed in range(20):
        inventory = testbed.Inventory(**random_document(seed, 5 + seed % 5, 3 + seed % 4, 2 + seed % 3))
        exact, best = (
            testbed.plan(inventory, algorithm=algorithm, saturate=SATURATION, time_limit_s=3)
            for algorithm in ("exact", "best")
        )
        assert_valid(inventory, best)
        ratios.append(round(best.goodput_mbps / exact.goodput_mbps, 4))
    print(f"best ÷ exact on average: {mean(ratios):.3f}")
    judge("best ÷ exact at the least", min(ratios), low=1)


def gain():
    """Grids that no tuning has seen, with the same algorithm and time on one channel."""
    for seed in (101, 102, 103):
        grid = testbed.generate_mesh(seed=seed)
        for algorithm in ("load-aware", "best"):
            plan = testbed.plan(grid, algorithm=algorithm, saturate=SATURATION)
            single = make_baseline(grid, PlanOptions(algorithm=algorithm, saturate=SATURATION))
            figures = f"{plan.goodput_mbps:.2f} against {single.goodput_mbps:.2f} Mbit/s"
            print(f"seed {seed}, {algorithm}: {figures}, {plan.goodput_mbps / single.goodput_mbps:.1f}×")


def scale():
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder, "grid.yaml"))
        for rows, columns in ((10, 10), (10, 25), (20, 25), (25, 40)):
            grid = testbed.generate_mesh(rows=rows, columns=columns, flows=rows * columns // 5, max_mbps=0.5)
            testbed.save_inventory(grid, file)
            paper, seconds, megabytes = command("plan", file, "--algorithm", "load-aware")
            best, best_s, best_megabytes = command("plan", file, "--min-share", "0")
            print(
                f"{rows * columns} nodes, {sum(flow.mbps for flow in grid.flows):.1f} Mbit/s offered: "
                f"load-aware {paper['goodput_mbps']:.1f} Mbit/s, {seconds:.1f} s, {megabytes:.0f} MB; "
                f"best {best['goodput_mbps']:.1f} Mbit/s, {best_s:.1f} s, {best_megabytes:.0f} MB"
            )
    judge("load-aware, seconds", seconds, high=5)
    judge("load-aware, MB", megabytes, high=1000)
    judge("best with a limit of 10 s, seconds with loading and output", best_s, high=12)
    judge("best ÷ load-aware", best["goodput_mbps"] / paper["goodput_mbps"], low=1.01)


def signals():
    """1,000 nodes 25 m apart under rate control, with the signals that a survey would list."""
    grid = testbed.generate_mesh(rows=25, columns=40, flows=200, max_mbps=2)
    nodes = {
        name: {"position": [metres / 4 for metres in node.position]} for name, node in grid.nodes.items()
    }
    truth = grid.replace(nodes=nodes, propagation={}, mcs="auto", rate_mbps=None, capacity_mbps=None)
    names, table = list(truth.nodes), signal_table(truth, *bands_of(truth).values())
    listed = [
        {"from": names[a], "to": names[b], "dbm": round(dbm)}
        for a, b, dbm in zip(*(column[table.dbm > -86].tolist() for column in table), strict=True)
    ]
    with tempfile.TemporaryDirectory() as folder:
        testbed.save_inventory(truth.replace(propagation=None, signals=listed), file := f"{folder}/grid.yaml")
        for algorithm in ("load-aware", "best"):
            plan, seconds, megabytes = command("plan", file, "--algorithm", algorithm)
            print(f"{len(listed):,} signals, {algorithm}: {plan['goodput_mbps']:.1f} Mbit/s")
            judge(f"{algorithm}, seconds", seconds, high=15)
            judge(f"{algorithm}, MB", megabytes, high=1000)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (square, quick, full, small, gain, scale, signals)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    testbed.plan(testbed.generate_mesh(), work=1, min_share=0)  # any compile happens here
    for name in sys.argv[1:] or parts:
        print(f"\n{name}")
        parts[name]()
    sys.exit(bool(missed))
