import pytest

import testbed
from measurements.kinds.interference.analysis import with_coupling
from measurements.kinds.interference.run import InterferenceSettings, measure_interference
from measurements.kinds.interference.setups import setups_of
from measurements.kinds.registry import summarize
from measurements.store.samples import Sample, StreamResult
from tests.support.runs import interference_run, new_run, recording


def test_percent_of_maximum_becomes_coupling_that_the_planner_counts(tmp_path):
    run = interference_run(tmp_path, "pair-internal", 60)
    summary = summarize(run).summary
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
    ((setup, plan),) = setups_of(
        inventory, "m", {"2.4GHz": ["a", "b"]}, radios=None, channels=None, labels={}
    )
    assert (setup.channels, setup.peers) == ((1, 6), ("b", "a"))
    assert plan.radios == {"m": {"wlan0": 1, "wlan1": 6}, "a": {"wlan0": 6}, "b": {"wlan0": 1}}


@pytest.mark.parametrize(
    ("node", "neighbours", "message"),
    [("left", ["middle"], "does not have two radios"), ("middle", ["left"], "needs two neighbours")],
)
def test_a_node_that_cannot_be_measured_is_explained(node, neighbours, message):
    inventory = testbed.load_inventory("pair-internal")
    with pytest.raises(testbed.InputError, match=message):
        setups_of(inventory, node, {"2.4GHz": neighbours}, radios=None, channels=None, labels={})


def measured(folder, inventory, neighbours, answer, channels=None):
    node = next(iter(inventory.nodes))
    ((setup, plan),) = setups_of(inventory, node, neighbours, radios=None, channels=channels, labels={})
    settings = InterferenceSettings(repeats=2, setups={"one": setup})
    run = new_run(folder, "interference", inventory, settings, {"one": plan})
    with recording(run, answer) as recorder:
        measure_interference(recorder)
    return run, summarize(run).summary


def carrying(mbps_by_channel, joint_share):
    def answer(plan, streams):
        share = joint_share if len(streams) > 1 else 1
        return [min(one.offered_mbps, share * mbps_by_channel[one.channels[0]]) for one in streams]

    return answer


EVERYONE = {"2.4GHz": ["shed", "barn"], "5GHz": ["shed", "barn"]}


def test_radios_tied_to_bands_get_a_channel_and_a_neighbour_of_their_own_band():
    inventory, neighbours = testbed.load_inventory("dual-band"), EVERYONE | {"5GHz": ["shed"]}
    for channels, chosen in ((None, (1, 36)), ([(149, 6)], (6, 149))):
        ((setup, _),) = setups_of(inventory, "hall", neighbours, radios=None, channels=channels, labels={})
        assert (setup.channels, setup.peers) == (chosen, ("barn", "shed"))


def test_a_radio_that_ignores_its_mask_is_measured_at_a_load_that_fills_its_link(tmp_path):
    inventory = testbed.load_inventory("dual-band")
    run, summary = measured(tmp_path, inventory, EVERYONE, carrying({1: 200, 36: 70}, 0.5))

    assert [row["percent_of_max"] for row in summary["rows"][4:]] == [pytest.approx(50)] * 4
    assert {row["repeats"] for row in summary["rows"]} == {2}
    assert len([sample for sample in run.samples if sample.key.repeat == 2]) == 8, "the load is remembered"
    assert len({r.stream.offered_mbps for s in run.samples for r in s.results if r.stream.flow > 1}) == 1
    assert len(summary["warnings"]) == 2 and all("2.4GHz ignores the rate" in w for w in summary["warnings"])
    assert with_coupling(inventory, summary).nodes["hall"].coupling[0].send_send == 50


def limited_by_processor(plan, streams):
    figures = dict.fromkeys(("loss_percent", "jitter_ms", "latency_ms"))
    results = [StreamResult(stream=one, goodput_mbps=40 / len(streams), **figures) for one in streams]
    return Sample(results=results, cpu_limited=("hall",))


@pytest.mark.parametrize("answer", [carrying({1: 1e9, 36: 70}, 1), limited_by_processor])
def test_links_that_were_not_full_give_no_verdict_and_no_coupling(tmp_path, answer):
    inventory = testbed.load_inventory("dual-band")
    _, summary = measured(tmp_path, inventory, EVERYONE, answer)
    assert "says nothing about the radios" in summary["answer"]
    assert any("gets no coupling" in warning for warning in summary["warnings"])
    assert not with_coupling(inventory, summary).nodes["hall"].coupling


@pytest.mark.parametrize(
    ("channels", "chosen", "couplings"), [(None, (36, 149), 1), ([(36, 44)], (36, 44), 0)]
)
def test_wide_channels_that_overlap_are_avoided_and_give_no_coupling(tmp_path, channels, chosen, couplings):
    nodes = {"m": {}, "a": {}, "b": {}}
    inventory = testbed.Inventory(standard="802.11ac", width_mhz=80, channels=[36, 44, 149], nodes=nodes)
    answer = carrying(dict.fromkeys(inventory.channels, 100), 0.5)
    _, summary = measured(tmp_path, inventory, {"5GHz": ["a", "b"]}, answer, channels)
    assert [(setup["channel1"], setup["channel2"]) for setup in summary["benches"]] == [chosen]
    assert len(with_coupling(inventory, summary).nodes["m"].coupling) == couplings
