"""Gateways and clients that cannot work, on the recorded chain a - b - c - d."""

import re

import pytest

import testbed
from tests.playbooks.tables.replay import answers_of, mesh_of, replaying
from tests.support.neighbourhood import changed


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"d": {"clients": "198.18.0.0/29"}},
            "a: the clients of d, 198.18.0.0/29, overlap 198.18.0.2/30 on mgmt0",
        ),
        (
            {"d": {"clients": "198.18.0.0/30"}},
            "a: the controller's address 198.18.0.1 is among the clients of d",
        ),
        ({"c": {"clients": "192.168.3.0/24"}}, "c: it has no address in its clients' subnet 192.168.3.0/24"),
        ({"c": {"gateway": True}}, "c: it is a gateway, but has no default route"),
        ({"a": {"gateway": {"interface": "wan00"}}}, "a: there is no interface wan00. Did you mean 'wan0'"),
        ({"a": {"gateway": {"interface": "wlan0"}}}, "a: its uplink wlan0 is a radio of the mesh"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_changes(change, message):
    inventory, plan = mesh_of("lab")
    with (
        replaying(answers_of("lab", "idle")) as nodes,
        pytest.raises(testbed.TestbedError) as caught,
        testbed.deploy(changed(inventory, **change), plan),
    ):
        pass
    assert message in str(caught.value)
    assert not nodes.steps


def test_an_uplink_in_a_vrf_is_refused():
    answers = answers_of("lab", "idle")
    answers["a"]["ip"] = re.sub(r"(wan0@.*noqueue) ", r"\1 master blue ", answers["a"]["ip"])
    with replaying(answers):
        assert "its uplink wan0 is a port of blue" in str(testbed.check(mesh_of("lab")[0])[0].problems)
