"""Stored runs: their tables, and their report."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inventories.base.atomic_write import refuse_overwrite
from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from measurements.kinds.registry import frames, require_consistent
from measurements.store.run_folder import Run, read_run

if TYPE_CHECKING:
    import pandas as pd

Folders = str | Path | Iterable[str | Path]


@dataclass(frozen=True)
class Measurement:
    """A finished run, as every measuring function returns it.

    Example:
        >>> import testbed
        >>> result = testbed.profile("pair-external", lab=True, duration_s=1, run_dir="today")
        >>> isinstance(result, testbed.Measurement), result.folder.name, result.summary["emulated"]
        (True, 'today', True)
        >>> list(result.tables["samples"].status)
        ['ok']
    """

    folder: Path
    """Where it is stored, with its report as report.html."""
    summary: dict[str, Any] = field(repr=False)
    """What the command prints with --json."""
    inventory: Inventory = field(repr=False)
    """The inventory with what was measured: coupling, topology or flows."""

    @property
    def tables(self) -> dict[str, "pd.DataFrame"]:
        return load(self.folder)


def load(*folders: Folders) -> dict[str, "pd.DataFrame"]:
    """Return the tables of one or many runs, by name. The column `run` tells the runs apart.

    A folder that holds runs stands for them all. A run that was cut short loads with every sample
    that it finished.

    Example:
        >>> import testbed
        >>> run = testbed.profile("pair-external", lab=True, duration_s=1, run_dir="first")
        >>> testbed.load("first")["samples"][["run", "phase", "status"]].values.tolist()
        [['first', 'watch', 'ok']]
    """
    return frames(_read(folders))


def write_report(
    *folders: Folders, output: str | Path | None = None, export: str | Path | None = None
) -> Path:
    """Write the HTML report of one or many runs, and return its path.

    The default `output` is report.html in a single run's folder, or else in the current one.
    `export` names a folder for each figure as SVG and PDF, and each table as CSV, Markdown and LaTeX.

    Example:
        >>> import testbed
        >>> run = testbed.profile("pair-external", lab=True, duration_s=1)
        >>> testbed.write_report(run.folder, output="traffic.html").name
        'traffic.html'
    """
    from testbed.report import page

    runs = _read(folders)
    path = Path(output or (runs[0].folder if len(runs) == 1 else Path()) / "report.html")
    for run in runs:
        refuse_overwrite(path, *run.folder.rglob("*.json"), run.folder / "inventory.yaml")
        if export is not None and Path(export).resolve() == run.folder.resolve():
            raise InputError(
                f"exporting into {export} would replace the run's own tables. Choose another folder."
            )
    page.write_report(runs, path, None if export is None else Path(export))
    return path


def _read(folders: Iterable[Folders]) -> list[Run]:
    paths = [Path(one) for given in folders for one in ([given] if isinstance(given, str | Path) else given)]
    if not paths:
        raise InputError("name at least one run folder.")
    distinct = {run.resolve(): run for path in paths for run in _runs_in(path)}
    runs = [read_run(run) for run in distinct.values()]
    for run in runs:
        require_consistent(run)
    return runs


def _runs_in(folder: Path) -> list[Path]:
    """A folder that holds runs, such as runs/, stands for them all."""
    if (folder / "run.json").exists():
        return [folder]
    return sorted(header.parent for header in folder.glob("*/run.json")) or [folder]
