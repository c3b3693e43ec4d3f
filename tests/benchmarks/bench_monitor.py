"""The airtime that `monitor --via` takes in an idle lab, by the medium's own count of busy time.

usage: python tests/benchmarks/bench_monitor.py [SECONDS [INTERVAL]]     (120 and 10 by default)

The mesh is a 2×3 grid on 802.11b under --enforce, with a wire at one corner. Each figure is that of the
busiest radio. It exits with 1 if one is 1% or more.
"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

import testbed
from playbooks.drivers.emulated import FOLDER
from tests.support.failures import GRID, PLAN
from tests.support.nodes import deployed, eventually

AIM_PERCENT = 1


def totals(live):
    """Return the mesh's time, and each radio's busy time, in ms. Only the wire carries the question."""
    (reply,) = testbed.run(live, f"cat {FOLDER}/counters", nodes=["n1"])
    clock, *radios = (line.split() for line in reply.stdout.splitlines())
    return int(clock[5]), {radio[0]: int(radio[1]) for radio in radios if len(radio) == 3}


def busiest(first, last):
    busy_ms = max(last[1][radio] - first[1][radio] for radio in first[1].keys() & last[1].keys())
    return busy_ms, last[0] - first[0]


def main(seconds=120, interval_s=10):
    def measure(live, title):
        first = totals(live)
        time.sleep(seconds)
        busy_ms, mesh_ms = busiest(first, totals(live))
        print(f"{title}: {100 * busy_ms / mesh_ms:.2f}% of {mesh_ms / 1000:.0f} s (emulated)", flush=True)
        return 100 * busy_ms / mesh_ms

    with testbed.emulate(GRID.replace(standard="802.11b"), slowdown=1) as live:
        deployed(live, PLAN, verify=False, enforce=True)
        testbed.wire_lab(live, ["n1"])
        before = totals(live)
        with testbed.monitor(live, listen="127.0.0.1:0", interval_s=interval_s, via="n1") as monitor:
            eventually(lambda: [node.state for node in monitor.status().nodes] == ["deployed"] * 6, 200)
            time.sleep(interval_s)
            print(f"logging in: {busiest(before, totals(live))[0]} ms, once", flush=True)
            percents = [measure(live, "all nodes up")]
            testbed.kill_nodes(live, ["n5"])
            percents.append(measure(live, "from the death of a relay on"))
            print({node.node: node.state for node in monitor.status().nodes})
    return int(max(percents) >= AIM_PERCENT)


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
