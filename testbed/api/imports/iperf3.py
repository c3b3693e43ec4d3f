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
    r"""Return a row for each test in iperf3's logs: its `file`, `status`, and `goodput_mbps` or `cause`.

    A test of both directions has two rows, told apart by `direction`.

    >>> import pathlib, testbed
    >>> _ = pathlib.Path("tests.log").write_text(
    ...     "[  5]   0.00-10.00  sec  4.77 MBytes  4.00 Mbits/sec   receiver\n"
    ...     "iperf3: error - unable to connect to server: No route to host\n"
    ... )
    >>> tests = testbed.import_iperf3("tests.log")
    >>> list(tests.status), float(tests.goodput_mbps[0])
    (['ok', 'failed'], 4.0)
    """
    import pandas as pd

    if not files:
        raise InputError("name at least one log.")
    table = pd.DataFrame([{"file": str(file)} | test for file in files for test in tests_in(Path(file))])
    return table.astype(dict.fromkeys(("goodput_mbps", "seconds", "loss_percent", "jitter_ms"), float))


def tests_in(path: Path) -> list[dict[str, Any]]:
    """Return at least one test: a file that is no log counts as a failed one."""
    try:
        results = read_log(read_text(path))
    except InputError as error:
        if not path.is_file():
            raise
        results = [Iperf3Result(cause=str(error).removeprefix(f"{path}:").strip())]
    return [_fields(result) for result in results]


def _fields(result: Iperf3Result) -> dict[str, Any]:
    fields = asdict(replace(result, intervals=()))
    del fields["intervals"]
    return {"status": "ok" if result.cause is None else "failed"} | fields
