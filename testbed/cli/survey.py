"""The `survey` command."""

from typing import Annotated

import typer

import testbed
from testbed.cli.measure_options import Duration, Output, Resume, RunDir, Source, show
from testbed.cli.options import AcceptNewKeysOption, JsonOption, LabOption, ViaOption


def survey(
    inventory: Source = None,
    lab: LabOption = False,
    output: Output = None,
    duration: Duration = None,
    frames: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many broadcasts each node sends on each band. [default: 200]"),
    ] = None,
    min_delivery: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="Two nodes count as linked if this share of the broadcasts arrives in both directions, "
            "e.g. 0.5. [default: 0.3]",
        ),
    ] = None,
    every_link: Annotated[
        bool,
        typer.Option(
            "--every-link",
            help="Measure each link's capacity, also where there are many and signals could stand in.",
        ),
    ] = False,
    run_dir: RunDir = None,
    resume: Resume = None,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    json: JsonOption = False,
) -> None:
    """Measure signals, links and busy channels, and write a new inventory."""

    result = testbed.survey(
        inventory,
        lab=lab,
        duration_s=duration,
        frames=frames,
        min_delivery=min_delivery,
        output=output,
        run_dir=run_dir,
        resume=resume,
        accept_new_keys=accept_new_keys,
        via=via,
        every_link=every_link,
    )
    show(result, json)
