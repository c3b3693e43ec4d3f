"""The `report` command."""

from pathlib import Path
from typing import Annotated

import typer

from testbed.cli.options import JsonOption
from testbed.cli.output import print_json, say


def report(
    runs: Annotated[list[Path], typer.Argument(metavar="RUN...", help="Run folders.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="[default: report.html, in the folder of a single run]"
        ),
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help="Also write figures as SVG and PDF, and tables as CSV, Markdown and LaTeX."
        ),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Build the HTML report from stored runs."""
    from testbed.api.runs import write_report

    path = write_report(runs, output=output, export=export)
    if json:
        print_json({"report": str(path)})
    else:
        say(f"Report: {path}")
