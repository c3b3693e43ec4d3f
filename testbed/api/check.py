"""Checking that nodes are ready for a deploy."""

from pathlib import Path

from inventories.model.inventory import Inventory
from playbooks.operations.check import NodeCheck, check_nodes
from playbooks.options import DeployOptions
from testbed.api.lab import reach


def check(
    inventory: Inventory | str | Path,
    *,
    lab: bool = False,
    accept_new_keys: bool = False,
    via: str | None = None,
    allow_management_radio: bool = False,
    allow_passwordless_root: bool = False,
) -> list[NodeCheck]:
    """Say for every node whether it is ready, and what to fix if not. Nothing on the nodes changes.

    Example:
        >>> import testbed
        >>> [node.problems for node in testbed.check("lab4", lab=True)]
        [[], [], [], []]
    """
    options = DeployOptions(
        accept_new_keys=accept_new_keys,
        via=via,
        allow_management_radio=allow_management_radio,
        allow_passwordless_root=allow_passwordless_root,
    )
    with reach(inventory, lab) as live:
        return check_nodes(live, options)
