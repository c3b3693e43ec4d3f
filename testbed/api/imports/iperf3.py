"""Reading iperf3's logs."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inventories.base.encodings import read_text
from inventories.base.errors import InputError
from measurements.parsers.iperf3.read import read_log
from measurements.parsers.iperf3.result import Iperf3Result

if TYPE_CHECKING:
    import pandas as pd


def import_iperf3(*files: str | Path) -> "pd.DataFrame":
    """Return a row for each test in iperf3's logs: its `file`, `status`, and `goodput_mbps` or `cause`."""
    from measurements.experiments.registry import frame

    if not files:
        raise InputError("name at least one log.")
    return frame([{"file": str(file)} | test for file in files for test in tests_in(Path(file))])


def tests_in(path: Path) -> list[dict[str, Any]]:
    """Return at least one test: a file that is no log counts as a failed one."""
    try:
        readings = read_log(read_text(path))
    except InputError as error:
        if not path.is_file():
            raise
        readings = [Iperf3Result(cause=str(error).removeprefix(f"{path}:").strip())]
    return [_fields(reading) for reading in readings]


def _fields(reading: Iperf3Result) -> dict[str, Any]:
    fields = asdict(replace(reading, intervals=()))
    del fields["intervals"]
    return {"status": "ok" if reading.cause is None else "failed"} | fields
