"""What flows get of their promise in the live lab, when they ask for more and `--enforce` holds them to it.

usage: python tests/benchmarks/bench_enforce.py [tcp] [grid] [rts] [borrow] [borrow_tcp]

It runs all by default, and exits with 1 if a case misses its aim.
"""

import json
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import testbed
from tests.support.chains import chain
from tests.testbed.operating.users import users_of

SECONDS, WARMUP_S = 20, 4
STANDARDS = [
    (1, {"standard": "802.11b"}),
    (1, {"standard": "802.11g"}),
    (36, {"standard": "802.11a"}),
    (1, {"standard": "802.11n", "mcs": 7}),
    (36, {"standard": "802.11ac", "mcs": 4, "width_mhz": 80}),
    (36, {"standard": "802.11ax", "mcs": 7, "streams": 2}),
]


def by_hand(mesh, slowdown, port, flow):
    """Run plain iperf3 between the nodes' ordinary addresses, and return what the receiver got."""
    mesh.run(flow.target, f"iperf3 -s -1 -D -p {port}; sleep 1")
    times = f"-t {SECONDS * slowdown} -O {WARMUP_S * slowdown}"
    done = mesh.run(flow.source, f"iperf3 -J -c {mesh.address(flow.target)} -p {port} {times}")
    return slowdown * json.loads(done.stdout)["end"]["sum_received"]["bits_per_second"] / 1e6


def tcp():
    """A chain of five, with a greedy TCP flow from each node to its end."""
    names = [f"n{number}" for number in range(5)]
    flows = [{"from": name, "to": names[0], "mbps": 4} for name in names[1:]]
    for_udp = testbed.Inventory(nodes=dict.fromkeys(names), links=list(pairwise(names)), flows=flows)
    inventory = for_udp.replace(flows=[flow | {"protocol": "tcp"} for flow in flows])
    with testbed.emulate(inventory) as live, testbed.deploy(live, enforce=True) as mesh:
        plan, slowdown = mesh.plan, testbed.lab_slowdown(live)
        with ThreadPoolExecutor(len(flows)) as pool:
            got = list(
                pool.map(lambda n: by_hand(mesh, slowdown, 5301 + n, plan.flows[n]), range(len(flows)))
            )
    for flow, mbps in zip(plan.flows, got, strict=True):
        print(f"tcp   {flow.source}: {mbps:.2f} of {flow.mbps:.2f} Mbit/s, {mbps / flow.mbps:.1%}")
    share = plan.goodput_mbps / testbed.plan(for_udp).goodput_mbps
    print(f"tcp   the promises are {share:.1%} of the plan for UDP")
    return share >= 0.7 and all(mbps >= 0.9 * flow.mbps for flow, mbps in zip(plan.flows, got, strict=True))


def grid():
    """A saturated 4 x 4 grid, where each flow offers three times its rate, without and with --enforce."""
    inventory = testbed.generate_mesh(rows=4, columns=4, flows=10, seed=1)
    plan = testbed.plan(inventory, single_path=True, saturate=0.75, time_limit_s=3)
    asked = [{"from": flow.source, "to": flow.target, "mbps": flow.mbps} for flow in plan.flows]
    plan = plan.model_copy(update={"demand_scale": 1})
    with testbed.emulate(inventory.replace(flows=asked)) as live:
        for enforce in (False, True):
            with testbed.deploy(live, plan, enforce=enforce) as mesh:
                flows = mesh.measure(scale=3, duration_s=10).query("planned_mbps > 0")
            total = flows.goodput_mbps.sum() / plan.goodput_mbps
            worst = (flows.goodput_mbps / flows.planned_mbps).min()
            print(
                f"grid  {enforce=!s:5}: {total:.1%} of {plan.goodput_mbps:.2f} Mbit/s, worst flow {worst:.1%}"
            )
    return total >= 0.95 and worst >= 0.85


def rts():
    """One link with RTS/CTS, offered its promise."""
    shares = []
    for channel, fields in STANDARDS:
        inventory, _ = chain([channel], load=2, rts_threshold=0, **fields)
        with testbed.deploy(inventory, lab=True) as mesh:
            (flow,) = mesh.measure().itertuples()
        shares.append(flow.goodput_mbps / flow.planned_mbps)
        figures = f"{flow.goodput_mbps:.2f} of {flow.planned_mbps:.2f} Mbit/s, {shares[-1]:.1%}"
        print(f"rts   {fields['standard']:8}: {figures}")
    return min(shares) >= 0.97


def borrow():
    """On lab4 and a 3 x 3 grid, one flow offers far too much: alone, as the others wake, and beside them."""
    is_met = True
    for inventory in (
        testbed.load_inventory("lab4"),
        testbed.generate_mesh(rows=3, columns=3, flows=6, max_mbps=30),
    ):
        plan = testbed.plan(inventory, single_path=True, work=20000)
        promises = {(flow.source, flow.target): flow.mbps for flow in plan.flows if flow.mbps}
        greedy = min(promises, key=promises.get)
        with (
            tempfile.TemporaryDirectory() as scratch,
            testbed.emulate(inventory) as live,
            testbed.deploy(live, plan, enforce=True, borrow=True),
            users_of(live, Path(scratch)) as users,
        ):
            slowdown, flood = testbed.lab_slowdown(live), {greedy: 8 * promises[greedy]}

            def least_share(seconds, slowdown=slowdown, users=users, promises=promises):
                got = users.flows_mbps(seconds * slowdown)
                return min(got.get(ends, 0) / mbps for ends, mbps in promises.items())

            for _ in range(3):
                users.send(flood)
                time.sleep(8 * slowdown)
                alone = users.delivered_mbps(4 * slowdown) / promises[greedy]
                users.send(promises | flood)
                waking, beside = least_share(3), least_share(8)
                users.send({ends: 3 * mbps for ends, mbps in promises.items()})
                all_greedy = least_share(8)
                print(
                    f"{inventory.name}: alone {alone:.2f} times its promise; the worst flow gets "
                    f"{waking:.0%} in the 3 s after waking, then {beside:.0%}, "
                    f"and {all_greedy:.0%} if all are greedy",
                    flush=True,
                )
                is_met &= alone > 1.5 and min(beside, all_greedy) >= 0.9
    return is_met


def borrow_tcp():
    """The chain of `tcp`: the nearest flow alone, the farthest alone, and all four at once."""
    names = [f"n{number}" for number in range(5)]
    flows = [{"from": name, "to": names[0], "mbps": 4, "protocol": "tcp"} for name in names[1:]]
    inventory = testbed.Inventory(nodes=dict.fromkeys(names), links=list(pairwise(names)), flows=flows)
    with testbed.emulate(inventory) as live, testbed.deploy(live, enforce=True, borrow=True) as mesh:
        planned, slowdown = mesh.plan.flows, testbed.lab_slowdown(live)

        def share(number):
            return by_hand(mesh, slowdown, 5301 + number, planned[number]) / planned[number].mbps

        alone = [share(0), share(3)]
        with ThreadPoolExecutor(len(flows)) as pool:
            together = list(pool.map(share, range(len(flows))))
    print(f"tcp   promises of {', '.join(f'{flow.mbps:.2f}' for flow in planned)} Mbit/s")
    print(f"tcp   alone {alone[0]:.2f} and {alone[1]:.2f} times; together {min(together):.0%} at least")
    return min(alone) > 1 and min(together) >= 0.9


if __name__ == "__main__":
    cases = {case.__name__: case for case in (tcp, grid, rts, borrow, borrow_tcp)}
    missed = [name for name in sys.argv[1:] or cases if not cases[name]()]
    sys.exit(f"missed: {', '.join(missed)}" if missed else 0)
