"""Taking up an inventory that is edited while the loop runs."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from inventories.base.errors import TestbedError
from inventories.model.inventory import Inventory
from planner.plan import Plan, PlannedPath
from planner.validate import require_fits, with_flows_of

_T = TypeVar("_T")
_RETRY_ROUNDS = 12
"""What kept an edit from being deployed may have been the nodes' fault."""


class InventorySource:
    """The latest inventory that the loop can work with."""

    def __init__(self, first: Inventory, read: Callable[[], Inventory] | None = None) -> None:
        """`read` returns the inventory as it is now, or raises an error that says why it will not do."""
        self.current, self._read = first, read
        self._proven: Inventory | None = None
        self._rejected: tuple[Inventory, str] | None = None
        self._rounds_ignored = 0

    def refresh(self) -> str | None:
        """Read it again. Return why the edit is ignored, if it is."""
        if self._read is None:
            return None
        try:
            edited = self._read()
        except (TestbedError, OSError) as error:
            return str(error)
        if self._rejected and self._rejected[0] == edited and self._rounds_ignored < _RETRY_ROUNDS:
            self._rounds_ignored += 1
            return self._rejected[1]
        self.current, self._rejected, self._rounds_ignored = edited, None, 0
        return None

    def accept(self) -> None:
        """Note that the nodes run the current one."""
        self._proven = self.current

    def reject(self, why: str) -> None:
        """Go back to the one that the nodes run, until the next edit or for some rounds."""
        if self._proven is not None and self._proven != self.current:
            self.current, self._rejected = self._proven, (self.current, why)


def carried_over(plan: Plan, inventory: Inventory, names: Mapping[str, str]) -> Plan:
    """Return what an edited inventory leaves of the deployed plan. `names` has each node's name of today."""

    def kept(by_node: Mapping[str, _T]) -> dict[str, _T]:
        return {names[node]: each for node, each in by_node.items() if names.get(node) in inventory.nodes}

    def renamed(path: PlannedPath) -> PlannedPath:
        return path.model_copy(update={"nodes": tuple(names.get(node, node) for node in path.nodes)})

    def fits(candidate: Plan) -> bool:
        try:
            require_fits(with_flows_of(inventory, candidate), candidate)
        except TestbedError:
            return False
        return True

    radios = {
        name: {
            radio.name: channel if channel in inventory.usable_channels(radio) else None
            for radio in node.radios
            for channel in [kept(plan.radios).get(name, {}).get(radio.name)]
        }
        for name, node in inventory.nodes.items()
    }
    failed = tuple(kept(dict.fromkeys(plan.failed)))
    tuned = Plan(goodput_mbps=0, radios=radios, failed=failed, widths_mhz=plan.widths_mhz)
    if not fits(tuned):
        tuned = tuned.model_copy(update={"widths_mhz": {}})
    flows = (
        flow.model_copy(
            update={
                "source": names.get(flow.source, flow.source),
                "target": names.get(flow.target, flow.target),
                "paths": tuple(map(renamed, flow.paths)),
                "backup": flow.backup and renamed(flow.backup),
            }
        )
        for flow in plan.flows
    )
    paths = {node: renamed(path) for node, path in kept(plan.default_paths).items()}
    return tuned.model_copy(
        update={
            "flows": tuple(flow for flow in flows if fits(tuned.model_copy(update={"flows": (flow,)}))),
            "default_paths": {
                node: path
                for node, path in paths.items()
                if fits(tuned.model_copy(update={"default_paths": {node: path}}))
            },
        }
    )
