"""The verdicts, from made-up tables. tests/released runs the whole study."""

import pandas as pd
import pytest

from testbed.reproduction import study
from testbed.reproduction.claims import judge
from testbed.reproduction.plots import plot


def gains(gain, algorithm="load-aware", **columns):
    return pd.DataFrame({"algorithm": ["single", algorithm], "goodput_mbps": [2, 2 * gain], **columns})


def goodputs(columns, rows):
    return pd.DataFrame(rows, columns=[*columns.split(), "goodput_mbps"])


def ratios(aware, blind):
    return pd.DataFrame({"algorithm": ["load-aware", "partition"], "ratio": [aware, blind]})


def tabu(conflicting):
    return pd.DataFrame([{"channels": 3, "pairs": 1000, "conflicting": conflicting, "bound": 100}])


def hyacinth(large, small, settled=True):
    grid = pd.concat([gains(large, "hyacinth", settled=settled, rounds=7), gains(6)])
    return pd.concat([grid.assign(setting="60 nodes"), gains(small, "hyacinth", setting="9 nodes")])


def schemes(identical=2, partition=3, aware=8.5):
    return pd.concat([gains(identical, "identical"), gains(partition, "partition"), gains(aware)])


def resources(channels=13, fourth=30):
    return goodputs(
        "channels radios", [(6, 2, 10), (12, 2, channels), (6, 4, 12), (24, 3, 20), (24, 4, fourth)]
    )


def clica(three):
    return goodputs("profile channels", [(1, 1, 1), (1, 3, three), (1, 12, 9)])


AS_CLAIMED = {
    "figure08": schemes(),
    "figure09": gains(8),
    "figure10": ratios(0.9, 2),
    "figure10_light": ratios(0.9, 2),
    "figure11": resources(),
    "figure12": pd.concat([gains(8, pairs=10), gains(9, pairs=50)]),
    "figure13": gains(8.1),
    "topologies": gains(9, topology="hexagonal"),
    "figure14": goodputs("failed", [(0, 10), (10, 7)]),
    "hyacinth": hyacinth(6.5, 5),
    "tabu": tabu(103),
    "clica": clica(3),
}


def test_the_papers_own_figures_meet_every_claim():
    claims = judge(AS_CLAIMED)
    assert claims["holds"].all() and set(claims["figure"]) == {0, *range(8, 15)}
    assert claims.set_index("claim")["ours"]["Gain of load-aware"] == "8.5×"


@pytest.mark.parametrize(
    ("name", "table", "failing"),
    [
        ("figure08", schemes(identical=2.5), ["Gain of identical"]),
        ("figure08", schemes(partition=3.6), ["Gain of partition"]),
        ("figure08", schemes(aware=7.9), ["Gain of load-aware"]),
        ("figure09", gains(6.7), ["Gain of load-aware, multipath"]),
        ("figure10", ratios(1.2, 2), ["Load ÷ capacity, load-aware"]),
        ("figure10", ratios(1, 1), ["Load ÷ capacity, partition"]),
        ("figure11", resources(channels=11), ["Doubling 6 channels, or 2 radios"]),
        ("figure11", resources(fourth=20.5), ["A fourth radio, on 24 channels"]),
        ("figure13", gains(7.9), ["Gain on Roofnet"]),
        ("figure14", goodputs("failed", [(0, 10), (10, 4)]), ["Goodput after 10% of nodes fail"]),
        ("hyacinth", hyacinth(5.9, 5), ["Gain on 60 nodes"]),
        ("hyacinth", hyacinth(6, 3), ["Gain on 9 nodes"]),
        ("tabu", tabu(130), ["Gap to the bound, of the bound"]),
        ("tabu", tabu(150), ["Gap to the bound, of all pairs", "Gap to the bound, of the bound"]),
        ("clica", clica(2.6), ["Gain of 3 channels, 2 radios"]),
    ],
)
def test_a_claim_that_is_missed_is_reported_so(name, table, failing):
    assert list(judge(AS_CLAIMED | {name: table}).query("~holds")["claim"]) == failing


def test_without_its_inventory_roofnet_gets_no_verdict():
    tables = {name: table for name, table in AS_CLAIMED.items() if name != "figure13"}
    assert judge(tables).set_index("claim")["holds"]["Gain on Roofnet"] is None


@pytest.mark.slow
def test_figure_10_is_also_drawn_at_the_papers_busiest_link(monkeypatch):
    monkeypatch.setattr(study, "_SIDE", 5)
    links = pd.DataFrame(study.Study(1, 0).link_loads(study.BUSIEST_LINK_MBPS))
    assert links["load_mbps"][links["algorithm"] == "load-aware"].max() == pytest.approx(3.9)
    assert plot("figure10_light", links, "png").startswith(b"\x89PNG")
