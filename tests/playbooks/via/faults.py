"""A deploy through the mesh with one fault, and the check that the mesh comes out of it whole.

As a module it is the controller: python -m tests.playbooks.via.faults LIVE PLAN FAULT STEP NODE
"""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import testbed
from playbooks.ssh.connection import Connection, Shell
from testbed.lab.lifecycle import switch_links
from testbed.lab.medium_config import radio_indices
from tests.support.nodes import deployed, snapshot

REVERT_AFTER_S = 8
FIRST = "a"
STEPS = {
    "lock": "take_lock && echo taken",
    "change": "work() {",
    "log in again": "}\n\ndetached_state",
    "take up": "claim_output\0",
    "verify": "@@ answered",
    "open": "&& open_vote",
    "prepare": "; prepare &&",
    "commit": "; commit &&",
    "forget": "unclaimed.log\0",
}
"""By a piece of its script, where \\0 is the script's end."""


def set_radios(live, state, node, radio=None):
    """Unplug a node's radios from the medium, or plug them in."""
    indices = [i for (name, each), i in radio_indices(live).items() if name == node and radio in (None, each)]
    switch_links(live, state, [f"air{index}" for index in indices])


def control(live_file, plan, fault, step, victim):
    """Strike just before the victim gets that step, once the other nodes have had time for theirs."""
    live, struck = testbed.load_inventory(live_file), threading.Event()

    def striking(send):
        def strike_first(self, script, *more, **options):
            if self.node == victim and STEPS[step] in f"{script}\0" and not struck.is_set():
                struck.set()
                time.sleep(1)
                print("struck", flush=True)
                if fault == "kill":
                    os.kill(os.getpid(), signal.SIGKILL)
                set_radios(live, "down", victim)
            return send(self, script, *more, **options)

        return strike_first

    with (
        patch.object(Shell, "exchange", striking(Shell.exchange)),
        patch.object(Connection, "run", striking(Connection.run)),
    ):
        try:
            deployed(live, plan, via=FIRST, revert_after_s=REVERT_AFTER_S)
            print("kept")
        except testbed.TestbedError as error:
            print(f"failed: {error}")


def settings(live):
    """Return what the wire shows of each node, less the address by which it announces an outcome."""
    first = "cat /var/run/mesh-testbed/plan.json; ip -4 route show table local | grep -v 'proto kernel' | "
    first += "sed 's/^/mark /'\n"
    shown = snapshot(live, first)
    marks = {line.split()[2] for lines in shown.values() for line in lines if line.startswith("mark ")}
    return {node: [s for s in lines if marks.isdisjoint(s.split())] for node, lines in shown.items()}


def await_rest(live):
    """A node that waits for a vote's outcome lets go of the lock at times, but keeps the vote's folder."""
    script = "while ls /var/run/mesh-testbed | grep -q -e ^lock -e ^vote -e ^undoing; do sleep 1; done"
    assert [result.stderr for result in testbed.run(live, script, timeout_s=180) if result.status != 0] == []


class Trial:
    """A lab, and how its nodes look under each of two plans."""

    def __init__(self, live, plans, folder):
        self.live, self.folder, self._looks = live, Path(folder), []
        testbed.save_inventory(live, self.folder / "live.yaml")
        for number, plan in enumerate(plans):
            plan.save(self.folder / f"{number}.json")
            deployed(live, plan, verify=False)
            self._looks.append(settings(live))
        self._running = 1

    def run(self, fault, step, victim, cut_s=3 * REVERT_AFTER_S):
        """Return `old` or `new`, or None if the victim has no such step. A cut outlasts the nodes' timers."""
        live, target = self.live, 1 - self._running
        testbed.wire_lab(live, [FIRST])
        arguments = [self.folder / "live.yaml", self.folder / f"{target}.json", fault, step, victim]
        command = [sys.executable, "-m", "tests.playbooks.via.faults", *arguments]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[3]
        ) as controller:
            said = controller.stdout.readline()
            if (struck := said == "struck\n") and fault == "cut":
                time.sleep(cut_s)
                set_radios(live, "up", victim)
            said += controller.stdout.read()
        assert controller.returncode == (-signal.SIGKILL if struck and fault == "kill" else 0), said

        testbed.wire_lab(live)
        await_rest(live)
        looks = settings(live)
        assert looks in self._looks, f"the nodes are on neither plan: {said}"
        self._running = self._looks.index(looks)
        outcome = "new" if self._running == target else "old"
        assert "kept" not in said.split("\n") or outcome == "new", said
        assert "failed" not in said or "shows which" in said or outcome == "old", said
        with wired_to_first(live):
            assert [r.stderr for r in testbed.run(live, "true", via=FIRST) if r.status != 0] == []
        return outcome if struck else None


@contextmanager
def wired_to_first(live):
    testbed.wire_lab(live, [FIRST])
    try:
        yield
    finally:
        testbed.wire_lab(live)


if __name__ == "__main__":
    control(*sys.argv[1:])
