"""Planning channels, paths and rates."""

from collections.abc import Iterable
from pathlib import Path

from inventories.base.errors import InputError
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from planner.options import Algorithm, InitialLoads, PlanOptions, Routing
from planner.plan import Plan, load_plan


def plan(
    inventory: Inventory | str | Path,
    *,
    algorithm: Algorithm = "best",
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
    without: Iterable[str] = (),
    fail_worst: int = 0,
    previous: Plan | str | Path | None = None,
) -> Plan:
    """Choose each radio's channel, and each flow's paths and rates.

    Args:
        inventory: An inventory, its file, or an example's name.
        algorithm: One of the paper's four schemes, `exact` (the single-path optimum), or `best`.
        routing: How the paper's schemes route.
        initial_loads: Their first estimate of link loads: `paths` is equation 3, `capacity` equation 2.
        saturate: Scale all demands to the highest level at which this share of their total is carried.
        min_share: The share of its demand that each flow must get. With neither this nor `saturate`,
            `best` grants each flow half of its max-min fair rate.
        time_limit_s: How long `exact` and `best` may search.
        work: Search for this many steps instead, so that a seed always gives the same plan.
        seed: Seeds every random choice.
        single_path: Never split a flow, for nodes that have no multipath routes.
        connected: Require that every node is joined to the mesh.
        backup: Give each flow a second path that shares no relay with its first.
        without: Nodes that have failed.
        fail_worst: Fail this many more: each time the busiest relay, after planning again.
        previous: A plan, or its file, whose radios should be retuned as little as can be.
    """
    options = PlanOptions(
        algorithm=algorithm,
        routing=routing,
        initial_loads=initial_loads,
        saturate=saturate,
        min_share=min_share,
        time_limit_s=time_limit_s,
        work=work,
        seed=seed,
        single_path=single_path,
        connected=connected,
        backup=backup,
        without=(without,) if isinstance(without, str) else tuple(without),
    )
    loaded, old = load_inventory(inventory), None if previous is None else load_plan(previous)
    if fail_worst < 0 or (fail_worst and old):
        raise InputError("--fail-worst is a number of nodes from 0 up, and does not go with --from.")
    # These load the solver, so they come after the checks.
    from planner.pipeline import make_plan
    from planner.worst_failures import after_worst_failures

    return (
        after_worst_failures(loaded, options, fail_worst) if fail_worst else make_plan(loaded, options, old)
    )
