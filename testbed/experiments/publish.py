"""Writing an experiment's tables, figures and report into its folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from inventories.base.atomic_write import save_text
from measurements.store.csv_export import csv_text
from testbed.experiments.charts import NUMBERED
from testbed.experiments.file import ExperimentFile
from testbed.experiments.report import ExperimentReport
from testbed.report.page import write_section

_NOT_ALWAYS = ("league", "goodput", "gain", "delay", "pairs", "warnings", "failures", "interference")


def publish(
    experiment: ExperimentFile, results: pd.DataFrame, versions: Mapping[str, Sequence[str]], folder: Path
) -> None:
    report = ExperimentReport(experiment.name, results, experiment.keys.labels, versions)
    for name, table in (("results", results), ("league", report.league), ("pairs", report.pairs)):
        cells = table.astype(object).where(table.notna(), "")
        save_text(folder / f"{name}.csv", csv_text([list(cells.columns), *cells.itertuples(index=False)]))
    # A figure of the last time must not pass for one of these results.
    for file in (folder / "figures").glob("*.*"):
        stem = file.stem.removesuffix("-figure")
        is_ours = stem in _NOT_ALWAYS or stem.rstrip("0123456789") in NUMBERED
        if is_ours and file.suffix in (".svg", ".pdf", ".csv", ".md", ".tex"):
            file.unlink()
    write_section(report.section, folder / "report.html", folder / "figures")
