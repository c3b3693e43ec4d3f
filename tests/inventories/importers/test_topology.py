import csv
import io
import json
import math
import re
from itertools import pairwise
from xml.sax.saxutils import quoteattr

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import testbed
from inventories.model.field_types import printable_name
from inventories.model.topology import topology
from tests.support.imported import deliveries, links, reasons

reuses_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture
def read(read_topology):
    return read_topology


def netjson(costs, metric="ETX", **extra):
    return {
        "type": "NetworkGraph",
        "metric": metric,
        "nodes": [{"id": name} for name in "abcd"],
        "links": [{"source": a, "target": b, "cost": cost} for (a, b), cost in costs.items()],
        **extra,
    }


LINKS = "source,target,quality,type\n010,küche,0.9,wifi\nküche,no,0.625,wifi\nno,8,1,vpn\n"
SEMICOLONS = LINKS.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        LINKS.encode("utf-8-sig"),
        LINKS.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        SEMICOLONS.encode("cp1252"),
        "sep=;\n" + SEMICOLONS,
        "Links from A to B, measured 2024\n;;;\n" + SEMICOLONS + ";;;\n\nTotal;;2,525\n",
        "# " + LINKS.replace("\nno", "\n\n# spare\n  \nno"),
        LINKS.replace("source,target,quality", "From Node, To Node ,PDR").replace("wifi", "WiFi"),
        LINKS.replace("quality", "Delivery (%)").replace("0.9", "90").replace("0.625", "62.5"),
        LINKS.replace("0.9", "90 %").replace("010", '"=""010"""'),
        LINKS.replace("0.9", "90").replace("0.625", "62.5").replace(",1,", ",100,"),
        LINKS.replace("quality", "loss").replace("0.9", "0.1").replace("0.625", "0.375"),
        LINKS.replace(",", "   "),
    ],
    ids=lambda _: "",
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read, content):
    imported = read(content)
    assert list(imported.inventory.nodes) == ["010", "küche", "no"]
    assert deliveries(imported) == {"010>küche": 0.9, "küche>010": 0.9, "küche>no": 0.625, "no>küche": 0.625}
    assert reasons(imported)["no – 8"] == "not wireless, of type vpn"


def test_a_link_needs_the_threshold_both_ways_and_a_weak_one_still_interferes(read):
    rows = "from,to,pdr\na,b,.9\nb,a,.8\nb,c,.9\nc,b,.9\nc,d,1\nd,c,1\na,d,.9\nd,a,.2\nd,e,1\n"
    imported = read(rows, min_quality=0.7)
    assert links(imported) == {"a-b", "b-c", "c-d"}
    assert (deliveries(imported)["a>b"], deliveries(imported)["b>a"]) == (0.9, 0.8)
    assert reasons(imported) == {
        "a – d": "quality below 0.7",
        "d – e": "heard in one direction only",
        "e": "no usable wireless link",
    }
    assert topology(imported.inventory).heard["a"] == set("abcd")


def test_tables_without_headers_are_read_through_columns_and_filters(read):
    imported = read(
        "11,a,b,0.5\n1,a,b,0.9\n11.0,b,c,1\n",
        "a,0,0\nb,3,4\n",
        columns=["from=2,to=3,quality=4", "id=1,x=2,y=3"],
        where={"1": "11"},
    )
    assert deliveries(imported) == {"a>b": 0.5, "b>a": 0.5}
    assert [node.position for node in imported.inventory.nodes.values()] == [(0, 0), (3, 4), None]


@pytest.mark.parametrize("rows", ["a,b\nb,c\n", "node1,node2,0.9\nnode3,node4,1\n"])
def test_a_first_row_that_looks_like_a_header_is_not_lost(read, rows):
    assert len(links(read(rows, columns="from=1,to=2"))) == 2
    with pytest.raises(testbed.InputError, match="--columns"):
        read(rows)


@pytest.mark.parametrize(
    "table",
    [
        "name,x,y\na,0,0\nb,100,0\nc,1250,0\n",
        "Node ID;X (km);Y (km)\na;0;0\nb;0,1;0\nc;1,250;0\n",
        "id,x,y\n,km,km\na,0,0\nb,0.1,0\nc,1.25,0\n",
        "site,lat,lon\na,60,10\nb,60,10.0017986\nc,60,10.022483\n",
        "site;Latitude;Longitude\na;60°0'0\"S;179,9991 E\nb;-60;179,9991014 W\nc;-60;-179,978417\n",
    ],
)
def test_nodes_are_placed_in_metres_and_linked_by_range(read, table):
    imported = read(table, range_m=150)
    a, b, c = (node.position for node in imported.inventory.nodes.values())
    assert (math.dist(a, b), math.dist(a, c)) == pytest.approx((100, 1250), abs=0.2)
    assert links(imported) == {"a-b"}


def test_a_table_of_nodes_alone_invents_no_links(read, caplog):
    inventory = read("name,x,y,radios\na,0,0,3\nb,9,0,\n").inventory
    assert (inventory.links, inventory.range_m) == (None, None)
    assert [len(node.radios) for node in inventory.nodes.values()] == [3, 2]
    assert "--range" in caplog.text


@pytest.mark.parametrize(
    ("metric", "costs"),
    [
        ("ETX", [1, 1.25, 4096]),
        ("etx_ff", [1024, 1280, 4194304]),
        ("ETX", ["1.000", "1.250", "INFINITE"]),
        ("TQ", [1, 0.8, 0]),
        ("tq", [255, 204, 0]),
        ("TQ", [1.0, 1.25, math.inf]),
    ],
)
def test_netjson_costs_become_quality_on_every_scale(read, metric, costs):
    imported = read(netjson(dict(zip(["ab", "bc", "cd"], costs, strict=True)), metric))
    assert deliveries(imported) == {"b>c": 0.8, "c>b": 0.8}
    assert reasons(imported)["c – d"] == "nothing arrives"


def test_an_unknown_metric_is_no_quality(read):
    graph = netjson({"ab": 2105, "bc": 38000}, "ff_dat_metric")
    assert (links(read(graph)), deliveries(read(graph))) == ({"a-b", "b-c"}, {})
    with pytest.raises(testbed.InputError, match="no link quality"):
        read(graph, min_quality=0.5)


def test_netjson_addresses_properties_and_collections(read):
    graph = netjson({"ab": 1, "bc": 1, "cd": 1, "ax": 1, "az": 1, "bd": 0.1})
    graph["nodes"][0] |= {"label": "Roof", "properties": {"location": {"lat": 50, "lng": 8}}}
    graph["nodes"][1]["location"] = {"lat": 50.001, "lng": 8}
    graph["nodes"][2]["local_addresses"] = ["x"]
    graph["links"][0]["properties"] = {"link_quality": 0.9, "neighbor_link_quality": 0.6}
    graph["links"][1]["properties"] = {"status": "down"}
    graph["links"][2]["properties"] = {"type": "wireguard"}
    imported = read({"type": "NetworkCollection", "collection": [graph]}, use_names=True)
    assert links(imported) == {"Roof-b", "Roof-c"}
    assert [cable.ends for cable in imported.inventory.cables] == [("b", "d")]
    assert deliveries(imported) == {"Roof>b": 0.6, "b>Roof": 0.9}
    assert imported.inventory.nodes["b"].position == (0, 111.2)
    assert len(imported.dropped) == 3


def test_meshviewer(read):
    def link(a, b, there, back, kind="wifi"):
        return {"type": kind, "source": a, "target": b, "source_tq": there, "target_tq": back}

    nodes = [{"node_id": f"0{n}", "hostname": name, "is_online": n < 4} for n, name in enumerate("xxyzw")]
    nodes[0]["location"], nodes[1]["location"] = {"latitude": 0, "longitude": 0}, {"latitude": 951}
    entries = [link("00", "01", 1, 0.2), link("01", "00", 0.7, 0.8), link("01", "02", 1, 1, "vpn-fastd")]
    imported = read({"nodes": nodes, "links": [*entries, link("02", "03", 0, 0), link("00", "04", 1, 1)]})
    assert deliveries(imported) == {"x (01)>x (00)": 0.7, "x (00)>x (01)": 0.8}
    assert [node.position for node in imported.inventory.nodes.values()] == [None, None]
    assert reasons(imported)["w"] == "offline"


def test_the_old_meshviewer_keeps_links_and_nodes_in_two_files(read):
    nodes = [{"id": f"mac{n}", "node_id": f"{n}0"} for n in range(3)]
    entries = [{"source": 0, "target": 1, "tq": 1.25, "vpn": False}, {"source": 1, "target": 2, "vpn": True}]
    details = [{"nodeinfo": {"node_id": f"{n}0", "hostname": name}} for n, name in enumerate("abc")]
    imported = read({"batadv": {"nodes": nodes, "links": entries}}, {"nodes": details})
    assert deliveries(imported) == {"a>b": 0.8, "b>a": 0.8}


GRAPHML = """<?xml version="1.0" encoding="ISO-8859-2"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
<key id="d0" for="node" attr.name="Latitude"/><key id="d1" for="node" attr.name="Longitude"/>
<key id="d2" for="edge" attr.name="weight"><default>0.5</default></key>
<key id="d3" for="node" attr.name="id"/>
<graph edgedefault="directed">
<node id="Łódź"><data key="d0">50</data><data key="d1">8</data><data key="d3">7</data></node>
<node id="group"><graph>
<node id="010"><data key="d0">50.001</data><data key="d1">8</data></node>
</graph></node>
<edge source="Łódź" target="010"/>
</graph></graphml>"""


def test_graphml_with_defaults_groups_and_a_declared_encoding(read):
    imported = read(GRAPHML.encode("iso-8859-2"), columns="quality=weight")
    assert deliveries(imported) == {"Łódź>010": 0.5, "010>Łódź": 0.5}
    assert imported.inventory.nodes["010"].position == (0, 111.2)


def test_yed_nodes_go_by_their_labels(read):
    node = '<node id="n{}"><data key="d6"><y:NodeLabel>{}<y:LabelModel/></y:NodeLabel></data></node>'
    graph = node.format(0, "roof") + node.format(1, "mast") + '<edge source="n0" target="n1"/>'
    assert links(read(f"<graphml><graph>{graph}</graph></graphml>")) == {"mast-roof"}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("from,to,type\na,b,vpn\nb,c,cable", {}, "no usable wireless links.\n  dropped 1 link: not wireless"),
        (netjson({"ab": 1}, protocol="OpenVPN"), {}, "no usable wireless links"),
        (netjson({}), {}, "no usable wireless links"),
        (netjson({"ab": 4}), {"min_quality": 0.5}, "quality below 0.5"),
        ({"type": "DeviceConfiguration"}, {}, "'DeviceConfiguration' has no nodes and links"),
        ('{"nodes": [\n{"id": 1,\n"id": 2}]}', {}, ":3: the key 'id' is repeated"),
        ('{"nodes": [\n{"id": 1', {}, ":2: this is not valid JSON: it ends too early"),
        ("<html></html>", {}, "not GraphML"),
        ("\n<graphml>\n<graph>\n</graphml>", {}, ":4: this is not valid XML"),
        ("from,to,quality\na,b,0,9", {}, ":2: the row has 4 cells"),
        ("from,to,quality\na,b,1\nb,c,1\nc,d,7", {}, ":4: 'quality': 7 is not between 0 and 1"),
        ("from,to,to\na,b,c", {}, ":1: the column 'to' is repeated"),
        ('from,to\na,"b\nb,c\n', {}, ":2: a quote opens here"),
        ("from,to\na,", {}, ":2: 'to' is empty"),
        ("from,to\na,b", {"where": {"too": "b"}}, "Did you mean 'to'?"),
        ("from,to\na,b", {"columns": "qualty=3"}, "Did you mean 'quality'?"),
        ("from,to\na,b", {"min_quality": 70}, "from 0 to 1"),
        ("id,x,y\na,0,0\na,1,1", {}, ":3: node 'a' is repeated"),
        ("id,x,y\na,0,", {}, ":2: 'y': half of the position"),
        ("id,x (miles),y\na,1,0", {}, "'miles' is no unit"),
        ("id,lat,lon\na,120,8", {}, ":2: 'lat': '120' is no latitude"),
        ("id,x,y\na,0,0\nb,500,0", {"range_m": 100}, "no wireless links"),
    ],
)
def test_a_refusal_names_its_cause(read, content, options, message):
    with pytest.raises(testbed.InputError, match=re.escape(message)):
        read(content, **options)


def test_the_largest_island(read):
    imported = read("from,to\nx,y\na,b\nb,c\n", largest_island=True)
    assert (links(imported), set(reasons(imported))) == ({"a-b", "b-c"}, {"x", "y"})


names = st.text(min_size=1, max_size=8).map(lambda text: printable_name(f"n{text}"))


@pytest.mark.slow
@reuses_folder
@given(st.lists(names, min_size=2, max_size=6, unique_by=str.casefold), st.sampled_from(",;\t"))
def test_every_format_gives_the_same_chain(read, chain, separator):
    pairs = list(pairwise(chain))
    table = io.StringIO()
    csv.writer(table, delimiter=separator).writerows([("from", "to"), *pairs])
    graph = {"nodes": [{"id": n} for n in chain], "links": [{"source": a, "target": b} for a, b in pairs]}
    edges = "".join(f"<edge source={quoteattr(a)} target={quoteattr(b)}/>" for a, b in pairs)
    for content in (table.getvalue(), graph, f"<graphml><graph>{edges}</graph></graphml>"):
        assert list(read(content).inventory.links) == pairs


@reuses_folder
@given(
    st.sampled_from(
        [LINKS, SEMICOLONS, GRAPHML, json.dumps(netjson({"ab": 1.5})), "id,lat,lon\na,1,2\nb,3,4"]
    ),
    st.floats(0, 1),
    st.integers(0, 12),
    st.text("[]{}<>/:;,\"'=#% \n\t019.e-é", max_size=5),
)
def test_any_edit_imports_or_is_refused_by_name(read, text, where, length, inserted):
    start = int(where * len(text))
    try:
        assert read(text[:start] + inserted + text[start + length :]).inventory.nodes
    except testbed.InputError as refusal:
        assert "net" in str(refusal)


keys = st.sampled_from(
    ["id", "node_id", "source", "target", "cost", "tq", "type", "location", "lat", "lon", "position"]
)
scalars = st.none() | st.booleans() | st.integers(-1, 300) | st.floats() | st.sampled_from(["a", "b", ""])
values = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner), max_leaves=8
)


@reuses_folder
@given(st.lists(values, max_size=3), st.lists(values, max_size=3))
def test_odd_entries_in_an_export_do_not_spoil_the_rest(read, odd_nodes, odd_links):
    graph = netjson({"cd": 1})
    graph["nodes"] += odd_nodes
    graph["links"] += odd_links
    assert "c-d" in links(read(graph, use_names=False))
