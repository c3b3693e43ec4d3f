"""The `operate` command."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import testbed
from testbed.cli.options import (
    AcceptNewKeysOption,
    InventoryArgument,
    JsonOption,
    LabOption,
    ManagementRadioOption,
    ViaOption,
)
from testbed.cli.output import print_json, say


def operate(
    context: typer.Context,
    inventory: InventoryArgument,
    rounds: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after this many rounds. [default: never]")
    ] = None,
    interval: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="From one round's start to the next. [default: 300]"),
    ] = None,
    duration: Annotated[
        int | None, typer.Option(metavar="SECONDS", help="How long each measurement lasts. [default: 30]")
    ] = None,
    min_gain: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="How much more a new plan must carry. [default: 0.05]"),
    ] = None,
    patience: Annotated[
        int | None,
        typer.Option(metavar="ROUNDS", help="How long a gain, or a node's return, must last. [default: 2]"),
    ] = None,
    payback: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="How soon the gain must make up for the outage. [default: 900]"),
    ] = None,
    algorithm: Annotated[
        str, typer.Option(metavar="NAME", help="The algorithm that plans, or FILE.py:FUNCTION.")
    ] = "best",
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="How long it may search.")] = 10,
    plan: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Deploy this plan first, and revert it if it does worse."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Measure and decide, but change nothing.")
    ] = False,
    run_dir: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="For the state, log and report. [default: runs/operate-NAME]"),
    ] = None,
    print_unit: Annotated[
        bool, typer.Option("--print-unit", help="Print a systemd unit that runs this command, and stop.")
    ] = False,
    revert_after: Annotated[
        int, typer.Option(metavar="SECONDS", help="How long a node waits for a silent controller.")
    ] = 60,
    allow_management_radio: ManagementRadioOption = False,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    lab: LabOption = False,
    as_json: JsonOption = False,
) -> None:
    """Keep replanning for the measured traffic, and round dead nodes. Needs tcpdump on the nodes."""
    if print_unit:
        unit = testbed.operate_unit(inventory, *_given_options(context))
        print_json({"unit": unit}) if as_json else say(unit.rstrip())
        return
    result = testbed.operate(
        inventory,
        rounds=rounds,
        interval_s=interval,
        duration_s=duration,
        min_gain=min_gain,
        patience=patience,
        payback_s=payback,
        algorithm=algorithm,
        time_limit_s=time_limit,
        plan=plan,
        dry_run=dry_run,
        run_dir=run_dir,
        lab=lab,
        accept_new_keys=accept_new_keys,
        via=via,
        allow_management_radio=allow_management_radio,
        revert_after_s=revert_after,
    )
    if as_json:
        print_json(asdict(result))
    else:
        say(result.answer)
        if any(decision["emulated"] for decision in result.decisions):
            say("The radios are emulated.")
        say(f"Report: {result.report}")
    if result.decisions[-1]["action"] == "fail":
        raise typer.Exit(1)


def _given_options(context: typer.Context) -> list[str]:
    words = []
    for parameter in context.command.params:
        value = context.params[parameter.name or ""]
        if parameter.name not in ("inventory", "print_unit", "as_json") and value != parameter.default:
            words.append(parameter.opts[0] + ("" if value is True else f"={value}"))
    return words
