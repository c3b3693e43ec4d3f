"""The `survey` command."""

from typing import Annotated

import typer

import testbed
from testbed.cli.measure_options import Duration, Output, Resume, RunDir, Source, show
from testbed.cli.options import AcceptNewKeysOption, JsonOption, LabOption


def survey(
    inventory: Source = None,
    lab: LabOption = False,
    output: Output = None,
    duration: Duration = None,
    frames: Annotated[
        int | None, typer.Option(metavar="N", help="Broadcasts that each node sends. [default: 200]")
    ] = None,
    min_delivery: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="What a link must deliver in both directions. [default: 0.3]"),
    ] = None,
    run_dir: RunDir = None,
    resume: Resume = None,
    accept_new_keys: AcceptNewKeysOption = False,
    json: JsonOption = False,
) -> None:
    """Measure links, interference and foreign load into a new inventory."""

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
    )
    show(result, json)
