"""The `capture` command."""

from pathlib import Path
from typing import Annotated

import typer

import testbed
from testbed.cli.options import AcceptNewKeysOption, InventoryArgument, JsonOption, NodeArgument, ViaOption


def capture(
    inventory: InventoryArgument,
    node: NodeArgument,
    output: Annotated[Path, typer.Option("--output", "-o", help="The pcap file to make.")],
    radio: Annotated[str | None, typer.Option(help="Default: the node's first.")] = None,
    channel: Annotated[int | None, typer.Option(help="For a radio that is on no channel.")] = None,
    seconds: Annotated[int, typer.Option(help="How long to record.")] = 10,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    as_json: JsonOption = False,
) -> None:
    """Record what a radio hears, and sum it up by channel and sender."""
    from testbed.cli.imports.pcap import print_capture

    senders = testbed.capture(
        inventory,
        node,
        output,
        radio=radio,
        channel=channel,
        seconds=seconds,
        accept_new_keys=accept_new_keys,
        via=via,
    )
    print_capture(senders, as_json=as_json)
