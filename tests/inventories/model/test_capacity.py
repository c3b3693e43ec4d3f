"""Default capacities. tests/testbed/lab/test_capacities.py checks them against ns-3."""

import pytest

from inventories.model.band import bands_of
from inventories.model.inventory import Inventory

RELEASED_MBPS = {
    "802.11b": {1: 0.9, 2: 1.68, 5.5: 3.8, 11: 5.94},
    "802.11a": {6: 5.26, 9: 7.59, 12: 9.72, 18: 13.59, 24: 16.86, 36: 22.38, 48: 26.64, 54: 28.72},
    "802.11g": {6: 5.03, 9: 7.11, 12: 8.95, 18: 12.12, 24: 14.66, 36: 18.67, 48: 21.54, 54: 22.88},
}


def inventory(**fields):
    return Inventory.model_validate({"nodes": {"a": {}}} | fields)


@pytest.mark.parametrize("standard", RELEASED_MBPS)
def test_the_older_standards_keep_their_capacities(standard):
    rates = RELEASED_MBPS[standard]
    assert {rate: inventory(standard=standard, rate_mbps=rate).capacity_mbps for rate in rates} == rates


@pytest.mark.parametrize(("threshold", "mbps"), [(0, 4.42), (1533, 4.42), (1534, 5.94), (None, 5.94)])
def test_rts_costs_airtime_only_for_frames_over_the_threshold(threshold, mbps):
    assert inventory(rts_threshold=threshold).capacity_mbps == mbps
    assert inventory().replace(rts_threshold=threshold).capacity_mbps == mbps
    assert inventory(rts_threshold=0).replace(rts_threshold=threshold).capacity_mbps == mbps


def test_an_aggregate_is_over_a_threshold_that_its_frames_are_under():
    bands = {"5GHz": {"standard": "802.11ac", "width_mhz": 80, "mcs": 4}}
    capacities = [
        bands_of(inventory(bands=bands, rts_threshold=t))["5GHz"].capacity_mbps for t in (None, 2000)
    ]
    assert capacities == [156.78, 150.65]


@pytest.mark.parametrize(
    ("fields", "mbps"),
    [
        ({"mode": "mesh"}, 28.72),
        ({"mode": "mesh", "encryption": "sae", "key_file": "key"}, 22.88),
        ({"mode": "ibss"}, 22.88),
    ],
)
def test_only_a_mesh_that_the_kernel_peers_has_the_short_slot(fields, mbps):
    assert inventory(standard="802.11g", **fields).capacity_mbps == mbps
    assert inventory(standard="802.11g").replace(**fields).capacity_mbps == mbps


def test_an_open_mesh_that_was_saved_with_the_long_slot_keeps_it():
    (band,) = bands_of(inventory(standard="802.11g", mode="mesh", capacity_mbps=22.88)).values()
    assert not band.phy.has_short_slot


def test_a_given_capacity_is_kept():
    assert inventory(capacity_mbps=5).replace(rts_threshold=0).capacity_mbps == 5
