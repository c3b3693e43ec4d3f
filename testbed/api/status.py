"""Comparing the nodes with the plan that they hold."""

from pathlib import Path

from inventories.model.inventory import Inventory
from playbooks.errors import RunsChannelsOnlyError
from playbooks.operations.status import Status, read_status
from playbooks.options import DeployOptions
from testbed.api.lab import reach


def status(
    inventory: Inventory | str | Path,
    *,
    lab: bool = False,
    accept_new_keys: bool = False,
    via: str | None = None,
) -> Status:
    """Return the plan that the nodes hold, and how far each has drifted from it.

    Example:
        >>> import testbed
        >>> with testbed.emulate("lab4") as live:
        ...     with testbed.deploy(live, verify=False) as mesh:
        ...         mesh.keep()
        ...     {node.state for node in testbed.status(live).nodes}
        {'deployed'}
    """
    with reach(inventory, lab) as live:
        options = DeployOptions(accept_new_keys=accept_new_keys, via=via)
        try:
            return read_status(live, options)
        except RunsChannelsOnlyError:
            from playbooks.operations.channels_only import channel_status

        return channel_status(live, options)
