"""Watching a running mesh."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from inventories.base.errors import InputError
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from playbooks.operations.status import Status
from playbooks.options import DeployOptions
from testbed.monitoring.polling import Polling
from testbed.monitoring.server import serving


@dataclass(frozen=True)
class Monitor:
    url: str
    """That of the page. The metrics are at `url + "metrics"`."""
    status: Callable[[], Status]
    """Returns what `testbed.status` would, from the last readings. Nodes not yet read are absent."""


@contextmanager
def monitor(
    inventory: Inventory | str | Path,
    *,
    listen: str = "127.0.0.1:9777",
    interval_s: float = 10,
    accept_new_keys: bool = False,
    via: str | None = None,
) -> Iterator[Monitor]:
    """Serve a page and Prometheus metrics of the mesh, until the block ends. Port 0 takes any that is free.

    Example:
        >>> import testbed, urllib.request
        >>> with testbed.emulate("lab4") as live, testbed.monitor(live, listen="127.0.0.1:0") as monitor:
        ...     b"mesh_node_up" in urllib.request.urlopen(monitor.url + "metrics").read()
        True
    """
    if not 0.1 <= interval_s <= 3600:
        raise InputError(f"the interval must be from 0.1 to 3600 s, not {interval_s:g}")
    loaded = load_inventory(inventory)
    polling = Polling(loaded, DeployOptions(accept_new_keys=accept_new_keys, via=via), interval_s)
    with closing(polling), serving(loaded, listen, polling.snapshot) as url:
        polling.start()
        yield Monitor(url, lambda: polling.snapshot().status)
