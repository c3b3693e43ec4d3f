"""The `init` command."""

from pathlib import Path
from typing import Annotated

import typer

import testbed
from testbed.cli.options import (
    AcceptNewKeysOption,
    JsonOption,
)
from testbed.cli.output import note, print_json, say


def init(
    hosts: Annotated[list[str], typer.Argument(help="[user@]host[:port], or ssh_config aliases.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A new file. Default: print.")] = None,
    standard: Annotated[
        str | None,
        typer.Option(
            help="802.11a, b, g, n, ac or ax. Default: the newest that all radios have, in each band."
        ),
    ] = None,
    country: Annotated[
        str | None,
        typer.Option(help="Such as DE. It is set on the nodes for a moment, to see which channels it opens."),
    ] = None,
    outdoor: Annotated[
        bool, typer.Option("--outdoor", help="The nodes stand outdoors: leave out indoor-only channels.")
    ] = False,
    ssh_config: Annotated[
        Path | None, typer.Option("--ssh-config", "-F", help="An ssh_config to use instead of your own.")
    ] = None,
    accept_new_keys: AcceptNewKeysOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a first inventory from what the nodes report."""
    from playbooks.operations.init_text import ENCRYPTION_OFFER

    text = testbed.init(
        hosts,
        output,
        standard=standard,
        country=country,
        outdoor=outdoor,
        ssh_config=ssh_config,
        accept_new_keys=accept_new_keys,
    )
    if output is not None:
        note(f"Wrote {output}. Add links and flows, then run `testbed check {output}`.")
        if ENCRYPTION_OFFER in text:
            note(f"Every node can encrypt the mesh. To close it, switch on `encryption` in {output}.")
    if as_json:
        print_json({"output": output, "inventory": text})
    elif output is None:
        say(text.rstrip())
