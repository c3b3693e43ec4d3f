"""Nodes that the release deployed are recognised, redeployed and restored, and the loop goes on with them.

Each image in stored/nodes is of the inventory `street`, whose nodes had a queue of their owner's.
"""

import json
import re
import shutil
from pathlib import Path

import pytest

import testbed
from tests.released.a69bd68.node_images import put, read_kernels, stored_image
from tests.released.a69bd68.stored_files import STORED, STREET, STREET_PLAN
from tests.released.holding import assert_holds
from tests.released.lab_nodes import STATE_FOLDER, shell

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("released-street")]

BEFORE = {node: stored["kernel"] for node, stored in stored_image("before").items()}
IN_WORDS = ["steps", "changed", "drift", "reason", "remark", "answer"]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    file = tmp_path_factory.mktemp("street") / "live.yaml"
    live = testbed.start_lab(STREET, file, slowdown=1)
    try:
        yield live
    finally:
        assert testbed.stop_lab(file) is True
    assert testbed.stop_lab(live) is False


@pytest.fixture
def live(lab, inputs):
    testbed.save_inventory(lab, "live.yaml")
    yield lab
    testbed.wire_lab(lab)
    testbed.restore(lab)


def deploy_for_good(live, plan, **options):
    with testbed.deploy(live, plan, verify=False, **options) as deployment:
        deployment.keep()
    return deployment


def as_the_release_left(live, name):
    """Only the tuning of the emulated radios comes from today's code."""
    deploy_for_good(live, STREET_PLAN)
    image = stored_image(name)
    put(live, image)
    return image


def states(live, **options):
    return {node.state for node in testbed.status(live, **options).nodes}


def without_bursts(kernels):
    """tc rounds a burst down by a byte each time that it reads one back."""
    return json.loads(re.sub(r"burst \d+b", "burst", json.dumps(kernels)))


def assert_restores(live):
    assert all(testbed.restore(live).values())
    assert read_kernels(live) == BEFORE
    assert states(live) == {"not deployed"}


@pytest.mark.parametrize("name", ["gateway", "enforce"])
def test_they_are_recognised_left_alone_by_the_same_plan_and_restored(live, name, as_released):
    image = as_the_release_left(live, name)
    status = testbed.status(live)
    as_released(f"{name} status", [status.nodes, status.features])
    as_released(f"{name} flows", status.flows, vary=["used_mbps", "dropped_packets"])
    assert_holds(status.plan.document()["flows"], json.loads(STREET_PLAN.read_text())["flows"])

    assert not any(deploy_for_good(live, STREET_PLAN, enforce=name == "enforce").steps.values())
    for node, stored in image.items():
        record = json.loads(shell(live, node, f"cat {STATE_FOLDER}/record.json"))
        assert_holds(record, json.loads(stored["files"]["record.json"]))
    assert_restores(live)


def test_enforced_nodes_take_another_plan_and_still_go_back_to_their_first_state(live):
    as_the_release_left(live, "enforce")
    enforced, single = read_kernels(live), testbed.plan(STREET, algorithm="single")
    with testbed.deploy(live, single, verify=False):
        assert read_kernels(live)["hall"]["queues"] == BEFORE["hall"]["queues"]
    assert without_bursts(read_kernels(live)) == without_bursts(enforced)
    assert any(deploy_for_good(live, single, enforce=True).steps.values())
    assert_restores(live)


def test_healing_nodes_are_reached_through_the_mesh_and_restored(live, printed):
    """A newer script for babeld may count as drift."""
    as_the_release_left(live, "heal-via")
    assert all(kernel["babel_ports"] for kernel in read_kernels(live).values())
    assert printed("lab wire live.yaml hall")["wired"] == ["hall"]
    status = testbed.status(live, via="hall")
    assert status.features == ("heal",)
    assert {node.state for node in status.nodes} <= {"deployed", "drifted"}
    testbed.wire_lab(live)
    assert_restores(live)


def test_healing_nodes_take_todays_deploy_through_the_mesh(live):
    as_the_release_left(live, "heal-via")
    assert deploy_for_good(live, STREET_PLAN, heal=True, via="hall").heals is True
    assert states(live) == {"deployed"}
    assert_restores(live)


def test_the_commands_print_the_released_fields(live, printed, as_released):
    line = "deploy live.yaml --algorithm mine.py:assign --enforce --heal --no-verify"
    as_released("deploy", printed(line), shape=True, free=["notes", "steps"])
    as_released("status", printed("status live.yaml --via hall"), shape=True, free=["notes", "drift"])
    hosts = testbed.run(live, "true", nodes=["barn-client", "internet"])
    assert [(host.node, host.status) for host in hosts] == [("barn-client", 0), ("internet", 0)]
    assert testbed.lab_slowdown("live.yaml") == 1
    text = testbed.init(["hall"], "found.yaml", country="DE", ssh_config=live.ssh_config)
    assert Path("found.yaml").read_text() == text
    assert testbed.load_inventory("found.yaml").country == "DE"


def test_the_loop_goes_on_from_the_folder_that_the_release_wrote(live, printed, as_released):
    as_the_release_left(live, "gateway")
    folder = Path(shutil.copytree(STORED / "operate", "loop"))
    log, state = (folder / "decisions.jsonl").read_text(), json.loads((folder / "state.json").read_text())
    rounds = len(log.splitlines())

    result = testbed.operate(live, rounds=1, interval_s=0, duration_s=1, run_dir="loop", dry_run=True)
    assert (result.folder, result.report) == (folder, folder / "report.html")
    assert isinstance(result.answer, str)
    assert [decision["round"] for decision in result.decisions] == [rounds + 1]
    document = printed("operate live.yaml --rounds 1 --interval 0 --duration 1 --run-dir loop --dry-run")
    as_released("operate", {key: document[key] for key in ("folder", "report")})
    assert isinstance(document["answer"], str)
    (decision,) = document["decisions"]
    assert decision["round"] == rounds + 2
    assert set(decision) >= set(json.loads(log.splitlines()[0]))

    assert (folder / "decisions.jsonl").read_text().startswith(log)
    lasting = {key: state[key] for key in ("mesh", "bans", "outage_s", "paused_until_round")}
    assert_holds(json.loads((folder / "state.json").read_text()), lasting)
    assert "<svg" in result.report.read_text()
    assert_holds(
        testbed.load_plan(folder / "plan.json").document(),
        json.loads((STORED / "operate" / "plan.json").read_text()),
    )
    assert testbed.load_inventory(folder / "inventory.yaml").name == "street"
