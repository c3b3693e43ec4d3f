"""A survey's signals against mac80211_hwsim, where a frame arrives 50 dB below its sender's power."""

import pytest

import testbed
from tests.support.nodes import only


@pytest.mark.parametrize("mode", ["ibss", "mesh"])
def test_a_survey_reads_each_directions_signal(bench, mode, tmp_path, monkeypatch):
    # hwsim has no airtime, so filling its links would only measure the processor.
    monkeypatch.setattr("measurements.kinds.survey.run._measure_capacities", lambda *_: None)
    pair = only(bench, "n2", "n3").replace(mode=mode, channels=[1], range_m=None)
    powers_dbm = {"n2": 5, "n3": None}
    nodes = {
        name: node.model_dump(exclude_unset=True) | {"radios": [{"tx_power_dbm": powers_dbm[name]}]}
        for name, node in pair.nodes.items()
    }
    found = testbed.survey(pair.replace(nodes=nodes), duration_s=1, frames=20, run_dir=tmp_path)

    powers_dbm["n3"] = 20  # the card's own
    signals = {signal.source: (signal.dbm, signal.tx_power_dbm) for signal in found.inventory.signals}
    assert signals == {name: (pytest.approx(dbm - 50, abs=2), dbm) for name, dbm in powers_dbm.items()}
    assert {row["signal_basis"] for row in found.summary["pairs"]} == {"measured"}
    assert found.inventory.links == (("n2", "n3"),)
