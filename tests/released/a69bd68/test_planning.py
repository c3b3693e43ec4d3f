"""The added keys of inventories and plans, and users' own algorithms."""

import hashlib
import json
from pathlib import Path

import jsonschema
import pytest
import yaml

import testbed
from tests.released.a69bd68.stored_files import STORED
from tests.released.holding import assert_holds

PLANS = sorted((STORED / "plans").iterdir())
INVENTORIES = ["every-key.yaml", "street.yaml", "two-bands.yaml", "dual-band", "neighbourhood"]


@pytest.mark.parametrize("source", INVENTORIES)
def test_an_inventory_has_the_released_attributes_and_defaults(source, as_released):
    inventory = as_released(source, testbed.load_inventory(source), vary=["capacity_mbps"])
    testbed.save_inventory(inventory, "saved.yaml")
    assert testbed.load_inventory("saved.yaml") == inventory


def test_an_inventory_that_the_release_saved_is_the_same_and_fits_the_schema():
    saved = STORED / "every-key.yaml"
    assert testbed.load_inventory(saved) == testbed.load_inventory("every-key.yaml")
    for file in (saved, Path("every-key.yaml")):
        jsonschema.validate(yaml.safe_load(file.read_text()), testbed.schema())


@pytest.mark.parametrize("standard", ["802.11n", "802.11ac", "802.11ax"])
def test_each_added_standard_keeps_its_defaults(standard, as_released):
    mesh = testbed.Inventory(standard=standard, nodes={"a": {}})
    as_released(standard, [mesh.channels, mesh.width_mhz, mesh.mcs, mesh.streams])


@pytest.mark.parametrize("file", PLANS, ids=lambda file: file.stem)
def test_a_stored_plan_opens_whole_and_without_a_warning(file, as_released, caplog):
    plan = as_released(f"plan {file.stem}", testbed.load_plan(file))
    assert_holds(plan.document(), json.loads(file.read_text()))
    assert not caplog.records


def test_a_topology_offers_what_it_did(as_released):
    mesh = testbed.topology("dual-band", without=["barn"], seed=3)
    assert isinstance(mesh, testbed.Topology)
    link = ("hall", "shed")
    graph = mesh.to_networkx()
    offered = {name: getattr(mesh, name) for name in ("nodes", "channels", "links", "gateways", "flows")}
    offered |= {name: dict(getattr(mesh, name)) for name in ("radios", "bands", "positions")}
    offered |= {
        "options": [mesh.seed, mesh.single_path],
        "neighbours": sorted(mesh.neighbours("shed")),
        "fits": [mesh.fits("hall", channels) for channels in ({1, 36}, {1, 6})],
        "link_channels": sorted(mesh.link_channels(link)),
        "capacity_mbps": mesh.capacity_mbps(link, 36),
        "conflicts": sorted(mesh.conflicts(link, 1)),
        "overlapping": sorted(mesh.overlapping(1)),
        "graph": [dict.fromkeys(graph.nodes["hall"], True), dict.fromkeys(graph.edges[link], True)],
    }
    as_released("topology", offered, vary=["capacity_mbps"])
    assert testbed.topology("street.yaml").gateways == ("hall",)


BY_NODE = {"hall": [1], "shed": {"wlan0": 1, "wlan1": 6}, "barn": [6]}
BY_LINK = {("hall", "shed"): 1, ("barn", "shed"): 6}
WHOLE = {
    "radios": BY_NODE,
    "flows": [
        {"paths": [{"nodes": ["hall", "shed", "barn"], "channels": [1, 6]}]},
        {"paths": [{"nodes": ["shed", "hall"], "channels": [1]}]},
    ],
}


@pytest.mark.parametrize("result", [BY_NODE, BY_LINK, WHOLE], ids=["by node", "by link", "whole"])
def test_each_form_of_an_algorithms_result_is_taken(result):
    for plan in (
        testbed.evaluate("street.yaml", result),
        testbed.plan("street.yaml", algorithm=lambda topology: result),
    ):
        assert [flow.paths[0].channels for flow in plan.flows] == [(1, 6), (1,)]
        assert plan.goodput_mbps == pytest.approx(1.5)
    with pytest.raises(testbed.InputError):
        testbed.evaluate("street.yaml", {"hall": [1, 6, 11]})


def test_a_stored_plan_is_evaluated():
    assert testbed.evaluate("street.yaml", STORED / "plans" / "street.json").goodput_mbps == pytest.approx(
        1.5
    )


@pytest.mark.parametrize("algorithm", ["clica", "tabu", "hyacinth"])
def test_the_added_algorithms_keep_their_names(algorithm):
    plan = testbed.plan("street.yaml", algorithm=algorithm)
    assert (plan.algorithm, plan.goodput_mbps) == (algorithm, pytest.approx(1.5))


@pytest.mark.slow
def test_the_command_prints_the_released_fields(printed, as_released):
    own = printed("plan street.yaml --algorithm mine.py:assign --survivable --details")
    assert own["algorithm_sha256"] == hashlib.sha256(Path("mine.py").read_bytes()).hexdigest()
    as_released("own plan", own, shape=True, free=["notes", "radios", "channels"])
    assert list(printed("plan two-bands.yaml --iterations 200")["widths_mhz"]) == ["high"]


def test_the_loops_unit_runs_the_command_with_its_arguments():
    (start,) = [
        line
        for line in testbed.operate_unit("street.yaml", "--via", "hall").splitlines()
        if line.startswith("ExecStart=")
    ]
    assert all(word in start for word in ("operate", "street.yaml", "--via", "hall"))
