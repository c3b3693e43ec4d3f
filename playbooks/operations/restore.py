"""Bringing back the state from before the first deploy."""

from inventories.base.errors import TestbedError
from inventories.model.inventory import Inventory
from playbooks.errors import LeftoverError, LockedError, NodesError
from playbooks.features.persist import feature as persist
from playbooks.open_mesh import connect
from playbooks.options import DeployOptions
from playbooks.shell.parallel import try_each
from playbooks.shell.steps import Changes, describe
from playbooks.via.vote import FORGET_VOTES


def restore_nodes(inventory: Inventory, options: DeployOptions) -> Changes:
    """Restore each node on its own, so that a dead node does not keep the others deployed."""
    with connect(inventory, options, lock=True) as access:
        if locked := [error for error in access.failures.values() if isinstance(error, LockedError)]:
            raise NodesError(locked)

        def restore(name: str) -> list[str]:
            node = access.nodes[name]
            left: list[str] = []
            steps = node.restore(left)
            node.confirm()
            node.rollback.read(FORGET_VOTES)
            done = describe({name: steps})[name] + persist.forget(node)
            if left:
                raise LeftoverError(name, "\n".join(["it is restored, except for this:", *left]))
            return done

        told, untold = access.restore_behind_mesh()
        restored, failures = try_each([name for name in access.nodes if name not in told | untold], restore)
        restored |= describe(told)
        if failures := access.failures | untold | failures:
            others = f"\nRestored: {', '.join(restored)}." if restored else ""
            raise TestbedError(f"{NodesError(failures.values())}{others}")
    return restored
