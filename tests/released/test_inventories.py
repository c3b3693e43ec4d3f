"""Loading, generating, importing and saving inventories, from Python and from the command."""

from pathlib import Path

import jsonschema
import pytest
import yaml

import testbed

pytestmark = pytest.mark.usefixtures("inputs")

EVERY_KEY = Path(__file__).with_name("format1") / "inventory.yaml"
TOPOLOGIES = {
    "links.csv": {},
    "links.csv --min-quality 0.7 --largest-island": {"min_quality": 0.7, "largest_island": True},
    "places.csv --range 100 --standard 802.11a --radios 3": {
        "range_m": 100,
        "standard": "802.11a",
        "radios": 3,
    },
    "bare-links.csv --columns from=2,to=3,quality=4 --where 1=7": {
        "columns": "from=2,to=3,quality=4",
        "where": {"1": "7"},
    },
    "graph.json": {},
    "graph.json --names": {"use_names": True},
}


@pytest.mark.parametrize(
    "source", ["lab4", "pair-internal", "pair-external", "roofs.yaml", EVERY_KEY], ids=str
)
def test_an_inventory_has_the_released_attributes_and_defaults(source, as_released):
    inventory = as_released(f"inventory {Path(source).name}", testbed.load_inventory(source))
    assert isinstance(inventory, testbed.Inventory)
    assert testbed.load_inventory(inventory) == inventory
    assert testbed.save_inventory(inventory, "saved.yaml") is None
    assert testbed.load_inventory(Path("saved.yaml")) == inventory


def test_each_standard_keeps_its_defaults(as_released):
    for standard in ("802.11a", "802.11b", "802.11g"):
        inventory = testbed.Inventory(standard=standard, nodes={"a": {}})
        as_released(standard, [inventory.channels, inventory.rate_mbps, inventory.capacity_mbps])


def test_the_methods_of_an_inventory():
    inventory = testbed.load_inventory(EVERY_KEY)
    radios = [*inventory.nodes["library"].radios, *inventory.nodes["010"].radios]
    assert [inventory.usable_channels(radio) for radio in radios] == [(1, 6), (11,), (1, 6, 11)]
    assert [inventory.foreign_share("library", channel) for channel in (1, 6, 11)] == [0.1, 0.3, 0]
    changed = inventory.replace(name="other", ssid=None)
    assert (changed.name, changed.ssid, inventory.name) == ("other", "mesh-testbed", "roofs")


def test_a_seed_generates_the_released_mesh(as_released):
    def essentials(inventory):
        return {
            "radio": [inventory.standard, inventory.channels, inventory.rate_mbps, inventory.capacity_mbps],
            "range_m": inventory.range_m,
            "nodes": [f"{name} {node.position} {len(node.radios)}" for name, node in inventory.nodes.items()],
            "flows": [f"{flow.source} {flow.target} {flow.mbps}" for flow in inventory.flows],
        }

    as_released("default mesh", essentials(testbed.generate_mesh()))
    as_released("default holes", list(testbed.generate_mesh("incomplete", rows=4, columns=4).nodes))
    for shape in ("square", "hexagonal", "incomplete", "scattered"):
        made = testbed.generate_mesh(
            shape, rows=2, columns=4, radios=3, missing=0.3, flows=3, max_mbps=9, seed=5
        )
        as_released(f"{shape} mesh", essentials(made))
    as_released("default flows", essentials(testbed.generate_flows(made)))
    as_released("flows", essentials(testbed.generate_flows("lab4", flows=2, max_mbps=9, seed=5)))


@pytest.mark.parametrize("line", TOPOLOGIES)
def test_a_topology_imports_as_it_did(line, as_released):
    imported = testbed.import_topology(line.split()[0], **TOPOLOGIES[line])
    assert isinstance(imported, testbed.Imported)
    as_released(f"topology {line}", imported.inventory.model_dump(mode="json", by_alias=True))
    as_released(f"dropped {line}", imported.dropped, vary=["reason"])
    for entry in imported.dropped:
        kind, name, reason = entry
        assert (kind, name, reason) == (entry.kind, entry.name, entry.reason)


def test_hosts_and_flows_import_as_they_did(as_released):
    for label, imported in {
        "hosts": testbed.import_hosts("hosts.ini"),
        "hosts into": testbed.import_hosts("hosts.ini", group="roofs", into="roofs.yaml"),
    }.items():
        as_released(label, [(name, node.ssh) for name, node in imported.inventory.nodes.items()])
        as_released(f"{label} dropped", imported.dropped, vary=["reason"])
    for label, imported in {
        "kbit/s": testbed.import_flows("traffic.csv", into="roofs.yaml", unit="kbit/s"),
        "columns": testbed.import_flows("bare-traffic.csv", into="roofs.yaml", columns="from=2,to=3,mbps=4"),
    }.items():
        as_released(f"flows by {label}", imported.inventory.flows)


@pytest.mark.slow
@pytest.mark.parametrize("line", [line for line in TOPOLOGIES if line != "graph.json"])
def test_the_command_imports_the_topology_that_python_does(line, printed, as_released):
    document = as_released(
        f"import topology {line}", printed(f"import topology {line}"), vary=["inventory", "reason"]
    )
    Path("new.yaml").write_text(document["inventory"])
    expected = testbed.import_topology(line.split()[0], **TOPOLOGIES[line])
    assert testbed.load_inventory("new.yaml") == expected.inventory


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("generate mesh", lambda: testbed.generate_mesh()),
        (
            "generate mesh incomplete --rows 2 --columns 4 --radios 3 --missing 0.3 --flows 5 "
            "--max-mbps 9 --seed 7",
            lambda: testbed.generate_mesh(
                "incomplete", rows=2, columns=4, radios=3, missing=0.3, flows=5, max_mbps=9, seed=7
            ),
        ),
        (
            "generate flows lab4 --flows 2 --max-mbps 9 --seed 5",
            lambda: testbed.generate_flows("lab4", flows=2, max_mbps=9, seed=5),
        ),
        (
            "import hosts hosts.ini --group roofs --into roofs.yaml",
            lambda: testbed.import_hosts("hosts.ini", group="roofs", into="roofs.yaml").inventory,
        ),
        (
            "import flows bare-traffic.csv --into roofs.yaml --columns from=2,to=3,mbps=4 --unit kbit/s",
            lambda: (
                testbed.import_flows(
                    "bare-traffic.csv", into="roofs.yaml", columns="from=2,to=3,mbps=4", unit="kbit/s"
                ).inventory
            ),
        ),
    ],
    ids=["default mesh", "mesh", "random flows", "hosts", "flows"],
)
def test_the_command_writes_the_inventory_that_python_makes(line, call, printed, as_released):
    as_released(line, printed(f"{line} -o new.yaml"), vary=["reason"])
    assert testbed.load_inventory("new.yaml") == call()


@pytest.mark.slow
def test_with_no_output_the_inventory_is_printed(cli, printed):
    for line, expected in {
        "generate flows lab4 --flows 2": testbed.generate_flows("lab4", flows=2),
        "import topology links.csv": testbed.import_topology("links.csv").inventory,
    }.items():
        Path("new.yaml").write_text(cli(*line.split()).stdout)
        assert testbed.load_inventory("new.yaml") == expected
    Path("new.yaml").write_text(printed("generate flows lab4 --flows 2")["inventory"])
    assert testbed.load_inventory("new.yaml") == testbed.generate_flows("lab4", flows=2)


def test_the_schema_accepts_a_released_inventory(cli):
    schema = yaml.safe_load(cli("schema").stdout)
    jsonschema.validate(yaml.safe_load(EVERY_KEY.read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"nodes": {"a": {"radioss": 2}}}, schema)
