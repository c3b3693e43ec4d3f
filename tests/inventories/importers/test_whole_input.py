"""A field that bears on the result is used, or named in a warning."""

import json
import logging

import pytest

import testbed
from tests.support.imported import INPUTS, deliveries, links, reasons

CHAIN = {"library-mast", "mast-shed"}


@pytest.mark.parametrize(
    ("files", "options", "expected"),
    [
        ("better-direction.json", {"min_quality": 0.7}, {"library-mast"}),
        ("dead-link-kept.json", {}, {"library-mast"}),
        ("link-state-ignored.csv", {}, {"library-mast"}),
        ("adjacency-matrix.csv", {}, {"A-B", "B-C", "C-D"}),
        ("gephi-edges.csv names-only-nodes.csv", {}, CHAIN),
        ("header-as-link.tsv", {"columns": "from=1,to=2", "min_quality": 0.5}, {"library-mast"}),
        ("nested-collection.json", {}, CHAIN),
    ],
)
def test_topologies_that_were_misread(files, options, expected):
    imported = testbed.import_topology(*(INPUTS / name for name in files.split()), **options)
    assert {link.replace(".example", "") for link in links(imported)} == expected


def netjson(metric, *costs, **node):
    entries = [{"source": a, "target": b, "cost": cost} for a, b, cost in costs]
    nodes = [{"id": "a", **node}, {"id": "b"}, {"id": "c"}]
    return {"type": "NetworkGraph", "metric": metric, "nodes": nodes, "links": entries}


@pytest.mark.parametrize(
    ("content", "there", "back"),
    [
        (netjson("etx", ("a", "b", 1), ("b", "a", 4)), 0.25, 0.25),
        (netjson("tq", ("a", "b", 1.25), ("b", "a", 4)), 0.8, 0.25),
        ("from,to,etx\na,b,4\na,b,2\nb,a,1", 0.5, 0.5),
        ("from,to,lq,nlq\na,b,.9,.8\nb,a,.7,.95", 0.7, 0.9),
        ("from,to,quality,reverse quality\na,b,.9,.8\nb,a,.1,", 0.9, 0.1),
        ("from,to,quality,reverse quality\na,b,,.2", 0.2, 0.2),
        ("PDR (%);a;b\na;;90\nb;20;", 0.9, 0.2),
    ],
)
def test_the_worse_report_of_each_direction_counts(read_topology, content, there, back):
    assert deliveries(read_topology(content)) == {"a>b": there, "b>a": back}


@pytest.mark.parametrize(
    "content",
    [
        "from,to,status\na,b,up\nb,c,up\nc,b,down",
        "from,to,disabled\na,b,\nb,c,yes",
        "from,to,enabled\na,b,1.0\nb,c,0.0",
        "from,to,bidirectional\na,b,true\nb,c,false",
        "Survey\n,a,b,c\na,0,1,0\nb,1,0,1\nc,0,0,0",
        "a,b,c\n0,1,0\n1,0,0\n0,0,0",
        "node,a,b,c\na,,x\nb,x",
        ",A,B,C\na,0,1.000000e+00,0\nb,1,0,0",
        {"batadv": {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 0.0, "target": "1"}]}},
        "a b c\na 0 1 0\nb 0 0 0\nc 0 0 0",
    ],
)
def test_only_the_link_that_works_both_ways_is_kept(read_topology, content):
    assert links(read_topology(content)) == {"a-b"}


def test_a_list_of_names_goes_with_links_but_not_alone(read_topology):
    assert reasons(read_topology("from,to\na,b", "name\na\nb\nc")) == {"c": "no usable wireless link"}
    with pytest.raises(testbed.InputError, match="only names nodes"):
        read_topology("Id,Label\n0,a\n1,b")


def test_a_heading_with_digits_above_a_chosen_column(read_topology):
    assert links(read_topology("x1,x2,TQ (0-255)\np,q,200", columns="from=1,to=2,tq=3")) == {"p-q"}


def test_a_dead_parallel_link_leaves_the_live_one(read_topology):
    assert links(read_topology("from,to,status\na,b,down\na,b,up")) == {"a-b"}


def test_a_matrix_of_unnamed_figures_is_refused(read_topology):
    with pytest.raises(testbed.InputError, match="matrix of links, and '70' is neither"):
        read_topology(",a,b\na,0,70\nb,71,0")


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        ("from,to,status\na,b,flapping", {}, "'status' is not understood as yes or no"),
        ("id,x,y,status\na,0,0,testing\nb,5,5,", {}, "for 1 node: testing"),
        ("from,to,Weight,RSSI,note\na,b,1,90,x", {}, "not read: 'note', 'RSSI', 'Weight'."),
        (netjson("airtime", ("a", "b", 7)), {}, "not read: 'cost'"),
        ("Near,Far\na,b\nb,c", {"columns": "from=1,to=2"}, "no other row names 'Near' or 'Far'"),
        (netjson("etx", ("b", "c", 1), gateway=True), {}, "Every gateway was dropped (a)"),
        (
            netjson("etx", ("a", "b", 1.5), ("b", "c", None)),
            {},
            "lossless 1 link for which the file gives no",
        ),
        ((INPUTS / "unread-column-a.csv").read_text(), {}, "not read: 'dropped_percent'"),
        ("id,x,y,mounted\na,0,0,no\nb,5,5,yes", {}, "not read: 'mounted'"),
        ("a,b,0\nb,c,1", {"columns": "from=1,to=2"}, "not read: 'column 3'"),
        ({"links": [{"source": "a", "target": "b", "stats": {"tq": 0}}]}, {}, "not read: 'stats'"),
        ('<graph><edge source="a" target="b" usable="no"/></graph>', {}, "not read: 'usable'"),
        ("from,to\na,b", {}, "Assuming 802.11b"),
    ],
)
def test_what_is_not_used_is_named(read_topology, caplog, content, options, warning):
    caplog.set_level(logging.INFO, "testbed")
    read_topology(content, **options)
    assert warning in caplog.text


def test_every_graph_of_a_collection_is_read(read_topology):
    nested = json.loads((INPUTS / "nested-collection.json").read_text())
    members = [netjson("etx", ("a", "b", 1)), nested, {"type": "NetworkRoutes"}]
    imported = read_topology({"type": "NetworkCollection", "collection": members})
    assert len(links(imported)) == 3
    assert reasons(imported)["NetworkRoutes"] == "it is not a graph"


@pytest.mark.parametrize(
    ("node", "gateways"),
    [
        ({"properties": {"gateway": True}}, ["a"]),
        ({"properties": {"role": "Gateway"}}, ["a"]),
        ({"is_gateway": True, "gateway": "b"}, ["a"]),
        ({"flags": {"gateway": True}}, ["a"]),
        ({"is_gateway": False, "gateway": "1"}, []),
        ({"gateway": "02:00:00:00:00:0b"}, []),
    ],
)
def test_gateways_are_kept(read_topology, node, gateways):
    assert list(read_topology(netjson("etx", ("a", "b", 1), **node)).inventory.gateways) == gateways


@pytest.fixture
def flows(tmp_path):
    def run(text, **options):
        (tmp_path / "flows.csv").write_text(text)
        into = testbed.Inventory(nodes={"library": {"gateway": True}, "mast": {}, "shed": {}})
        imported = testbed.import_flows(tmp_path / "flows.csv", into=into, **options)
        return [
            f"{f.source} {f.target} {f.mbps:g} {f.protocol or ''}".strip() for f in imported.inventory.flows
        ]

    return run


TO_LIBRARY = ["mast library 1", "shed library 2"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ((INPUTS / "flow-unit.csv").read_text(), ["library mast 0.5", "mast shed 2"]),
        ("# in kilobits per second\nlibrary,mast,500", ["library mast 0.5"]),
        (",From\n,mast,shed\nlibrary,1,2", TO_LIBRARY),
        ("library,mast,500,kbit/s,TCP", ["library mast 0.5 tcp"]),
        ("from,to,rate,measure\nlibrary,mast,500,kbps", ["library mast 0.5"]),
        (
            "from,to,mbps,protocol\nInternet,mast,5,tcp\nshed,internet,1,",
            ["internet mast 5 tcp", "shed internet 1"],
        ),
        (
            "from,to,mbps,direction\nmast,shed,1,both\nmast,library,2,<-",
            ["mast shed 1", "shed mast 1", "library mast 2"],
        ),
        ("from,to,mbps,enabled\nmast,shed,1,yes\nshed,mast,,no", ["mast shed 1"]),
        ((INPUTS / "matrix-direction.csv").read_text(), TO_LIBRARY),
        ("Destination,mast,shed\nlibrary,1,2", TO_LIBRARY),
        ("from → / to ↓,mast,shed\nlibrary,1,2", TO_LIBRARY),
        ("Columns send to rows\n,mast,shed\nlibrary,1,2", TO_LIBRARY),
        ("from → to,library\nmast,1\nshed,2", TO_LIBRARY),
        ("to → / from ↓,library\nmast,1\nshed,2", TO_LIBRARY),
        ("to →,library\nmast,1\nshed,2", TO_LIBRARY),
        ("Rows send to columns\n,library\nmast,1\nshed,2", TO_LIBRARY),
        ("Traffic to the library\n,library\nmast,1\nshed,2", TO_LIBRARY),
        ("Flows from rows to columns\n,library\nmast,1\nshed,2", TO_LIBRARY),
        (",mast\ninternet,3", ["internet mast 3"]),
    ],
)
def test_a_flows_unit_direction_state_and_protocol(flows, text, expected):
    assert flows(text) == expected


def test_a_flows_unknown_fields_are_named(flows, caplog):
    assert flows("from,to,rate,protocol,direction\nmast,shed,1,rtp,uphill") == ["mast shed 1"]
    assert "protocol rtp is not understood" in caplog.text and "direction uphill" in caplog.text
    for heading, unit, message in [("mbps", "kbit/s", "heading says"), ("rate", "pps", "no unit of a rate")]:
        with pytest.raises(testbed.InputError, match=message):
            flows(f"from,to,{heading},unit\nmast,shed,1,{unit}")


@pytest.mark.parametrize(
    ("name", "hosts"),
    [
        ("ansible-cfg/hosts", ["library", "mast"]),
        ("ansible-cfg/ansible.cfg", ["library", "mast"]),
        ("ansible-cfg", ["library", "mast"]),
        ("unrelated-vars/hosts", ["mast"]),
        ("ansible-form", ["mast"]),
    ],
)
def test_ansible_inventories_that_were_misread(name, hosts):
    nodes = testbed.import_hosts(INPUTS / name).inventory.nodes
    assert [node.ssh for node in nodes.values()] == [f"root@{host}.example" for host in hosts]


def test_an_ansible_project_with_an_inventory_folder(tmp_path, caplog):
    for name, text in {
        "ansible.cfg": "[defaults]\nremote_user = admin ; all\nremote_port: 2200\n",
        "inventory/1-roofs": "[roofs]\na\nb ansible_user=first ansible_user=pi",
        "inventory/2-ports.ini": "[roofs:vars]\nansible_port=22",
        "inventory/empty.yml": "---\n",
        "inventory/more/listed.json": '{"_meta": {"hostvars": {"c": {"ansible_host": "c.example"}}},'
        ' "x": {"hosts": ["c"]}}',
        "inventory/README.md": "not a host",
        "inventory/host_vars/a.yml": "since: !!timestamp 2020-01-01",
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    nodes = testbed.import_hosts(tmp_path / "inventory").inventory.nodes
    assert [node.ssh for node in nodes.values()] == ["admin@a:22", "pi@b:22", "admin@c.example:2200"]
    assert "'ansible_user' is repeated" in caplog.text


@pytest.mark.parametrize("name", ["group_vars/all.yml", "host_vars/a.json", "more.yml"])
@pytest.mark.parametrize(
    "text", ["--- # none", "---\n...", "%YAML 1.1\n---", "null", "--- ~", "[]", '""', "no"]
)
def test_what_ansible_takes_as_empty_is_empty(tmp_path, name, text):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(text)
    (tmp_path / "hosts").write_text("a")
    assert list(testbed.import_hosts(tmp_path).inventory.nodes) == ["a"]


def test_rts_may_be_switched_off():
    assert testbed.load_inventory(INPUTS / "rts-off.yaml").rts_threshold is None
