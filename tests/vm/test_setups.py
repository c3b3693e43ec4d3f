"""The main job, from `init` to `compare`, on the kinds of node that labs have.

hwsim has no airtime, so these show only that what is sent arrives, and never a gain.
"""

import pandas
import pytest

import testbed
from tests.support.nodes import only
from tests.vm.cards import UNWRAP, wrap

PASSPHRASE = "not in any run folder"
SETUPS = {
    "raspberry-pi": (["brcmfmac", "ath9k_htc"], "ibss", ["802.11g", "802.11a"], ""),
    "x86": (["ath9k", "ath9k"], "mesh", ["802.11n", "802.11n"], "encryption: sae\nkey_file: mesh.key\n"),
}


@pytest.mark.parametrize("setup", SETUPS)
def test_the_inventory_that_init_writes_is_ready_for_compare(bench, setup, tmp_path):
    drivers, mode, standards, encryption = SETUPS[setup]
    (tmp_path / "mesh.key").write_text(PASSPHRASE)
    try:
        for node in ("n3", "n4"):
            wrap(bench, node, *drivers)
        testbed.init(["n3", "n4"], tmp_path / "new.yaml", country="US", ssh_config=bench.ssh_config)
        with (tmp_path / "new.yaml").open("a") as file:
            file.write(encryption + "links: [[n3, n4]]\nflows: [{from: n3, to: n4, mbps: 0.2}]\n")
        written = testbed.load_inventory(tmp_path / "new.yaml")
        assert (written.mode, [band.standard for band in written.bands.values()]) == (mode, standards)
        testbed.compare(written, scale=1, repeats=1, pings=0, run_dir=tmp_path / "run")
    finally:
        testbed.run(only(bench, "n3", "n4"), UNWRAP)
    totals = pandas.read_csv(tmp_path / "run/totals.csv")
    assert list(totals.plan) == ["single", "best"]
    assert min(totals.goodput_mbps) > 0
    assert list(totals.goodput_mbps) == pytest.approx(list(totals.sent_mbps), rel=0.3)
    stored = [path.read_bytes() for path in (tmp_path / "run").rglob("*") if path.is_file()]
    assert PASSPHRASE.encode() not in b"".join(stored)
