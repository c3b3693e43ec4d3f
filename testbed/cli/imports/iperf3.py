"""The `import iperf3` command."""

from pathlib import Path
from typing import Annotated

import typer

from testbed.cli.options import JsonOption
from testbed.cli.output import print_json, print_table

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
    from testbed.api.imports.iperf3 import tests_in

    logs = [(str(path), tests_in(path)) for path in files]
    if json:
        print_json(
            [
                {
                    "file": name,
                    **next((test for test in tests if test["status"] == "ok"), tests[0]),
                    "tests": tests,
                }
                for name, tests in logs
            ]
        )
        return
    rows = [
        [
            name + (f" #{number}" if len(tests) > 1 else ""),
            test["status"],
            (test["direction"] or "–").replace("_", " "),
            test["cause"] or _BASES[test["basis"]],
            "–" if test["goodput_mbps"] is None else f"{test['goodput_mbps']:.3f}",
        ]
        for name, tests in logs
        for number, test in enumerate(tests, 1)
    ]
    print_table(["File", "Status", "Direction", "Basis or cause", "Mbit/s"], rows, text_columns=4)
