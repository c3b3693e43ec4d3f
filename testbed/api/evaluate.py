"""Scoring channels that were assigned elsewhere, and the topology on which to assign them."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inventories.load import load_inventory
from inventories.model.inventory import Inventory, at_widths
from inventories.regulatory.channels import within_rules
from planner.algorithms.registry import AlgorithmEntry
from planner.options import PlanOptions, Routing
from planner.plan import Plan, load_plan

if TYPE_CHECKING:
    from planner.algorithms.custom.topology import Topology


def topology(inventory: Inventory | str | Path, *, without: Iterable[str] = (), seed: int = 0) -> "Topology":
    """Return the read-only view of a mesh that your own algorithm is given.

    Args:
        inventory: An inventory, its file, or an example's name. A band of several widths has its narrowest.
        without: Nodes that have failed.
        seed: Becomes the topology's `seed`.

    Example:
        >>> import testbed
        >>> mesh = testbed.topology("lab4")
        >>> mesh.nodes, mesh.channels
        (('n1', 'n2', 'n3', 'n4'), (1, 6, 11))
        >>> mesh.fits("n1", [1, 6]), mesh.fits("n1", [1, 6, 11])
        (True, False)
        >>> mesh.to_networkx().degree["n1"]
        2
    """
    from planner.algorithms.custom.topology import Topology
    from planner.model.network import Network

    return Topology(Network(within_rules(load_inventory(inventory)), _names(without)), seed)


def evaluate(
    inventory: Inventory | str | Path,
    assignment: Mapping[Any, Any] | Plan | str | Path,
    *,
    routing: Routing = "shortest",
    saturate: float | None = None,
    min_share: float | None = None,
    seed: int = 0,
    without: Iterable[str] = (),
    time_limit_s: float = 10,
    work: int | None = None,
) -> Plan:
    """Check an assignment, route the flows on it, and return the plan with the rates that it can carry.

    Args:
        inventory: An inventory, its file, or an example's name.
        assignment: Channels by node, channels by link, a plan, or a plan's file. A plan keeps its
            channels, widths and paths, and is rated anew.
        routing: Each flow on a `shortest` path, split (`multipath`), or by the search of `best`, which also
            replaces a plan's paths.
        saturate: Raise or lower all demands together until the mesh carries only this fraction of them.
        min_share: The share of its demand that each flow must get.
        seed: Seeds the routing.
        without: Nodes that have failed, besides those that a plan lists.
        time_limit_s: How long the routing `best` may search.
        work: Search for this many iterations instead.

    Raises:
        InputError: The assignment breaks a rule. The message names the node and the rule.

    Example:
        >>> import testbed
        >>> by_node = {"n1": [1, 6], "n2": [1, 6], "n3": [1, 6], "n4": [1, 6]}
        >>> round(testbed.evaluate("lab4", by_node).goodput_mbps, 2)
        5.94
        >>> square = {"n1": [1, 6], "n2": [1, 11], "n3": [6, 11], "n4": [6, 11]}
        >>> round(testbed.evaluate("lab4", square, routing="best").goodput_mbps, 2)
        8.91
        >>> by_link = {("n1", "n2"): 1, ("n2", "n3"): 6, ("n3", "n4"): 11}
        >>> testbed.evaluate("lab4", by_link).radios["n2"]
        {'wlan0': 1, 'wlan1': 6}
    """
    from planner.pipeline import make_plan

    loaded, failed, widths_mhz = load_inventory(inventory), _names(without), {}
    if isinstance(assignment, Plan | str | Path):
        assignment = load_plan(assignment).document()
    if isinstance(assignment, Mapping) and isinstance(assignment.get("radios"), Mapping):
        failed, widths_mhz = (*assignment.get("failed", ()), *failed), assignment.get("widths_mhz", {})
    options = PlanOptions(
        algorithm=AlgorithmEntry(lambda _: assignment, takes_routing=True, takes_topology=True),
        routing=routing,
        saturate=saturate,
        min_share=min_share,
        seed=seed,
        without=failed,
        time_limit_s=time_limit_s,
        work=work,
    )
    plan = make_plan(at_widths(loaded, widths_mhz), options)
    return plan.model_copy(update={"widths_mhz": widths_mhz | plan.widths_mhz})


def _names(nodes: Iterable[str]) -> tuple[str, ...]:
    return (nodes,) if isinstance(nodes, str) else tuple(nodes)
