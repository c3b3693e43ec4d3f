import codecs
import unicodedata
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inventories.base.errors import InputError
from inventories.load import EXAMPLES, load_inventory, parse_inventory
from inventories.model.fields import Flow
from inventories.model.inventory import Inventory
from inventories.model.node import Node

CLEAN = """\
name: Küche
standard: 802.11b
nodes:
  küche: {ssh: root@n1.example:22, position: [0, 0], radios: 2}
  roof:
    position: [100, 0.5]
    radios: [{name: wlan0}, {name: wlan1, antenna: external}]
links: [[küche, roof]]
flows:
  - {from: küche, to: roof, mbps: 0.5}
"""


def load(tmp_path, content):
    path = tmp_path / "mesh.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_inventory(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        unicodedata.normalize("NFD", CLEAN),
        f"```yaml\n{CLEAN}```\n",
        f"---\n{CLEAN}---\n",
        CLEAN.replace(": ", ":\u00a0"),
        CLEAN.replace("nodes", "Nodes").replace("from", "FROM").replace("11b", "11B"),
        CLEAN.replace("mbps: 0.5", "mbps: 500 kbit/s"),
        CLEAN.replace("mbps: 0.5", "mbps: '0,5'"),
        CLEAN.replace("[100, 0.5]", "[0.1 km, 50cm]"),
        CLEAN.replace("{name: wlan0}, {name: wlan1, ", "wlan0, {"),
        CLEAN + "country:\nhears: ~\n",
    ],
    ids=lambda _: "",
)
def test_a_file_as_people_save_it_loads_like_a_clean_one(tmp_path, content, caplog):
    assert load(tmp_path, content) == parse_inventory(CLEAN, "clean")
    assert not caplog.records


@pytest.mark.parametrize("content", [CLEAN.encode("cp1252"), CLEAN.encode().replace(b"K\xc3\xbc", b"K\xfc")])
def test_text_that_is_not_utf_is_read_as_cp1252_with_a_warning(tmp_path, content, caplog):
    assert load(tmp_path, content) == parse_inventory(CLEAN, "clean")
    assert "mesh.yaml:1" in caplog.text and "cp1252" in caplog.text


@pytest.mark.parametrize(
    "name", ["010", "8", "no", "on", "küche", "null", "1.10", "1e3", "12:30", "2024-01-02"]
)
def test_node_names_stay_as_typed(name):
    text = f"nodes:\n  {name}:\n  b:\nlinks:\n- [{name}, b]\nflows:\n- {{from: {name}, to: b, mbps: 1}}"
    inventory = parse_inventory(text, "mesh.yaml")
    assert (next(iter(inventory.nodes)), inventory.links[0][0], inventory.flows[0].source) == (name,) * 3


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("standard", "standrad", 2, "Did you mean 'standard'?"),
        ("radios: 2", "radois: 2", 4, "Did you mean 'radios'?"),
        ("antenna", "antena", 7, "Did you mean 'antenna'?"),
        ("to: roof", "to: rooof", 10, "unknown node 'rooof'. Did you mean 'roof'?"),
        ("[küche, roof]", "[küche, Roof]", 8, "Did you mean 'roof'?"),
        ("[küche, roof]", "[roof, roof]", 8, "both ends"),
        ("[küche, roof]", "[küche]", 8, "exactly two"),
        ("  roof:", "  küche:", 5, "repeated (first on line 4)"),
        ("  roof:", "  ku\u0308che:", 5, "repeated"),
        ("standard: 802.11b", "Name: other", 2, "repeated"),
        ("standard: 802.11b", "channels: [1, 36]", 2, "36 is in the 5 GHz band"),
        ("standard: 802.11b", "channels: [1, 1]", 2, "repeated"),
        ("standard: 802.11b", "channels: []", 2, "is empty"),
        ("standard: 802.11b", "standard: 802.11z", 2, "must be one of 802.11a, 802.11b"),
        ("standard: 802.11b", "rate_mbps: 54", 2, "1, 2, 5.5, 11"),
        ("standard: 802.11b", "capacity_mbps: 0", 2, "more than 0"),
        ("standard: 802.11b", "capacity_mbps: 5,940", 2, "fraction or thousands"),
        ("standard: 802.11b", "country: Germany", 2, "two-letter"),
        ("standard: 802.11b", f"ssid: {'ü' * 17}", 2, "34 bytes"),
        ("standard: 802.11b", "network: 10.0.0.0/24", 2, "/20 or more"),
        ("standard: 802.11b", "network: 10.1.2.3/16", 2, "Did you mean '10.1.0.0/16'?"),
        ("standard: 802.11b", "network: 127.0.0.0/16", 2, "reserved"),
        ("standard: 802.11b", "foreign_load: {6: 30}", 2, "at most 1"),
        ("standard: 802.11b", "foreign_load: {40: 0.3}", 2, "5 GHz"),
        ("standard: 802.11b", "range_m: {communication: 200, interference: 100}", 2, "at least"),
        ("standard: 802.11b", "range_m: {communication: 200}", 2, "'interference' is missing"),
        ("standard: 802.11b", "mode: !!python/name:os.getcwd", 2, "tag"),
        ("standard: 802.11b", "mode: &a [*a]", 2, "anchor"),
        ("standard: 802.11b", "---", 3, "second YAML document"),
        ("root@n1.example:22", "-oProxyCommand=x", 4, "[user@]host[:port]"),
        ("root@n1.example:22", "n1.example:99999", 4, "65535"),
        ("radios: 2", "radios: 0", 4, "from 1 to"),
        ("radios: 2", "radios: 1e9", 4, "limit of 16"),
        ("name: wlan1", "name: wlan0", 7, "repeated"),
        ("name: wlan1", "name: 'wlan1; reboot'", 7, "interface name"),
        ("name: wlan1", "mac: 02:00:00:00:00", 7, "MAC address"),
        ("name: wlan1", "mac: ff:ff:ff:ff:ff:ff", 7, "group"),
        ("0}, {", "0, mac: 02-00-00-00-00-0A}, {mac: 02:00:00:00:00:0a, ", 7, "also the address of wlan0"),
        ("name: wlan1", "channel: 3", 7, "Add it to `channels`"),
        ("name: wlan1", "channels: [149]", 7, "5 GHz"),
        ("position: [100, 0.5]", "leakage: [{from: wlan0, to: wlan2, probability: 1}]", 6, "unknown radio"),
        ("[100, 0.5]", "[.nan, 0]", 6, "not a number"),
        ("    position", "\tposition", 6, "tab"),
        ("mbps: 0.5", "mbps: 0,5", 10, "decimals with a point"),
        ("mbps: 0.5", "mbps: -1", 10, "at least 0"),
        ("mbps: 0.5", "mbps: 5 MB/s", 10, "bytes or bits"),
        ("mbps: 0.5", "mbps: ", 10, "missing"),
        ("name: Küche", 'name: "a\\e[2J"', 1, "unprintable"),
    ],
)
def test_a_mistake_names_file_line_cause_and_fix(old, new, line, words):
    with pytest.raises(InputError) as refusal:
        parse_inventory(CLEAN.replace(old, new, 1), "mesh.yaml")
    assert str(refusal.value).startswith(f"mesh.yaml:{line}: ")
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", "empty"), (b"PK\x03\x04", "workbook"), (b"a: \0\1b", "NUL"), (b"[1]", "not an inventory")],
)
def test_another_kind_of_file_is_named(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, content)


def test_a_missing_file_offers_the_nearest(tmp_path):
    load(tmp_path, CLEAN)
    with pytest.raises(InputError, match=r"Did you mean 'mesh\.yaml'"):
        load_inventory(tmp_path / "mesh.yml")
    with pytest.raises(InputError, match="Did you mean 'lab4'"):
        load_inventory("lab5")
    with pytest.raises(InputError, match="directory"):
        load_inventory(tmp_path)


@pytest.mark.parametrize("example", sorted(path.stem for path in EXAMPLES.glob("*.yaml")))
def test_an_example_loads_by_its_name(example):
    assert load_inventory(example).name == example


def test_ssh_config_starts_at_the_inventory_or_at_home(tmp_path):
    assert load(tmp_path, CLEAN + "ssh_config: lab/config").ssh_config == tmp_path / "lab/config"
    assert load(tmp_path, CLEAN + "ssh_config: ~/config").ssh_config == Path.home() / "config"


def test_anchors_and_merges_share_settings():
    text = "nodes:\n  a: &pi {radios: 3, position: [0, 0]}\n  b: {position: [1, 2], <<: *pi}"
    node = parse_inventory(text, "mesh.yaml").nodes["b"]
    assert (len(node.radios), node.position) == (3, (1, 2))


def test_defaults_follow_the_standard():
    inventory = Inventory(standard="802.11a", nodes={"a": Node()})
    assert (len(inventory.channels), inventory.rate_mbps, inventory.capacity_mbps) == (12, 6, 5.26)


def test_an_inventory_built_in_python_is_checked_too():
    stray = [Flow(source="n1", target="n9", mbps=1)]
    with pytest.raises(InputError, match=r"flows\[0\]\.to: unknown node 'n9'"):
        Inventory(nodes={"n1": Node()}, flows=stray)
    with pytest.raises(InputError, match="limit of 10,000"):
        Inventory(nodes={f"n{number}": None for number in range(10_001)})
    with pytest.raises(InputError, match="5 GHz"):
        load_inventory("lab4").replace(channels=[36])
    with pytest.raises(InputError, match="unknown node"):
        load_inventory(load_inventory("lab4").model_copy(update={"flows": stray}))


@given(
    st.integers(0, len(CLEAN)), st.integers(0, 12), st.text("[]{}:,-&*!|>'\"#?<~ \n\t0.e\x1bé", max_size=6)
)
def test_any_edit_loads_or_is_refused_with_a_place(start, length, inserted):
    try:
        inventory = parse_inventory(CLEAN[:start] + inserted + CLEAN[start + length :], "mesh.yaml")
    except InputError as refusal:
        assert str(refusal).startswith("mesh.yaml:")
    else:
        assert inventory.nodes
