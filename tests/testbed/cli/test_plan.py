"""The `plan` and `generate` commands."""

import json
from itertools import pairwise
from xml.etree import ElementTree

import pytest

import testbed


@pytest.mark.slow
def test_plan_prints_and_writes_all_that_was_asked_for(cli, tmp_path):
    done = cli("plan", "lab4", "-o", "plan.json", "--svg", "plan.svg", "--netjson", "graph.json")
    assert "best: 8.91 Mbit/s predicted; proved optimal." in done.stdout
    assert testbed.load_plan(tmp_path / "plan.json").goodput_mbps == pytest.approx(8.91)
    assert ElementTree.parse(tmp_path / "plan.svg").getroot().tag.endswith("svg")
    assert json.loads((tmp_path / "graph.json").read_text())["type"] == "NetworkGraph"


@pytest.mark.slow
def test_a_generated_mesh_plans_without_named_nodes(cli):
    cli("generate", "mesh", "hexagonal", "--rows", 3, "--columns", 4, "--flows", 0, "-o", "bare.yaml")
    cli("generate", "flows", "bare.yaml", "--flows", 5, "-o", "mesh.yaml")
    done = cli("plan", "mesh.yaml", "--algorithm", "load-aware", "--without", "n1,n5", "--json")
    plan = json.loads(done.stdout)
    assert (plan["format"], plan["failed"], len(plan["flows"])) == (1, ["n1", "n5"], 5)


@pytest.mark.slow
def test_a_large_plan_is_summarised_in_100_columns_unless_details_are_asked_for(cli, tmp_path):
    names = [f"community-node-with-a-long-name-{number}" for number in range(60)]
    inventory = testbed.Inventory(
        nodes={name: {"gateway": name == names[0]} for name in names},
        links=list(pairwise(names[:40])),
        flows=[{"from": names[0], "to": name, "mbps": 1, "protocol": "tcp"} for name in names[1:50]],
    )
    testbed.save_inventory(inventory, tmp_path / "mesh.yaml")
    summary, details = (
        cli("plan", "mesh.yaml", "--algorithm", "single", *more).stdout for more in ([], ["--details"])
    )
    assert max(map(len, summary.splitlines())) <= 100
    assert len(summary.splitlines()) < 60
    assert all(text in summary for text in ("19 more flows", "and 15 more.", "serves 39 nodes", "--details"))
    assert all(name in details for name in names)
    assert f"{names[0]} (1) {names[1]}" in details


@pytest.mark.slow
def test_iterations_and_work_are_one_option(cli):
    for spelling in ("--iterations", "--work"):
        assert "--iterations (--work) is a number" in cli("plan", "lab4", spelling, 0, status=2).stderr


def test_an_input_is_never_overwritten(cli, tmp_path):
    testbed.save_inventory(testbed.load_inventory("lab4"), tmp_path / "mesh.yaml")
    assert "would be lost" in cli("plan", "mesh.yaml", "-o", "mesh.yaml", status=2).stderr
    assert testbed.load_inventory(tmp_path / "mesh.yaml").name == "lab4"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"algorithm": "loadaware"}, "Did you mean 'load-aware'"),
        ({"saturate": 75}, "such as 0.75, not 75"),
        ({"saturate": float("nan")}, "--saturate"),
        ({"min_share": -1}, "--min-share"),
        ({"time_limit_s": 0}, "--time-limit"),
        ({"work": 0}, "--work"),
        ({"seed": -1}, "--seed"),
        ({"routing": "multipath"}, "Add --algorithm load-aware"),
        ({"algorithm": "single", "routing": "multipath", "backup": True}, "--backup"),
        ({"without": ["n11"]}, "Did you mean 'n1'"),
        ({"fail_worst": -1}, "--fail-worst"),
        ({"previous": "absent.json"}, "absent.json"),
    ],
)
def test_bad_options_are_refused_with_the_cause(options, cause):
    with pytest.raises(testbed.InputError, match=cause):
        testbed.plan("lab4", **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "options"),
    [
        (["meshviewer_freifunk_leipzig.json"], []),
        (["netjson_ninux_roma.json"], []),
        (
            ["roofnet_link_summaries.csv", "roofnet_node_coordinates.csv"],
            [
                *("--columns", "from=4,to=5,quality=6", "--columns", "id=1,latitude=2,longitude=3"),
                *("--where", "1=606062403", "--min-quality", 0.7),
            ],
        ),
    ],
    ids=["leipzig", "ninux", "roofnet"],
)
def test_real_networks_plan_once_imported_and_given_flows(cli, shared, tmp_path, files, options):
    cli("import", "topology", *(shared / "field/topologies" / f for f in files), *options, "-o", "mesh.yaml")
    plan = testbed.plan(testbed.generate_flows(tmp_path / "mesh.yaml"), work=20_000)
    assert len(plan.flows) == 20
    assert all(flow.mbps > 0 for flow in plan.flows)
