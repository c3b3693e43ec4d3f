"""Running the paper's simulation study again."""

import logging
from pathlib import Path

import pandas as pd

from inventories.base.atomic_write import save_bytes, save_text
from inventories.base.errors import InputError
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from measurements.store.csv_export import csv_text
from testbed.reproduction.claims import judge
from testbed.reproduction.later_papers import clica_rows, hyacinth_rows, tabu_rows
from testbed.reproduction.plots import PLOTTED, plot
from testbed.reproduction.study import BUSIEST_LINK_MBPS, Study

log = logging.getLogger("testbed.reproduce")


def reproduce(
    folder: str | Path = "reproduction",
    *,
    roofnet: Inventory | str | Path | None = None,
    profiles: int = 10,
    seed: int = 0,
) -> pd.DataFrame:
    """Write the paper's Figures 8 to 14 as plots and CSV tables, and test its claims and later papers'.

    Args:
        folder: Where they go, with `claims.csv`.
        roofnet: The inventory whose links Figure 13 uses. Without it, that figure is left out.
        profiles: How many random traffic matrices Figures 8, 9 and 13 use. The others use half as many.
        seed: Seeds the traffic and every random choice.

    Returns:
        A row for each claim: `figure`, `claim`, `paper`, `ours`, `holds` and `source`. The source is
        Raniwala, or else Hyacinth, Tabu or CLICA, whose claims have the figure 0.

    Example:
        >>> import testbed
        >>> claims = testbed.reproduce("reproduction", profiles=1)
        >>> list(claims.columns)
        ['figure', 'claim', 'paper', 'ours', 'holds', 'source']
    """
    if profiles < 1:
        raise InputError(f"--traffic-matrices (--profiles) is a number from 1 up, not {profiles}.")
    study = Study(profiles, seed)
    parts = {
        **({} if roofnet is None else {"figure13": study.roofnet(load_inventory(roofnet))}),
        "figure08": study.schemes("shortest"),
        "figure09": study.schemes("multipath"),
        "figure10": study.link_loads(),
        "figure10_light": study.link_loads(BUSIEST_LINK_MBPS),
        "figure11": study.resources(),
        "figure12": study.pairs(),
        "topologies": study.topologies(),
        "figure14": study.failures(),
        "hyacinth": hyacinth_rows(study),
        "tabu": tabu_rows(study),
        "clica": clica_rows(study),
    }
    Path(folder).mkdir(parents=True, exist_ok=True)
    tables = {}
    for number, (name, rows) in enumerate(parts.items(), 1):
        log.info("Table %d of %d: %s", number, len(parts), name)
        tables[name] = pd.DataFrame(rows)
        _save_table(Path(folder, f"{name}.csv"), tables[name])
        for file_format in ("png", "svg") if name in PLOTTED else ():
            save_bytes(Path(folder, f"{name}.{file_format}"), plot(name, tables[name], file_format))
    claims = judge(tables)
    _save_table(Path(folder, "claims.csv"), claims)
    return claims


def _save_table(path: Path, table: pd.DataFrame) -> None:
    save_text(path, csv_text([list(table.columns), *table.itertuples(index=False)]))
