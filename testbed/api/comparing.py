"""Measuring plans against the single-channel baseline."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from inventories.errors import InputError
from inventories.topology import topology
from measurements.comparison import BASELINE, CompareSettings, measure_comparison
from measurements.run_folder import file_name
from measurements.samples import Protocol, streams_of
from planner.options import Algorithm, PlanOptions
from planner.plan import Plan, load_plan
from planner.planning import make_baseline, make_plan
from planner.validity import require_fits
from playbooks.access import Access
from playbooks.mesh import Mesh
from testbed.api.recording import Source, plan_recording
from testbed.api.runs import Measurement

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
