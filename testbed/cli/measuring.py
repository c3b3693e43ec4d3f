"""The commands that measure: compare, interference, survey and profile; and report."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, cast

import typer

from inventories.errors import InputError
from testbed.cli.options import AcceptNewKeysOption, JsonOption, LabOption
from testbed.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from planner.options import Algorithm
    from testbed.api.runs import Measurement

Source = Annotated[
    str | None,
    typer.Argument(
        metavar="INVENTORY", help="An inventory file, or an example: lab4, pair-internal, pair-external."
    ),
]
RunDir = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="Store the run here, not in a new folder under runs/.")
]
Resume = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="Complete this run, with its own inventory and settings."),
]
Duration = Annotated[
    int | None, typer.Option(metavar="SECONDS", help="Length of a sample, warm-up included. [default: 3]")
]
Repeats = Annotated[int | None, typer.Option(metavar="N", help="Samples behind each figure. [default: 3]")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Fixes the order of the repeats. [default: 0]")]
Output = Annotated[
    Path | None,
    typer.Option(
        "-o",
        "--output",
        metavar="FILE",
        help="Write the new inventory here, not to measured.yaml in the run folder.",
    ),
]
Label = Annotated[
    str | None, typer.Option(metavar="TEXT", help="A label for the run, in place of the inventory's.")
]


def compare(
    inventory: Source = None,
    lab: LabOption = False,
    algorithm: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="An algorithm to measure; may be repeated. [default: best]"),
    ] = None,
    plan: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A plan to measure; may be repeated.")
    ] = None,
    baseline: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A single-channel plan to measure against, in place of a new one."),
    ] = None,
    protocol: Annotated[str | None, typer.Option(metavar="udp|tcp", help="[default: udp]")] = None,
    duration: Annotated[
        int | None,
        typer.Option(metavar="SECONDS", help="Length of a sample, warm-up included. [default: 3; TCP 8]"),
    ] = None,
    warmup: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="The start of a sample that is left out. [default: 0.5; TCP 2]"),
    ] = None,
    congestion: Annotated[
        str | None, typer.Option(metavar="NAME", help="TCP's congestion control. [default: reno]")
    ] = None,
    repeats: Repeats = None,
    precision: Annotated[
        str | None,
        typer.Option(metavar="PERCENT", help="Repeat until every interval is this tight, such as 3%."),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="When --precision stops adding repeats. [default: 600]"),
    ] = None,
    scale: Annotated[
        float | None,
        typer.Option(metavar="FACTOR", help="Offer the demands times this, and do not look for the peak."),
    ] = None,
    seed: Seed = None,
    run_dir: RunDir = None,
    resume: Resume = None,
    accept_new_keys: AcceptNewKeysOption = False,
    json: JsonOption = False,
) -> None:
    """Measure multi-channel plans against a single channel."""
    from testbed.api import comparing

    result = comparing.compare(
        inventory,
        lab=lab,
        algorithms=cast("list[Algorithm]", algorithm or []),
        plans=plan or [],
        baseline=baseline,
        protocol=cast("Literal['udp', 'tcp'] | None", protocol),
        duration_s=duration,
        warmup_s=warmup,
        congestion=congestion,
        repeats=repeats,
        precision=None if precision is None else _share(precision),
        time_limit_s=time_limit,
        scale=scale,
        seed=seed,
        run_dir=run_dir,
        resume=resume,
        accept_new_keys=accept_new_keys,
    )
    _show(result, json)


def interference(
    inventory: Source = None,
    lab: LabOption = False,
    node: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A node to measure; may be repeated. [default: the first that can be]"
        ),
    ] = None,
    all_nodes: Annotated[
        bool, typer.Option("--all-nodes", help="Measure every node that has two radios and two neighbours.")
    ] = False,
    radios: Annotated[
        str | None, typer.Option(metavar="A,B", help="The two radios. [default: every pair]")
    ] = None,
    channels: Annotated[
        str | None, typer.Option(metavar="PAIRS", help="Channel pairs to sweep, such as 1/6,1/11, or all.")
    ] = None,
    card: Label = None,
    antenna: Label = None,
    placement: Label = None,
    duration: Duration = None,
    repeats: Repeats = None,
    seed: Seed = None,
    output: Output = None,
    run_dir: RunDir = None,
    resume: Resume = None,
    accept_new_keys: AcceptNewKeysOption = False,
    json: JsonOption = False,
) -> None:
    """Measure how two radios of one node hinder each other."""
    from testbed.api import surveying

    if node and all_nodes:
        raise InputError("give either --node or --all-nodes.")
    result = surveying.interference(
        inventory,
        lab=lab,
        nodes="all" if all_nodes else node or [],
        radios=None if radios is None else _radio_pair(radios),
        channels=[] if channels is None else "all" if channels == "all" else _channel_pairs(channels),
        card=card,
        antenna=antenna,
        placement=placement,
        duration_s=duration,
        repeats=repeats,
        seed=seed,
        output=output,
        run_dir=run_dir,
        resume=resume,
        accept_new_keys=accept_new_keys,
    )
    _show(result, json)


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
    from testbed.api import surveying

    result = surveying.survey(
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
    _show(result, json)


def profile(
    inventory: Source = None,
    lab: LabOption = False,
    output: Output = None,
    duration: Annotated[
        int | None, typer.Option(metavar="SECONDS", help="How long to watch. [default: 10]")
    ] = None,
    min_mbps: Annotated[
        float | None,
        typer.Option(metavar="MBPS", help="Pairs with less traffic make no flow. [default: 0.01]"),
    ] = None,
    run_dir: RunDir = None,
    resume: Resume = None,
    accept_new_keys: AcceptNewKeysOption = False,
    json: JsonOption = False,
) -> None:
    """Measure a running mesh's traffic into the flows of a new inventory."""
    from testbed.api import surveying

    result = surveying.profile(
        inventory,
        lab=lab,
        duration_s=duration,
        min_mbps=min_mbps,
        output=output,
        run_dir=run_dir,
        resume=resume,
        accept_new_keys=accept_new_keys,
    )
    _show(result, json)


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


def _show(result: "Measurement", as_json: bool) -> None:
    from measurements.findings import EMULATED
    from measurements.run_folder import read_run
    from testbed.report.tables import result_tables

    summary = result.summary
    if as_json:
        print_json(summary)
        return
    for table in result_tables(read_run(result.folder), summary):
        if table.in_terminal and table.rows:
            say(f"\n{table.title}\n")
            print_table(table.headings, table.rows, text_columns=table.text_columns, totals=table.totals)
    say(f"\n{summary['answer']}")
    if summary["emulated"]:
        say(EMULATED)
    if summary["rejected"]:
        say(f"Rejected samples: {summary['rejected']}. The report gives the reasons.")
    if "inventory" in summary:
        say(f"New inventory: {summary['inventory']}")
    say(f"Report: {summary['report']}")


def _share(text: str) -> float:
    found = re.fullmatch(r"(\d*\.?\d+) ?(%?)", text.strip())
    share = float(found[1]) / (100 if found[2] else 1) if found else 0
    if not 0 < share < 1:
        raise InputError(f"--precision takes a percentage such as 3%, or a share such as 0.03, not {text!r}.")
    return share


def _radio_pair(text: str) -> tuple[str, str]:
    if not (found := re.fullmatch(r"([^,/]+)[,/]([^,/]+)", text)):
        raise InputError(f"--radios takes two names such as wlan0,wlan1, not {text!r}.")
    return found[1].strip(), found[2].strip()


def _channel_pairs(text: str) -> list[tuple[int, int]]:
    pairs = [re.fullmatch(r"\s*(\d{1,3})/(\d{1,3})\s*", part) for part in text.split(",")]
    if not all(pairs):
        raise InputError(f"--channels takes pairs such as 1/6,1/11, or the word all, not {text!r}.")
    return [(int(pair[1]), int(pair[2])) for pair in pairs if pair]
