"""Every single failure of a 2×3 grid under `--heal`, in the live lab and with no controller.

usage: python tests/benchmarks/bench_heal.py [failures] [load]     (both by default)

`failures` breaks each node, link and uplink in turn, in several labs at once, while all nodes ping each
other and the internet. `load` breaks nothing, and looks for detours while the flows fill the mesh.
It exits with 1 if a case misses its aim.
"""

import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import pairwise
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import testbed
from tests.support import failures as grid
from tests.support.neighbourhood import INTERNET
from tests.support.nodes import deployed, eventually

AIM_S, WATCH_S, INTERVAL_S, LABS = 20, 25, 0.5, 4
LOAD_S = 45
GATEWAYS = grid.GRID.gateways
FAILURES = {
    **{f"node {node}": partial(grid.dead_node, node=node) for node in grid.GRID.nodes},
    **{f"link {a}-{b}": partial(grid.dead_link, a=a, b=b) for a, b in grid.LINKS},
    **{f"silent uplink of {node}": partial(grid.silent_uplink, gateway=node) for node in GATEWAYS},
    "lost default route of n1": partial(grid.lost_default_route, gateway="n1"),
}


def targets():
    """Return what each host pings. A reply covers the other direction."""
    addresses = grid.addresses(grid.GRID)
    among_nodes = {
        node: [addresses[other] for other in addresses if other > node] + [INTERNET] * (node not in GATEWAYS)
        for node in addresses
    }
    return among_nodes | {"n3-client": ["192.168.4.2", INTERNET], "n4-client": [INTERNET]}


def gaps(replies, start_s, end_s):
    """Return the ends and lengths of the silences between two times."""
    times = [start_s, *(at_s for at_s, _ in replies if start_s < at_s < end_s), end_s]
    return [(later - start_s, later - earlier) for earlier, later in pairwise(times)]


def one_failure(live, name):
    testbed.run(live, grid.COUNT_LOOPS)
    with ExitStack() as stack:
        pings = {
            host: stack.enter_context(grid.Pings(live, host, each, INTERVAL_S))
            for host, each in targets().items()
            if each
        }
        time.sleep(2)
        with FAILURES[name](live):
            failed_s = time.time()
            time.sleep(WATCH_S)
            mended_s = time.time()
        eventually(lambda: not grid.detours(live))
        returned_s = time.time()
        time.sleep(2)
        ended_s = time.time()
        heard = {host: each.replies() for host, each in pings.items()}

    dead = name.removeprefix("node ")
    gone = {dead, f"{dead}-client", grid.addresses(live).get(dead), f"192.168.{dead[1:]}.2"}
    outage_s, return_gap_s, is_as_before = 0, 0, True
    for host, target in ((host, target) for host, each in targets().items() for target in each):
        replies = [(at_s, ttl) for at_s, sender, ttl in heard[host] if sender == target]
        is_as_before &= bool(replies) and replies[-1][0] > returned_s and replies[0][1] == replies[-1][1]
        if gone.isdisjoint({host, target}):
            outage_s = max([outage_s, *(end for end, gap in gaps(replies, failed_s, mended_s) if gap > 2)])
            return_gap_s = max([return_gap_s, *(gap for _, gap in gaps(replies, mended_s, ended_s))])
    looped = grid.looped_packets(live)
    print(
        f"{name:26} all flow again after {outage_s:4.1f} s; {looped} looped packets; back on the plan after "
        f"{returned_s - mended_s:4.1f} s, longest gap {return_gap_s:.1f} s; same TTLs: {is_as_before}",
        flush=True,
    )
    return outage_s <= AIM_S and not looped and is_as_before


def failures():
    def in_one_lab(names):
        with testbed.emulate(grid.GRID, slowdown=1) as live:
            deployed(live, grid.PLAN, heal=True)
            return [one_failure(live, name) for name in names]

    with ThreadPoolExecutor(LABS) as pool:
        return all(map(all, list(pool.map(in_one_lab, [list(FAILURES)[n::LABS] for n in range(LABS)]))))


def load():
    """The flows offer their planned rates, which fill the channels, and then twice as much."""
    alarms = "ip -6 route show table 178 2>/dev/null"
    is_met = True
    with testbed.emulate(grid.GRID, slowdown=1) as live, testbed.deploy(live, grid.PLAN, heal=True) as mesh:
        for factor in (1, 2):

            def send(number, factor=factor):
                flow = grid.PLAN.flows[number]
                source, port = flow.paths[0].nodes[0], 5300 + 10 * factor + number
                mesh.run(flow.target, f"iperf3 -s -1 -D -p {port}; sleep 1")
                offer = f"-u -l 1470 -b {factor * flow.mbps}M -t {LOAD_S}"
                said = mesh.run(
                    source, f"iperf3 -f m -c {mesh.address(flow.target)} -p {port} {offer}"
                ).stdout
                return next(iter(re.findall(r"([\d.]+) Mbits/sec.*receiver", said)), "?")

            with ThreadPoolExecutor(4) as pool:
                got = list(pool.map(send, range(len(grid.PLAN.flows))))
            # Each alarm leaves a route behind, also once it is over.
            raised = sum(len(mesh.run(node, alarms).stdout.splitlines()) for node in live.nodes)
            print(
                f"{factor} × the plan for {LOAD_S} s: {' + '.join(got)} Mbit/s, {raised} alarms", flush=True
            )
            is_met &= not raised
    return is_met


if __name__ == "__main__":
    results = [{"failures": failures, "load": load}[name]() for name in sys.argv[1:] or ["failures", "load"]]
    sys.exit(not all(results))
