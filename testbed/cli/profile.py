"""The `profile` command."""

from typing import Annotated

import typer

import testbed
from testbed.cli.measure_options import Output, Resume, RunDir, Source, show
from testbed.cli.options import AcceptNewKeysOption, JsonOption, LabOption, ViaOption


def profile(
    inventory: Source = None,
    lab: LabOption = False,
    output: Output = None,
    duration: Annotated[
        int | None, typer.Option(metavar="SECONDS", help="How long to watch. [default: 10]")
    ] = None,
    min_mbps: Annotated[
        float | None,
        typer.Option(
            metavar="MBPS", help="Leave out pairs of nodes with less traffic than this. [default: 0.01]"
        ),
    ] = None,
    run_dir: RunDir = None,
    resume: Resume = None,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    json: JsonOption = False,
) -> None:
    """Record a running mesh's traffic as flows. Needs tcpdump on the nodes."""

    result = testbed.profile(
        inventory,
        lab=lab,
        duration_s=duration,
        min_mbps=min_mbps,
        output=output,
        run_dir=run_dir,
        resume=resume,
        accept_new_keys=accept_new_keys,
        via=via,
    )
    show(result, json)
