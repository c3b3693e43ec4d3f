"""Looking at nodes and running commands on them. Nothing here changes their network."""

from collections.abc import Sequence
from pathlib import Path

from inventories.errors import InputError, did_you_mean
from inventories.loading import load_inventory
from inventories.model import Inventory
from playbooks.access import Access
from playbooks.checking import NodeCheck, check_nodes
from playbooks.commanding import CommandResult, run_everywhere, script_of
from playbooks.drift import Status, read_status
from testbed.api.lab import reach


def check(
    inventory: Inventory | str | Path,
    *,
    lab: bool = False,
    accept_new_keys: bool = False,
    allow_management_radio: bool = False,
) -> list[NodeCheck]:
    """Say for every node whether it is ready, and what to fix if not."""
    access = Access(accept_new_keys=accept_new_keys, allow_management_radio=allow_management_radio)
    with reach(inventory, lab) as live:
        return check_nodes(live, access)


def status(inventory: Inventory | str | Path, *, lab: bool = False, accept_new_keys: bool = False) -> Status:
    """Return the plan that the nodes hold, and how far each has drifted from it."""
    with reach(inventory, lab) as live:
        return read_status(live, Access(accept_new_keys=accept_new_keys))


def run(
    inventory: Inventory | str | Path,
    command: str | Sequence[str],
    *,
    nodes: Sequence[str] | None = None,
    root: bool = False,
    timeout_s: float = 600,
    lab: bool = False,
    accept_new_keys: bool = False,
) -> list[CommandResult]:
    """Run shell text, or a list of a program and its arguments, on all nodes at once or on the named ones."""
    inventory = load_inventory(inventory)
    names = require_nodes(inventory, nodes or list(inventory.nodes))
    if not timeout_s > 0:
        raise InputError(f"the timeout must be above 0 s, not {timeout_s}")
    with reach(inventory, lab) as live:
        access = Access(accept_new_keys=accept_new_keys)
        return run_everywhere(live, access, names, script_of(command), root=root, timeout_s=timeout_s)


def require_nodes(inventory: Inventory, names: Sequence[str]) -> list[str]:
    """Return each name once. A lone string is one name, not a sequence of letters."""
    listed = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    for name in listed:
        if name not in inventory.nodes:
            raise InputError(f"{inventory.name} has no node {name!r}. {did_you_mean(name, inventory.nodes)}")
    return listed
