"""`testbed operate` on a live lab of 2 x 3 nodes, under traffic that its receivers count for themselves.

usage: python tests/benchmarks/bench_operate.py [shift] [enforced] [steady] [forced] [dead]

It runs all cases by default, and exits with 1 if one misses its aim. The loop's folders stay in runs/.
"""

import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import testbed
from tests.support.nodes import deployed
from tests.testbed.control.users import switch_off, users_of, with_flows

#   a - b - c
#   |   |   |
#   d - e - f
GRID = testbed.Inventory(
    name="grid",
    standard="802.11b",
    channels=[1, 6, 11],
    range_m={"communication": 100, "interference": 200},
    nodes={
        name: {"position": [100 * (n % 3), 100 * (n // 3)], "radios": 2} for n, name in enumerate("abcdef")
    },
)
MORNING = {("a", "c"): 4, ("d", "f"): 4, ("b", "e"): 4}
EVENING = {("a", "d"): 4.5, ("b", "e"): 4.5, ("c", "f"): 4.5}
WATCH_S = 4


def fresh_plan(live, flows, **options):
    inventory = with_flows(live, flows)
    return inventory, testbed.plan(inventory, single_path=True, connected=True, **options)


def operate(live, folder, rounds, **options):
    result = testbed.operate(live, rounds=rounds, interval_s=0, duration_s=WATCH_S, run_dir=folder, **options)
    for decision in result.decisions:
        print(f"  {decision['round']:2} {decision['action']:7}{decision['reason']}", flush=True)
    return result.decisions


def shift(live, users, folder, enforce=False):
    deployed(*fresh_plan(live, MORNING), enforce=enforce)
    users.send(EVENING)
    before_mbps, started_s = users.delivered_mbps(WATCH_S), time.monotonic()
    last = operate(live, folder, 2)[-1]
    after_mbps, gap_s = users.delivered_mbps(WATCH_S), users.longest_gap_s(started_s)
    inventory = with_flows(live, EVENING)
    deployed(inventory, testbed.plan(inventory))
    fresh_mbps = users.delivered_mbps(WATCH_S)
    print(f"  {before_mbps:.2f} -> {after_mbps:.2f} Mbit/s, {after_mbps / fresh_mbps:.0%} of a fresh plan's")
    print(f"  {last['retuned_radios']} radios retuned in {last['change_s']} s; longest outage {gap_s:.2f} s")
    return before_mbps < 0.9 * fresh_mbps <= after_mbps


def enforced(live, users, folder):
    return shift(live, users, folder, enforce=True)


def steady(live, users, folder):
    """The mesh is overloaded, so that the loop plans in every round."""
    deployed(*fresh_plan(live, MORNING))
    users.send(MORNING, noise=0.6)
    decisions = operate(live, folder, 10)
    demands_mbps = [decision["demand_mbps"] or 0 for decision in decisions]
    print(f"  demand from {min(demands_mbps):.2f} to {max(demands_mbps):.2f} Mbit/s")
    return {decision["action"] for decision in decisions} <= {"keep", "wait"}


def forced(live, users, folder):
    deployed(*fresh_plan(live, EVENING))
    users.send(EVENING)
    before_mbps = users.delivered_mbps(WATCH_S)
    (decision,) = operate(live, folder, 1, plan=testbed.plan(with_flows(live, EVENING), algorithm="single"))
    after_mbps = users.delivered_mbps(WATCH_S)
    print(f"  {before_mbps:.2f} Mbit/s before, {decision['verified_mbps']} with it, {after_mbps:.2f} after")
    return decision["action"] == "revert" and after_mbps >= 0.97 * before_mbps


def dead(live, users, folder):
    flows = {("a", "c"): 2}
    inventory, plan = fresh_plan(live, flows)
    deployed(inventory, plan)
    users.send(flows)
    operate(live, folder, 1)
    switch_off(live, relay := plan.flows[0].paths[0].nodes[1])
    dead_mbps = users.delivered_mbps(2)
    operate(live, folder, 1)
    round_mbps = users.delivered_mbps(WATCH_S)
    testbed.wire_lab(live)
    operate(live, folder, 2)
    back_mbps, states = users.delivered_mbps(WATCH_S), {node.state for node in testbed.status(live).nodes}
    print(
        f"  {dead_mbps:.2f} Mbit/s without {relay}, {round_mbps:.2f} round it, {back_mbps:.2f} with it again"
    )
    return dead_mbps < 0.5 and min(round_mbps, back_mbps) > 1.9 and states == {"deployed"}


def passes(case):
    print(case.__name__, flush=True)
    folder = Path("runs", f"bench-operate-{case.__name__}-{time.strftime('%Y%m%d-%H%M%S')}")
    with (
        tempfile.TemporaryDirectory() as scratch,
        testbed.emulate(with_flows(GRID, MORNING), slowdown=1) as live,
        users_of(live, Path(scratch)) as users,
    ):
        return case(live, users, folder)


if __name__ == "__main__":
    cases = {case.__name__: case for case in (shift, enforced, steady, forced, dead)}
    missed = [name for name in sys.argv[1:] or cases if not passes(cases[name])]
    sys.exit(f"missed: {', '.join(missed)}" if missed else 0)
