"""Planning channels, paths and rates."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from inventories.base.errors import InputError
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from planner.algorithms.custom.loading import AssignFunction, load_algorithm
from planner.options import InitialLoads, PlanOptions, Routing
from planner.plan import Plan, load_plan


def plan(
    inventory: Inventory | str | Path,
    *,
    algorithm: str | AssignFunction = "best",
    routing: Routing = "shortest",
    initial_loads: InitialLoads = "paths",
    saturate: float | None = None,
    min_share: float | None = None,
    time_limit_s: float = 10,
    work: int | None = None,
    seed: int = 0,
    single_path: bool = False,
    connected: bool = False,
    backup: bool = False,
    survivable: bool = False,
    without: Iterable[str] = (),
    fail_worst: int = 0,
    previous: Plan | str | Path | None = None,
    parameters: Mapping[str, Any] | None = None,
    channels_only: bool = False,
    keep_band: str | None = None,
) -> Plan:
    """Choose each radio's channel, and each flow's paths and rates.

    Args:
        inventory: An inventory, its file, or an example's name.
        algorithm: `best` is the strongest search. `exact` is optimal with one path for each flow, up to
            about 9 nodes. `single`, `identical`, `partition` and `load-aware` are from Raniwala et al. 2004.
            `hyacinth`, `tabu` and `clica` are from later papers. Your own is a function that takes a
            `Topology`, its place as `FILE.py:FUNCTION`, or the name of its entry point.
        routing: How all but `best` and `exact` route: each flow on a `shortest` path, split (`multipath`),
            or by the search of `best` on the algorithm's channels.
        initial_loads: How they first estimate link load: from shortest-path counts (`paths`), or from
            equal capacity shares (`capacity`).
        saturate: Raise or lower all demands together until the mesh carries only this fraction of them.
        min_share: The share of its demand that each flow must get. With neither this nor `saturate`,
            `best` grants each flow half of its max-min fair rate.
        time_limit_s: How long `exact` and `best` may search.
        work: Search for about this many iterations instead, so that a seed always gives the same plan.
        seed: Seeds every random choice.
        single_path: Never split a flow, for nodes that have no multipath routes.
        connected: Require that every node is connected to the mesh.
        backup: Give each flow a second path that shares no relay with its first.
        survivable: Choose channels that leave a way round any one failed node, link or gateway.
        without: Nodes that have failed.
        fail_worst: Remove the busiest relay or gateway and plan again, this many times.
        previous: A plan, or its file. As few of its radios as possible switch channel.
        parameters: Keyword arguments for `hyacinth`, `tabu` or your own function.
        channels_only: Choose channels for the paths that the nodes' own routing daemon will take. The
            plan's paths and goodput are then an estimate.
        keep_band: With `channels_only`, the band that stays on today's channel.

    Example:
        >>> import testbed
        >>> plan = testbed.plan("lab4")
        >>> round(plan.goodput_mbps, 2), plan.gap
        (8.91, 0.0)
        >>> plan.save("plan.json")
    """
    options = PlanOptions(
        algorithm=load_algorithm(algorithm),
        routing=routing,
        initial_loads=initial_loads,
        saturate=saturate,
        min_share=min_share,
        time_limit_s=time_limit_s,
        work=work,
        seed=seed,
        parameters=parameters or {},
        single_path=single_path,
        connected=connected,
        backup=backup,
        survivable=survivable,
        without=(without,) if isinstance(without, str) else tuple(without),
        channels_only=channels_only,
        keep_band=keep_band,
    )
    loaded, old = load_inventory(inventory), None if previous is None else load_plan(previous)
    if fail_worst < 0 or (fail_worst and old):
        raise InputError("--fail-worst is a number of nodes from 0 up, and does not go with --from.")
    # These load the solver, so they come after the checks.
    from planner.failures.worst_failures import after_worst_failures
    from planner.pipeline import make_plan

    made = (
        after_worst_failures(loaded, options, fail_worst) if fail_worst else make_plan(loaded, options, old)
    )
    if channels_only or any(radio.channel_today for node in loaded.nodes.values() for radio in node.radios):
        from planner.outlook.attach import with_outlook

        made = with_outlook(loaded, made)
    return made
