"""Ranking an experiment's algorithms, and comparing them in pairs.

The seed is what an experiment repeats. All cases with one seed share its meshes and its traffic, so they
count as one observation. All algorithms face the same seeds, so two are compared by their difference at each.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from measurements import statistics
from measurements.statistics import Estimate
from measurements.store.summary import Row, with_interval
from testbed.experiments.results import setting_names

SHARES = ("planned_share", "delivered_share", "delivered_of_planned")
_PAIR_COLUMNS = ["algorithm", "against", "seeds", "difference", "difference_low", "difference_high", "unit"]
_PAIR_COLUMNS += ["p_value", "p_holm"]


def judged_figure(results: pd.DataFrame) -> str:
    return "planned" if results["mode"].iloc[0] == "plan" else "delivered"


def groups(results: pd.DataFrame, names: Sequence[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Yield each combination of some columns' values, in the order of the table, with its rows."""
    if not names:
        yield {}, results
        return
    for values, rows in results.groupby(list(names), sort=False, dropna=False):
        yield dict(zip(names, values, strict=True)), rows


def over_seeds(trials: pd.DataFrame, column: str) -> Estimate | None:
    """Return a column's mean, with its interval over the seeds. With one seed, it is that of the repeats."""
    known = trials.dropna(subset=column)
    by_seed = known.groupby("seed")[column].mean().tolist()
    ends = [f"{column}_low", f"{column}_high"]
    if len(by_seed) == 1 and set(ends) <= set(known) and known[ends].notna().all(axis=None):
        return Estimate(by_seed[0], *known[ends].mean().tolist())
    return statistics.mean(by_seed)


def league_table(results: pd.DataFrame) -> pd.DataFrame:
    """Rank the algorithms by their mean share of the most that any of them carried in the same case.

    A case is an inventory with its settings and a seed. One that an algorithm failed counts as nothing.
    """
    rows = []
    for named, own in groups(_shares(results), ["algorithm"]):
        row = named | {"cases": len(own), "failed": int(own["failed"].sum())}
        for name in SHARES:
            row |= with_interval(name, over_seeds(own, name))
        for name in ("planned_share_high", "delivered_share_high"):
            row[name] = row[name] and min(1.0, row[name])
        rows.append(row | {"planning_s": own["planning_s"].mean(), "seeds": own["seed"].nunique()})
    figures = [*SHARES, "planning_s", *(f"{name}_{end}" for name in SHARES for end in ("low", "high"))]
    league = pd.DataFrame(rows, columns=["algorithm", "cases", "failed", *figures, "seeds"])
    return league.astype(dict.fromkeys(figures, float)).sort_values(
        ["delivered_share", "planned_share"], ascending=False, kind="stable", ignore_index=True
    )


def pairs_table(results: pd.DataFrame) -> pd.DataFrame:
    """Compare every two algorithms: first over all cases, and then for each inventory with its settings.

    Over all cases the inventory is empty, and the difference is that of the league's shares.
    """
    what, names = judged_figure(results), ["inventory", *setting_names(results)]
    rows = _pairs(_shares(results), f"{what}_share", "share")
    for named, own in groups(results[results["status"] == "ok"], names):
        rows += [named | row for row in _pairs(own, f"{what}_mbps", "Mbit/s")]
    return pd.DataFrame(rows, columns=names + _PAIR_COLUMNS)


def paired_test(differences: Sequence[float]) -> tuple[Estimate, float | None]:
    """Return the mean difference with Student's interval, and the two-sided p of the paired t test.

    Where nothing varies with the seed, the seeds are no sample, and there is no p.
    """
    count, centre = len(differences), float(np.mean(differences))
    if count < 2:
        return Estimate(centre), None
    error = float(np.std(differences, ddof=1) / np.sqrt(count))
    if error <= 1e-9 * max(1, abs(centre)):
        return Estimate(centre, centre, centre), None
    reach = float(stdtrit(count - 1, 0.975)) * error
    return Estimate(centre, centre - reach, centre + reach), float(2 * stdtr(count - 1, -abs(centre) / error))


def _pairs(trials: pd.DataFrame, column: str, unit: str) -> list[Row]:
    by_seed = trials.dropna(subset=column).groupby(["seed", "algorithm"], sort=False)[column].mean().unstack()
    rows: list[Row] = []
    for pair in combinations(by_seed.mean().sort_values(ascending=False, kind="stable").index, 2):
        if differences := (by_seed[pair[0]] - by_seed[pair[1]]).dropna().tolist():
            difference, p_value = paired_test(differences)
            row = {"algorithm": pair[0], "against": pair[1], "seeds": len(differences), "unit": unit}
            rows.append(row | with_interval("difference", difference) | {"p_value": p_value})
    # Holm's correction: among many pairs, some would look different by chance.
    tested, highest = [row for row in rows if row["p_value"] is not None], 0.0
    tested.sort(key=lambda row: row["p_value"])
    for rank, row in enumerate(tested):
        row["p_holm"] = highest = min(1.0, max(highest, (len(tested) - rank) * row["p_value"]))
    return rows


def _shares(results: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each finished trial, with what it carried as a share of the most in its case."""
    done = results[(results["status"] != "pending") & (results["mode"] != "interference")]
    cases = done.groupby(["inventory", *setting_names(results), "seed"], dropna=False)
    shares = done[["algorithm", "seed", "planning_s"]].assign(failed=done["status"] == "failed")
    most = {what: cases[f"{what}_mbps"].transform("max") for what in ("planned", "delivered")}
    for what in most:
        shares[f"{what}_share"] = done[f"{what}_mbps"].fillna(0) / most[what].where(most[what] > 0)
    # The prediction is for the load that was offered. A simulation is judged at the plan's own rates.
    expected = done["predicted_mbps"].fillna(done["planned_mbps"])
    expected = expected.where(expected > 0)
    shares["delivered_of_planned"] = done["delivered_at_plan_mbps"].fillna(done["delivered_mbps"]) / expected
    for end in ("low", "high"):
        shares[f"delivered_share_{end}"] = done[f"delivered_mbps_{end}"] / most["delivered"]
        shares[f"delivered_of_planned_{end}"] = done[f"delivered_mbps_{end}"] / expected
    return shares
