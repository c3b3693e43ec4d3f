"""Bringing back the state from before the first deploy."""

from inventories.errors import TestbedError
from inventories.model import Inventory
from playbooks import wanted
from playbooks.access import Access
from playbooks.connecting import connect
from playbooks.errors import LockedError, NodesError
from playbooks.parallel import try_each
from playbooks.steps import Changes, Step, describe


def restore_nodes(inventory: Inventory, access: Access) -> Changes:
    """Restore each node on its own, so that a dead node does not keep the others deployed."""
    with connect(inventory, access, lock=True) as fleet:
        if locked := [error for error in fleet.failures.values() if isinstance(error, LockedError)]:
            raise NodesError(locked)

        def restore(name: str) -> list[Step]:
            node = fleet.nodes[name]
            if node.facts.record is None:
                return []
            steps = (
                node.move_to(wanted.as_before(node.state, node.facts.record, node.cards)) + node.hand_back()
            )
            node.confirm()
            return steps

        restored, failures = try_each(fleet.nodes, restore)
        if failures := fleet.failures | failures:
            others = f"\nRestored: {', '.join(restored)}." if restored else ""
            raise TestbedError(f"{NodesError(failures.values())}{others}")
    return describe(restored)
