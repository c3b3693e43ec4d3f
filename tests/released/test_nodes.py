"""The functions and commands that work on nodes, against one lab that `lab up` started."""

import json
import logging
import subprocess
import sys
from pathlib import Path

import pytest

import testbed

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("released-commands")]

PLAN = "by-hand.json"
IN_WORDS = ["steps", "changed", "drift", "radios", "versions", "remarks"]


def lab_command(folder, *words):
    command = [sys.executable, "-m", "testbed", "lab", *words, "--json"]
    return json.loads(subprocess.check_output(command, cwd=folder))


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    started = lab_command(folder, "up", "lab4", "-o", "live.yaml")
    try:
        assert started["inventory"] == "live.yaml"
        assert Path(started["ssh_config"]).is_file()
        yield testbed.load_inventory(folder / "live.yaml")
    finally:
        assert lab_command(folder, "down", "live.yaml")["was_running"] is True
    assert lab_command(folder, "down", "live.yaml")["was_running"] is False


@pytest.fixture
def live(lab, inputs):
    """The lab's inventory, also as live.yaml in the current folder."""
    testbed.save_inventory(lab, "live.yaml")
    yield lab
    testbed.restore(lab)


def states(inventory):
    return {node.state for node in testbed.status(inventory).nodes}


def test_check_status_and_run_return_the_released_attributes(live, as_released):
    as_released("check()", testbed.check("live.yaml"), vary=IN_WORDS)
    as_released("status() before a deploy", testbed.status(live))
    as_released("run()", testbed.run(live, "echo out; echo err >&2; exit 3", nodes=["n2", "n1"]))
    as_released("run() of words", testbed.run(live, ["echo", "a  b; $c"], root=True))
    (late,) = testbed.run(live, "sleep 20", nodes=["n1"], timeout_s=0.3)
    assert late.status is None


def test_a_deployment_lasts_for_its_block_unless_it_is_kept(live, as_released, caplog):
    with caplog.at_level(logging.INFO, "testbed"), testbed.deploy(live, PLAN, verify=False) as mesh:
        assert isinstance(mesh, testbed.Deployment)
        assert (mesh.inventory, mesh.plan, mesh.emulated) == (live, testbed.load_plan(PLAN), True)
        as_released("Deployment.steps", mesh.steps, shape=True)
        assert mesh.address("n3") == "10.77.0.3"
        as_released(
            "Deployment.run()", mesh.run("n1", ["sh", "-c", "echo out; exit 2"], root=True, timeout_s=60)
        )
        with pytest.raises(testbed.InputError):
            mesh.address("n9")
        with pytest.raises(testbed.TestbedError), testbed.deploy(live, PLAN):
            pytest.fail("the nodes are locked")
    assert any(record.name.startswith("testbed") for record in caplog.records)
    assert states(live) == {"not deployed"}

    with testbed.deploy(live, PLAN, verify=False) as mesh:
        assert mesh.keep() is None
    status = testbed.status(live)
    as_released("status().nodes", status.nodes)
    assert status.plan.flows == mesh.plan.flows
    as_released("failover_plan()", testbed.failover_plan(live, ["n4"]), vary=["reason"], free=["notes"])
    as_released("restore()", testbed.restore(live), shape=True)
    assert testbed.restore(live) == {"n1": [], "n2": [], "n3": [], "n4": []}
    with pytest.raises(testbed.InputError):
        testbed.failover_plan(live, ["n4"])


def test_the_commands_that_deploy_print_the_released_fields(live, printed, as_released):
    def as_then(line, **options):
        return as_released(line, printed(line), vary=["steps", "changed", "drift", "reason"], **options)

    assert as_then(f"deploy live.yaml --plan {PLAN} --dry-run")["changed"] > 0
    assert states(live) == {"not deployed"}
    as_then(f"deploy live.yaml --plan {PLAN} --no-verify --revert-after 90")
    assert states(live) == {"deployed"}

    testbed.run(live, "ip rule del priority 7701", nodes=["n2"], root=True)
    assert as_then("status live.yaml")["drifted"] is True
    as_released("failover", printed("failover live.yaml n4 --no-verify"), shape=True, free=["notes", "flows"])
    assert [node.state for node in testbed.status(live).nodes] == [*["deployed"] * 3, "left out"]
    assert as_then("restore live.yaml")["changed"] > 0
    assert states(live) == {"not deployed"}


def test_the_commands_that_look_at_nodes_print_the_released_fields(live, cli, printed, as_released):
    as_released("check", printed("check live.yaml"), vary=IN_WORDS)
    as_released("run", printed("run live.yaml --nodes n1,n3 --root --timeout 60", "--", "echo", "a  b; $c"))
    assert cli("run", "live.yaml", "--nodes", "n2", "--", "echo out; exit 3", status=1).stdout == "n2: out\n"
    assert cli("ssh", "live.yaml", "n1", "--", "echo out; exit 7", status=7).stdout == "out\n"

    document = printed("init n1 n2 -o new.yaml", "-F", live.ssh_config)
    assert (document["output"], document["inventory"]) == ("new.yaml", Path("new.yaml").read_text())
    found = testbed.load_inventory("new.yaml")
    assert (found.standard, found.ssh_config) == ("802.11b", live.ssh_config)
    as_released(
        "init", {name: [node.ssh, *(r.mac for r in node.radios)] for name, node in found.nodes.items()}
    )


@pytest.mark.airtime
def test_a_deployment_measures_the_released_columns(live, printed, as_released):
    assert printed(f"deploy live.yaml --plan {PLAN}")["verified"] is True
    measured = ["goodput_mbps", "loss_percent", "jitter_ms", "latency_ms"]
    with testbed.deploy(live, PLAN, verify=False) as mesh:
        as_released("measure()", mesh.measure(duration_s=1, scale=0.1), vary=measured)
        as_released(
            "measure() of TCP",
            mesh.measure(protocol="tcp", duration_s=2, scale=0.1),
            free=measured[1:],
            shape=True,
        )
