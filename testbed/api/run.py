"""Running a command on nodes."""

from collections.abc import Sequence
from pathlib import Path

from inventories.base.errors import InputError
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from playbooks.operations.run import CommandResult, run_everywhere, script_of
from playbooks.options import DeployOptions
from testbed.api.lab import reach, with_lab_hosts
from testbed.api.node_names import require_nodes


def run(
    inventory: Inventory | str | Path,
    command: str | Sequence[str],
    *,
    nodes: Sequence[str] | None = None,
    root: bool = False,
    timeout_s: float = 600,
    lab: bool = False,
    accept_new_keys: bool = False,
    via: str | None = None,
) -> list[CommandResult]:
    """Run shell text, or a list of a program and its arguments, on all nodes at once or on the named ones.

    Returns one result for each node, with its `node`, `status`, `stdout` and `stderr`. If a node cannot be
    reached or runs out of time, its status is None and `stderr` says why. In a lab, `nodes` may also name
    the hosts `NODE-client` and `internet`.

    Example:
        >>> import testbed
        >>> for result in testbed.run("lab4", "hostname", nodes=["n1", "n2"], lab=True):
        ...     print(result.node, result.status, result.stdout.strip())
        n1 0 n1
        n2 0 n2
    """
    inventory = load_inventory(inventory)
    names = require_nodes(with_lab_hosts(inventory, lab), nodes or list(inventory.nodes))
    if not timeout_s > 0:
        raise InputError(f"the timeout must be above 0 s, not {timeout_s}")
    with reach(inventory, lab) as live:
        options = DeployOptions(accept_new_keys=accept_new_keys, via=via)
        hosts = with_lab_hosts(live, lab)
        return run_everywhere(hosts, options, names, script_of(command), root=root, timeout_s=timeout_s)
