"""A plan's predicted goodput against what offline ns-3 delivers."""

import logging
import math
from pathlib import Path

import numpy as np
import pandas as pd

from inventories.base.errors import InputError
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from planner.algorithms.custom.loading import AssignFunction
from planner.plan import Plan, load_plan
from planner.validate import require_fits
from testbed.api.plan import plan as make_plan
from testbed.lab.build import compiled
from testbed.lab.simulate import SimulatedFlow, simulate_plan

log = logging.getLogger("testbed.simulate")

_PERCENTILES = {f"latency_p{percent}_ms": percent for percent in (50, 95, 99)}


def simulate(
    inventory: Inventory | str | Path,
    plan: Plan | str | Path | None = None,
    *,
    algorithm: str | AssignFunction | None = None,
    duration_s: float = 10,
    rts: bool | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Simulate a plan in offline ns-3, each path at its planned rate, as UDP or as TCP.

    Args:
        inventory: An inventory, its file, or an example's name.
        plan: A plan or its file.
        algorithm: Without a plan, what makes one, as in `testbed.plan`. By default `best`.
        duration_s: The simulated time that is counted, after a second of warm-up.
        rts: Turns RTS/CTS on or off. By default the inventory's `rts_threshold` decides.
        seed: Seeds the traffic and the radios.

    Returns:
        A row for each flow: `source`, `target`, `promised_mbps`, `sent_mbps` and `delivered_mbps`.
        The first of these rates is the goodput that the plan predicts. `latency_p50_ms`, `latency_p95_ms`
        and `latency_p99_ms` are one way, and `attrs` has the same three over all flows together.

    Example:
        >>> import testbed
        >>> flows = testbed.simulate("lab4", duration_s=1)
        >>> bool(flows["delivered_mbps"].sum() > 0.85 * flows["promised_mbps"].sum())
        True
    """
    if not 0 < duration_s < math.inf:
        raise InputError(f"--duration is a number of seconds above 0, not {duration_s}.")
    if plan is not None and algorithm is not None:
        raise InputError("--algorithm makes a new plan, so it does not go with --plan.")
    loaded = load_inventory(inventory)
    if plan is None:
        compiled("offline")  # a missing ns-3 should not cost a search
        plan = make_plan(loaded, algorithm="best" if algorithm is None else algorithm, seed=seed)
    chosen = load_plan(plan)
    require_fits(loaded, chosen)
    threshold = loaded.rts_threshold if rts is None else 0 if rts else None
    log.info("Simulating %g s of the plan in ns-3", duration_s)
    simulated = simulate_plan(loaded, chosen, duration_s=duration_s, rts_threshold=threshold, seed=seed)
    flows = pd.DataFrame(
        [
            (flow.source, flow.target, flow.mbps, got.sent_mbps, got.delivered_mbps, *_latencies_ms([got]))
            for flow, got in zip(chosen.flows, simulated.flows, strict=True)
        ],
        columns=["source", "target", "promised_mbps", "sent_mbps", "delivered_mbps", *_PERCENTILES],
    )
    flows.attrs.update(zip(_PERCENTILES, _latencies_ms(simulated.flows), strict=True))
    return flows


def _latencies_ms(flows: list[SimulatedFlow]) -> list[float]:
    delays_ms = np.concatenate([np.empty(0), *(flow.delays_ms for flow in flows)])
    return [float(np.percentile(delays_ms, p)) if delays_ms.size else math.nan for p in _PERCENTILES.values()]
