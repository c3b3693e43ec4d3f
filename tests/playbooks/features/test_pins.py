"""When a gateway that has stood in keeps a node. test_healing.py runs it with real connections."""

import pytest

from playbooks.features.heal.pins import GUARD_TICKS, QUIET_TICKS, Pins
from tests.playbooks.features.healing_script import SHELLS, run_after_script
from tests.playbooks.features.test_detours import CHAIN, GRID, HealingMesh

MESH = HealingMesh(GRID, "af", clients={"b": "192.168.2.0/23"})
PIN = MESH.ids(["b@f"])


def listing(*addresses):
    """As nft prints it."""
    elements = ",\n\t\t\t     ".join(f"{address} timeout 4s expires 3s996ms" for address in addresses)
    return f"""table ip mesh_testbed_detours {{
\tset lasting {{
\t\ttype ipv4_addr
\t\tsize 65535
\t\tflags dynamic,timeout
\t\ttimeout 4s
\t\telements = {{ {elements} }}
\t}}
}}"""


@pytest.fixture(params=SHELLS)
def on(request, tmp_path):
    stubs = 'load_detours() { :; }; margin_s=0; nft() { [ "$1" != list ] || echo "$listed"; }'
    return lambda node, text: run_after_script(
        MESH.healing[node], tmp_path, request.param, f"{stubs}\n{text}"
    )


def ticks(*phases):
    """Each phase is a count of ticks, what others say is dead, and who has lasting connections."""
    return "ticks=0\n" + "".join(
        f"seen='{' '.join(f'dead:{each}' for each in MESH.ids(dead).split())}' listed='{listing(*senders)}'\n"
        f"for _ in $(seq {count}); do ticks=$((ticks + 1)); judge_pins; follow_alarms; done\n"
        for count, dead, senders in phases
    )


@pytest.mark.parametrize(
    ("dead", "way"),
    [
        (["b@f"], "b c f uplink"),
        (["b@f", "bc"], "b e f uplink"),
        (["e@a"], "b a uplink"),
        (["b@f", "f"], "b a uplink"),
        (["b@f", "cf", "ef"], "b a uplink"),
    ],
)
def test_a_pinned_node_takes_the_stand_in_while_that_works(dead, way):
    assert HealingMesh(GRID, "af").way_out("b", dead) == way


def test_a_pinned_node_stays_at_a_far_stand_in_when_a_nearer_one_is_back():
    mesh = HealingMesh(CHAIN, "acd")
    assert (mesh.way_out("a", ["a"]), mesh.way_out("a", ["a", "a@d"])) == ("a b c uplink", "a b c d uplink")


@pytest.mark.parametrize(("nat", "is_pinned"), [("", False), ("a", True), ("f", True)])
def test_without_nat_a_node_returns_at_once(nat, is_pinned):
    assert (("b", "f") in HealingMesh(GRID, "af", nat=nat).map.pins.ids) == is_pinned


def test_the_last_nodes_get_no_pins_when_the_ids_run_out():
    pins = Pins(MESH.inventory, {"a": "a", "b": "a", "f": "f"}, range(9998, 10_000))
    assert pins.ids == {("a", "f"): 9998, ("b", "f"): 9999}


def test_status_names_the_stand_in():
    assert MESH.healing["b"].describe([PIN]) == "it keeps the gateway f while it has connections there"
    assert MESH.healing["f"].describe([PIN]) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("senders", "pinned"),
    [
        (["10.77.0.2"], ["b@f"]),
        (["10.77.0.3", "192.168.3.255", "10.77.0.4"], ["b@f", "d@f"]),  # c is f's own
        (["192.168.1.255", "192.168.4.0", "10.77.0.20"], []),
    ],
)
def test_a_gateway_pins_the_nodes_whose_connections_it_carries(on, senders, pinned):
    raised = on("f", ticks((3, ["a"], []), (2, ["a"], senders))).split()
    assert sorted(raised) == [f"4:{pin}" for pin in MESH.ids(pinned).split()]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("then", "ends_at"),
    [
        ([(50, [], ["10.77.0.2"])], []),
        ([(5, [], ["10.77.0.2"]), (QUIET_TICKS + 5, [], [])], [10 + QUIET_TICKS]),
        ([(5, ["bc"], ["10.77.0.2"])], []),
        ([(5, ["cf", "ef"], ["10.77.0.2"])], [7]),
        ([(5, ["f"], ["10.77.0.2"])], [7]),
    ],
)
def test_a_pin_ends_when_its_node_is_quiet_or_cannot_be_served(on, then, ends_at):
    changes = on("f", ticks((3, ["a"], []), (2, ["a"], ["10.77.0.2"]), *then)).split()
    assert changes == [f"{tick}:{PIN}" for tick in (4, *ends_at)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("node", "dead", "holds"),
    [
        ("b", [], True),
        ("b", ["cf", "ef"], False),  # f has died, and a node that reboots would never hear of its pin
        ("b", ["f"], False),
        ("a", ["ab", "ad"], True),  # a is cut off, and must be ready when its links are back
    ],
)
def test_every_node_follows_a_pin_while_it_can_hold(on, node, dead, holds):
    diverted = on(node, ticks((3, ["b@f"], []), (20, ["b@f", *dead], [])) + "echo $diverted")
    assert (PIN in diverted.split()) == holds


@pytest.mark.slow
@pytest.mark.parametrize(
    ("node", "dead", "will_restart", "call"),
    [
        ("a", ["ab", "b@f"], "yes", "-f"),
        ("a", ["ab"], "yes", ""),
        ("b", ["b@f"], "yes", ""),
        ("a", ["b@f"], "", "delete"),
    ],
)
def test_a_gateway_drops_strays_while_healing_restarts_under_a_pin(on, node, dead, will_restart, call):
    text = (
        f'nft() {{ echo "$1"; }}; echo {MESH.ids(dead)} >$run/dead; will_restart={will_restart}; leave_guard'
    )
    assert on(node, text).strip() == call


@pytest.mark.slow
def test_the_next_script_ends_the_guard(on):
    said = on("b", 'nft() { echo "$ticks $1"; }\n' + ticks((GUARD_TICKS + 5, [], [])))
    assert said.strip() == f"{GUARD_TICKS} delete"
