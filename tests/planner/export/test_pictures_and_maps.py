import json
import math
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest

import testbed
from planner.export.geojson import feature_collection
from planner.export.node_positions import node_layout


def chain(positions, **keys):
    names = [f"node-{number:03}" for number in range(len(positions))]
    nodes = {name: {"position": position} for name, position in zip(names, positions, strict=True)}
    inventory = testbed.Inventory(nodes=nodes, links=list(pairwise(names)), **keys)
    hop = {"nodes": names[:2], "channels": [6], "mbps": 2}
    flow = {"from": names[0], "to": names[1], "mbps": 2, "paths": [hop]}
    radios = {name: {"wlan0": 6, "wlan1": None} for name in names}
    return testbed.Plan.model_validate({"goodput_mbps": 2, "radios": radios, "flows": [flow]}), inventory


GRID = [(100 * x, 100 * y) for x in range(4) for y in range(4)]


@pytest.mark.parametrize(
    ("positions", "remark"),
    [
        (GRID, ""),
        ([(30 * x, 0) for x in range(20)], ""),
        ([*GRID, (1, 1)], "drawn apart"),
        ([*((x, x % 3) for x in range(10)), (5000, 0), (0, 4000), (5000, 10)], "Not to scale"),
        ([(7, 7)] * 5, "Not to scale"),
        ([(0, 0), None, (9, 9), None], "Not to scale"),
    ],
)
def test_no_node_or_name_covers_another(positions, remark):
    plan, inventory = chain(positions)
    picture = ElementTree.fromstring(plan.svg(inventory))
    centres = [(float(c.get("cx")), float(c.get("cy"))) for c in picture.iterfind(".//{*}circle")]
    names = [(float(t.get("x")), float(t.get("y"))) for t in picture.iterfind("{*}g/{*}text")]
    assert len(centres) == len(names) == len(positions)
    assert min(math.dist(*pair) for pair in combinations(centres, 2)) > 55
    assert all(abs(a[0] - b[0]) > 50 or abs(a[1] - b[1]) > 11 for a, b in combinations(names, 2))
    said = node_layout(plan, inventory).remark
    assert remark in said and bool(remark) == bool(said)


def test_a_layout_by_links_keeps_north_up():
    places = list(node_layout(*chain([(0, 900), None, None, (0, 0)])).places.values())
    assert [y for _, y in places] == sorted((y for _, y in places), reverse=True)


def test_geojson_imports_again(tmp_path):
    plan, inventory = chain([(0, 0), (0, 111.195), None], origin={"latitude": 50, "longitude": 8})
    collection = feature_collection(plan, inventory)
    first, _, unplaced, busy, idle = collection["features"]
    assert (first["properties"]["channels"], unplaced["geometry"], idle["geometry"]) == ([6], None, None)
    assert (busy["geometry"]["coordinates"], busy["properties"]["mbps"]) == ([[8, 50], [8, 50.001]], [2])
    (tmp_path / "plan.geojson").write_text(json.dumps(collection))
    assert testbed.import_topology(tmp_path / "plan.geojson").inventory.links == inventory.links


def test_geojson_needs_an_origin():
    with pytest.raises(testbed.InputError, match="origin: "):
        feature_collection(*chain(GRID))


def test_leipzigs_degrees_survive(shared):
    path = shared / "field/topologies/meshviewer_freifunk_leipzig.json"
    on_map = {node["hostname"]: node.get("location") for node in json.loads(path.read_text())["nodes"]}
    inventory = testbed.import_topology(path).inventory
    features = feature_collection(testbed.Plan(goodput_mbps=0, radios={}), inventory)["features"]
    points = {f["id"]: f["geometry"]["coordinates"] for f in features if "id" in f and f["geometry"]}
    assert len(points) > 100
    for name, point in points.items():
        assert point == pytest.approx([on_map[name]["longitude"], on_map[name]["latitude"]], abs=2e-7, rel=0)
