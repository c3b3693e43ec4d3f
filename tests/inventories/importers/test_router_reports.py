"""olsrd, olsrd2, babeld and AREDN, as seen from single routers."""

import json

import pytest

import testbed
from tests.support.imported import INPUTS, deliveries, links


@pytest.mark.parametrize(
    ("name", "nodes", "link_count", "gateways"),
    [
        ("olsr-own-addresses-a.txt", 4, 3, ()),
        ("olsrd2-attached-a.json", 3, 2, ("id_192.0.2.3",)),
        ("olsrd2-dual-stack-a.json", 3, 2, ()),
    ],
)
def test_a_router_stands_once(name, nodes, link_count, gateways):
    mesh = testbed.import_topology(INPUTS / name).inventory
    assert (len(mesh.nodes), len(mesh.links), mesh.gateways) == (nodes, link_count, gateways)


def test_each_links_table_of_olsrd_is_one_router(read_topology):
    head = "Table: Links\nLocal IP\tRemote IP\tHyst.\tLQ\tNLQ\tCost\n"
    first = "192.0.2.1 192.0.2.2 0 1 1 1\n192.0.2.11 192.0.2.3 0 1 1 1\n"
    imported = read_topology(f"{head}{first}\n{head}192.0.2.3 192.0.2.11 0 1 1 1\n")
    assert links(imported) == {"192.0.2.1-192.0.2.2", "192.0.2.1-192.0.2.3"}
    rows = [{"localIP": own, "remoteIP": other} for own, other in ("ab", "cd")]
    assert links(read_topology({"links": rows})) == {"a-b", "a-d"}


def test_ipv6_routers_without_a_known_twin_are_not_imported_twice(read_topology, caplog):
    document = json.loads((INPUTS / "olsrd2-dual-stack-a.json").read_text())
    for graph in document["collection"]:
        del graph["nodes"][2]["properties"]["dualstack_id"]
    assert len(read_topology(document).inventory.nodes) == 3
    assert "IPv6" in caplog.text and "id_2001:db8::3" in caplog.text


# From babeld 1.12.1: radios from a to b and from b to c, a cable from a to c, and the default route at c.
DUMPS = [(INPUTS / f"babeld-dump-{name}.txt").read_text() for name in "abc"]


@pytest.mark.parametrize("files", [DUMPS, ["".join(DUMPS)]])
def test_babelds_dumps_join_into_a_mesh(read_topology, files):
    imported = read_topology(*files)
    assert (links(imported), imported.inventory.gateways) == ({"a-b", "b-c"}, ("c",))
    assert [set(cable.ends) for cable in imported.inventory.cables] == [{"a", "c"}]


def test_one_dump_names_neighbours_by_their_routes(read_topology, caplog):
    imported = read_topology(DUMPS[1].replace("rxcost 256 txcost 256", "rxcost 512 txcost 320", 1))
    c = "d8:19:ed:bb:31:0d:8b:26"
    assert (deliveries(imported), imported.inventory.gateways) == ({f"b>{c}": 0.8, f"{c}>b": 0.5}, (c,))
    assert "No file comes from 2 nodes" in caplog.text


@pytest.mark.parametrize(
    "change",
    [
        "change neighbour 55f1d0125d70 address fe80::1 if wlan1 reach 0 rxcost 65535 txcost 256 cost 65535",
        "flush neighbour 55f1d0125d70 address fe80::1 if wlan1",
    ],
)
def test_a_babel_neighbour_that_is_gone(read_topology, change):
    assert links(read_topology(DUMPS[0], DUMPS[1] + change)) == {"a-b"}


def test_babelds_log(read_topology):
    own, other = "d4:f1:a7:b0:c7:5c:2c:3d", "d8:19:ed:bb:31:0d:8b:26"
    imported = read_topology(
        f"My id {own} seqno 61332\n"
        "Neighbour fe80::2 dev wlan1 reach ffff ureach 0000 rxcost 256 txcost 512 rtt 0.000 chan 255.\n"
        f"0.0.0.0/0 from 0.0.0.0/0 metric 512 (5520) refmetric 0 id {other} seqno 20889 age 1 via wlan1 "
        "neigh fe80::2 nexthop 192.0.2.3 (installed)\n"
    )
    assert (deliveries(imported), imported.inventory.gateways) == ({f"{own}>{other}": 0.5}, (other,))


def sysinfo(name, lat, *neighbours, gateway="0"):
    link_info = {f"192.0.2.{index}": link for index, link in enumerate(neighbours)}
    details = {"mesh_gateway": gateway}
    return {"api_version": "1.7", "node": name, "lat": lat, "lon": "8", "node_details": details} | {
        "link_info": link_info or []
    }


def radio(host, signal, **more):
    return {"hostname": host, "linkType": "RF", "signal": signal, "noise": -95, **more}


HILL = sysinfo(
    "X0-Hill",
    "50.001",
    radio("mid1.x0-town.local.mesh", -70, linkQuality=0.9, neighborLinkQuality=0.6),
    {"hostname": "dtdlink.X0-Hub.local.mesh", "linkType": "DTD"},
    gateway="1",
)
TOWN = sysinfo("X0-Town", 50, radio("X0-HILL", -78), radio("X0-Farm", -80))


@pytest.mark.parametrize(
    "files", [[HILL, TOWN], [[HILL, TOWN]], [{"nodeInfo": [{"data": HILL}, {"data": TOWN}]}]]
)
def test_aredn(read_topology, files):
    imported = read_topology(*files)
    mesh = imported.inventory
    assert links(imported) == {"X0-Hill-X0-Town", "X0-Farm-X0-Town"}
    assert deliveries(imported) == {"X0-Town>X0-Hill": 0.9, "X0-Hill>X0-Town": 0.6}
    assert {s.source: s.dbm for s in mesh.signals if "X0-Farm" not in (s.source, s.target)} == {
        "X0-Town": -70,
        "X0-Hill": -78,
    }
    assert (mesh.noise_dbm, mesh.gateways) == (-95, ("X0-Hill",))
    assert mesh.nodes["X0-Hill"].position == pytest.approx((0, 111.2), abs=0.1)


def test_aredn_without_links_says_how_to_get_them(read_topology):
    with pytest.raises(testbed.InputError, match="link_info=1"):
        read_topology({"api_version": "2.0", "node": "X0-Hill"})
