"""Bringing back the state from before the first deploy."""

from inventories.base.errors import TestbedError
from inventories.model.inventory import Inventory
from playbooks.deploy import persist
from playbooks.deploy.connect import connect
from playbooks.errors import LockedError, NodesError
from playbooks.options import DeployOptions
from playbooks.shell.parallel import try_each
from playbooks.shell.steps import Changes, describe
from playbooks.via.restore import restore_from_afar
from playbooks.via.vote import FORGET_VOTES


def restore_nodes(inventory: Inventory, access: DeployOptions) -> Changes:
    """Restore each node on its own, so that a dead node does not keep the others deployed."""
    with connect(inventory, access, lock=True) as fleet:
        if locked := [error for error in fleet.failures.values() if isinstance(error, LockedError)]:
            raise NodesError(locked)

        def restore(name: str) -> list[str]:
            node = fleet.nodes[name]
            steps = node.restore()
            node.confirm()
            node.rollback.read(FORGET_VOTES)
            return describe({name: steps})[name] + persist.forget(node)

        told, untold = restore_from_afar(fleet.in_band, access) if fleet.in_band else ({}, {})
        restored, failures = try_each([name for name in fleet.nodes if name not in told | untold], restore)
        restored |= describe(told)
        if failures := fleet.failures | untold | failures:
            others = f"\nRestored: {', '.join(restored)}." if restored else ""
            raise TestbedError(f"{NodesError(failures.values())}{others}")
    return restored
