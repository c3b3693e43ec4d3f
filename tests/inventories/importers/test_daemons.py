"""The output of routing daemons. The samples follow the format strings in alfred's and olsrd's source."""

import json

import pytest

import testbed
from tests.support.imported import INPUTS, deliveries, links, reasons

A, B, C = (f"02:00:00:00:00:0{last}" for last in "abc")
VIS_LINES = (INPUTS / "batadv-vis-lines.txt").read_text()
VIS_OBJECTS = [json.loads(line) for line in VIS_LINES.splitlines()]
TXTINFO = (INPUTS / "olsrd-txtinfo.txt").read_text()
JSONINFO = json.loads((INPUTS / "olsrd-jsoninfo.json").read_text())
OLD_JSONINFO = JSONINFO | {
    "topology": [e | {"tcEdgeCost": min(2**22, round(1024 * e["tcEdgeCost"]))} for e in JSONINFO["topology"]],
    "mid": [{"ipAddress": "192.0.2.2", "aliases": [{"ipAddress": "198.51.100.2"}]}],
}


@pytest.mark.parametrize(
    "content",
    [
        VIS_LINES,
        (INPUTS / "batadv-vis-jsondoc.json").read_text(),
        VIS_OBJECTS,
        "\n".join(json.dumps(item, indent=2) for item in VIS_OBJECTS),
    ],
    ids=["json", "jsondoc", "as a list", "spread out"],
)
def test_batadv_vis(read_topology, content):
    imported = read_topology(content)
    assert deliveries(imported) == {f"{A}>{B}": 0.8, f"{B}>{A}": 0.5}
    assert reasons(imported) == {f"{B} – {C}": "heard in one direction only", C: "no usable wireless link"}
    assert not imported.inventory.gateways


def test_a_table_names_the_nodes_of_batadv_vis(read_topology):
    imported = read_topology(VIS_LINES, f"id,name,gateway\n{A},hall,yes\n{B},mast,no\n")
    assert (links(imported), list(imported.inventory.gateways)) == ({"hall-mast"}, ["hall"])


@pytest.mark.parametrize(
    "content",
    [
        TXTINFO,
        TXTINFO.replace("\t", "  ").replace("\n", "\r\n"),
        TXTINFO.replace("\t\t198.51.100.2", "\t\t198.51.100.2:280.500"),
        TXTINFO.replace("\t\t198.51.100.2", "\t198.51.100.9;198.51.100.2"),
        JSONINFO,
        OLD_JSONINFO,
        {"data": [{name: table} for name, table in OLD_JSONINFO.items()]},
        "HTTP/1.0 200 OK\r\nContent-Type: application/json\r\n\r\n" + json.dumps(JSONINFO),
    ],
    ids=lambda _: "",
)
def test_olsrd(read_topology, content):
    imported = read_topology(content)
    assert deliveries(imported) == {"192.0.2.1>192.0.2.2": 0.7, "192.0.2.2>192.0.2.1": 0.9}
    assert list(imported.inventory.gateways) == ["192.0.2.2"]
    assert [set(cable.ends) for cable in imported.inventory.cables] == [{"192.0.2.2", "192.0.2.3"}]
    assert reasons(imported)["192.0.2.2 – 192.0.2.4"] == "nothing arrives"


@pytest.mark.parametrize(
    "content", [TXTINFO.partition("Table: Topo")[0], {"links": JSONINFO["links"]}], ids=["txt", "json"]
)
def test_one_routers_own_links(read_topology, content):
    assert deliveries(read_topology(content)) == {
        "192.0.2.1>198.51.100.2": 0.8,
        "198.51.100.2>192.0.2.1": 0.9,
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TXTINFO[TXTINFO.index("Table: HNA") :], "Ask it for /all"),
        ({"systemTime": 1, "timeSinceStartup": 1, "routes": []}, "Ask it for /all"),
        ({"vis": [{"primary": "02:00:00:00:00:01", "neighbors": []}]}, "no links under BATMAN_V"),
        (VIS_LINES[:-9], ":8: this is not valid JSON"),
    ],
    ids=lambda _: "",
)
def test_a_refusal_names_its_cause(read_topology, content, message):
    with pytest.raises(testbed.InputError, match=message):
        read_topology(content)
