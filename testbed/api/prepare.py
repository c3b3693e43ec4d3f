"""Readying a new node before it is carried to its place."""

from pathlib import Path

from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from playbooks.operations.prepare import prepare_node
from playbooks.options import DeployOptions
from testbed.api.node_names import require_nodes


def prepare(
    inventory: Inventory | str | Path,
    node: str,
    *,
    accept_new_keys: bool = False,
    via: str | None = None,
    allow_passwordless_root: bool = False,
) -> dict[str, int | None]:
    """Have a node boot onto the channels of its future neighbours, and return each radio's channel.

    The node needs a wire, and need not be in range. The mesh is not changed. Once the node is in place, a
    deploy with `via` finds it.

    Example:
        >>> import testbed
        >>> pair = testbed.Inventory(nodes={"hall": {}, "barn": {"radios": 1}}, links=[["hall", "barn"]])
        >>> with testbed.emulate(pair) as live:
        ...     smaller = live.replace(nodes={"hall": live.nodes["hall"]}, links=[])
        ...     plan = testbed.Plan(goodput_mbps=0, radios={"hall": {"wlan0": 11}})
        ...     with testbed.deploy(smaller, plan) as mesh:
        ...         mesh.keep()
        ...     testbed.prepare(live, "barn")
        {'wlan0': 11}
    """
    inventory = load_inventory(inventory)
    (name,) = require_nodes(inventory, [node])
    options = DeployOptions(
        accept_new_keys=accept_new_keys, via=via, allow_passwordless_root=allow_passwordless_root
    )
    return prepare_node(inventory, options, name)
