"""Measuring plans against the single-channel baseline."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Unpack

from inventories.base.errors import InputError
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from inventories.model.phy import DATAGRAM_BYTES
from inventories.model.topology import topology
from measurements.kinds.compare.analysis import channels_in_use
from measurements.kinds.compare.feedback import corrections_of
from measurements.kinds.compare.gateway_flows import without_local_flows
from measurements.kinds.compare.run import measure_comparison
from measurements.kinds.compare.settings import BABEL, BASELINE, NEW_RUN, CompareSettings
from measurements.store.run_folder import file_name
from measurements.store.samples import streams_of
from measurements.store.settings import Protocol
from planner.algorithms.custom.loading import AssignFunction, load_algorithm
from planner.channels_only.estimate import estimate_under_daemon
from planner.options import PlanOptions, Routing
from planner.pipeline import make_baseline, make_plan
from planner.plan import Plan, load_plan
from planner.shared_channels import plan_shared_channels
from planner.validate import require_fits
from playbooks.deploy.session import MeshSession
from playbooks.options import DeployOptions
from playbooks.routing.babel import require_babeld
from testbed.api.run_context import Source, prepare_run
from testbed.api.runs import Measurement
from testbed.api.sample_options import SampleOptions, require_known_options

log = logging.getLogger("testbed.compare")


def compare(
    inventory: Source | None = None,
    *,
    lab: bool = False,
    algorithms: Sequence[str | AssignFunction] = (),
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
    via: str | None = None,
    enforce: bool = False,
    against: Literal["babel"] | None = None,
    routing: Routing = "shortest",
    output: str | Path | None = None,
    channels_only: bool = False,
    keep_band: str | None = None,
    **sampling: Unpack[SampleOptions],
) -> Measurement:
    """Measure multi-channel plans against the best single channel, and leave the nodes as they were.

    It measures the plans of `algorithms` and the given `plans`; by default, that of the algorithm `best`.
    Unless `baseline` is given, the first algorithm also plans for one radio a node on one channel.
    With UDP, each plan is measured at its peak, or at `scale` times the demands. `precision`, such as 0.03,
    adds samples until every interval is that tight or `time_limit_s` has passed. `resume` completes the
    run in that folder. With `enforce`, each flow offers its demand and is held to its planned rate.
    `against="babel"` adds what community meshes run: all nodes on the same channels, routed by babeld.
    With `channels_only`, which is for labs, babeld routes on every plan's channels. The plan is then made
    for that, with `keep_band` as in `testbed.plan`; `algorithms` and `plans` give only their channels.
    `routing` is that of `testbed.plan`, for the algorithms that only choose channels.
    The result's inventory is corrected by the signals that were read and the hops that fell short. It is
    written to `output`, or else to the run folder if anything was corrected.

    `datagram_bytes` is the UDP payload, for which the plans are then made. Each plan gets a delay sample
    with `pings` (100) for each flow, after `settle_s` under load; `pings=0` leaves it out. `programs`, each
    as "NODE:COMMAND", run during each sample in a folder that holds the `program_files`.
    `own_traffic_mbps` declares what they send.

    Example:
        >>> import testbed
        >>> result = testbed.compare("lab4", lab=True, scale=0.1, duration_s=1, repeats=1, pings=0)
        >>> result.summary["baseline"]
        {'channel': 1, 'band': '2.4GHz', 'width_mhz': 20}
        >>> list(result.tables["totals"].plan)
        ['single', 'best']
    """
    require_known_options("compare", sampling, SampleOptions.__annotations__)
    if isinstance(algorithms, str) or callable(algorithms) or isinstance(plans, str | Path | Plan):
        raise InputError("algorithms and plans are lists, also if they hold only one.")
    algorithms = list(algorithms)
    if resume is not None and (algorithms or plans or baseline):
        log.warning("a resumed run keeps its own plans")
    options = {
        "protocol": protocol,
        "duration_s": duration_s,
        "warmup_s": warmup_s,
        "congestion": congestion,
        "repeats": repeats,
        "precision": precision,
        "time_limit_s": time_limit_s,
        "scale": scale,
        "seed": seed,
        "enforce": enforce or None,
        "against": against,
        "channels_only": channels_only or None,
        **sampling,
    }
    if inventory is not None and resume is None:
        options = _for_new_run(inventory := load_inventory(inventory), options)
    if enforce and scale is None and options["protocol"] != "tcp" and resume is None:
        options["scale"] = 1  # No plan carries more than it promises, so there is no peak to look for.
    context = prepare_run(
        "compare", inventory, CompareSettings, options, lab=lab, run_dir=run_dir, resume=resume, output=output
    )
    if resume is None and context.settings.protocol == "udp":
        has_given_plans = bool(plans or baseline)
        context.inventory = _for_datagrams(context.inventory, context.settings, has_given_plans)
    search = PlanOptions(seed=context.settings.seed, advises=False)
    searches = [
        replace(search, algorithm=load_algorithm(algorithm), routing=routing)
        for index, algorithm in enumerate(algorithms)
        if algorithm not in algorithms[:index]
    ]
    if not algorithms and not plans:
        is_by_daemon = context.settings.channels_only
        searches = [replace(search, routing=routing, channels_only=is_by_daemon, keep_band=keep_band)]
    elif keep_band is not None:
        raise InputError("--keep-band is for a new plan, so it does not go with --algorithm or --plan.")
    to_compare = _PlansToCompare(context.inventory, searches, plans, baseline, context.settings)
    run = context.conduct(
        measure_comparison,
        DeployOptions(
            accept_new_keys=accept_new_keys,
            via=via,
            features=("enforce",) if context.settings.enforce else (),
        ),
        to_compare.plans_for,
    )
    corrected = corrections_of(run, context.settings).inventory
    if corrected is None and output is None:
        return context.result(run)
    return context.result(run, lambda given, _: corrected or given)


def _for_new_run(inventory: Inventory, options: dict[str, Any]) -> dict[str, Any]:
    options = _for_protocols(inventory, options)
    defaults = NEW_RUN | {
        "datagram_bytes": None if options["protocol"] == "tcp" else inventory.datagram_bytes
    }
    return options | {key: value for key, value in defaults.items() if options.get(key) is None}


def _for_datagrams(inventory: Inventory, settings: CompareSettings, has_given_plans: bool) -> Inventory:
    """Return the inventory whose plans and predictions hold for the datagrams that will be sent."""
    planned_bytes = inventory.datagram_bytes or DATAGRAM_BYTES
    if settings.datagram_bytes == planned_bytes:
        return inventory
    if settings.enforce and has_given_plans:
        raise InputError(
            f"the given plans promise rates for datagrams of {planned_bytes} bytes, which --enforce cannot "
            f"hold with {settings.datagram_bytes}. Put datagram_bytes into the inventory, and plan again."
        )
    return inventory.replace(datagram_bytes=settings.datagram_bytes)


def _for_protocols(inventory: Inventory, options: dict[str, Any]) -> dict[str, Any]:
    """Flows that are all TCP take what they can. Among UDP flows, TCP flows offer their share of the load."""
    is_tcp = [flow.is_tcp for flow in inventory.flows if flow.mbps]
    if not any(is_tcp) or options["protocol"] == "tcp":
        return options
    if all(is_tcp) and options["protocol"] is None and options["scale"] is None:
        return options | {"protocol": "tcp"}
    return CompareSettings.for_tcp_flows(options)


class _PlansToCompare:
    """The plans to measure. Given ones are checked at once; the rest wait until the radios are known."""

    def __init__(
        self,
        inventory: Inventory,
        searches: Sequence[PlanOptions],
        plans: Sequence[Plan | str | Path],
        baseline: Plan | str | Path | None,
        settings: CompareSettings,
    ) -> None:
        self.against, self.channels_only = settings.against, settings.channels_only
        if not any(flow.mbps for flow in inventory.flows):
            raise InputError(
                f"{inventory.name} has no flows to measure. List some, or run `testbed profile`."
            )
        topology(inventory)  # refuses an inventory that has none
        self.searches = searches
        first = searches[0] if searches else PlanOptions(seed=settings.seed, advises=False)
        self.baseline_search = replace(first, channels_only=False, keep_band=None)
        self.given = [
            ("plan" if isinstance(plan, Plan) else Path(plan).stem, _fitting(inventory, plan))
            for plan in plans
        ]
        self.baseline = None if baseline is None else _fitting(inventory, baseline)
        if self.baseline and len(channels_in_use(self.baseline)) > 1:
            raise InputError("the baseline must be a plan on one channel.")

    def plans_for(self, mesh: MeshSession) -> dict[str, Plan]:
        """Return each plan under a name of its own, the baseline first."""
        if self.channels_only and not mesh.emulated:
            raise InputError(
                "compare --channels-only runs its own babeld in the place of the nodes' daemon, so it is "
                "only for a lab. Add --lab."
            )
        if self.against or self.channels_only:
            require_babeld(mesh.nodes)
        log.info("Planning")
        inventory, single_path = mesh.inventory, mesh.plan_options(PlanOptions()).single_path
        baseline = self.baseline or make_baseline(
            inventory, replace(self.baseline_search, single_path=single_path)
        )
        named = {BASELINE: baseline}
        if self.against:
            named[BABEL] = plan_shared_channels(inventory).model_copy(update={"algorithm": BABEL})
        for search in self.searches:
            plan = self._as_routed(inventory, make_plan(inventory, replace(search, single_path=single_path)))
            named[_free_name(Path(plan.algorithm.replace(".py:", "-")).name, named)] = plan
        for name, plan in self.given:
            named[_free_name(name, named)] = self._as_routed(inventory, plan)
        if self.against:
            named[BABEL] = named.pop(BABEL)  # last, as the summary's gain is that of the second plan
        named = {name: without_local_flows(plan, name) for name, plan in named.items()}
        for name, plan in named.items():
            if not streams_of(plan, [flow.mbps for flow in inventory.flows]):
                raise InputError(f"plan {name} has no path for any flow, so there is nothing to measure.")
        return named

    def _as_routed(self, inventory: Inventory, plan: Plan) -> Plan:
        """Under babeld, a plan's own paths and gateways say nothing of where its flows will run."""
        if not self.channels_only or plan.routing == "daemon":
            return plan
        estimated = estimate_under_daemon(inventory, plan.radios, plan.widths_mhz, plan.failed)
        return estimated.model_copy(update={"algorithm": plan.algorithm})


def _fitting(inventory: Inventory, source: Plan | str | Path) -> Plan:
    plan = load_plan(source)
    require_fits(inventory, plan)
    return plan


def _free_name(wanted: str, named: dict[str, Plan]) -> str:
    """Each plan becomes a file, and some file systems ignore case."""
    stem = name = file_name(wanted)[:50]
    number = 1
    while name.lower() in map(str.lower, named):
        number += 1
        name = f"{stem}-{number}"
    return name
