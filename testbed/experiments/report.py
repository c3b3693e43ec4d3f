"""An experiment's results in words and tables."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from inventories.base.errors import counted
from measurements.store.summary import figure, with_interval
from testbed.experiments import wording
from testbed.experiments.charts import MAX_CHARTS, Layout, league_chart, setting_charts
from testbed.experiments.league import groups, judged_figure, league_table, over_seeds, pairs_table
from testbed.experiments.results import setting_names
from testbed.experiments.wording import Quantity, setting_title, value_text
from testbed.report.blocks import ReportTable, Section

_MEANING = {
    "plan": "These figures are the planner's predictions. Nothing was simulated or measured.",
    "ns-3": "Delivered is the most that arrived in offline ns-3, at the planned rates or below them. "
    "The share of planned is that at the planned rates.",
    "lab": "Delivered is what `compare` measured in the emulated lab.",
    "hardware": "Delivered is what `compare` measured.",
    "interference": "Together is what a node's two radios carry at once, in % of what they carry alone.",
}
_SHOWN_WARNINGS = 3


class ExperimentReport:
    def __init__(
        self,
        name: str,
        results: pd.DataFrame,
        labels: Mapping[str, str] | None = None,
        versions: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self._name, self._results, self._labels, self._versions = name, results, labels or {}, versions or {}
        self._mode: str = results["mode"].iloc[0]
        self._judged = judged_figure(results)
        self._varied = wording.varied_settings(results)

    @cached_property
    def league(self) -> pd.DataFrame:
        return league_table(self._results)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        return pairs_table(self._results)

    def section(self) -> Section:
        results = self._results
        charts = [league_chart(results, self.league)] if len(self.league) > 1 else []
        return Section(
            name="experiment",
            title=f"Experiment: {self._name}",
            answer=self.answer(),
            emulated=bool(results["emulated"].any()),
            finished=not (results["status"] == "pending").any(),
            lead=self.lead(),
            charts=[*charts, *setting_charts(results, self._labels)]
            if any(results["status"] == "ok")
            else [],
            details=[table for table in self.tables() if table.rows],
            caveats=list(self.caveats()),
        )

    def answer(self) -> str:
        if self._mode == "interference":
            return self._interference_answer()
        share = f"{self._judged}_share"
        ranked = self.league.dropna(subset=share).to_dict("records")
        if not ranked:
            return f"The experiment {self._name} has no result to show."
        first = ranked[0]
        answer = (
            f"Over the {counted(first['cases'], 'case')} of {self._name}, {first['algorithm']} "
            f"{self._judged} the most: on average {first[share]:.0%} of the most that any algorithm did."
        )
        if len(ranked) > 1:
            answer += f" {self._lead_over(first['algorithm'], ranked[1]['algorithm'])}"
        if self._results["overloaded"].eq(True).any():
            answer += " Some plans were overloaded, so this does not compare their peaks."
        return answer

    def caveats(self) -> Iterator[str]:
        results = self._results
        if failed := sum(results["status"] == "failed"):
            league = (
                "" if self._mode == "interference" else ", and the league counts that as carrying nothing"
            )
            yield f"{counted(failed, 'trial')} failed. The means leave such a trial out{league}."
        if missed := int(results["peak_found"].eq(False).sum()):
            yield f"In {counted(missed, 'trial')} the peak was not found, so the plan may carry more."
        if lowered := sum(results["peak_load"] < 1):
            yield f"In {counted(lowered, 'trial')} a lighter load than the planned one delivered more."
        warnings = self._warnings().rows
        for *case, warning in warnings[:_SHOWN_WARNINGS]:
            yield f"{', '.join([*case[:-1], f'seed {case[-1]}'])}: {warning}"
        if len(warnings) > _SHOWN_WARNINGS:
            yield f"The report lists all {len(warnings)} warnings, and so does results.csv."
        if mixed := [name for name, found in self._versions.items() if len(found) > 1]:
            yield f"The results were made with several versions of {', '.join(mixed)}."
        if (charts := len(Layout(results).parts)) > MAX_CHARTS:
            yield f"Only the first {MAX_CHARTS} of {charts} combinations have a chart."

    def lead(self) -> ReportTable:
        if self._mode == "interference":
            return self._means("interference", "Two radios at once", [wording.OF_MAXIMUM, wording.DELIVERED])
        columns = {
            f"{what}_share": f"{what.capitalize()},\n% of the most" for what in ("planned", self._judged)
        }
        if len(columns) > 1:
            columns["delivered_of_planned"] = "Delivered,\n% of planned"
        with_intervals = [key for key in columns if self.league[f"{key}_low"].notna().any()]

        def cells(row: Mapping[Any, Any], key: str) -> Iterator[str]:
            yield _text(row[key], 1, 100)
            if key in with_intervals:
                yield _interval(row, key, 1, 100).replace(" to ", "–")

        rows = [
            [
                row["algorithm"],
                *(cell for key in columns for cell in cells(row, key)),
                _text(row["planning_s"], 1),
                str(row["failed"]),
            ]
            for row in self.league.to_dict("records")
        ]
        note = "A case is an inventory with its settings and a seed. Each figure is a mean over the cases."
        note = " ".join([note, wording.interval_note(self._results), _MEANING[self._mode]])
        headings = ["Algorithm"]
        for key, heading in columns.items():
            headings += [heading, "95%\ninterval"] if key in with_intervals else [heading]
        headings += ["Planning,\ns", "Failed"]
        return ReportTable("league", "League table", headings, rows, note=note)

    def _lead_over(self, first: str, second: str) -> str:
        overall = self.pairs[self.pairs["unit"] == "share"].set_index(["algorithm", "against"])
        if (pair := overall.to_dict("index").get((first, second))) is None or pair["difference"] < 5e-4:
            return f"So did {second}."
        lead = f"It leads {second} by {100 * pair['difference']:.1f} points"
        if pair["seeds"] < 2:
            return f"{lead}, with one seed."
        if pd.isna(pair["p_value"]):
            return f"{lead} at every seed."
        doubt = ", which may be chance" if pair["p_holm"] >= 0.05 else ""
        return f"{lead}{doubt} (paired over {pair['seeds']} seeds, p {_p_text(pair['p_holm'], '= ')})."

    def _interference_answer(self) -> str:
        found = (
            over_seeds(own, "percent_of_max")
            for _, own in groups(self._results, ["inventory", *self._varied])
        )
        if not (percents := [estimate.value for estimate in found if estimate]):
            return f"The experiment {self._name} has no result to show."
        span = " to ".join(dict.fromkeys(f"{percent:.0f}%" for percent in (min(percents), max(percents))))
        return (
            f"Over the {counted(len(percents), 'set-up')} of {self._name}, "
            f"two radios together carry {span} of what they carry alone."
        )

    def tables(self) -> Iterator[ReportTable]:
        results = self._results
        if self._mode != "interference":
            goodputs = [wording.PLANNED] if self._mode == "plan" else [wording.PLANNED, wording.DELIVERED]
            yield self._means("goodput", "Goodput", goodputs)
            for name, title, wanted in (
                ("gain", "Gain over one channel", [wording.GAIN]),
                ("delay", "Loss and delay", [wording.LOSS, wording.delay(results)]),
            ):
                if known := [quantity for quantity in wanted if results[quantity.column].notna().any()]:
                    yield self._means(name, title, known)
            yield self._pairs()
        yield self._warnings()
        names = ["inventory", *setting_names(results), "seed", "algorithm", "error"]
        failed = results[results["status"] == "failed"][names].itertuples(index=False)
        rows = [list(map(value_text, row)) for row in failed]
        yield ReportTable("failures", "Trials that failed", self._titles(names), rows, len(names))
        rows = [[name, ", ".join(found)] for name, found in self._versions.items()]
        yield ReportTable("versions", "Made with", ["Program", "Version"], rows, 2)

    def _means(self, name: str, title: str, quantities: Sequence[Quantity]) -> ReportTable:
        is_of_plans = self._mode != "interference"
        names, rows = ["inventory", *self._varied, *(["algorithm"] if is_of_plans else [])], []
        for named, trials in groups(self._results, names):
            cells = list(map(value_text, named.values()))
            for quantity in quantities:
                mean = with_interval("mean", over_seeds(trials, quantity.column))
                cells += [_text(mean["mean"], quantity.digits), _interval(mean, "mean", quantity.digits)]
            done = sum(trials["status"] == "ok")
            rows.append([*cells, str(done) if done == len(trials) else f"{done} of {len(trials)}"])
        headings = [text for one in quantities for text in (f"{one.title}\n{one.unit}", "95% interval")]
        note = wording.interval_note(self._results) + ("" if is_of_plans else f" {_MEANING[self._mode]}")
        return ReportTable(
            name, title, [*self._titles(names), *headings, "Seeds"], rows, len(names), note=note
        )

    def _pairs(self) -> ReportTable:
        """Over all cases it has every pair, and for each inventory only those with its leader."""
        names, rows = ["inventory", *self._varied], []
        parts = [own for _, own in groups(self.pairs[self.pairs["unit"] != "share"], names)]
        if len(parts) > 1:
            parts = [own[own["algorithm"] == own["algorithm"].iloc[0]] for own in parts]
            parts.insert(0, self.pairs[self.pairs["unit"] == "share"])
        for pair in (pair for part in parts for pair in part.to_dict("records") if pair["seeds"] > 1):
            is_overall = pair["unit"] == "share"
            digits, factor = (1, 100) if is_overall else (2, 1)
            rows.append(
                [
                    *("all" if is_overall else value_text(pair[name]) for name in names),
                    pair["algorithm"],
                    pair["against"],
                    _text(pair["difference"], digits, factor),
                    _interval(pair, "difference", digits, factor),
                    _p_text(pair["p_value"]),
                    _p_text(pair["p_holm"]),
                    str(pair["seeds"]),
                ]
            )
        note = (
            f"The difference in {self._judged} goodput at the same seed, with the paired t test: in "
            "Mbit/s, and over all cases in points of the league. Holm's p allows for the number of pairs. "
            "A difference that is the same at every seed has no p."
        )
        headings = [
            *self._titles(names),
            "Algorithm",
            "Against",
            "Lead",
            "95% interval",
            "p",
            "p, Holm",
            "Seeds",
        ]
        return ReportTable("pairs", "Algorithms in pairs", headings, rows, len(names) + 2, note=note)

    def _warnings(self) -> ReportTable:
        names = ["inventory", *self._varied, "seed"]
        warned = self._results.dropna(subset="warnings")[[*names, "warnings"]].drop_duplicates()
        rows = [
            [*map(value_text, case), warning]
            for *case, warnings in warned.itertuples(index=False)
            for warning in warnings.splitlines()
        ]
        return ReportTable("warnings", "Warnings", [*self._titles(names), "Warning"], rows, len(names) + 1)

    def _titles(self, names: Sequence[str]) -> list[str]:
        return [setting_title(name, self._labels) for name in names]


def _text(value: Any, digits: int, factor: float = 1) -> str:
    return figure(None if pd.isna(value) else factor * value, digits)


def _interval(row: Mapping[Any, Any], name: str, digits: int, factor: float = 1) -> str:
    ends = [row[f"{name}_low"], row[f"{name}_high"]]
    return "–" if pd.isna(ends[0]) else " to ".join(_text(end, digits, factor) for end in ends)


def _p_text(p_value: float | None, equals: str = "") -> str:
    if p_value is None or pd.isna(p_value):
        return "–"
    return "< 0.001" if p_value < 0.001 else f"{equals}{p_value:.3f}"
