"""Copying a file to nodes, or from one."""

from contextlib import closing
from functools import partial
from pathlib import Path

from inventories.base.errors import InputError, did_you_mean
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from measurements.programs.around_sample import split_at_node
from measurements.programs.files import StartScript, get_file, put_file, require_file
from playbooks.deploy.connector import Connector
from playbooks.options import DeployOptions
from playbooks.shell.parallel import on_each
from testbed.api.lab import reach

_EVERY_NODE = "*"


def copy(
    inventory: Inventory | str | Path,
    source: str | Path,
    target: str | Path,
    *,
    root: bool = False,
    lab: bool = False,
    accept_new_keys: bool = False,
    via: str | None = None,
) -> list[str]:
    """Copy a file to or from nodes, and return the names of the copies. The nodes need no SFTP.

    One of `source` and `target` is NODE:PATH, or *:PATH for every node. A target may be a folder.
    Files from every node go into the folder `target`, each into a folder with its node's name.

    Example:
        >>> import testbed
        >>> testbed.copy("pair-external", "left:/proc/version", "kernel.txt", lab=True)
        ['kernel.txt']
    """
    inventory = load_inventory(inventory)
    fetched, sent = (_on_nodes(inventory, place) for place in (source, target))
    if (remote := fetched or sent) is None or (fetched and sent):
        name, colon, _ = next((str(one) for one in (source, target) if ":" in str(one)), "").partition(":")
        if colon and not fetched:
            raise InputError(f"{inventory.name} has no node {name!r}. {did_you_mean(name, inventory.nodes)}")
        raise InputError("either the source or the target must be NODE:PATH, and the other a path here.")
    if sent:
        require_file(source)
    place, path = remote
    names = list(inventory.nodes) if place not in inventory.nodes else [place]

    def copy_one(node: str, start: StartScript) -> str:
        if sent:
            return f"{node}:{put_file(node, start, source, path)}"
        own = target if node == place else f"{Path(target, _folder_name(node))}/"
        return str(get_file(node, start, path, own))

    options = DeployOptions(accept_new_keys=accept_new_keys, via=via)
    with reach(inventory, lab) as live, closing(Connector(live, options, names)) as connector:
        log_in = connector.connect
        if via is not None:
            from playbooks.via.reach import Reached

            log_in = Reached(live, connector, via, names).connection
        return list(
            on_each(names, lambda node: copy_one(node, partial(log_in(node).start, root=root))).values()
        )


def _on_nodes(inventory: Inventory, place: str | Path) -> tuple[str, str] | None:
    return split_at_node(place, [*inventory.nodes, _EVERY_NODE]) if isinstance(place, str) else None


def _folder_name(node: str) -> str:
    """Different nodes get different folders, and none lies outside the target."""
    name = node.replace("%", "%25").replace("/", "%2F")
    return name.replace(".", "%2E") if name in (".", "..") else name
