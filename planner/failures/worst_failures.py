"""The paper's worst case: the busiest relay fails, the mesh is planned again, and so on."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from inventories.base.errors import TestbedError
from inventories.model.inventory import Inventory
from planner.options import PlanOptions
from planner.pipeline import make_plan
from planner.plan import Plan


def worst_failures(
    inventory: Inventory, options: PlanOptions, count: int
) -> Iterator[tuple[str | None, Plan]]:
    """Yield the whole mesh's plan, then each failed node with the plan after it, while there are relays.

    Gateways count as relays, except the last one.
    A failure after which the options cannot be met raises a `TestbedError` that names the sequence.
    """
    ends: set[str] = set()
    for flow in inventory.flows:
        pair = {flow.source, flow.target}
        ends |= pair.difference(inventory.gateways) if any(map(inventory.is_internet, pair)) else pair
    failed = None
    for _ in range(count + 1):
        try:
            plan = make_plan(inventory, options)
        except TestbedError as error:
            if failed is None:
                raise
            raise TestbedError(f"after the failure of {', '.join(options.without)}: {error}") from None
        yield failed, plan
        gateways = set(inventory.gateways).difference(plan.failed)
        spared = ends | gateways if len(gateways) == 1 else ends
        loads: dict[str, float] = defaultdict(float)
        for path in (path for flow in plan.flows for path in flow.paths):
            for node in path.nodes:
                if node not in spared:
                    loads[node] += path.mbps
        if not loads:
            return
        failed = max(loads, key=loads.__getitem__)
        options = replace(options, without=(*options.without, failed))


def after_worst_failures(inventory: Inventory, options: PlanOptions, count: int) -> Plan:
    """Return the last plan of the sequence, with a note on each step."""
    steps = list(worst_failures(inventory, options, count))
    story = [
        f"{'Then without ' + node if node else 'Before the failures'}: {plan.goodput_mbps:.2f} Mbit/s."
        for node, plan in steps
    ]
    if len(steps) <= count:
        story.append("No relay is left that is not the end of a flow.")
    last = steps[-1][1]
    return last.model_copy(update={"notes": (*story, *last.notes)})
