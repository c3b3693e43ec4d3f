"""Taking a node out of the mesh for good."""

from pathlib import Path

from inventories.base.errors import InputError
from inventories.load import load_inventory
from inventories.model.field_types import parse_ssh
from inventories.model.inventory import Inventory
from playbooks.operations.retire import retire_node
from playbooks.options import DeployOptions


def retire(
    inventory: Inventory | str | Path,
    node: str,
    *,
    gone: bool = False,
    ssh: str | None = None,
    accept_new_keys: bool = False,
    via: str | None = None,
    allow_management_radio: bool = False,
    allow_passwordless_root: bool = False,
) -> list[str]:
    """Restore a node that has left the inventory, have the mesh forget it, and return the node's steps.

    Deploy the inventory without it first. A node that is `gone` is not contacted. `ssh` replaces the
    address that it last had in the inventory.

    Example:
        >>> import testbed
        >>> pair = testbed.Inventory(nodes={"hall": {}, "barn": {}}, links=[["hall", "barn"]])
        >>> with testbed.emulate(pair) as live:
        ...     smaller = live.replace(nodes={"hall": live.nodes["hall"]}, links=[])
        ...     for inventory in (live, smaller):
        ...         with testbed.deploy(inventory, testbed.Plan(goodput_mbps=0, radios={})) as mesh:
        ...             mesh.keep()
        ...     mesh.departed, bool(testbed.retire(smaller, "barn")), testbed.status(smaller).departed
        ({'barn': '10.77.0.2'}, True, {})
    """
    if ssh is not None:
        try:
            parse_ssh(ssh)
        except ValueError as error:
            raise InputError(f"--ssh: {error}") from None
    options = DeployOptions(
        accept_new_keys=accept_new_keys,
        via=via,
        allow_management_radio=allow_management_radio,
        allow_passwordless_root=allow_passwordless_root,
    )
    return retire_node(load_inventory(inventory), options, node, ssh, gone=gone)
