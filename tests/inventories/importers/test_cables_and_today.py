"""What an import makes of wired links, and of the channels that nodes are on."""

import pytest

import testbed
from inventories.model.topology import topology
from tests.support.imported import reasons

BANDS = {"2.4GHz": "802.11n", "5GHz": "802.11ac"}
CHAIN = "from,to\na,b\nb,c"


def today(imported):
    return {name: [r.channel_today for r in node.radios] for name, node in imported.inventory.nodes.items()}


@pytest.mark.parametrize("kind", ["Ethernet", "Kabel", "fibre", "other", "LAN", "DtD", "eth1"])
def test_a_wired_link_is_a_cable_and_brings_its_node(read_topology, kind):
    inventory = read_topology(f"from,to,type,capacity\na,b,wifi,\nb,c,{kind},100\nc,b,{kind},10").inventory
    assert [(cable.ends, cable.mbps) for cable in inventory.cables] == [(("b", "c"), 100)]
    assert (inventory.links, inventory.link_quality, inventory.nodes["c"].radios) == ((("a", "b"),), (), ())


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("wireguard,no,1,up", "not wireless, of type wireguard"),
        ("Ethernet over VPN,,1,up", "not wireless, of type ethernet over vpn"),
        ("cable,,0,up", "nothing arrives"),
        ("cable,,0.4,up", "quality below 0.5"),
        ("cable,,1,down", "marked as down"),
    ],
)
def test_a_tunnel_or_a_dead_cable_is_dropped(read_topology, row, reason):
    imported = read_topology(f"from,to,type,wireless,quality,status\na,b,,,1,up\nb,c,{row}", min_quality=0.5)
    assert (imported.inventory.cables, reasons(imported)["b – c"]) == ((), reason)


@pytest.mark.parametrize(("length_m", "heard"), [(5, "abc"), (500, "ab")])
def test_the_ends_of_a_cable_hear_each_other_only_if_they_stand_close(read_topology, length_m, heard):
    rows = "from,to,type,quality\na,b,wifi,1\nb,c,cable,1\nc,d,wifi,1\nd,e,wifi,1\na,e,wifi,0.1"
    imported = read_topology(rows, f"name,x,y\nb,0,0\nc,{length_m},0", min_quality=0.5)
    near = topology(imported.inventory).heard
    assert (near["a"], near["b"]) == (set("abe"), set(heard))


def test_leipzigs_cables_join_its_largest_part(shared, caplog):
    inventory = testbed.import_topology(
        shared / "field/topologies/meshviewer_freifunk_leipzig.json"
    ).inventory
    assert (len(inventory.cables), len(topology(inventory).islands()[0])) == (38, 144)
    assert "Taking as cables 21 links of type other whose ends are over 100 m apart" in caplog.text


def test_the_files_channels_go_to_the_radios_of_their_bands(read_topology, caplog):
    imported = read_topology(CHAIN, "name,channel\na,44+6\nb,auto\nc,\n", bands=BANDS, today=[1, 100])
    assert today(imported) == {"a": [6, 44], "b": [1, 100], "c": [1, 100]}
    assert "Not reading the channels of 1 node (b: auto)" in caplog.text


def test_a_table_may_have_a_column_for_each_band(read_topology):
    imported = read_topology(CHAIN, "name,channel24,channel5\na,6.00E+00,44\nb,N/A,100", bands=BANDS)
    assert today(imported) == {"a": [6, 44], "b": [None, 100], "c": [None, None]}


def test_a_maps_channels_are_read(read_topology):
    nodes = [{"nodeinfo": {"node_id": "a", "wireless": {"channel24": 13, "channel5": 0}}}, {"node_id": "b"}]
    imported = read_topology({"nodes": nodes, "links": [{"source": "a", "target": "b"}]}, bands=BANDS)
    assert today(imported) == {"a": [13, None], "b": [None, None]}


@pytest.mark.parametrize(
    ("typed", "said"), [("15", "takes channels such as"), ("44", "no band has channel 44")]
)
def test_todays_channels_must_exist(read_topology, typed, said):
    with pytest.raises(testbed.InputError, match=said):
        read_topology(CHAIN, today=[typed])
