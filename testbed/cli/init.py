"""The `init` command."""

from pathlib import Path
from typing import Annotated

import typer

from inventories.base.errors import InputError
from testbed.cli.options import (
    AcceptNewKeysOption,
    JsonOption,
)
from testbed.cli.output import note, print_json, say


def init(
    hosts: Annotated[list[str], typer.Argument(help="[user@]host[:port], or ssh_config aliases.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A new file. Default: print.")] = None,
    standard: Annotated[str, typer.Option(help="802.11a, 802.11b or 802.11g.")] = "802.11b",
    ssh_config: Annotated[
        Path | None, typer.Option("--ssh-config", "-F", help="Instead of your own.")
    ] = None,
    accept_new_keys: AcceptNewKeysOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a first inventory from what the nodes report."""
    from inventories.base.atomic_write import save_text
    from playbooks.operations.init import discover
    from playbooks.options import DeployOptions

    if output is not None and output.exists():
        raise InputError(f"{output} exists already: choose another name")
    text = discover(hosts, standard, ssh_config, DeployOptions(accept_new_keys=accept_new_keys))
    if output is not None:
        save_text(output, text)
        note(f"Wrote {output}. Add links and flows, then run `testbed check {output}`.")
    if as_json:
        print_json({"output": output, "inventory": text})
    elif output is None:
        say(text.rstrip())
