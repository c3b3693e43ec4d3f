"""Radar channels on mac80211_hwsim, with the kernel's real minute of listening.

One kernel tells all of its cards of a hit, and of a channel that was found free. So a hit that only one node
sees is made up in that node's own record. tests/playbooks/drivers/test_radar_script.py has the rarer cases.
"""

import logging
import time

import pytest

import testbed
from tests.support.nodes import deployed, only, sh
from tests.support.plans import plan_of
from tests.vm.radar import FOLDER, FORGET_BARS, ON_ROOFS, await_all_on, radar_at

SEEN_ALONE = f"echo 99999999 >{FOLDER}/barred.5500; kill -USR1 $(cat {FOLDER}/radar.*/watcher.pid)"


@pytest.fixture
def roofs(bench):
    pair = only(bench, "n2", "n3", radios=1).replace(links=[["n2", "n3"]], **ON_ROOFS)
    yield pair
    testbed.restore(pair)
    left = testbed.run(pair, f"{FORGET_BARS}; pidof wpa_supplicant iw; ls {FOLDER} | grep -e radar -e replay")
    assert [result.stdout for result in left] == [""] * 2


def test_a_mesh_listens_then_stays_whole_through_radar_and_returns(roofs, caplog):
    caplog.set_level(logging.INFO, "testbed")
    plan, started = plan_of(dict.fromkeys(roofs.nodes, (100,))), time.monotonic()
    deployed(roofs, plan, revert_after_s=200)
    assert time.monotonic() - started > 60
    assert "n3: wlan0 listens for radar on channel 100" in caplog.text

    sh(roofs, "n2", SEEN_ALONE)
    await_all_on(roofs, 5745)
    status = testbed.status(roofs)
    assert status.plan.fallbacks == {100: 149}
    assert [(node.state, node.channels) for node in status.nodes] == [("deployed", {"wlan0": 149})] * 2
    assert "followed its peers from radar on channel 100, and uses 149; in " in status.nodes[1].remark

    testbed.run(roofs, FORGET_BARS)
    deployed(roofs, plan, verify=False, revert_after_s=200)
    await_all_on(roofs, 5500)
    sh(roofs, "n3", radar_at("wlan0"))
    await_all_on(roofs, 5745)
    found = sh(roofs, "n3", f"cat {FOLDER}/radar.*/state; iw dev wlan0 station dump")
    assert "joined fallback radar" in found and "tx bitrate:\t12.0" in found
