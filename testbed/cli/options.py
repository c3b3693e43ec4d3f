"""Arguments and options that several commands share."""

from typing import Annotated

import typer

InventoryArgument = Annotated[
    str,
    typer.Argument(metavar="INVENTORY", help="An inventory file, or an example such as lab4 or dual-band."),
]
NodeArgument = Annotated[str, typer.Argument(help="A node's name in the inventory.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of text.")]
LabOption = Annotated[
    bool, typer.Option("--lab", help="Work on an emulated lab that lasts for this command.")
]
EnforceOption = Annotated[bool, typer.Option("--enforce", help="Hold each flow to its planned rate.")]
AcceptNewKeysOption = Annotated[
    bool, typer.Option("--accept-new-keys", help="Record the host keys of nodes that are not known yet.")
]
ViaOption = Annotated[
    str | None,
    typer.Option("--via", metavar="NODE", help="Reach the other nodes through the mesh, from this one."),
]
PasswordlessRootOption = Annotated[
    bool,
    typer.Option("--allow-passwordless-root", help="Run an open mesh on nodes whose root has no password."),
]
SaveAnswersOption = Annotated[
    str | None,
    typer.Option(
        "--save", metavar="FILE", help="Save what the nodes answered, without secrets, to report it."
    ),
]
ManagementRadioOption = Annotated[
    bool, typer.Option("--allow-management-radio", help="Use a radio even if it carries the SSH connection.")
]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="Seeds every random choice.")]
KeepBandOption = Annotated[
    str | None,
    typer.Option(metavar="BAND", help="With --channels-only, leave this band on today's channel."),
]
