import json
import os
from pathlib import Path

import jsonschema
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import inventories
from inventories.base.atomic_write import refuse_overwrite, save_text
from inventories.base.errors import InputError
from inventories.dump import inventory_yaml
from inventories.load import EXAMPLES, load_inventory, parse_inventory
from inventories.model.field_types import printable_name
from inventories.model.inventory import Inventory
from inventories.model.schema import inventory_schema

EDITOR = jsonschema.Draft202012Validator(inventory_schema())

TRICKY = [
    "010",
    "08",
    "no",
    "null",
    "~",
    "<<",
    "=",
    "1e3",
    "a: b",
    "#x",
    "- a",
    "[a]",
    "'",
    "true",
    "😀",
    "y",
]
names = st.sampled_from(TRICKY) | st.text(min_size=1, max_size=12).map(printable_name).filter(bool)
shares = st.floats(0, 1)
loads = st.dictionaries(st.sampled_from([1, 6, 11]), shares)
radio = st.fixed_dictionaries(
    {}, optional={"antenna": names, "channel": st.just(6), "channels": st.just([1, 6])}
)
node = st.fixed_dictionaries(
    {},
    optional={
        "ssh": st.sampled_from(["n1", "pi@n1.example:2222", "[2001:db8::1]:22", "10"]),
        "position": st.tuples(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6)),
        "radios": st.integers(1, 4) | st.lists(radio, min_size=1, max_size=3),
        "foreign_load": loads,
    },
)


@st.composite
def any_inventory(draw):
    nodes = draw(st.dictionaries(names, node, min_size=2, max_size=4))
    pair = st.permutations(list(nodes)).map(lambda order: order[:2])
    flow = st.builds(
        lambda ends, mbps: {"from": ends[0], "to": ends[1], "mbps": mbps}, pair, st.floats(0, 99)
    )
    optional = {
        "name": names,
        "country": st.sampled_from(["NO", "00"]),
        "sudo": st.just("never"),
        "network": st.just("10.8.0.0/20"),
        "foreign_load": loads,
        "links": st.lists(pair, max_size=3),
        "hears": st.lists(pair, max_size=3),
        "flows": st.lists(flow, max_size=3),
    }
    return Inventory(nodes=nodes, **draw(st.fixed_dictionaries({}, optional=optional)))


@given(any_inventory(), st.text())
def test_a_written_inventory_is_the_same_to_us_to_plain_yaml_and_to_the_schema(inventory, comment):
    text = inventory_yaml(inventory, comment)
    again = parse_inventory(text, "written")
    assert again == inventory and list(again.nodes) == list(inventory.nodes)
    plain = yaml.safe_load(text)
    assert list(plain["nodes"]) == list(inventory.nodes)
    assert [flow["mbps"] for flow in plain["flows"]] == [flow.mbps for flow in inventory.flows]
    assert plain["capacity_mbps"] == 5.94 and all("radios" in node for node in plain["nodes"].values())
    EDITOR.validate(plain)


def test_a_written_inventory_is_tidy():
    lines = inventory_yaml(load_inventory("lab4"), "A square.").splitlines()
    assert lines[:2] == ["# A square.", "name: lab4"]
    assert "  n1: {position: [0, 100], radios: 2}" in lines
    assert "- {from: n1, to: n3, mbps: 3}" in lines


def test_the_shipped_schema_is_in_step_with_the_model(cli):
    shipped = Path(inventories.__file__).with_name("inventory.schema.json").read_text()
    assert cli("schema").stdout == shipped, "run: testbed schema > inventories/inventory.schema.json"
    EDITOR.check_schema(json.loads(shipped))


SHORT_FORMS = """
name: 2024
sudo: yes
country: NO
mode:
rate_mbps: 5.5 Mbit/s
tx_power_dbm: 10 dBm
foreign_load: {6: 30%}
nodes:
  010:
  no: {position: [0.1 km, 2], radios: [wlan3, {antenna: external, mac: 02:00:00:00:00:01}]}
links: [[010, no]]
flows: [{from: 010, to: no, mbps: 500 kbit/s}]
"""


@pytest.mark.parametrize(
    "text", [SHORT_FORMS, *(path.read_text() for path in sorted(EXAMPLES.glob("*.yaml")))], ids=lambda _: ""
)
def test_the_schema_accepts_what_the_loader_accepts(text):
    assert parse_inventory(text, "mesh.yaml").nodes
    EDITOR.validate(json.loads(json.dumps(yaml.safe_load(text))))


@pytest.mark.parametrize(
    "text",
    [
        "name: no nodes",
        "nodes: {a: {radois: 2}}",
        "nodes: {a: {radios: -1}}",
        "nodes: {a: {position: [1]}}",
        "{nodes: {a: }, standard: 802.11z}",
        "{nodes: {a: , b: }, flows: [{from: a, to: b, mbps: fast}]}",
        "{nodes: {a: , b: }, flows: [{from: a, to: b}]}",
    ],
)
def test_the_schema_refuses_what_the_loader_refuses(text):
    assert not EDITOR.is_valid(yaml.safe_load(text))
    with pytest.raises(InputError):
        parse_inventory(text, "mesh.yaml")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    save_text(tmp_path / "mesh.yaml", "old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"mesh\.yaml"):
        save_text(tmp_path / "mesh.yaml", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_write_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "deep/mesh.yaml", tmp_path / "link.yaml"
    save_text(target, "old")
    target.chmod(0o600)
    link.symlink_to(target)
    save_text(link, "new")
    assert (target.read_text(), target.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o600, True)
    with pytest.raises(InputError, match="would be lost"):
        refuse_overwrite(link, "lab4", target)
