"""Means, intervals and paired tests, on tables of made-up results."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from testbed.experiments.charts import setting_charts
from testbed.experiments.league import league_table, pairs_table
from testbed.experiments.peak import find_peak
from testbed.experiments.report import ExperimentReport

EMPTY = ["delivered_mbps_low", "delivered_mbps_high", "gain", "predicted_mbps", "delivered_at_plan_mbps"]
EMPTY += ["peak_load", "loss_percent", "latency_p95_ms", "peak_found", "overloaded", "warnings", "error"]


def table(rows, **columns):
    results = pd.DataFrame(rows, columns=["inventory", "seed", "algorithm", "planned_mbps", "delivered_mbps"])
    status = np.where(results.delivered_mbps.isna(), "failed", "ok")
    fixed = {"mode": "lab", "status": status, "planning_s": 1.0, "emulated": True}
    return results.assign(**dict.fromkeys(EMPTY, np.nan) | fixed | columns)


def by_seed(**delivered):
    return table([("m", seed, name, 9, x) for name, own in delivered.items() for seed, x in enumerate(own)])


def details(results, name):
    report = ExperimentReport("try", results)
    (found,) = (one for one in report.tables() if one.name == name)
    return found.rows


def test_the_league_compares_algorithms_within_each_case():
    rows = [
        ("big", 0, "a", 100, 50),
        ("big", 0, "b", 80, 80),
        ("small", 0, "a", 1, 1),
        ("small", 0, "b", 2, 2),
    ]
    league = league_table(table(rows)).set_index("algorithm")
    assert list(league.index) == ["b", "a"]
    shares = league.loc["a", ["planned_share", "delivered_share", "delivered_of_planned"]]
    assert shares.tolist() == [0.75, 0.5625, 0.75]


def test_delivery_is_held_against_the_prediction_for_what_was_sent():
    results = table([("m", 0, "a", 8, 1.5)], predicted_mbps=2.0)
    assert league_table(results).delivered_of_planned[0] == 0.75
    assert league_table(results.assign(delivered_at_plan_mbps=1.0)).delivered_of_planned[0] == 0.5


def test_the_leagues_interval_counts_each_seed_once_however_many_cases_it_has():
    results = by_seed(a=[10, 10, 10], b=[5, 6, 7])
    expected = stats.t.interval(0.95, 2, 0.6, stats.sem([0.5, 0.6, 0.7]))
    for cases in (results, pd.concat([results, results.assign(inventory="copy")], ignore_index=True)):
        second = league_table(cases).iloc[1]
        assert (second.delivered_share_low, second.delivered_share_high) == pytest.approx(expected)


def test_pairs_tell_apart_two_algorithms_whose_intervals_overlap():
    a, b, c = [10.5, 20.9, 30.6, 40.8], [10, 20, 30, 40], [12, 17, 31, 37]
    results = by_seed(a=a, b=b, c=c)
    pairs = pairs_table(results).query("inventory == 'm'").set_index(["algorithm", "against"])
    reference, found = stats.ttest_rel(a, b), pairs.loc["a", "b"]
    assert stats.ttest_ind(a, b).pvalue > 0.9
    assert found.p_value == pytest.approx(reference.pvalue) and found.p_value < 0.01
    assert (found.difference_low, found.difference_high) == pytest.approx(reference.confidence_interval())
    assert found.p_holm == pytest.approx(3 * found.p_value)
    assert (pairs.p_holm >= pairs.p_value).all()


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ([5, 5.1, 4.9], "It leads b by 50.0 points (paired over 3 seeds, p < 0.001)."),
        ([5, 10, 9.9], "which may be chance"),
        ([5, 5, 5], "by 50.0 points at every seed."),
        ([10, 10, 10], "So did b."),
    ],
)
def test_the_answer_says_how_sure_the_lead_is(second, words):
    assert words in ExperimentReport("try", by_seed(a=[10, 10, 10], b=second)).answer()


def test_a_mean_says_how_many_seeds_it_lacks():
    results = by_seed(a=[4, None, 6], b=[1, 2, 3])
    assert [(row[-3], row[-1]) for row in details(results, "goodput")] == [("5.00", "2 of 3"), ("2.00", "3")]
    assert pairs_table(results).query("inventory == 'm'").seeds.tolist() == [2]


def test_one_seed_has_the_interval_of_its_repeats():
    results = table([("m", 0, "a", 9, 8)], delivered_mbps_low=7.0, delivered_mbps_high=9.0)
    assert details(results, "goodput")[0][-3:] == ["8.00", "7.00 to 9.00", "1"]
    assert league_table(results).delivered_share_low[0] == 7 / 8


@pytest.mark.slow
def test_delay_is_drawn_below_goodput_with_the_intervals_of_the_seeds():
    results = pd.concat([by_seed(a=[1, 2, 3]), by_seed(a=[4, 5, 6])], ignore_index=True)
    results.insert(1, "datagram_bytes", [300] * 3 + [1470] * 3)
    results = results.assign(latency_p95_ms=[800, 850, 900, 9, 10, 11], offered_mbps=6.0)
    _, chart = setting_charts(results, {})
    goodput, delay = chart.figure.axes
    assert goodput.lines[0].get_xydata().tolist() == [[300, 2], [1470, 5]]
    whiskers = [segment[:, 1].tolist() for segment in delay.collections[0].get_segments()]
    assert whiskers[0] == pytest.approx(stats.t.interval(0.95, 2, 850, stats.sem([800, 850, 900])))
    assert delay.get_yscale() == "log" and "offered 6 Mbit/s" in chart.note


def test_an_overloaded_comparison_says_so_in_its_answer_and_its_caveats():
    warned = {"overloaded": [True, False], "warnings": "Plan single was overloaded."}
    report = ExperimentReport("try", table([("m", 0, "single", 3, 1), ("m", 0, "b", 9, 5)], **warned))
    assert "does not compare their peaks" in report.answer()
    assert list(report.caveats()) == ["m, seed 0: Plan single was overloaded."]


@pytest.mark.parametrize(
    ("delivered", "peak"),
    [
        ({1: 9.6}, 1),
        ({1: 8.5, 0.9: 8.4}, 1),
        ({1: 5, 0.9: 6, 0.8: 7.5}, 0.8),
        ({1: 4, 0.9: 3.95, 0.8: 5, 0.7: 4}, 0.8),
    ],
)
def test_the_search_for_a_peak_tries_only_loads_that_could_be_it(delivered, peak):
    tried = []
    assert find_peak(lambda load: tried.append(load) or delivered[load], delivered[1], 10) == peak
    assert tried == list(delivered)[1:]
