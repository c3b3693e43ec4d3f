import pytest

import testbed
from tests.planner.meshes import DUAL, dual_band

ROUTERS = dual_band(
    "a-b-c-d-e",
    ("a", "c", 2),
    fast={"links": [["a", "b"]]},
    hears=[],
    nodes={"a": {"radios": DUAL, "gateway": True, "position": [0, 5], "foreign_load": {1: 0.5}}},
)


def test_it_tells_what_the_inventory_does_without_the_failed_nodes():
    mesh = testbed.topology(ROUTERS, without="e")
    assert (mesh.nodes, mesh.channels, mesh.gateways) == (tuple("abcd"), (1, 36), ("a",))
    assert mesh.links == (("a", "b"), ("b", "c"), ("c", "d"))
    assert mesh.flows == (("a", "c", 2, "udp"),)
    assert mesh.bands["2.4GHz"] == ((1,), 20, 50)
    assert mesh.radios["b"] == (("wlan0", (1,)), ("wlan1", (36,)))
    assert (mesh.link_channels(("b", "a")), mesh.link_channels(("b", "c"))) == ((1, 36), (1,))
    assert [mesh.capacity_mbps(link, c) for link in mesh.links[:2] for c in (1, 36)] == [25, 150, 50, 0]
    assert (mesh.conflicts(("a", "b"), 1), mesh.conflicts(("a", "b"), 36)) == (mesh.links[1:], (("b", "c"),))
    graph = mesh.to_networkx()
    assert graph.nodes["a"] == {"radios": 2, "gateway": True, "pos": (0, 5)}
    assert list(graph.edges(data="channels")) == [("a", "b", (1, 36)), ("b", "c", (1,)), ("c", "d", (1,))]


def test_it_cannot_be_changed():
    mesh = testbed.topology(ROUTERS)
    with pytest.raises(AttributeError):
        mesh.nodes = ()
    with pytest.raises(TypeError):
        mesh.radios["a"] = ()
    mesh.to_networkx().clear()
    assert len(mesh.to_networkx()) == 5
