"""Default capacities against what one full link carries in ns-3."""

import pytest

from testbed.lab.simulate import simulate_plan
from tests.support.chains import chain

pytestmark = pytest.mark.slow


def carried_share(channel, **fields):
    inventory, plan = chain([channel], load=1.1, **fields)
    duration_s = min(2, 20 / inventory.capacity_mbps)
    (mbps,) = simulate_plan(
        inventory,
        plan,
        duration_s=duration_s,
        warmup_s=duration_s / 2,
        rts_threshold=inventory.rts_threshold,
        seed=0,
    ).delivered_mbps
    return mbps / inventory.capacity_mbps


@pytest.mark.parametrize("rts_threshold", [None, 0])
@pytest.mark.parametrize(
    ("standard", "channel", "rate_mbps"),
    [("b", 1, 2), ("b", 1, 11), ("a", 36, 6), ("a", 36, 54), ("g", 1, 24)],
)
def test_single_frames(standard, channel, rate_mbps, rts_threshold):
    fields = {"standard": f"802.11{standard}", "rate_mbps": rate_mbps, "rts_threshold": rts_threshold}
    assert carried_share(channel, **fields) == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize(
    ("standard", "channel", "width_mhz", "mcs", "streams", "rts_threshold"),
    [
        ("n", 1, 20, 0, 1, None),
        ("n", 1, 20, 7, 1, 0),
        ("n", 1, 40, 2, 2, None),
        ("n", 36, 20, 7, 2, None),
        ("n", 36, 40, 7, 4, 2000),
        ("ac", 36, 20, 9, 3, None),
        ("ac", 36, 40, 1, 1, None),
        ("ac", 36, 80, 4, 1, 0),
        ("ac", 36, 80, "auto", 2, None),
        ("ax", 1, 20, 7, 2, None),
        ("ax", 1, 40, 0, 1, None),
        ("ax", 36, 20, 2, 1, 0),
        ("ax", 36, 40, 9, 2, None),
        ("ax", 36, 80, 11, 1, None),
    ],
)
def test_aggregates(standard, channel, width_mhz, mcs, streams, rts_threshold):
    fields = {"width_mhz": width_mhz, "mcs": mcs, "streams": streams, "rts_threshold": rts_threshold}
    assert carried_share(channel, standard=f"802.11{standard}", **fields) == pytest.approx(1, abs=0.025)


@pytest.mark.parametrize("fields", [{"standard": "802.11g"}, {"standard": "802.11n", "mcs": 7}])
def test_the_short_slot_of_an_open_mesh(fields):
    assert carried_share(1, mode="mesh", **fields) == pytest.approx(1, abs=0.02)


def test_the_fastest_mode_is_not_overrated():
    """ns-3 gives 802.11ax's training fields 8 microseconds each, where the standard has 16."""
    assert 1 < carried_share(36, standard="802.11ax", width_mhz=80, mcs=11, streams=4) < 1.1
