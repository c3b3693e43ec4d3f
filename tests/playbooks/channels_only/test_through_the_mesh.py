"""`deploy --channels-only` on a chain of three in the lab, with a wire to its first node only."""

import json

import pytest

import testbed
from playbooks.channels_only.vote import ChannelVote
from playbooks.errors import NodeError
from tests.playbooks.via.faults import wired_to_first
from tests.playbooks.via.meshes import SHORT_CHAIN, SHORT_NEW, SHORT_OLD
from tests.support.nodes import deployed, eventually, snapshot

pytestmark = pytest.mark.slow

ADDRESSES = "ip -o -6 addr show | grep -v fe80::77: | cut -d: -f2-; "


@pytest.fixture(scope="module")
def lab():
    with testbed.emulate(SHORT_CHAIN) as live:
        yield live, snapshot(live, ADDRESSES)


@pytest.fixture
def chain(lab):
    deployed(lab[0], SHORT_OLD, channels_only=True)
    with wired_to_first(lab[0]):
        yield lab[0]


def channels(live):
    return {node.node: node.channels for node in testbed.status(live, via="a").nodes}


def test_only_channels_change_and_restore_takes_them_back(lab, cli, tmp_path):
    live, before = lab
    testbed.save_inventory(live, tmp_path / "live.yaml")
    command = ("deploy", "live.yaml", "--channels-only", "--keep-band", "5GHz", "--persist")
    assert "Every planned link has peered" in cli(*command).stdout
    for node, lines in snapshot(live, ADDRESSES).items():
        added = [line for line in lines if line not in before[node]]
        assert not [line for line in added if "10." in line or "lookup" in line or "conf/" in line]
    assert json.loads(cli(*command, "--json").stdout)["changed"] == 0
    assert "3 of 3 nodes are ready" in cli("check", "live.yaml", "--channels-only").stdout
    testbed.reboot_nodes(live, ["c"])
    eventually(lambda: testbed.run(live, "ls /var/run/mesh-testbed/plan.json", nodes=["c"])[0].status == 0)
    status = testbed.status(live)
    assert status.features == ("channels-only", "persist")
    assert {(node.state, node.boots_into) for node in status.nodes} == {("deployed", "this plan")}
    assert all(36 in node.channels.values() for node in status.nodes)

    with pytest.raises(testbed.TestbedError, match="testbed restore"):
        deployed(live, SHORT_OLD)
    testbed.restore(live)
    assert snapshot(live, ADDRESSES) == before
    assert {node.boots_into for node in testbed.status(live).nodes} == {None}


def test_a_plan_that_would_cut_a_node_off_is_refused(lab):
    split = SHORT_NEW.model_copy(
        update={
            "radios": SHORT_NEW.radios | {"c": {"wlan0": 56}},
            "flows": (SHORT_NEW.flows[0].model_copy(update={"paths": ()}),),
        }
    )
    with pytest.raises(testbed.InputError, match="no link would lead to c"):
        deployed(lab[0], split, channels_only=True)


def test_all_go_back_if_a_link_does_not_peer(chain, monkeypatch):
    monkeypatch.setattr("playbooks.channels_only.peering._PEERING_S", 0)
    believed = chain.replace(links=[*chain.links, ["a", "c"]])
    radios = {name: {"wlan0": 48, "wlan1": None} for name in "abc"}
    flows = (SHORT_NEW.flows[0].model_copy(update={"paths": ()}),)
    with pytest.raises(NodeError, match="a: the link to c on channel 48 has not peered"):
        deployed(
            believed,
            SHORT_NEW.model_copy(update={"radios": radios, "flows": flows}),
            channels_only=True,
            via="a",
        )
    assert channels(chain) == SHORT_OLD.radios


@pytest.mark.parametrize(("told", "outcome"), [("a", SHORT_NEW), ("", SHORT_OLD)])
def test_all_end_alike_if_the_controller_is_lost_in_the_vote(chain, monkeypatch, told, outcome):
    def commit(vote, name, commit=ChannelVote.commit):
        if name in told:
            commit(vote, name)
        raise NodeError(name, "cut")

    monkeypatch.setattr(ChannelVote, "commit", commit)
    with pytest.raises(NodeError, match="All nodes end on the same plan"):
        deployed(chain, SHORT_NEW, channels_only=True, via="a", revert_after_s=8)
    testbed.wire_lab(chain)
    eventually(lambda: all(r.status for r in testbed.run(chain, "ls -d /var/run/mesh-testbed/vote.*")))
    assert {node.node: node.channels for node in testbed.status(chain).nodes} == outcome.radios
