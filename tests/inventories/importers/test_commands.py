import json
import math
import subprocess
import sys

import pytest

import testbed
from inventories.model.topology import topology


@pytest.mark.slow
def test_topology_hosts_and_flows_make_an_inventory_that_plans(cli, tmp_path):
    (tmp_path / "links.csv").write_text("from,to,type\n010,no,wifi\nno,küche,wifi\nküche,vm,vpn\n")
    (tmp_path / "hosts").write_text("[mesh]\n010 ansible_host=a.example\nno ansible_host=b.example\n")
    (tmp_path / "flows.csv").write_text("from;to;rate\n010;küche;500 kbit/s\n")
    said = cli("import", "topology", "links.csv", "-o", "a.yaml").stdout
    assert "Dropped 1 link: not wireless, of type vpn (küche – vm)" in said
    assert said.endswith("Wrote a.yaml: 3 nodes, 2 links, 0 flows.\n")
    (tmp_path / "b.yaml").write_text(cli("import", "hosts", "hosts", "--into", "a.yaml").stdout)
    summary = json.loads(
        cli("import", "flows", "flows.csv", "--into", "b.yaml", "-o", "c.yaml", "--json").stdout
    )
    assert summary == {"output": "c.yaml", "nodes": 3, "links": 2, "flows": 1, "dropped": []}
    assert testbed.load_inventory(tmp_path / "c.yaml").nodes["no"].ssh == "b.example"
    assert testbed.plan(tmp_path / "c.yaml").goodput_mbps == pytest.approx(0.5)


def test_nothing_is_lost_to_a_refused_import(cli, tmp_path):
    table, old = tmp_path / "links.csv", tmp_path / "old.yaml"
    table.write_text("from,to,type\na,b,vpn\n")
    old.write_text("kept")
    assert "would be lost" in cli("import", "topology", table, "-o", "./links.csv", status=2).stderr
    assert "no usable wireless links" in cli("import", "topology", table, "-o", old, status=2).stderr
    assert (table.read_text(), old.read_text()) == ("from,to,type\na,b,vpn\n", "kept")


def test_reading_files_needs_no_numerical_library():
    script = (
        "import sys, testbed; testbed.load_inventory('lab4'); testbed.import_topology; print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "pandas", "scipy"} & set(loaded.split())


ROOFNET = "--columns from=4,to=5,quality=6 --columns id=1,lat=2,lon=3 --where 1=606062403 --min-quality 0.7"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "options", "nodes", "links"),
    [
        (["netjson_ninux_roma.json"], "", 146, 190),
        (["meshviewer_freifunk_leipzig.json"], "", 157, 295),
        (
            ["roofnet_link_summaries.csv", "roofnet_node_coordinates.csv"],
            f"{ROOFNET} --largest-island",
            29,
            57,
        ),
    ],
    ids=["ninux", "leipzig", "roofnet"],
)
def test_real_networks_import_and_plan(cli, tmp_path, shared, files, options, nodes, links):
    paths = [shared / "field/topologies" / name for name in files]
    cli("import", "topology", *paths, *options.split(), "-o", "mesh.yaml")
    inventory = testbed.load_inventory(tmp_path / "mesh.yaml")
    # The outside checker knows no cables.
    with_radios = {name: node for name, node in inventory.nodes.items() if node.radios}
    inventory = inventory.replace(cables=(), nodes=with_radios)
    mesh = topology(inventory)
    assert (len(inventory.nodes), len(mesh.links)) == (nodes, links)
    island = mesh.islands()[0]
    inventory = inventory.replace(flows=[{"from": island[0], "to": to, "mbps": 0.1} for to in island[-3:]])
    testbed.save_inventory(inventory, tmp_path / "mesh.yaml")
    testbed.plan(inventory, algorithm="load-aware").save(tmp_path / "plan.json")
    command = [sys.executable, shared / "check_plan.py", "mesh.yaml", "plan.json"]
    goodput_mbps = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert float(goodput_mbps) > 0


def test_real_positions_keep_their_distances_along_the_earth(shared):
    path = shared / "field/topologies/meshviewer_freifunk_leipzig.json"
    nodes = testbed.import_topology(path).inventory.nodes
    placed = [
        n for n in json.loads(path.read_text())["nodes"] if n["hostname"] in nodes and n.get("location")
    ]
    assert len(placed) > 100
    for pair in zip(placed, reversed(placed), strict=True):
        lat, lon = ([math.radians(n["location"][axis]) for n in pair] for axis in ("latitude", "longitude"))
        haversine = math.sin((lat[0] - lat[1]) / 2) ** 2
        haversine += math.cos(lat[0]) * math.cos(lat[1]) * math.sin((lon[0] - lon[1]) / 2) ** 2
        distance_m = math.dist(*(nodes[n["hostname"]].position for n in pair))
        assert distance_m == pytest.approx(2 * 6_371_009 * math.asin(haversine**0.5), rel=1e-4, abs=0.02)
