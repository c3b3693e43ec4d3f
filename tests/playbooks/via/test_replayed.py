"""The logins and the vote of `--via`, on the recorded chain a - b - c - d."""

import re
from contextlib import nullcontext

import pytest

import testbed
from playbooks.net.link_local import link_local_address
from tests.playbooks.tables.cases import retuned
from tests.playbooks.tables.replay import answers_of, mesh_of, replaying

_PHASE = re.compile(r"&& (open)_vote|; (prepare) &&|; (commit) &&")


@pytest.mark.parametrize(
    ("mac", "address"),
    [
        ("00:00:5e:00:53:01", "fe80::200:5eff:fe00:5301"),
        ("34:56:78:9a:bc:de", "fe80::3656:78ff:fe9a:bcde"),  # RFC 2464, section 4
        ("02:77:00:00:00:02", "fe80::77:ff:fe00:2"),
    ],
)
def test_a_link_local_address_is_the_kernels(mac, address):
    assert str(link_local_address(mac)) == address


def vote(failing=None):
    """Return the phases that the nodes get, in order. `failing` is a phase and the node that refuses it."""
    phases = []

    def reply(node, script):
        phase = next(filter(None, _PHASE.findall(script)[-1]))
        phases.append((phase, node))
        return "" if (phase, node) == failing else "@@ done\n"

    inventory, plan = mesh_of("lab")
    with replaying(answers_of("lab", "deployed"), wired="a") as nodes:
        nodes.replies |= {"@@ done": reply, "detached_state": "gone"}
        is_refused = failing is not None and failing != ("commit", "c")
        with (
            pytest.raises(testbed.TestbedError) if is_refused else nullcontext(),
            testbed.deploy(inventory, plan, via="a", verify=False) as deployment,
        ):
            deployment.keep()
    return phases


def test_all_nodes_are_prepared_before_the_first_decides_and_it_before_any_other_is_told():
    phases = vote()
    assert [phase for phase, _ in phases] == ["open"] * 4 + ["prepare"] * 3 + ["commit"] * 4
    assert {node for phase, node in phases if phase == "prepare"} == {"b", "c", "d"}
    assert phases[7] == ("commit", "a")


@pytest.mark.parametrize(
    ("failing", "told"),
    [(("open", "d"), ""), (("prepare", "c"), ""), (("commit", "a"), "a"), (("commit", "c"), "abcd")],
)
def test_no_node_commits_unless_the_first_has(failing, told):
    assert sorted(node for phase, node in vote(failing) if phase == "commit") == list(told)


@pytest.mark.parametrize("retunes", [True, False], ids=["other channels", "other settings"])
def test_a_node_starts_a_change_of_its_radios_only_after_all_behind_it_have(retunes):
    inventory, plan = mesh_of("lab")
    inventory, plan = (inventory, retuned(plan)) if retunes else (inventory.replace(rts_threshold=500), plan)
    with replaying(answers_of("lab", "deployed"), wired="a") as nodes:
        with testbed.deploy(inventory, plan, via="a", verify=False) as deployment:
            deployment.keep()
        assert [node for node, script in nodes.scripts if script.endswith("&& detach")] == ["d", "c", "b"]


def test_a_plan_that_would_leave_a_node_out_of_reach_is_refused_before_any_step():
    inventory, plan = mesh_of("lab")
    apart = testbed.Plan(goodput_mbps=0, radios=plan.radios | {"d": {"wlan0": 11}})
    with replaying(answers_of("lab", "deployed"), wired="a") as nodes:
        with (
            pytest.raises(testbed.InputError, match="no link would lead from a to d"),
            testbed.deploy(inventory.replace(flows=()), apart, via="a", verify=False),
        ):
            pass
        assert not nodes.steps


@pytest.mark.parametrize(("is_link_local", "detached"), [(True, ""), (False, "dcb")])
def test_new_routes_alone_cut_only_logins_that_need_routes(is_link_local, detached):
    inventory, plan = mesh_of("lab")
    rerouted = plan.model_copy(update={"flows": plan.flows[:1]})
    with replaying(answers_of("lab", "deployed"), wired="a") as nodes:
        nodes.has_ipv6 = is_link_local
        with testbed.deploy(
            inventory.replace(flows=inventory.flows[:1]), rerouted, via="a", verify=False
        ) as mesh:
            mesh.keep()
    assert [node for node, script in nodes.scripts if script.endswith("&& detach")] == list(detached)


def test_restore_strands_nodes_only_if_allowed_and_then_the_farthest_first():
    inventory, _ = mesh_of("lab")
    with replaying(answers_of("lab", "deployed"), wired="a") as nodes:
        with pytest.raises(testbed.InputError, match="the only known way to b, c, d"):
            testbed.restore(inventory, via="a")
        assert not nodes.steps
        testbed.restore(inventory, via="a", allow_management_radio=True)
    assert list(nodes.steps) == ["d", "c", "b", "a"]
