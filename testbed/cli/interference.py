"""The `interference` command."""

import re
from typing import Annotated

import typer

import testbed
from inventories.base.errors import InputError
from testbed.cli.measure_options import (
    DatagramBytes,
    Duration,
    Output,
    OwnTraffic,
    Repeats,
    Resume,
    RunDir,
    Seed,
    Source,
    show,
)
from testbed.cli.options import AcceptNewKeysOption, JsonOption, LabOption, ViaOption

Label = Annotated[
    str | None,
    typer.Option(metavar="TEXT", help="A label for the report. It replaces that of the inventory's radios."),
]


def interference(
    inventory: Source = None,
    lab: LabOption = False,
    node: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A node to measure. May be repeated. "
            "[default: the first with two radios and two neighbours]",
        ),
    ] = None,
    all_nodes: Annotated[
        bool, typer.Option("--all-nodes", help="Measure every node that has two radios and two neighbours.")
    ] = False,
    radios: Annotated[
        str | None, typer.Option(metavar="A,B", help="The two radios. [default: every pair]")
    ] = None,
    channels: Annotated[
        str | None,
        typer.Option(
            metavar="PAIRS", help="Pairs of channels to measure, such as 1/6,1/11, or the word all."
        ),
    ] = None,
    card: Label = None,
    antenna: Label = None,
    placement: Label = None,
    duration: Duration = None,
    repeats: Repeats = None,
    seed: Seed = None,
    datagram_bytes: DatagramBytes = None,
    own_traffic: OwnTraffic = None,
    output: Output = None,
    run_dir: RunDir = None,
    resume: Resume = None,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    json: JsonOption = False,
) -> None:
    """Measure how two radios of one node interfere with each other."""

    if node and all_nodes:
        raise InputError("give either --node or --all-nodes.")
    result = testbed.interference(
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
        datagram_bytes=datagram_bytes,
        own_traffic_mbps=own_traffic,
        output=output,
        run_dir=run_dir,
        resume=resume,
        accept_new_keys=accept_new_keys,
        via=via,
    )
    show(result, json)


def _radio_pair(text: str) -> tuple[str, str]:
    if not (found := re.fullmatch(r"([^,/]+)[,/]([^,/]+)", text)):
        raise InputError(f"--radios takes two names such as wlan0,wlan1, not {text!r}.")
    return found[1].strip(), found[2].strip()


def _channel_pairs(text: str) -> list[tuple[int, int]]:
    pairs = [re.fullmatch(r"\s*(\d{1,3})/(\d{1,3})\s*", part) for part in text.split(",")]
    if not all(pairs):
        raise InputError(f"--channels takes pairs such as 1/6,1/11, or the word all, not {text!r}.")
    return [(int(pair[1]), int(pair[2])) for pair in pairs if pair]
