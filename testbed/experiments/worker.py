"""A process that plans and simulates. It reads one job a line, and answers each with its figures."""

import json
import logging
import os
import signal
import sys
import time
from typing import Any

import testbed
from measurements.statistics import jain_index


def plan(inventory: str, output: str, **keywords: Any) -> dict[str, Any]:
    loaded, started_s = testbed.load_inventory(inventory), time.monotonic()
    made = testbed.plan(loaded, **keywords)
    planning_s = time.monotonic() - started_s
    made.save(output)
    return {
        "demand_mbps": made.demand_scale * sum(flow.mbps for flow in loaded.flows),
        "planned_mbps": made.goodput_mbps,
        "bound_mbps": made.bound_mbps,
        "planned_jain_index": jain_index(
            [a.mbps for a, b in zip(made.flows, loaded.flows, strict=True) if b.mbps]
        ),
        "planning_s": planning_s,
    }


def simulate(inventory: str, plan: str, **keywords: Any) -> dict[str, Any]:
    flows = testbed.simulate(inventory, plan, **keywords)
    return {"delivered_mbps": float(flows["delivered_mbps"].sum()), "emulated": True}


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    logging.disable(logging.WARNING)
    # Whatever an algorithm prints must not pass for an answer.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    for line in sys.stdin:
        step, keywords = json.loads(line)
        try:
            figures = plan(**keywords) if step == "plan" else simulate(**keywords)
        except testbed.TestbedError as error:
            figures = {"error": str(error)}
        print(json.dumps(figures), file=answers, flush=True)


if __name__ == "__main__":
    main()
