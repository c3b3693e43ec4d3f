"""Cards that refuse or ignore a setting, through the wrappers of cards.py."""

import pytest

import testbed
from tests.support.nodes import deployed, only, sh
from tests.support.plans import plan_of
from tests.vm.cards import UNWRAP, wrap

LINK = plan_of({"n2": (6,), "n3": (6,)})
STATIONS = "iw dev wlan0 station dump"


@pytest.fixture
def pair(bench):
    pair = only(bench, "n2", "n3", radios=1)
    yield pair
    testbed.run(pair, UNWRAP)


@pytest.mark.parametrize("mode", ["ibss", "mesh"])
def test_ath10k_and_mt76_take_a_fixed_rate(pair, mode):
    wrap(pair, "n2", "ath10k_pci", named=False)
    wrap(pair, "n3", "mt7915e", named=False)
    with testbed.deploy(pair.replace(mode=mode, rate_mbps=5.5), LINK) as deployment:
        assert all("tx bitrate:\t5.5" in deployment.run(node, STATIONS).stdout for node in pair.nodes)


def test_a_raspberry_pi_and_an_intel_card_are_told_to_leave_rate_control_on_and_then_work(pair):
    wrap(pair, "n2", "brcmfmac")
    wrap(pair, "n3", "iwlwifi")
    fix = "has no rate mask. Set `mcs: auto`, and no `rate_mbps`, to leave rate control on."
    assert [node.problems for node in testbed.check(pair)] == [
        [f"wlan0 (brcmfmac) {fix}"],
        [f"wlan0 (iwlwifi) {fix}"],
    ]
    with testbed.deploy(pair.replace(standard="802.11g", mcs="auto"), LINK) as deployment:
        assert not [step for steps in deployment.steps.values() for step in steps if "bitrates" in step]


def test_an_unknown_card_without_a_rate_mask_fails_with_the_way_round(pair):
    wrap(pair, "n3", "iwlwifi", named=False)
    with pytest.raises(testbed.TestbedError, match=r"(?s)n3: `iw dev wlan0 set bitrates.*-95.*`mcs: auto`"):
        deployed(only(pair, "n3", radios=1), plan_of({"n3": (6,)}))


def test_a_card_that_ignores_the_mask_is_found_out_at_either_end_of_a_link(pair, caplog):
    wrap(pair, "n3", "ath9k_htc", named=False)
    with testbed.deploy(pair.replace(standard="802.11n", mcs=5, streams=2), LINK):
        pass
    (warning,) = [record.message for record in caplog.records if record.levelname == "WARNING"]
    assert warning.startswith("n3: wlan0 sends to n2 at ")
    assert "ignores a fixed rate" in warning


def test_a_failed_join_shows_what_the_kernel_said(pair):
    said = "wlan0: firmware has no raw mode, which 802.11s needs"
    refuse = f'echo "{said}" >/dev/kmsg; echo "command failed: Invalid argument (-22)"; exit 1'
    sh(
        pair,
        "n3",
        f"""echo '#!/bin/sh\ncase "$*" in *join*) {refuse};; esac; exec /usr/bin/iw "$@"' >/usr/sbin/iw""",
    )
    sh(pair, "n3", "chmod +x /usr/sbin/iw")
    with pytest.raises(testbed.TestbedError, match=f"(?s)-22.*The kernel says: {said}"):
        deployed(only(pair, "n3", radios=1), plan_of({"n3": (6,)}))
