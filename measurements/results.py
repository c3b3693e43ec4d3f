"""A run of any kind as findings, CSV files and DataFrames."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from inventories.saving import save_text
from measurements.comparison_findings import comparison_findings
from measurements.findings import Findings, Row, csv_text, sample_tables
from measurements.interference_findings import interference_findings
from measurements.profile import profile_findings
from measurements.run_folder import Kind, Run
from measurements.survey_findings import survey_findings

if TYPE_CHECKING:
    import pandas as pd

_FINDINGS: dict[Kind, Callable[[Run], Findings]] = {
    "compare": comparison_findings,
    "interference": interference_findings,
    "survey": survey_findings,
    "profile": profile_findings,
}
_TEXT_COLUMNS = {"reason"}


def findings(run: Run) -> Findings:
    own = _FINDINGS[run.header.kind](run)
    about = {
        "name": run.inventory.name,
        "emulated": run.header.emulated,
        "finished": run.header.finished,
        "rejected": sum(sample.status == "rejected" for sample in run.samples),
        "answer": own.answer,
    }
    header = run.header.model_dump(mode="json", include={"format", "kind", "started_at"})
    tables = {"runs": [header | about]} | own.tables | sample_tables(run)
    return replace(own, summary=about | own.summary, tables=tables)


def write_tables(run: Run) -> None:
    for name, rows in findings(run).tables.items():
        if rows:
            save_text(
                run.folder / f"{name}.csv", csv_text([list(rows[0]), *(list(row.values()) for row in rows)])
            )


def frames(runs: Sequence[Run]) -> dict[str, "pd.DataFrame"]:
    """Return each table with the rows of all runs, told apart by the column `run`."""
    import pandas as pd

    names = [run.folder.resolve().name for run in runs]
    joined: dict[str, list[Row]] = defaultdict(list)
    for run, name in zip(runs, names, strict=True):
        label = name if names.count(name) == 1 else str(run.folder)
        for table, rows in findings(run).tables.items():
            joined[table] += [{"run": label} | row for row in rows]
    return {table: frame(rows) if rows else pd.DataFrame(columns=["run"]) for table, rows in joined.items()}


def frame(rows: Sequence[Row]) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame(list(rows))
    # A column of figures that are all unknown would otherwise hold objects, and break arithmetic.
    unknown = [name for name in table if name not in _TEXT_COLUMNS and table[name].isna().all()]
    return table.astype(dict.fromkeys(unknown, float))
