"""Kill the controller, and cut a node off the air, at each step of a deploy through the mesh.

usage: python -m tests.benchmarks.sweep_via_faults [MESH[:NODES]…]     such as: chain grid:aei

After each fault, every node must be on the same plan, and answer through the mesh. The table says which plan.
"""

import queue
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import testbed
from tests.playbooks.via.faults import FIRST, STEPS, Trial
from tests.playbooks.via.meshes import MESHES

LABS = 8
"""Most of the time goes in waiting for timers."""
NOT_ON_FIRST = ("log in again", "take up", "prepare")


def sweep(mesh, cases):
    inventory, *plans = MESHES[mesh]
    waiting, outcomes = queue.SimpleQueue(), {}
    for case in cases:
        waiting.put(case)

    def work(_):
        while not waiting.empty():  # a failure ends its lab
            with tempfile.TemporaryDirectory() as folder, testbed.emulate(inventory) as live:
                trial = Trial(live, plans, folder)
                try:
                    while case := waiting.get_nowait():
                        outcomes[case] = trial.run(*case) or "–"
                        print(mesh, *case, outcomes[case], file=sys.stderr, flush=True)
                except queue.Empty:
                    return
                except (AssertionError, testbed.TestbedError) as error:
                    outcomes[case] = "FAILED"
                    print(mesh, *case, "FAILED", str(error)[:2000], file=sys.stderr, flush=True)

    with ThreadPoolExecutor(LABS) as pool:
        list(pool.map(work, range(LABS)))
    return outcomes


def main():
    failed = False
    for mesh, _, nodes in (word.partition(":") for word in sys.argv[1:] or MESHES):
        nodes = nodes or list(MESHES[mesh][0].nodes)
        cases = product(("kill", "cut"), STEPS, nodes)
        outcomes = sweep(mesh, [c for c in cases if not (c[2] == FIRST and c[1] in NOT_ON_FIRST)])
        print(f"\n| {mesh}: kill / cut before | {' | '.join(nodes)} |\n{'|---' * (1 + len(nodes))}|")
        for step in STEPS:
            cells = [
                " / ".join(outcomes.get((f, step, node), "–") for f in ("kill", "cut")) for node in nodes
            ]
            print(f"| {step} | {' | '.join(cells)} |", flush=True)
        failed |= "FAILED" in outcomes.values()
    sys.exit(failed)


if __name__ == "__main__":
    main()
