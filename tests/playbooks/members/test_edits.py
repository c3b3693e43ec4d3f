"""`status`, `deploy` and `--via` after each kind of edit, on the recorded chain a - b - c - d."""

import re
from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

import pytest
import yaml

import testbed
from playbooks.node.saved_state import PLAN_FILE
from tests.playbooks.tables.replay import RECORDED, ReplayedNodes, answers_of, mesh_of, replaying

ADDRESSES = {name: f"10.77.0.{number}" for number, name in enumerate("abcd", 1)}
TEXT = (RECORDED / "lab" / "inventory.yaml").read_text()


def edited(change):
    fields = change(yaml.safe_load(TEXT))
    return testbed.Inventory(**fields | {"ssh_config": mesh_of("lab")[0].ssh_config})


def renamed(**names):
    text = re.sub(r"(?<=[ \[])[a-d](?=[:,\]])", lambda found: names.get(found[0], found[0]), TEXT)
    return lambda _: yaml.safe_load(text)


def without(name):
    return lambda fields: (
        fields
        | {
            "nodes": {other: node for other, node in fields["nodes"].items() if other != name},
            "links": [["a", "b"], ["b", "d"]] if name == "c" else [["b", "c"], ["c", "d"]],
        }
    )


def no_gateway_at_a(fields):
    del fields["nodes"]["a"]["gateway"]
    return fields


EDITS = {
    "channels": lambda fields: fields | {"channels": [11]},
    "name": renamed(c="church"),
    "names exchanged": renamed(b="c", c="b"),
    "order": lambda fields: fields | {"nodes": dict(reversed(fields["nodes"].items()))},
    "links": lambda fields: fields | {"links": [["a", "d"]]},
    "flows": lambda fields: fields | {"flows": []},
    "network": lambda fields: fields | {"network": "10.99.0.0/16"},
    "gateways": no_gateway_at_a,
    "relay deleted": without("c"),
}


@cache
def text_with_roster():
    """The recording is of nodes that hold no roster. A deploy that changes its plan's text stores one."""
    inventory, plan = mesh_of("lab")
    plan = plan.model_copy(update={"algorithm": "relabelled"})
    with recorded(inventory), testbed.deploy(inventory, plan, verify=False, heal=True, enforce=True) as mesh:
        return mesh._mesh.nodes["a"].state.plan


@contextmanager
def recorded(inventory, plan_text=None, wired=None):
    answers = answers_of("lab", "deployed")
    for sections in answers.values() if plan_text else ():
        sections["files"] = re.sub(f"(?m)(?<=^{PLAN_FILE}:).*", lambda _: plan_text, sections["files"])
    with replaying({name: answers[node.ssh[0]] for name, node in inventory.nodes.items()}, wired) as nodes:
        for name in answers.keys() - {node.ssh[0] for node in inventory.nodes.values()}:
            nodes.answers[name] = answers[name]
        yield nodes


def machine_of(inventory):
    return {name: node.ssh[0] for name, node in inventory.nodes.items()}


@pytest.mark.parametrize("edit", EDITS)
def test_status_shows_the_nodes_as_before_also_through_the_mesh(edit):
    inventory, original, text = edited(EDITS[edit]), mesh_of("lab")[0], text_with_roster()
    with recorded(original, text):
        before = {node.node: node for node in testbed.status(original).nodes}
    with recorded(inventory, text, wired="a") as nodes:
        status = testbed.status(inventory, via="a")
    for node, machine in zip(status.nodes, machine_of(inventory).values(), strict=True):
        then = before[machine]
        assert (node.state, node.address, node.drift) == (then.state, ADDRESSES[machine], then.drift)
    assert [login[:2] for login in nodes.logins] == [("a",), ("b", "a"), ("c", "b"), ("d", "c")]
    assert status.inventory_changed is (edit != "flows")
    assert status.departed == ({"c": "10.77.0.3"} if edit == "relay deleted" else {})


@pytest.mark.parametrize("edit", sorted(EDITS.keys() - {"network"}))
@pytest.mark.parametrize("has_roster", [False, True], ids=["earlier release", "with roster"])
def test_every_machine_keeps_its_addresses(edit, has_roster):
    inventory, text = edited(EDITS[edit]).replace(flows=()), text_with_roster() if has_roster else None
    plan = testbed.Plan(goodput_mbps=0, radios={name: {"wlan1": 11} for name in inventory.nodes})
    with recorded(inventory, text):
        shown = {node.node: node.address for node in testbed.status(inventory).nodes}
        with testbed.deploy(inventory, plan, dry_run=True) as mesh:
            for name, machine in machine_of(inventory).items():
                assert mesh.address(name) == shown[name] == ADDRESSES[machine]
                second_radio = f"10.77.64.{2 * 'abcd'.index(machine) + 2}"
                assert mesh._mesh.addressing.of_radio[name, "wlan1"] == second_radio


@pytest.mark.parametrize("has_roster", [False, True], ids=["earlier release", "with roster"])
def test_a_deploy_names_the_node_that_has_left_and_the_features_that_end(has_roster, caplog):
    inventory, text = edited(without("a")).replace(flows=()), text_with_roster() if has_roster else None
    plan = testbed.Plan(goodput_mbps=0, radios={name: {"wlan0": 1} for name in inventory.nodes})
    with recorded(inventory, text), testbed.deploy(inventory, plan, verify=False, enforce=True) as mesh:
        assert (mesh.departed, mesh.ended, mesh.address("b")) == ({"a": "10.77.0.1"}, ["heal"], "10.77.0.2")
    assert "a has left the inventory, but may still be running. It keeps 10.77.0.1" in caplog.text
    assert "This deploy ends healing" in caplog.text


@pytest.mark.parametrize(
    ("wired", "through"), [("ad", {"b": "a", "c": "d"}), ("d", {"c": "d", "b": "c", "a": "b"})]
)
def test_every_wire_is_used_also_if_the_named_node_has_none(wired, through):
    inventory, text = mesh_of("lab")[0], text_with_roster()
    with recorded(inventory, text, wired=wired) as nodes:
        assert "unreachable" not in {node.state for node in testbed.status(inventory, via="a").nodes}
    assert dict(login[:2] for login in nodes.logins if login[1:]) == through


@pytest.mark.parametrize(
    "login",
    [
        "192.0.2.9 4000 10.77.0.4 22\n192.0.2.9 via 10.77.0.3 dev wlan0\n",
        "127.0.0.1 4000 127.0.0.1 22\nlocal 127.0.0.1 dev lo\n",
    ],
    ids=["routed", "reverse tunnel"],
)
def test_an_ssh_address_that_may_lead_over_the_mesh_is_no_wire(login):
    inventory, text = mesh_of("lab")[0], text_with_roster()
    with recorded(inventory, text, wired="ad") as nodes:
        nodes.answers["d"]["login"] = login
        testbed.status(inventory, via="a")
    assert [login[:2] for login in nodes.logins if login[1:]] == [("b", "a"), ("c", "b"), ("d", "c")]


@pytest.mark.parametrize(
    ("edit", "name", "refusal"),
    [
        ("order", "c", "still in the inventory"),
        ("order", "z", "no node 'z' has left"),
        ("relay deleted", "c", "Deploy it"),
    ],
)
def test_a_node_is_retired_only_when_the_mesh_does_without_it(edit, name, refusal):
    inventory, text = edited(EDITS[edit]), text_with_roster()
    with recorded(inventory, text) as nodes, pytest.raises(testbed.InputError, match=refusal):
        testbed.retire(inventory, name)
    assert not nodes.steps


def test_a_damaged_plan_on_one_node_keeps_nobody_from_reading_or_restoring():
    inventory = mesh_of("lab")[0]
    with recorded(inventory) as nodes:
        nodes.answers["b"]["files"] = nodes.answers["b"]["files"].replace(f"{PLAN_FILE}:{{", f"{PLAN_FILE}:")
        assert {node.node: node.address for node in testbed.status(inventory).nodes} == ADDRESSES
        assert all(testbed.restore(inventory).values())


@pytest.mark.parametrize("is_locked", [False, True])
def test_the_first_nodes_own_failure_is_named(is_locked):
    inventory, plan = mesh_of("lab")

    def locked(nodes, node, script, answer=ReplayedNodes.answer):
        return answer(nodes, node, script).replace("taken", "30 someone else")

    with (
        recorded(inventory, wired="a" if is_locked else ""),
        patch.object(ReplayedNodes, "answer", locked),
        pytest.raises(testbed.TestbedError, match="^a: it is locked by" if is_locked else "^a: no answer"),
        testbed.deploy(inventory, plan, via="a"),
    ):
        pass
