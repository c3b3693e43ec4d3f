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

    from testbed.experiments.file import ExperimentMode


def experiment(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="An experiment's file or folder, `league` or `datagrams`.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FOLDER", help="Where results go. [default: experiments/NAME]"
        ),
    ] = None,
    mode: Annotated[
        str | None,
        typer.Option(
            metavar="MODE", help="plan, ns-3, lab, hardware or interference, in place of the file's."
        ),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Offline trials at once. [default: one for each core]")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Plan and simulate on this Dask scheduler's workers."),
    ] = None,
    timeout_s: Annotated[
        float | None,
        typer.Option("--timeout", metavar="S", help="Stop an algorithm that takes longer for one plan."),
    ] = None,
    allow_code: Annotated[
        bool, typer.Option("--allow-code", help="Run the algorithms of your own that the file names.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only estimate the time.")] = False,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compare algorithms over every combination of inventories, settings and seeds.

    The same command again goes on where it stopped.
    """
    results = testbed.experiment(
        file,
        output=output,
        mode=cast("ExperimentMode | None", mode),
        jobs=jobs,
        allow_code=allow_code,
        dry_run=dry_run,
        accept_new_keys=accept_new_keys,
        via=via,
        scheduler=scheduler,
        timeout_s=timeout_s,
    )
    if as_json:
        from testbed.experiments.league import league_table, pairs_table

        tables = {"league": league_table(results), "pairs": pairs_table(results), "trials": results}
        about = {str(key): value for key, value in results.attrs.items()}
        print_json(about | {name: _records(table) for name, table in tables.items()})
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
    from testbed.experiments.report import ExperimentReport

    about = results.attrs
    report = ExperimentReport(about["name"], results, about["labels"], about["versions"])
    lead = report.lead()
    print_table(lead.headings, lead.rows, text_columns=lead.text_columns)
    say(f"\n{report.answer()}\n{lead.note}")
    for caveat in report.caveats():
        say(caveat)
    if results["emulated"].any():
        say(EMULATED)
    say(f"Results, figures and report.html are in {about['folder']}.")
