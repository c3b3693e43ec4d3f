"""Measuring the goodput of plans."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from inventories.errors import InputError, TestbedError
from inventories.topology import topology
from measurements.comparison import BASELINE, CompareSettings, measure_comparison
from measurements.results import frame
from measurements.run_folder import file_name
from measurements.samples import Method, Protocol, streams_of
from measurements.sampling import hopeless, take_sample
from planner.options import Algorithm, PlanOptions
from planner.plan import Plan, load_plan
from planner.planning import make_baseline, make_plan
from planner.validity import require_fits
from playbooks.access import Access
from playbooks.mesh import Mesh
from testbed.api.recording import Source, plan_recording
from testbed.api.runs import Measurement

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("testbed.compare")


def compare(
    inventory: Source | None = None,
    *,
    lab: bool = False,
    algorithms: Sequence[Algorithm] = (),
    plans: Sequence[Plan | str | Path] = (),
    baseline: Plan | str | Path | None = None,
    protocol: Protocol | None = None,
    duration_s: int | None = None,
    warmup_s: float | None = None,
    congestion: str | None = None,
    repeats: int | None = None,
    precision: float | None = None,
    time_limit_s: float | None = None,
    scale: float | None = None,
    seed: int | None = None,
    run_dir: str | Path | None = None,
    resume: str | Path | None = None,
    accept_new_keys: bool = False,
) -> Measurement:
    """Measure multi-channel plans against one radio a node on one channel, and leave the nodes as they were.

    The contenders are `algorithms` and `plans`, by default the algorithm `best`. Unless it is given, the
    baseline is the first algorithm held to one channel. For UDP each plan is measured at its peak, or at
    `scale` times the demands. `precision`, such as 0.03, adds repeats until every interval is that tight
    or `time_limit_s` has passed. `resume` completes the run in that folder.
    """
    if isinstance(algorithms, str) or isinstance(plans, str | Path | Plan):
        raise InputError("algorithms and plans are lists, also if they hold only one.")
    options: dict[str, object] = {
        "protocol": protocol,
        "duration_s": duration_s,
        "warmup_s": warmup_s,
        "congestion": congestion,
    }
    options |= {
        "repeats": repeats,
        "precision": precision,
        "time_limit_s": time_limit_s,
        "scale": scale,
        "seed": seed,
    }
    recording = plan_recording(
        "compare", inventory, CompareSettings, options, lab=lab, run_dir=run_dir, resume=resume
    )
    if not any(flow.mbps for flow in recording.inventory.flows):
        raise InputError(
            f"{recording.inventory.name} has no flows to measure. List some, or run `testbed profile`."
        )
    topology(recording.inventory)
    searches = [
        PlanOptions(algorithm=algorithm, seed=recording.settings.seed)
        for algorithm in dict.fromkeys(algorithms or ([] if plans else ["best"]))
    ]
    files = [("plan" if isinstance(plan, Plan) else Path(plan).stem, load_plan(plan)) for plan in plans]
    single = None if baseline is None else load_plan(baseline)
    for plan in [plan for _, plan in files] + ([single] if single else []):
        require_fits(recording.inventory, plan)
    if single and len({c for flow in single.flows for path in flow.paths for c in path.channels}) > 1:
        raise InputError("the baseline must be a plan on one channel.")

    def prepare(mesh: Mesh) -> dict[str, Plan]:
        log.info("planning")
        fitting = [replace(search, single_path=not mesh.can_split) for search in searches]
        first = (
            fitting[0]
            if fitting
            else PlanOptions(seed=recording.settings.seed, single_path=not mesh.can_split)
        )
        named = {BASELINE: single or make_baseline(mesh.inventory, first)}
        for name, plan in [
            (search.algorithm, make_plan(mesh.inventory, search)) for search in fitting
        ] + files:
            names = (file_name(name) + (f"-{number}" if number > 1 else "") for number in count(1))
            named[next(free for free in names if free.lower() not in map(str.lower, named))] = plan
        for name, plan in named.items():
            if not streams_of(plan, [flow.mbps for flow in mesh.inventory.flows]):
                raise InputError(f"plan {name} has no path for any flow, so there is nothing to measure.")
        return named

    return recording.result(
        recording.conduct(measure_comparison, Access(accept_new_keys=accept_new_keys), prepare)
    )


def measure(
    mesh: Mesh,
    *,
    protocol: Protocol = "udp",
    duration_s: int | None = None,
    warmup_s: float | None = None,
    scale: float | None = None,
) -> "pd.DataFrame":
    """Run the deployed plan's flows at once, and return a row for each.

    Each flow is offered its planned rate, or with `scale` that many times its demand. TCP without a
    `scale` takes what it can. The columns are flow, source, target, planned_mbps, offered_mbps,
    goodput_mbps, loss_percent, jitter_ms and latency_ms. A failure raises TestbedError.
    """
    method = Method.given(protocol=protocol, duration_s=duration_s, warmup_s=warmup_s)
    if (plan := mesh.plan) is None:
        raise InputError("no plan is deployed on this mesh, so it has no flows to measure.")
    offers: list[float | None] = [flow.mbps if protocol == "udp" else None for flow in plan.flows]
    if scale is not None:
        if not 0 < scale < math.inf:
            raise InputError(f"scale must be above 0, not {scale}.")
        require_fits(mesh.inventory, plan)
        offers = [scale * flow.mbps for flow in mesh.inventory.flows]
    if not (streams := streams_of(plan, offers)):
        raise InputError("the deployed plan gives no flow any traffic.")
    rejected = []
    while (sample := take_sample(mesh, streams, method)).status == "rejected":
        rejected.append(sample)
        if reason := hopeless(rejected):
            raise TestbedError(f"the sample was {reason}")
        log.info("a sample was rejected, because %s", sample.reason)
    if sample.status == "failed":
        raise TestbedError(str(sample.reason))
    return frame(
        [
            {"flow": index + 1, "source": flow.source, "target": flow.target, "planned_mbps": flow.mbps}
            | sample.flow_figures(index)
            for index, flow in enumerate(plan.flows)
        ]
    )
