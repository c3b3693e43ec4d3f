"""Taking a plan off the nodes."""

from pathlib import Path

from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from playbooks.errors import RunsChannelsOnlyError
from playbooks.operations.restore import restore_nodes
from playbooks.options import DeployOptions


def restore(
    inventory: Inventory | str | Path,
    *,
    accept_new_keys: bool = False,
    via: str | None = None,
    allow_management_radio: bool = False,
) -> dict[str, list[str]]:
    """Bring back the state from before the first deploy, and return each node's steps.

    With `via` that cuts off all other nodes, so it is refused without `allow_management_radio`.
    After a deploy of only channels it cuts off none, as they return to their owner's mesh.

    Example:
        >>> import testbed
        >>> with testbed.emulate("lab4") as live:
        ...     with testbed.deploy(live, verify=False) as mesh:
        ...         mesh.keep()
        ...     [node for node, steps in testbed.restore(live).items() if steps]
        ['n1', 'n2', 'n3', 'n4']
    """
    loaded = load_inventory(inventory)
    options = DeployOptions(
        accept_new_keys=accept_new_keys, via=via, allow_management_radio=allow_management_radio
    )
    try:
        return restore_nodes(loaded, options)
    except RunsChannelsOnlyError:
        from playbooks.operations.channels_only import restore_channels

    return restore_channels(loaded, options)
