"""A run of any kind as findings, CSV files and DataFrames."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from inventories.base.atomic_write import save_text
from inventories.base.errors import InputError
from measurements.experiments.compare.analysis import comparison_findings
from measurements.experiments.interference.analysis import interference_findings
from measurements.experiments.profile.analysis import profile_findings
from measurements.experiments.survey.analysis import survey_findings
from measurements.statistics import jain_index
from measurements.store.csv_export import csv_text
from measurements.store.run_folder import Kind, Run
from measurements.store.summary import Row, RunSummary

if TYPE_CHECKING:
    import pandas as pd

_FINDINGS: dict[Kind, Callable[[Run], RunSummary]] = {
    "compare": comparison_findings,
    "interference": interference_findings,
    "survey": survey_findings,
    "profile": profile_findings,
}
_OPTIONAL_TEXT = {"reason", "cause", "basis", "protocol", "version"}


def findings(run: Run) -> RunSummary:
    try:
        own = _FINDINGS[run.header.kind](run)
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
    header = run.header.model_dump(mode="json", include={"format", "started_at"})
    tables = {
        "runs": [header | about],
        **own.tables,
        "samples": list(_samples(run)),
        "streams": list(_streams(run)),
    }
    return replace(own, summary=about | own.summary, tables=tables)


def write_tables(run: Run) -> None:
    for name, rows in findings(run).tables.items():
        if rows:
            lines = [list(rows[0]), *(list(row.values()) for row in rows)]
            save_text(run.folder / f"{name}.csv", csv_text(lines))


def frames(runs: Sequence[Run]) -> dict[str, "pd.DataFrame"]:
    """Return each table with the rows of all runs, told apart by the column `run`."""
    import pandas as pd

    names = [run.name for run in runs]
    joined: dict[str, list[Row]] = defaultdict(list)
    for run in runs:
        label = run.name if names.count(run.name) == 1 else str(run.folder)
        for table, rows in findings(run).tables.items():
            joined[table] += [{"run": label} | row for row in rows]
    return {table: frame(rows) if rows else pd.DataFrame(columns=["run"]) for table, rows in joined.items()}


def frame(rows: Sequence[Row]) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame(list(rows))
    # A column of figures that are all unknown would otherwise hold objects, and break arithmetic.
    unknown = [name for name in table if name not in _OPTIONAL_TEXT and table[name].isna().all()]
    return table.astype(dict.fromkeys(unknown, float))


def _samples(run: Run) -> Iterator[Row]:
    for sample in run.samples:
        flows = {delivery.stream.flow for delivery in sample.deliveries}
        if run.header.kind == "compare":  # A flow that the plan gives no path counts against its fairness.
            flows = {index for index, flow in enumerate(run.inventory.flows) if flow.mbps}
        stored = {"taken_at", "status", "reason", "traffic_s", "window_s"}
        yield {
            "sample": sample.number,
            **sample.condition.model_dump(),
            **sample.model_dump(mode="json", include=stored),
            "goodput_mbps": sample.goodput_mbps if sample.deliveries else None,
            "jain_index": jain_index([sample.flow_figures(flow)["goodput_mbps"] or 0 for flow in flows]),
        }


def _streams(run: Run) -> Iterator[Row]:
    for sample in run.samples:
        for delivery in sample.deliveries:
            stream = delivery.stream
            yield {
                "sample": sample.number,
                **sample.condition.model_dump(),
                "flow": stream.flow + 1,
                "path": stream.path + 1,
                "source": stream.nodes[0],
                "target": stream.nodes[-1],
                "nodes": " ".join(stream.nodes),
                "channels": " ".join(map(str, stream.channels)),
                "offered_mbps": stream.offered_mbps,
                **delivery.model_dump(exclude={"stream"}),
            }
