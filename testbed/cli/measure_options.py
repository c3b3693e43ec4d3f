"""What the measuring commands share: their options, and how a result is printed."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from testbed.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from testbed.api.runs import Measurement

Source = Annotated[
    str | None,
    typer.Argument(metavar="INVENTORY", help="An inventory file, or the name of an example such as lab4."),
]
RunDir = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="Store the run here, not in a new folder under runs/.")
]
Resume = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="Finish an interrupted run, with its own inventory and settings."),
]
Duration = Annotated[
    int | None, typer.Option(metavar="SECONDS", help="Length of a sample, warm-up included. [default: 3]")
]
Repeats = Annotated[
    int | None, typer.Option(metavar="N", help="How many samples each figure is the mean of. [default: 3]")
]
Seed = Annotated[
    int | None, typer.Option(metavar="N", help="Seeds the random order of the samples. [default: 0]")
]
DatagramBytes = Annotated[
    int | None, typer.Option(metavar="N", help="The UDP payload, from 16 to 1472. [default: 1470]")
]
OwnTraffic = Annotated[
    float | None,
    typer.Option(metavar="MBPS", help="Declare traffic of your own: the most that one radio sends of it."),
]
Output = Annotated[
    Path | None,
    typer.Option(
        "-o",
        "--output",
        metavar="FILE",
        help="Write the new inventory here, not to measured.yaml in the run folder.",
    ),
]


def show(result: "Measurement", as_json: bool) -> None:
    from measurements.store.summary import EMULATED, slow_motion_note
    from testbed.report.page import view_of

    summary = result.summary
    if as_json:
        print_json(summary)
        return
    for table in view_of(summary["kind"]).tables(summary):
        if table.in_terminal and table.rows:
            say(f"\n{table.title}\n")
            print_table(table.headings, table.rows, text_columns=table.text_columns, totals=table.totals)
            if table.note:
                say(f"\n{textwrap.fill(table.note, 80)}")
    say(f"\n{summary['answer']}")
    for warning in summary["warnings"]:
        say(warning)
    if summary["emulated"]:
        say(EMULATED)
    if slow_motion := slow_motion_note(summary["slowdown"]):
        say(slow_motion)
    if summary["rejected"]:
        say(f"Rejected samples: {summary['rejected']}. The report gives the reasons.")
    if "inventory" in summary:
        say(f"New inventory: {summary['inventory']}")
    say(f"Report: {summary['report']}")
