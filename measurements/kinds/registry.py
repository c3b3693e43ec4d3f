"""The kinds of measurement, and a run of any kind as a summary, CSV files and DataFrames."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from inventories.base.atomic_write import save_text
from inventories.base.errors import InputError, counted, did_you_mean
from measurements.kinds.compare.analysis import COMPARE
from measurements.kinds.interference.analysis import INTERFERENCE
from measurements.kinds.kind import MeasurementKind
from measurements.kinds.profile.analysis import PROFILE
from measurements.kinds.survey.analysis import SURVEY
from measurements.store.csv_export import csv_text
from measurements.store.other_traffic import other_traffic_warnings
from measurements.store.run_folder import Run
from measurements.store.series import SERIES_COLUMNS, series_tables
from measurements.store.summary import Row, RunSummary
from measurements.store.tables import frame as frame
from measurements.store.tables import sample_rows, stream_rows
from planner.validate import require_fits

if TYPE_CHECKING:
    import pandas as pd

KINDS: dict[str, MeasurementKind] = {
    "compare": COMPARE,
    "interference": INTERFERENCE,
    "survey": SURVEY,
    "profile": PROFILE,
}
"""By the name of the command, which run folders store."""


def kind_named(name: str) -> MeasurementKind:
    if name not in KINDS:
        raise InputError(f"this version has no measurement {name!r}. {did_you_mean(name, KINDS)}".strip())
    return KINDS[name]


def require_consistent(run: Run) -> None:
    """Refuse a run of an unknown kind, and one whose plans do not fit its inventory."""
    try:
        kind = kind_named(run.header.kind)
    except InputError as error:
        raise InputError(f"{run.folder / 'run.json'}: {error}") from None
    for plan in run.plans.values() if kind.offers_demands else ():
        require_fits(run.inventory, plan)


def summarize(run: Run) -> RunSummary:
    """Return what the run's kind computes, with the fields and tables that every run has."""
    kind = kind_named(run.header.kind)
    try:
        own = kind.summarize(run)
    except (LookupError, ValueError) as error:
        raise InputError(f"{run.folder}: the run's files do not belong together. Was one edited?") from error
    about = {
        "kind": run.header.kind,
        "name": run.inventory.name,
        "emulated": run.header.emulated,
        "finished": run.header.finished,
        "rejected": sum(sample.status == "rejected" for sample in run.samples),
        "answer": own.answer,
    }
    about["slowdown"] = run.header.slowdown
    warnings = [*own.warnings, *_cpu_warnings(run), *other_traffic_warnings(run)]
    header = run.header.model_dump(mode="json", include={"format", "started_at"})
    tables = {
        "runs": [header | about],
        **own.tables,
        "samples": list(sample_rows(run, all_flows=kind.offers_demands)),
        "streams": list(stream_rows(run)),
    }
    return replace(own, summary=about | {"warnings": warnings} | own.summary, tables=tables)


def _cpu_warnings(run: Run) -> Iterator[str]:
    limited = [sample for sample in run.samples if sample.status == "ok" and sample.cpu_limited]
    if nodes := dict.fromkeys(node for sample in limited for node in sample.cpu_limited):
        yield (
            f"The processor of {', '.join(nodes)} limited {counted(len(limited), 'sample')}, "
            "so the radios may carry more than was measured."
        )


def write_tables(run: Run, *, with_series: bool = True) -> None:
    """The series are long, so they are left out of the tables that are written after each sample."""
    for name, rows in (summarize(run).tables | (series_tables(run) if with_series else {})).items():
        if columns := list(rows[0] if rows else SERIES_COLUMNS.get(name, ())):
            lines = [columns, *(list(row.values()) for row in rows)]
            save_text(run.folder / f"{name}.csv", csv_text(lines))


def frames(runs: Sequence[Run]) -> dict[str, "pd.DataFrame"]:
    """Return each table with the rows of all runs, told apart by the column `run`."""
    import pandas as pd

    names = [run.name for run in runs]
    joined: dict[str, list[Row]] = defaultdict(list)
    for run in runs:
        label = run.name if names.count(run.name) == 1 else str(run.folder)
        for table, rows in (summarize(run).tables | series_tables(run)).items():
            joined[table] += [{"run": label} | row for row in rows]
    return {
        table: frame(rows) if rows else pd.DataFrame(columns=["run", *SERIES_COLUMNS.get(table, ())])
        for table, rows in joined.items()
    }
