"""GeoJSON and KML, and the way from a map to a cluster with bands and downloads."""

import json

import pytest

import testbed
from inventories.base.coordinates import degrees_at, project
from tests.support.imported import deliveries, reasons

PLACES = {"hall": [8, 50], "mast": [8, 50.001], "shed": [8.001, 50.001, 120]}


def feature(shape, coordinates, **properties):
    return {
        "type": "Feature",
        "geometry": {"type": shape, "coordinates": coordinates},
        "properties": properties,
    }


def geojson(*more):
    points = [feature("Point", at, Name=name) | {"id": n} for n, (name, at) in enumerate(PLACES.items())]
    return {"type": "FeatureCollection", "features": [*points, *more]}


def kml(more=""):
    marks = "".join(
        f"<Placemark id='p{at[1]}'><name><![CDATA[{name}]]></name><LookAt><longitude>1</longitude></LookAt>"
        f"<Point><coordinates>\n{', '.join(map(str, at))}\n</coordinates></Point></Placemark>"
        for name, at in PLACES.items()
    )
    return f'<?xml version="1.0"?><kml xmlns="urn:example"><Folder><name>x</name>{marks}{more}</Folder></kml>'


NETJSON = {
    "nodes": [{"id": "x", "label": "HALL"}, {"id": "mast"}],
    "links": [{"source": "x", "target": "mast"}],
}


@pytest.mark.parametrize("positions", [geojson(), kml()])
@pytest.mark.parametrize("listed", ["from,to\nhall,Mast", NETJSON, None])
@pytest.mark.parametrize("order", [1, -1])
def test_positions_join_any_links(read_topology, positions, listed, order):
    files = [positions, listed][::order]
    mesh = read_topology(*filter(None, files), range_m=None if listed else 120).inventory
    places = {name.lower(): node.position for name, node in mesh.nodes.items()}
    assert (places["hall"], places["mast"]) == (pytest.approx((0, -111.2), abs=0.1), (0, 0))
    assert (mesh.origin.latitude, mesh.origin.longitude) == (50.001, 8)


@pytest.mark.parametrize(
    "content",
    [
        geojson(
            feature("LineString", [[8.00001, 50], [9, 9], [8, 50.001]], quality=0.5),
            feature("LineString", [[8, 50], [7, 7]]),
            feature("LineString", [], source="mast", target="shed", type="vpn"),
            feature("Polygon", [[[8, 50]]]),
        ),
        kml(
            "<Placemark><ExtendedData><Data name='quality'><value>0.5</value></Data></ExtendedData>"
            "<LineString><coordinates>8,50,0 8,50.001,0</coordinates></LineString></Placemark>"
        ),
    ],
)
def test_lines_are_links(read_topology, content):
    assert deliveries(read_topology(content)) == {"hall>mast": 0.5, "mast>hall": 0.5}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (geojson() | {"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::25833"}}}, "WGS 84"),
        (feature("Point", [8, 50], callsign="a"), "--columns name="),
    ],
)
def test_a_map_that_cannot_be_read(read_topology, content, cause):
    with pytest.raises(testbed.InputError, match=cause):
        read_topology(content)


@pytest.mark.parametrize("origin", [(51.3, 12.4), (-41.3, 179.99), (0, 0), (89.9, -60)])
def test_degrees_come_back(origin):
    place = origin[0] - 0.07, (origin[1] + 180.2) % 360 - 180
    assert degrees_at(project({"a": place}, origin)["a"], origin) == pytest.approx(place, abs=5e-5)


TWO_ISLANDS = "from,to\na,b\nb,c\nc,d\nx,y"


@pytest.mark.parametrize(
    ("options", "kept"),
    [({"around": "y"}, "xy"), ({"around": "a"}, "abcd"), ({"around": "a", "hops": 2}, "abc")],
)
def test_a_cluster(read_topology, options, kept):
    imported = read_topology(TWO_ISLANDS, **options)
    assert "".join(imported.inventory.nodes) == kept
    assert set(reasons(imported)) == set("abcdxy") - set(kept)


def test_bands_for_all_nodes_or_from_a_table(read_topology):
    bands = {"2.4": "802.11n", "5 GHz": "802.11ac"}
    mesh = read_topology("from,to\na,b", "name,bands\na,5\nb,", bands=bands, channels=[1, 13, 100]).inventory
    assert [[mesh.usable_channels(radio) for radio in node.radios] for node in mesh.nodes.values()] == [
        [(100,)],
        [(1, 13), (100,)],
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"around": "z"}, "no node 'z'"),
        ({"hops": 2}, "goes with --around"),
        ({"around": "a", "gateways": "x"}, "x was dropped"),
        ({"bands": {"6GHz": "802.11ax"}}, "2.4GHz or 5GHz"),
        ({"bands": {"2.4GHz": "802.11ac"}}, "802.11ac"),
    ],
)
def test_a_wrong_option(read_topology, options, cause):
    with pytest.raises(testbed.InputError, match=cause):
        read_topology(TWO_ISLANDS, **options)


def test_downloads_go_by_clients(read_topology, caplog):
    imported = read_topology(TWO_ISLANDS, "name,clients\na,9\nb,3\nc,0", gateways=["a"])
    flows = testbed.generate_downloads(imported.inventory, mbps=2).flows
    assert [(f.source, f.target, f.mbps) for f in flows] == [
        ("internet", name, mbps) for name, mbps in (("b", 6), ("c", 2), ("d", 2))
    ]
    assert "No download for 2 nodes" in caplog.text


@pytest.mark.slow
def test_a_cluster_of_leipzig_by_commands_alone(cli, tmp_path, shared):
    path = shared / "field/topologies/meshviewer_freifunk_leipzig.json"
    cut = [
        "import",
        "topology",
        path,
        "--around",
        "node-006",
        "--band",
        "2.4GHz=802.11n",
        "--band",
        "5=802.11ac",
    ]
    assert "marks one: node-014" in cli(*cut).stderr
    cli(*cut, "--gateway", "node-014", "--country", "de", "--outdoor", "-o", "cluster.yaml")
    cli("generate", "downloads", "cluster.yaml", "--mbps", "1", "-o", "mesh.yaml")
    mesh = testbed.load_inventory(tmp_path / "mesh.yaml")
    on_map = {node["hostname"]: node for node in json.loads(path.read_text())["nodes"]}
    assert (mesh.country, mesh.outdoor, len(mesh.flows)) == ("DE", True, len(mesh.nodes) - 1)
    assert all(flow.mbps == max(1, on_map[flow.target]["clients"]) for flow in mesh.flows)
