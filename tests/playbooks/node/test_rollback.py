"""Faults in a deploy on real nodes. Each node must end wholly in the old state or in the new.

test_transition.py undoes from every step on a model. tests/benchmarks/sweep_rollback_faults.py runs this file
with a fault at every step.
"""

import multiprocessing
import os
from contextlib import closing

import pytest

import testbed
from playbooks.deploy.connector import Connector
from playbooks.errors import StepError
from playbooks.node.rollback import RollbackSession
from playbooks.options import DeployOptions
from playbooks.shell.steps import Script, Step, write_line
from playbooks.ssh.connection import Shell
from tests.playbooks.faults import (
    VICTIM,
    deploy_with_exchange,
    deploy_with_step,
    drop_connection,
    kill_controller,
)
from tests.support.nodes import SNAPSHOT, deployed, eventually, sh
from tests.support.plans import plan_of

EVERY_STEP = "FAULT_AT_EVERY_STEP" in os.environ

PAIR = testbed.Inventory(
    nodes={"a": {}, "b": {}}, links=[("a", "b")], flows=[{"from": "b", "to": "a", "mbps": 1}]
)
FIRST = plan_of({"a": (1, 6), "b": (1, None)}, [("b 1 a", 1)])
SECOND = plan_of({"a": (11, None), "b": (None, 11)}, [("b 11 a", 1)])
# It waits for the controller's shell to finish, and adds the files that the shell keeps.
SETTLED = f"""while [ -e /run/mesh-testbed/lock ]; do sleep 0.02; done
{SNAPSHOT}
grep -s . /run/mesh-testbed/*.json"""


@pytest.fixture(scope="module")
def lab():
    with testbed.emulate(PAIR) as live, closing(Connector(live, DeployOptions(), live.nodes)) as connector:
        connections = {name: connector.connect(name) for name in live.nodes}

        def states():
            return {name: sorted(c.run(SETTLED).stdout.splitlines()) for name, c in connections.items()}

        yield live, states


@pytest.fixture(params=["first deploy", "change of plan"] if EVERY_STEP else ["change of plan"])
def move(request, lab):
    """Yield the lab, a way to look at it, and a way to put it in the state before SECOND is deployed."""
    live, states = lab

    def reset():
        testbed.restore(live)
        if request.param == "change of plan":
            deployed(live, FIRST, verify=False)

    reset()
    return live, states, reset


@pytest.fixture(scope="module")
def processes():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["testbed.api.deploy", "playbooks.ssh.paramiko_transport", "tests.playbooks.faults"]
    )
    return context


def places(live):
    """Return after how many of the victim's steps to strike: before the first, among the routes, and last."""
    with testbed.deploy(live, SECOND, dry_run=True) as preview:
        steps = len(preview.steps[VICTIM]) + 2  # and the node's record and plan
    assert steps > 15
    return range(steps + 1) if EVERY_STEP else [0, steps - 4, steps]


FAILS = ["ip", "link", "set", "dev", "absent", "up"]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (Step(FAILS, undo=FAILS), "b: `ip link set dev absent up` failed: Cannot find device"),
        (Step(Script("kill -9 $PPID")), "b: the connection was lost"),
    ],
    ids=["command fails", "connection drops"],
)
def test_a_fault_at_any_step_sends_all_nodes_back(move, fault, message):
    live, states, _ = move
    old = states()
    for place in places(live):
        with pytest.raises(testbed.TestbedError, match=message):
            deploy_with_step(live, SECOND, place, fault)
        assert states() == old, f"after {place} steps"


def test_a_fault_in_a_first_deploy_leaves_no_trace(lab):
    live, states = lab
    testbed.restore(live)
    old = states()
    with pytest.raises(testbed.TestbedError, match="b: `ip link set dev absent up` failed"):
        deploy_with_step(live, SECOND, -1, Step(FAILS))
    assert states() == old


def test_a_controller_killed_at_any_step_leaves_all_nodes_as_they_were(move, processes, tmp_path):
    live, states, _ = move
    old = states()
    os.mkfifo(pipe := tmp_path / "pause")
    pause = Step(Script(f"read -r _ <{pipe}"))
    for place in places(live):
        controller = processes.Process(target=deploy_with_step, args=(live, SECOND, place, pause))
        controller.start()
        with pipe.open("w"):  # opens once the node has reached the step, and closing lets it go on
            controller.kill()
            controller.join()
        assert states() == old, f"after {place} steps"


@pytest.mark.parametrize("fault", [drop_connection, kill_controller])
def test_a_fault_between_any_two_exchanges_leaves_each_node_whole(move, processes, fault):
    live, states, reset = move
    old = states()
    deployed(live, SECOND, verify=False)
    new, outcomes = states(), set()
    for place in range(4):  # before the facts, the change, the confirmation and the farewell
        reset()
        if fault is kill_controller:
            controller = processes.Process(target=deploy_with_exchange, args=(live, SECOND, place, fault))
            controller.start()
            controller.join()
        else:
            deploy_with_exchange(live, SECOND, place, fault)
        ends = tuple([old[name], new[name]].index(state) for name, state in states().items())
        assert fault is kill_controller or len(set(ends)) == 1
        outcomes.add(ends)
    assert {(0, 0), (1, 1)} <= outcomes


def test_a_node_whose_management_link_is_cut_reverts_by_its_timer(lab):
    live, states = lab
    testbed.restore(live)
    old = states()
    # The link comes back only once the node has dropped its lock, so no word from the controller helps.
    cut = """(while kill -0 $PPID; do sleep 0.05; done; ip route add blackhole ${SSH_CLIENT%% *}
        while [ -e /run/mesh-testbed/lock ]; do sleep 0.1; done
        ip route del ${SSH_CLIENT%% *}; touch /run/mended) >/dev/null 2>&1 &"""
    with (
        pytest.raises(testbed.TestbedError, match="b: the connection was lost"),
        testbed.deploy(live, SECOND, verify=False, revert_after_s=4) as deployment,
    ):
        sh(live, "b", cut)
        eventually(lambda: testbed.run(live, "rm /run/mended", nodes=["b"])[0].status == 0)
        deployment.keep()
    assert states() == old


def test_a_step_that_fails_is_blamed_only_for_its_own_output(lab):
    noisy = Step(Script("echo noise"), Script(":"))
    lost = Step(write_line("/absent/first", "x"), may_fail=True)
    silent, failing = (Step(write_line(path, "x")) for path in ("/dev/null", "/absent/second"))
    with closing(Connector(lab[0], DeployOptions(), ["a"])) as connector:
        session = RollbackSession(Shell(connector.connect("a")), lease_s=60)
        session.enter("", lock=True)
        for earlier in ([], [noisy], [lost], [silent], [noisy, silent, silent], [silent, lost]):
            with pytest.raises(StepError, match=r"/absent/second` failed: .*/absent/second") as caught:
                session.change([*earlier, failing], [], "", ip_batches=True)
            assert "noise" not in str(caught.value) and "first" not in str(caught.value)
        session.leave()
