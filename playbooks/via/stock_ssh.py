"""Letting the ssh program reach a node through the mesh."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from inventories.model.inventory import Inventory
from playbooks.deploy.connector import Connector
from playbooks.errors import NodeError
from playbooks.options import DeployOptions
from playbooks.ssh.base import CONNECT_S
from playbooks.ssh.relay import relayed
from playbooks.via.reach import Reached


@contextmanager
def options_through_mesh(inventory: Inventory, first: str, name: str) -> Iterator[list[str]]:
    """Yield options for one run of ssh, which itself checks the node's host key and logs in."""
    with (
        closing(Connector(inventory, DeployOptions(via=first), [name])) as connector,
        tempfile.TemporaryDirectory(prefix="testbed-ssh-", dir="/tmp") as folder,  # a socket's path is short
    ):
        reached = Reached(inventory, connector, first, [name])
        reached.connection(name).close()
        login = reached.tree.logins[name]
        if login.hop is None:  # it has a wire of its own
            yield []
            return
        neighbour = reached.tree.logins[login.hop[0]].connection
        try:
            link = neighbour.transport.forward(login.address, login.port, CONNECT_S)
        except OSError as error:
            raise NodeError(name, f"it was not reached from {neighbour.node}: {error}") from None
        with relayed(link, Path(folder)) as options:
            # A control master would outlive the link.
            options |= {"ControlPath": "none", "ForwardAgent": "no"}
            yield [f"-o{key}={value}" for key, value in options.items()]
