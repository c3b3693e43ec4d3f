"""The `reproduce` command."""

from pathlib import Path
from typing import Annotated

import typer

import testbed
from testbed.cli.options import JsonOption, SeedOption
from testbed.cli.output import print_json, print_table, say

_VERDICTS = {True: "holds", False: "does not hold", None: "not run"}


def reproduce(
    roofnet: Annotated[
        str | None, typer.Argument(metavar="[ROOFNET]", help="The Roofnet inventory, for Figure 13.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where plots and tables go.")
    ] = Path("reproduction"),
    profiles: Annotated[
        int,
        typer.Option(
            "--traffic-matrices", "--profiles", metavar="N", help="How many random sets of flows to plan."
        ),
    ] = 10,
    seed: SeedOption = 0,
    as_json: JsonOption = False,
) -> None:
    """Regenerate the paper's Figures 8 to 14, and test its claims and those of later papers."""
    claims = testbed.reproduce(output, roofnet=roofnet, profiles=profiles, seed=seed).to_dict("records")
    if as_json:
        print_json({"folder": output, "claims": claims})
        return
    print_table(
        ("Figure", "Claim", "Paper", "Ours", "Verdict"),
        [
            (str(c["figure"] or c["source"]), c["claim"], c["paper"], c["ours"], _VERDICTS[c["holds"]])
            for c in claims
        ],
        text_columns=5,
    )
    say(f"\nOur figures are predicted goodput, not measurements. Plots and tables are in {output}.")
