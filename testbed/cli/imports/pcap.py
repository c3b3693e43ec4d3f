"""The `import pcap` command, and the table of a capture."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import testbed
from inventories.base.atomic_write import refuse_overwrite, save_text
from testbed.cli.options import JsonOption
from testbed.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    import pandas as pd

_HEADINGS = ("Channel", "Sender", "Frames", "Airtime ms", "%", "Retries", "Mbit/s", "dBm")


def import_pcap(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A pcap or pcapng file from a monitor interface.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="CSV", help="Also write every column here.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Sum up a capture: airtime, retries, rates and signal per channel and sender."""

    refuse_overwrite(output, file)
    senders = testbed.import_pcap(file)
    if output:
        save_text(output, senders.to_csv(index=False))
    print_capture(senders, as_json=as_json)


def print_capture(senders: "pd.DataFrame", *, as_json: bool = False) -> None:
    duration_s = senders.attrs["duration_s"]
    rows = senders.astype(object).where(senders.notna(), None).to_dict("records")
    if as_json:
        print_json({"frames": int(senders["frames"].sum()), "duration_s": duration_s, "senders": rows})
        return
    if not rows:
        say("The capture holds no frames.")
        return
    channels: dict[int | None, list[Any]] = {}
    for row in rows:
        channels.setdefault(row["frequency_mhz"], []).append(row)
    totals = [_cells(_total(group), "all") for group in channels.values()]
    body = [_cells(row, row["sender"] or "not named") for row in rows]
    print_table(_HEADINGS, body + totals, text_columns=2, totals=len(totals))
    say(f"\n{senders['frames'].sum():,} frames in {duration_s:.3f} s. Rate and signal are means over frames.")
    if senders["sender"].isna().any():
        say("ACK, CTS and corrupt frames name no sender.")
    if untimed := senders["untimed_frames"].sum():
        say(f"The airtime leaves out the frames with no known rate: {untimed:,}.")


def _total(rows: list[Any]) -> dict[str, Any]:
    total = {name: rows[0][name] for name in ("channel", "frequency_mhz")}
    for name in ("frames", "airtime_s", "airtime_share", "retries"):
        known = [row[name] for row in rows if row[name] is not None]
        total[name] = sum(known) if known else None
    return total


def _cells(row: Any, sender: str) -> list[str]:
    def figure(name: str, form: str, scale: float = 1) -> str:
        return "" if name not in row else "–" if row[name] is None else format(row[name] * scale, form)

    frequency = f"{row['frequency_mhz']} MHz" if row["frequency_mhz"] else "unknown"
    return [
        str(row["channel"] or frequency),
        sender,
        figure("frames", ","),
        figure("airtime_s", ",.2f", 1000),
        figure("airtime_share", ".2f", 100),
        figure("retries", ","),
        figure("rate_mbps", ".1f"),
        figure("signal_dbm", ".0f"),
    ]
