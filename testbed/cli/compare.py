"""The `compare` command."""

import re
from pathlib import Path
from typing import Annotated, Literal, cast

import typer

import testbed
from inventories.base.errors import InputError
from planner.algorithms.options import Routing
from testbed.cli.measure_options import (
    DatagramBytes,
    Output,
    OwnTraffic,
    Repeats,
    Resume,
    RunDir,
    Seed,
    Source,
    show,
)
from testbed.cli.options import (
    AcceptNewKeysOption,
    EnforceOption,
    JsonOption,
    KeepBandOption,
    LabOption,
    ViaOption,
)


def compare(
    inventory: Source = None,
    lab: LabOption = False,
    algorithm: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="An algorithm to measure, or FILE.py:FUNCTION; may be repeated. [default: best]",
        ),
    ] = None,
    plan: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A plan to measure; may be repeated.")
    ] = None,
    baseline: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A single-channel plan to measure against. [default: the best one]"
        ),
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(metavar="babel", help="Also measure all nodes on the same channels, routed by babeld."),
    ] = None,
    channels_only: Annotated[
        bool,
        typer.Option(
            "--channels-only", help="Plan only channels, and let babeld choose all paths. For labs."
        ),
    ] = False,
    keep_band: KeepBandOption = None,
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
        typer.Option(
            metavar="PERCENT",
            help="Add samples until every total and gain is known this closely, such as 3%.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="How long --precision may add samples. [default: 600]"),
    ] = None,
    scale: Annotated[
        float | None,
        typer.Option(
            metavar="FACTOR", help="Multiply all demands by this and measure there, instead of at each peak."
        ),
    ] = None,
    enforce: EnforceOption = False,
    routing: Annotated[
        Routing, typer.Option(help="How flows are routed for an algorithm that only chooses channels.")
    ] = "shortest",
    datagram_bytes: DatagramBytes = None,
    pings: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="For each flow in a plan's delay sample; 0 takes none. [default: 100]"
        ),
    ] = None,
    settle: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="How long a delay sample lets the queues fill. [default: 3.5]"),
    ] = None,
    program: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NODE:COMMAND",
            help="Run this during each sample, and store its output. {NODE} is a node's address in the mesh. "
            "May be repeated.",
        ),
    ] = None,
    program_file: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Copy this into each program's working folder. May be repeated."),
    ] = None,
    own_traffic: OwnTraffic = None,
    seed: Seed = None,
    output: Output = None,
    run_dir: RunDir = None,
    resume: Resume = None,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    json: JsonOption = False,
) -> None:
    """Measure multi-channel plans against the best single channel."""

    result = testbed.compare(
        inventory,
        lab=lab,
        algorithms=algorithm or [],
        plans=plan or [],
        baseline=baseline,
        against=cast("Literal['babel'] | None", against),
        channels_only=channels_only,
        keep_band=keep_band,
        protocol=cast("Literal['udp', 'tcp'] | None", protocol),
        duration_s=duration,
        warmup_s=warmup,
        congestion=congestion,
        repeats=repeats,
        precision=None if precision is None else _share(precision),
        time_limit_s=time_limit,
        scale=scale,
        seed=seed,
        enforce=enforce,
        routing=routing,
        datagram_bytes=datagram_bytes,
        pings=pings,
        settle_s=settle,
        programs=program,
        program_files=program_file,
        own_traffic_mbps=own_traffic,
        output=output,
        run_dir=run_dir,
        resume=resume,
        accept_new_keys=accept_new_keys,
        via=via,
    )
    show(result, json)


def _share(text: str) -> float:
    found = re.fullmatch(r"(\d*\.?\d+) ?(%?)", text.strip())
    share = float(found[1]) / (100 if found[2] else 1) if found else 0
    if not 0 < share < 1:
        raise InputError(f"--precision takes a percentage such as 3%, or a share such as 0.03, not {text!r}.")
    return share
