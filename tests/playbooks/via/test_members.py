"""Nodes come and go in a ring that has a wire to its first node only."""

import json

import pytest

import testbed
from tests.playbooks.via.meshes import RING, RING_NEW, RING_OLD
from tests.support.nodes import deployed, sh, snapshot
from tests.support.plans import plan_of

pytestmark = pytest.mark.slow

PING_D = "ping -c 1 -W 10 -I 10.77.0.1 10.77.0.4"


@pytest.fixture(scope="module")
def lab():
    with testbed.emulate(RING) as live:
        yield live, snapshot(live)


@pytest.fixture
def ring(lab):
    yield lab[0]
    testbed.wire_lab(lab[0])
    testbed.restore(lab[0])


def less(inventory, name):
    nodes = {other: node for other, node in inventory.nodes.items() if other != name}
    return inventory.replace(
        nodes=nodes, links=[pair for pair in inventory.links if name not in pair], flows=()
    )


def test_a_node_that_was_planned_round_is_found_on_channels_that_the_mesh_has_left(ring):
    deployed(ring, RING_OLD, verify=False, persist=True)
    testbed.wire_lab(ring, ["a"])
    testbed.kill_nodes(ring, ["b"])
    meanwhile = plan_of({"a": (48,), "c": (48, 52), "d": (52,)}, [("a 48 c 52 d", 1)], failed=["b"])
    deployed(ring, meanwhile, via="a", verify=False)
    testbed.revive_nodes(ring, ["b"])
    testbed.wire_lab(ring, ["a"])

    # b boots onto 36 and 40, which the inventory no longer allows. d has moved to the top, under a new name.
    a, b, c, d = ring.nodes.values()
    links = [["a", "b"], ["b", "far"], ["a", "c"], ["c", "far"]]
    edited = ring.replace(
        channels=[48, 52, 56], nodes={"far": d, "a": a, "b": b, "c": c}, links=links, flows=()
    )
    radios = {"far" if name == "d" else name: tuned for name, tuned in RING_NEW.radios.items()}
    with testbed.deploy(edited, testbed.Plan(goodput_mbps=0, radios=radios), via="a") as mesh:
        assert [mesh.address(name) for name in edited.nodes] == [f"10.77.0.{n}" for n in (4, 1, 2, 3)]
        assert mesh.run("b", "ping -c 1 -W 10 -I 10.77.0.2 10.77.0.4").status == 0
        assert mesh.run("far", "echo $SSH_CONNECTION").stdout.split()[2].endswith("%wlan0")

    # The block kept nothing, so each node is back on its own plan.
    testbed.wire_lab(ring)
    sh(ring, "b", "while [ -e /var/run/mesh-testbed/lock ]; do sleep 0.2; done")
    found = {node.node: (node.state, *node.channels.values()) for node in testbed.status(edited).nodes}
    assert found == {
        "far": ("deployed", 52, None),
        "a": ("deployed", 48, None),
        "b": ("left out", 36, 40),
        "c": ("deployed", 48, 52),
    }


def test_nodes_join_by_their_own_wire_or_from_a_desk_and_are_retired(ring, lab, cli, tmp_path):
    pair, three = less(less(ring, "d"), "c"), less(ring, "d")
    deployed(pair, plan_of({"a": (36,), "b": (36, 40)}), verify=False)
    testbed.wire_lab(ring, ["a", "c", "d"])
    assert testbed.prepare(ring, "d", via="a")["wlan0"] in (36, 40)
    deployed(three, plan_of({"a": (36, 44), "b": (36, 40), "c": (44, 40)}), via="a", verify=False)

    testbed.reboot_nodes(ring, ["d"])
    testbed.wire_lab(ring, ["a"])
    # Nothing but its answer to a ping tells where it is.
    no_macs = ring.replace(nodes=ring.nodes | {"d": {"ssh": ring.nodes["d"].ssh}})
    deployed(no_macs, RING_OLD, via="a", verify=False)
    sh(ring, "a", PING_D)

    testbed.reboot_nodes(ring, ["a"])  # it has stored no plan, and must look for the mesh itself
    # The only link to d is now that from b, which has left the inventory.
    deployed(
        ring,
        plan_of({"a": (36, 44), "b": (36, 40), "c": (44,), "d": (None, 40)}, [("a 36 b 40 d", 1)]),
        via="a",
        verify=False,
    )
    testbed.save_inventory(less(ring, "b"), tmp_path / "live.yaml")
    plan_of({"a": (36, 44), "c": (44, 48), "d": (48,)}).save(tmp_path / "plan.json")
    said = cli("deploy", "live.yaml", "--plan", "plan.json", "--via", "a")
    assert "b has left the inventory" in said.stderr
    assert "So were the nodes' addresses." in said.stdout
    assert json.loads(cli("retire", "live.yaml", "b", "--via", "a", "--json").stdout)["changed"] > 0
    sh(ring, "a", PING_D)
    testbed.wire_lab(ring)
    assert testbed.status(less(ring, "b")).departed == {}
    sh(ring, "b", "while [ -e /var/run/mesh-testbed/lock ]; do sleep 0.2; done")
    assert snapshot(ring)["b"] == lab[1]["b"]
