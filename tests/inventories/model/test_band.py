import pytest
import yaml

import testbed
from inventories.dump import inventory_yaml
from inventories.load import parse_inventory
from inventories.model.band import band_of, bands_of, channels_overlap
from inventories.model.inventory import at_widths
from inventories.model.phy import PhyMode, bonded_channels, center_mhz, overlap
from inventories.model.topology import topology
from tests.inventories.test_dump import EDITOR

ROOFS = """
range_m: {communication: 100, interference: 200}
bands:
  2.4GHz: {standard: 802.11n, channels: [1, 6, 11], width_mhz: 20, mcs: 7, streams: 1}
  5GHz: {standard: 802.11ac, channels: [36, 44, 149], width_mhz: 80, mcs: auto, streams: 2,
         capacity_mbps: 300, range_m: {communication: 60, interference: 120}}
nodes:
  hall: {position: [0, 0], radios: [{band: 2.4GHz}, {band: 5GHz, access_point: true, access_point_load: 20%}]}
  shed: {position: [50, 0], radios: 2}
  mast: {position: [140, 0], radios: 2}
"""


def read(text):
    return parse_inventory(text, "roofs.yaml")


def one_band(**keys):
    return testbed.Inventory(nodes={"a": {}}, **keys)


def test_each_band_has_its_own_settings_and_falls_back_on_the_inventorys():
    roofs = read(ROOFS)
    low, high = bands_of(roofs).values()
    assert (low.phy, high.phy) == (PhyMode("802.11n", "2.4", mcs=7), PhyMode("802.11ac", "5", 80, 2))
    assert high.capacity_mbps == 300
    assert roofs.channels == (1, 6, 11, 36, 44, 149)
    assert topology(roofs, low).links == topology(roofs).links == [("hall", "shed"), ("shed", "mast")]
    assert topology(roofs, high).links == [("hall", "shed")]
    assert "mast" in topology(roofs, low).heard["hall"] - topology(roofs, high).heard["hall"]


def test_a_band_with_an_empty_list_of_links_has_none_whatever_the_range():
    roofs = read(inventory_yaml(read(ROOFS.replace("capacity_mbps: 300", "links: []"))))
    assert topology(roofs, band_of(roofs, 36)).links == []


def test_a_wide_channel_is_as_busy_as_its_busiest_part():
    roofs = read(ROOFS).replace(foreign_load={36: 0.1, 48: 0.4, 5: 0.9})
    assert [roofs.foreign_share("shed", channel) for channel in (36, 149, 1)] == [0.4, 0, 0]


def test_a_radio_keeps_to_its_band_and_one_without_may_use_any():
    roofs = read(ROOFS)
    assert [roofs.usable_channels(r) for r in roofs.nodes["hall"].radios] == [(1, 6, 11), (36, 44, 149)]
    assert roofs.usable_channels(roofs.nodes["shed"].radios[0]) == roofs.channels
    assert list(bands_of(roofs.replace(channels=[149]))) == ["5GHz"]


def test_an_access_points_clients_take_airtime_only_on_its_radios_channels():
    roofs = read(ROOFS).replace(foreign_load={36: 0.1})
    shares = [roofs.foreign_share(*at) for at in [("hall", 36), ("hall", 149), ("hall", 1), ("shed", 149)]]
    assert shares == pytest.approx([0.3, 0.2, 0, 0])


@pytest.mark.parametrize(
    "text", [ROOFS, "{standard: 802.11ax, width_mhz: [20, 80], nodes: {a: }}", "{mcs: auto, nodes: {a: }}"]
)
def test_bands_are_written_as_they_were_read(text):
    written = inventory_yaml(read(text))
    assert read(written) == read(text) == read(text).replace()
    EDITOR.validate(yaml.safe_load(written))
    EDITOR.validate(yaml.safe_load(text))


@pytest.mark.parametrize(
    ("phy", "mbps"),
    [
        (PhyMode("802.11n", "2.4", 20, 1, mcs=7), 65),
        (PhyMode("802.11n", "5", 40, 2, mcs=7), 270),
        (PhyMode("802.11ac", "5", 80, 1, mcs=4), 175.5),
        (PhyMode("802.11ac", "5", 80, 2), 780),
        (PhyMode("802.11ac", "5", 20, 1), 78),
        (PhyMode("802.11ax", "5", 80, 1, mcs=11), 510.4),
    ],
)
def test_data_rates_are_those_of_the_standards_tables(phy, mbps):
    assert phy.data_rate_mbps == pytest.approx(mbps, abs=0.05)


def test_wide_channels_lie_in_fixed_blocks_and_overlap_there():
    assert [bonded_channels(c, 40) for c in (40, 153, 1, 11)] == [(36, 40), (149, 153), (1, 5), (7, 11)]
    assert [center_mhz(c, 80) for c in (36, 48, 100, 161)] == [5210, 5210, 5530, 5775]
    assert overlap(1, 11, 40, 40) and not overlap(1, 11, 40, 20) and not overlap(48, 52, 80, 80)
    assert [channels_overlap(read(ROOFS), 36, other) for other in (44, 149, 1)] == [True, False, False]


def test_an_ht_index_above_7_counts_streams():
    assert band_of(one_band(standard="802.11n", mcs=15), 1).phy == PhyMode("802.11n", "2.4", 20, 2, mcs=7)


def test_defaults_follow_the_bands_name_and_width():
    bands = {"5 GHz": {"width_mhz": 40}, "2.4GHz": {}}
    assert one_band(standard="802.11n", bands=bands).channels == (36, 44, 149, 157, 1, 6, 11)


@pytest.mark.parametrize("banded", [False, True])
def test_choosing_a_width_keeps_the_channels_and_sets_the_capacity(banded):
    settings = {"standard": "802.11ac", "width_mhz": [80, 20], "mcs": 4}
    mesh = one_band(bands={"5GHz": settings}) if banded else one_band(**settings)
    narrow, wide = band_of(mesh, 36), band_of(at_widths(mesh, {"5GHz": 80}), 36)
    assert (narrow.widths_mhz, wide.widths_mhz, wide.channels) == ((20, 80), (80,), narrow.channels)
    assert wide.capacity_mbps > 4 * narrow.capacity_mbps
    with pytest.raises(testbed.InputError, match="width of 40"):
        at_widths(mesh, {"5GHz": 40})


def test_a_default_capacity_follows_a_new_mcs_and_a_given_one_stays():
    fast = one_band(standard="802.11n", mcs=7)
    assert fast.replace(mcs=0).capacity_mbps < fast.capacity_mbps / 5
    assert fast.replace(capacity_mbps=40).replace(mcs=6).capacity_mbps == 40


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("standard: 802.11n, ", "", "bands.2.4GHz: 'standard' is missing"),
        ("[1, 6, 11]", "[1, 36]", "Give each its own entry under `bands`"),
        ("[36, 44, 149]", "[6]", "802.11ac uses 5 GHz"),
        ("[1, 6, 11]", "[36]", "channel 36 is also in the band 2.4GHz"),
        ("width_mhz: 20", "width_mhz: 80", "802.11n has no width of 80 MHz"),
        ("width_mhz: 80", "width_mhz: 160", "must be 20, 40 or 80"),
        ("width_mhz: 80", "width_mhz: [40, 80]", "capacity_mbps: holds for one width only"),
        ("80, mcs: auto", "20, mcs: 9", "no MCS 9 at 20 MHz"),
        ("mcs: 7", "mcs: 15", "means 2 streams, not 1"),
        ("mcs: 7", "mcs: fast", "must be `auto` or an MCS index"),
        ("mcs: 7", "rate_mbps: 54", "is set by `mcs`"),
        ("802.11n", "802.11g", "802.11g has no MCS"),
        ("{band: 2.4GHz}", "{band: 2.4}", "Did you mean '2.4GHz'?"),
        ("{band: 2.4GHz}", "{band: 2.4GHz, channel: 36}", "channel 36 is in the 5 GHz band"),
        ("access_point: true, ", "", "needs `access_point: true`"),
        ("capacity_mbps: 300", "links: [[hall, shad]]", "bands.5GHz.links[0][1]: unknown node 'shad'"),
        ("nodes:", "channels: [1, 48]\nnodes:", "channel 48 is in none of the bands"),
        ("nodes:", "encryption: sae\nnodes:", "SAE needs a passphrase"),
        ("nodes:", "key_file: key\nnodes:", "the mesh would stay open"),
        ("nodes:", "encryption: sae\nkey_file: key\nmode: ibss\nnodes:", "only over 802.11s"),
    ],
)
def test_a_setting_that_does_not_fit_is_named(old, new, cause):
    assert old in ROOFS
    with pytest.raises(testbed.InputError) as refusal:
        read(ROOFS.replace(old, new))
    assert cause in str(refusal.value)


def test_a_wrong_radio_is_not_called_an_empty_list():
    with pytest.raises(testbed.InputError) as refusal:
        read("nodes: {a: {radios: [{name: wlan0, mac: nonsense}]}}")
    assert "not a MAC address" in str(refusal.value) and "is empty" not in str(refusal.value)


@pytest.mark.parametrize(("typed", "read_as"), [("off", None), ("false", None), ("0", 0), ("500 bytes", 500)])
def test_rts_can_be_turned_off_in_words(typed, read_as):
    assert read(f"{{rts_threshold: {typed}, nodes: {{a: }}}}").rts_threshold == read_as


def test_a_key_file_lies_beside_the_inventory(tmp_path):
    (tmp_path / "mesh.yaml").write_text("{encryption: sae, key_file: mesh.key, nodes: {a: }}")
    assert testbed.load_inventory(tmp_path / "mesh.yaml").key_file == tmp_path / "mesh.key"
