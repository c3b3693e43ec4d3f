"""How a run is shown if its kind has no section of its own: each of its tables as it is."""

from collections.abc import Iterator

from measurements.store.run_folder import Run
from measurements.store.summary import Row, figure
from testbed.report.blocks import Chart, ReportTable


def tables(summary: Row) -> Iterator[ReportTable]:
    for name, rows in summary.items():
        if isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows):
            is_text = [isinstance(value, str) for value in rows[0].values()]
            yield ReportTable(
                name,
                name.replace("_", " ").capitalize(),
                list(rows[0]),
                [[_cell(value) for value in row.values()] for row in rows],
                text_columns=[*is_text, False].index(False),
                in_terminal=True,
            )


def charts(run: Run, summary: Row) -> Iterator[Chart]:
    yield from ()


def _cell(value: object) -> str:
    return figure(value) if value is None or isinstance(value, float) else str(value)
