"""The `monitor` command."""

import sys
import threading
from typing import Annotated

import typer

import testbed
from testbed.cli.options import AcceptNewKeysOption, InventoryArgument, ViaOption
from testbed.cli.output import say


def monitor(
    inventory: InventoryArgument,
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where to serve. The page has no password.")
    ] = "127.0.0.1:9777",
    interval_s: Annotated[
        float, typer.Option("--interval", metavar="S", help="The seconds between two readings of a node.")
    ] = 10,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
) -> None:
    """Serve a live page of the mesh, and metrics for Prometheus."""
    with testbed.monitor(
        inventory, listen=listen, interval_s=interval_s, accept_new_keys=accept_new_keys, via=via
    ) as running:
        say(f"The mesh is at {running.url} and its metrics at {running.url}metrics. Ctrl-C ends this.")
        sys.stdout.flush()
        threading.Event().wait()
