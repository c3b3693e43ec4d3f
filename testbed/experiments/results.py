"""An experiment's tidy table, with a row for each trial, and its league table."""

from collections.abc import Sequence

import pandas as pd

from testbed.experiments.folder import ExperimentFolder
from testbed.experiments.trials import Trial

_FIGURES = ["demand_mbps", "planned_mbps", "bound_mbps", "planned_jain_index", "planning_s"]
_FIGURES += ["delivered_mbps", "delivered_mbps_low", "delivered_mbps_high", "gain"]
_OTHERS = ["peak_found", "emulated", "error", "plan", "run"]


def results_table(trials: Sequence[Trial], folder: ExperimentFolder) -> pd.DataFrame:
    rows = []
    for trial in trials:
        keys = [trial.plan_key] + [trial.delivery_key] * (trial.mode != "plan")
        row = {"inventory": trial.mesh.name, **trial.settings, "seed": trial.seed}
        row |= {"algorithm": trial.algorithm.name, "mode": trial.mode, "status": "ok"}
        figures = {"plan": f"plans/{trial.plan_key}.json"} if folder.is_done(trial.plan_key) else {}
        for key in keys:
            found = folder.figures(key)
            figures |= found or {}
            if found is None or "error" in found:
                row["status"] = "pending" if found is None else "failed"
                break
        row |= {name: figures.get(name) for name in _FIGURES + _OTHERS}
        rows.append(row | {"algorithm_sha256": trial.algorithm.entry.sha256})
    return pd.DataFrame(rows).astype(dict.fromkeys(_FIGURES, float))


def setting_names(results: pd.DataFrame) -> list[str]:
    columns = list(results.columns)
    return columns[1 : columns.index("seed")]


def league_table(results: pd.DataFrame) -> pd.DataFrame:
    """Rank the algorithms by their mean share of the most that any of them carried in the same case.

    A case is an inventory with its settings and a seed. One that an algorithm failed counts as nothing.
    """
    done = results[results["status"] != "pending"]
    cases = done.groupby(["inventory", *setting_names(results), "seed"], dropna=False)
    shares = pd.DataFrame({"algorithm": done["algorithm"], "cases": 1, "failed": done["status"] == "failed"})
    for what in ("planned", "delivered"):
        most = cases[f"{what}_mbps"].transform("max")
        shares[f"{what}_share"] = done[f"{what}_mbps"].fillna(0) / most.where(most > 0)
    shares["delivered_of_planned"] = done["delivered_mbps"] / done["planned_mbps"].where(
        done["planned_mbps"] > 0
    )
    shares["planning_s"] = done["planning_s"]
    ways = dict.fromkeys(shares.columns[3:], "mean")
    league = shares.groupby("algorithm", sort=False).agg({"cases": "sum", "failed": "sum", **ways})
    return league.sort_values(
        ["delivered_share", "planned_share"], ascending=False, kind="stable"
    ).reset_index()
