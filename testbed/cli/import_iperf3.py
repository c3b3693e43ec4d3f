"""The `import iperf3` command."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from inventories.errors import InputError
from testbed.cli.options import JsonOption
from testbed.cli.output import print_json, print_table

if TYPE_CHECKING:
    from measurements.iperf3_reading import Reading

_BASES = {
    "receiver": "counted by the receiver",
    "derived": "derived from the offered rate and the loss",
    "sender": "the sender's side only",
}


def iperf3(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Logs in JSON or text, of either end.")
    ],
    json: JsonOption = False,
) -> None:
    """Read the goodput from iperf3 logs, or why each test failed."""
    logs = [(str(path), _readings(path)) for path in files]
    if json:
        print_json(
            [
                {"file": name}
                | _fields(next((reading for reading in readings if reading.cause is None), readings[0]))
                | {"tests": [_fields(reading) for reading in readings]}
                for name, readings in logs
            ]
        )
        return
    rows = [
        [
            name + (f" #{number}" if len(readings) > 1 else ""),
            _fields(reading)["status"],
            reading.cause or _BASES[str(reading.basis)],
            "–" if reading.goodput_mbps is None else f"{reading.goodput_mbps:.3f}",
        ]
        for name, readings in logs
        for number, reading in enumerate(readings, 1)
    ]
    print_table(["File", "Status", "Basis or cause", "Mbit/s"], rows, text_columns=3)


def _readings(path: Path) -> list["Reading"]:
    from inventories.decoding import read_text
    from measurements.iperf3_log import read_log
    from measurements.iperf3_reading import Reading

    try:
        return read_log(read_text(path))
    except InputError as error:
        if not path.is_file():
            raise
        return [Reading(cause=str(error).removeprefix(f"{path}:").strip())]


def _fields(reading: "Reading") -> dict[str, Any]:
    fields = asdict(replace(reading, intervals=()))
    del fields["intervals"]
    return {"status": "ok" if reading.cause is None else "failed"} | fields
