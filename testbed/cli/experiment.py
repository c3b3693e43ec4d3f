"""The `experiment` command."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

import testbed
from testbed.cli.options import AcceptNewKeysOption, JsonOption, ViaOption
from testbed.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    import pandas as pd

    from testbed.experiments.file import Mode


def experiment(
    file: Annotated[str, typer.Argument(metavar="FILE", help="An experiment's YAML file, or `league`.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FOLDER", help="Where results go. [default: experiments/NAME]"
        ),
    ] = None,
    mode: Annotated[
        str | None,
        typer.Option(metavar="plan|ns-3|lab|hardware", help="Where to run, in place of the file's."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Offline trials at once. [default: one for each core]")
    ] = None,
    allow_code: Annotated[
        bool, typer.Option("--allow-code", help="Run the algorithms of your own that the file names.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only estimate the time.")] = False,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compare algorithms over a matrix of inventories, settings and seeds.

    The same command again goes on where it stopped.
    """
    results = testbed.experiment(
        file,
        output=output,
        mode=cast("Mode | None", mode),
        jobs=jobs,
        allow_code=allow_code,
        dry_run=dry_run,
        accept_new_keys=accept_new_keys,
        via=via,
    )
    if as_json:
        from testbed.experiments.results import league_table

        print_json({**results.attrs, "league": _records(league_table(results)), "trials": _records(results)})
    elif dry_run:
        from testbed.experiments.progress import duration_text

        left = f"{sum(results['status'] != 'ok')} of {len(results)} trials are left"
        say(f"Dry run: {left}, which take about {duration_text(results.attrs['estimated_s'])}.")
    else:
        _show(results)
    raise typer.Exit(int(not dry_run and any(results["status"] != "ok")))


def _records(table: "pd.DataFrame") -> object:
    return json.loads(table.to_json(orient="records"))


def _show(results: "pd.DataFrame") -> None:
    from measurements.store.summary import EMULATED
    from testbed.report.sections.experiment import answer_of, caveats_of, league_report

    league = league_report(results)
    print_table(league.headings, league.rows)
    say(f"\n{answer_of(results.attrs['name'], results)}\n{league.note}")
    for caveat in [*caveats_of(results), *[EMULATED] * bool(results["emulated"].any())]:
        say(caveat)
    say(f"Results, figures and report.html are in {results.attrs['folder']}.")
