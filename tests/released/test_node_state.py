"""Nodes that the release deployed are recognised, redeployed and restored.

format1/deployed holds the files and kernel settings of a lab4 before and after the release deployed a plan
with a split flow, a backup path and an unused radio that carried another program's route. format1/hwsim
holds the files that it left on nodes with the kernel's real wireless stack.
"""

import json
import os
from pathlib import Path

import pytest

import testbed
from tests.released.holding import assert_holds
from tests.released.lab_nodes import STATE_FOLDER, files_script, kernel_script, read_kernels, shell

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("released-nodes")]

FOLDER = Path(__file__).with_name("format1")
PLAN = FOLDER / "deployed" / "plan.json"
KERNELS = json.loads((FOLDER / "deployed" / "kernels.json").read_text())
MANAGERS = ("iw", "ubus", "nft")


def stored_files(folder):
    return {name: (FOLDER / folder / name).read_text() for name in ("record.json", "plan.json")}


def record_on(inventory, node):
    return json.loads(shell(inventory, node, f"cat {STATE_FOLDER}/record.json"))


def deploy_for_good(inventory, plan):
    with testbed.deploy(inventory, plan, verify=False) as deployment:
        deployment.keep()
    return deployment.steps


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A lab4 in which the programs that manage radios only write down how they were called."""
    folder = tmp_path_factory.mktemp("managers")
    for name in MANAGERS:
        (folder / name).write_text(f'#!/bin/sh\necho {name} "$@" >>/run/calls\n')
        (folder / name).chmod(0o755)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
        with testbed.emulate("lab4") as live:
            yield live


def put(inventory, kernels, folder=None):
    for node, kernel in kernels.items():
        files = stored_files(f"{folder}/{node}") if folder else {}
        shell(inventory, node, kernel_script(kernel) + files_script(files))
    assert read_kernels(inventory) == kernels


@pytest.fixture
def deployed(lab):
    """The lab as the release left it. Only the tuning of the emulated radios comes from today's code."""
    deploy_for_good(lab, PLAN)
    put(lab, KERNELS["deployed"], "deployed")
    return lab


def assert_restores(inventory):
    assert all(testbed.restore(inventory).values())
    assert read_kernels(inventory) == KERNELS["before"]
    assert {node.state for node in testbed.status(inventory).nodes} == {"not deployed"}


def test_they_are_recognised_left_alone_by_the_same_plan_and_restored(deployed):
    status = testbed.status(deployed)
    assert [(node.state, node.drift) for node in status.nodes] == [("deployed", [])] * 4
    assert [node.address for node in status.nodes] == [f"10.77.0.{n}" for n in (1, 2, 3, 4)]
    assert {node.node: node.channels for node in status.nodes} == json.loads(PLAN.read_text())["radios"]
    kept = json.loads(stored_files("deployed/n1")["plan.json"])
    del kept["fingerprint"]
    assert_holds(status.plan.model_dump(mode="json", by_alias=True), kept)

    with testbed.deploy(deployed, PLAN, dry_run=True) as deployment:
        assert deployment.steps == {"n1": [], "n2": [], "n3": [], "n4": []}
    assert testbed.failover_plan(deployed, ["n4"]).flows[1].paths[0].nodes == ("n3", "n2", "n1")
    assert_restores(deployed)


def test_they_take_another_plan_and_still_go_back_to_their_first_state(deployed):
    assert all(deploy_for_good(deployed, testbed.plan("lab4", algorithm="single")).values())
    assert {node.state for node in testbed.status(deployed).nodes} == {"deployed"}
    assert_restores(deployed)


def test_a_deploy_that_is_not_kept_leaves_them_as_the_release_did(deployed):
    with testbed.deploy(deployed, testbed.plan("lab4", algorithm="single"), verify=False):
        assert read_kernels(deployed) != KERNELS["deployed"]
    assert read_kernels(deployed) == KERNELS["deployed"]
    assert {node.state for node in testbed.status(deployed).nodes} == {"deployed"}


def test_a_redeploy_keeps_every_value_of_their_records(deployed):
    assert not any(deploy_for_good(deployed, PLAN).values())
    for node in deployed.nodes:
        assert_holds(record_on(deployed, node), json.loads(stored_files(f"deployed/{node}")["record.json"]))


def test_the_plan_that_the_release_chose_itself_is_not_planned_anew(deployed):
    """The nodes hold a fingerprint of the inventory. With it, a second `deploy` keeps their plan."""
    fingerprint = json.loads(stored_files("node")["plan.json"])["fingerprint"]
    for node in deployed.nodes:
        files = stored_files(f"deployed/{node}")
        files["plan.json"] = json.dumps(json.loads(files["plan.json"]) | {"fingerprint": fingerprint}) + "\n"
        shell(deployed, node, files_script(files))
    with testbed.deploy(deployed, dry_run=True) as deployment:
        assert deployment.plan.algorithm == "by hand"
        assert not any(deployment.steps.values())


@pytest.mark.parametrize("folder", ["node", "hwsim/iw", "hwsim/iwconfig", "hwsim/openwrt"])
def test_what_is_to_be_restored_outlasts_a_redeploy(deployed, folder):
    """A lab node lacks the hwsim cards, and must remember them as it does a card that is unplugged."""
    files = stored_files(folder)
    shell(deployed, "n1", files_script(files))
    deploy_for_good(deployed, PLAN)
    old = json.loads(files["record.json"])
    if folder != "node":
        del old["told"]  # it describes the last deploy alone
    assert_holds(record_on(deployed, "n1"), old)


def test_radios_go_back_to_the_programs_that_they_were_taken_from(deployed):
    shell(deployed, "n1", files_script(stored_files("hwsim/openwrt")) + "\nrm -f /run/calls")
    testbed.restore(deployed)
    assert shell(deployed, "n1", "cat /run/calls").splitlines() == [
        "iw dev mesh-1 del",
        "iw dev wlan0 del",
        'ubus call network.wireless up {"device": "radio0"}',
        "nft -a list chain inet fw4 input",
        "nft -a list chain inet fw4 forward",
    ]
