import pytest

import testbed
from measurements.experiments.interference.analysis import with_coupling
from measurements.experiments.interference.run import set_up
from measurements.experiments.registry import findings
from tests.support.runs import interference_run


def test_percent_of_maximum_becomes_coupling_that_the_planner_counts(tmp_path):
    run = interference_run(tmp_path, "pair-internal", 60)
    summary = findings(run).summary
    assert [row["percent_of_max"] for row in summary["rows"]] == [None] * 4 + [pytest.approx(60)] * 4
    assert [(row["nic1_mbps"], row["nic2_mbps"]) for row in summary["rows"][1:3]] == [(6, None), (None, 6)]

    coupled = with_coupling(with_coupling(run.inventory, summary), summary)

    (coupling,) = coupled.nodes["middle"].coupling
    assert coupling.send_recv == 60
    assert testbed.plan(coupled).goodput_mbps == pytest.approx(0.6 * 5.94, rel=0.02)


def test_a_sweep_has_eight_rows_for_each_pair_of_channels(tmp_path):
    run = interference_run(tmp_path, "pair-external", 95, channels=[(1, 6), (1, 11), (6, 11)], card="X1")
    rows = testbed.load(run.folder)["interference"]
    assert rows.groupby(["channel1", "channel2"]).size().to_dict() == {(1, 6): 8, (1, 11): 8, (6, 11): 8}
    assert set(rows.card) == {"X1"} and set(rows.antenna) == {"external"}
    assert "Channel pairs" in testbed.write_report(run.folder).read_text()


def test_each_radio_gets_a_peer_that_can_use_its_channel():
    nodes = {"m": {}, "a": {"radios": [{"channel": 6}]}, "b": {"radios": [{"channel": 1}]}}
    inventory = testbed.Inventory(nodes=nodes)
    ((bench, plan),) = set_up(inventory, "m", ["a", "b"], radios=None, channels=None, labels={})
    assert (bench.channels, bench.peers) == ((1, 6), ("b", "a"))
    assert plan.radios == {"m": {"wlan0": 1, "wlan1": 6}, "a": {"wlan0": 6}, "b": {"wlan0": 1}}


@pytest.mark.parametrize(
    ("node", "neighbours", "message"),
    [("left", ["middle"], "does not have two radios"), ("middle", ["left"], "needs two neighbours")],
)
def test_a_node_that_cannot_be_measured_is_explained(node, neighbours, message):
    inventory = testbed.load_inventory("pair-internal")
    with pytest.raises(testbed.InputError, match=message):
        list(set_up(inventory, node, neighbours, radios=None, channels=None, labels={}))
