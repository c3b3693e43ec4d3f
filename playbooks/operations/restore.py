"""Bringing back the state from before the first deploy."""

import logging

from inventories.base.errors import TestbedError
from inventories.model.inventory import Inventory
from playbooks.errors import LeftoverError, LockedError, NodesError
from playbooks.features.persist import feature as persist
from playbooks.members.membership import Membership
from playbooks.node.connected import ConnectedNode
from playbooks.open_mesh import connect
from playbooks.options import DeployOptions
from playbooks.shell.parallel import try_each
from playbooks.shell.steps import Changes, describe
from playbooks.via.vote import FORGET_VOTES

log = logging.getLogger("testbed.deploy")


def restore_nodes(inventory: Inventory, options: DeployOptions) -> Changes:
    """Restore each node on its own, so that a dead node does not keep the others deployed."""
    with connect(inventory, options, lock=True) as access:
        if locked := [error for error in access.failures.values() if isinstance(error, LockedError)]:
            raise NodesError(locked)

        departed = Membership(inventory, {n: node.facts for n, node in access.nodes.items()}).departed
        told, untold = access.restore_behind_mesh(access.nodes)
        wired = [name for name in access.nodes if name not in told | untold]
        restored, failures = try_each(wired, lambda name: restore_node(access.nodes[name]))
        if departed:
            log.warning("Not in the inventory, and so not restored: %s", ", ".join(departed))
        restored |= describe(told)
        if failures := access.failures | untold | failures:
            others = f"\nRestored: {', '.join(restored)}." if restored else ""
            raise TestbedError(f"{NodesError(failures.values())}{others}")
    return restored


def restore_node(node: ConnectedNode) -> list[str]:
    """Restore a node whose login outlasts the mesh, and return its steps."""
    left: list[str] = []
    steps = node.restore(left)
    node.confirm()
    node.rollback.read(FORGET_VOTES)
    done = describe({node.name: steps})[node.name] + persist.forget(node)
    if left:
        raise LeftoverError(node.name, "\n".join(["it is restored, except for this:", *left]))
    return done
