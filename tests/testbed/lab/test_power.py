"""Killing, reviving and rebooting the hosts of a lab."""

import json
import re
import subprocess
from pathlib import Path

import pytest

import testbed
from tests.support.neighbourhood import INTERNET
from tests.support.nodes import SNAPSHOT, deployed
from tests.support.plans import plan_of

PAIR = testbed.Inventory(
    name="pair",
    channels=[1, 6],
    links=[["a", "b"]],
    nodes={"a": {"gateway": {"uplink_mbps": 5}, "clients": "192.168.1.0/24"}, "b": {}},
)
PLAN = plan_of({"a": (1, None), "b": (1, None)})
STATE = f"{SNAPSHOT}tc qdisc show | sed 's/refcnt [0-9]*//'; nft list tables; ls /run"


@pytest.fixture(scope="module")
def lab():
    with testbed.emulate(PAIR) as live:
        yield live


def ssh(live, host, script):
    return ["ssh", "-F", live.ssh_config, host, script]


def on(live, host, script):
    done = subprocess.run(ssh(live, host, script), input="", capture_output=True, text=True, timeout=60)
    return done.stdout + done.stderr


def test_a_reboot_keeps_only_etc_and_no_node_can_write_to_the_machines(lab):
    first = sorted(on(lab, "a", STATE).splitlines())
    deployed(lab, PLAN, verify=False)
    on(lab, "a", "ip link set wan0 down; ip link set wan0 name dsl; ip link del wlan1; touch /run/left")
    assert on(lab, "a", "echo mine >/etc/lab-test; sleep 987 >/dev/null 2>&1 & cat /etc/os-release") == (
        Path("/etc/os-release").read_text()
    )
    assert on(lab, "a", "for f in hosts passwd ssh; do [ -w /etc/$f ] || echo $f; done").split() == [
        "hosts",
        "passwd",
        "ssh",
    ]

    assert testbed.reboot_nodes(lab, ["a"]) == ["a"]
    assert sorted(on(lab, "a", STATE).splitlines()) == first
    assert on(lab, "a", "cat /etc/lab-test; grep -lsx sleep /proc/*/comm") == "mine\n"
    assert "No such file" in on(lab, "b", "cat /etc/lab-test")
    assert not Path("/etc/lab-test").exists()
    assert " 0% packet loss" in on(lab, "a", f"ping -c 1 -w 20 {INTERNET}")
    testbed.restore(lab)


def test_a_killed_node_is_silent_and_boots_into_its_stored_plan(lab):
    deployed(lab, PLAN, persist=True)
    running = sorted(on(lab, "a", SNAPSHOT).splitlines())
    failed = "grep ^$(head -1 /run/emulated-radios) /run/mesh-lab/radios/stations | cut -d'|' -f9"
    with subprocess.Popen(ssh(lab, "a", "echo; sleep 100"), stdout=subprocess.PIPE) as login:
        login.stdout.readline()
        assert testbed.kill_nodes(lab, "a") == ["a"]
        before = int(on(lab, "b", failed))
        assert "100% packet loss" in on(lab, "b", f"ping -c 2 -i 0.2 -W 0.3 {INTERNET}")
        assert "100% packet loss" in on(lab, "a-client", "ping -c 1 -W 0.3 192.168.1.1")
        assert int(on(lab, "b", failed)) > before, "the dead radio acknowledged frames"
        assert login.poll() is None, "the node closed its connections"
        login.kill()

    assert testbed.revive_nodes(lab, ["a", "b"]) == ["a"]
    assert on(lab, "a", "cat /run/boot.log") == "mesh-testbed: the stored plan is in place\n"
    assert sorted(on(lab, "a", SNAPSHOT).splitlines()) == running
    assert re.search(" 1 received", on(lab, "b", f"ping -c 1 -w 20 {INTERNET}"))
    assert [node.drift for node in testbed.status(lab).nodes] == [[], []]
    testbed.restore(lab)
    assert on(lab, "a", "find /etc/ -name '*mesh-testbed*'") == ""


def test_the_commands_find_nodes_in_an_edited_inventory_and_leave_a_pulled_wire_pulled(lab, cli, tmp_path):
    edited = lab.replace(nodes={"roof": lab.nodes["b"], "a": lab.nodes["a"]}, links=[["a", "roof"]])
    testbed.save_inventory(edited, tmp_path / "live.yaml")
    assert json.loads(cli("lab", "kill", "live.yaml", "roof", "--json").stdout) == {"killed": ["roof"]}
    testbed.wire_lab(edited, ["a"])
    assert cli("lab", "revive", "live.yaml", "roof", "a").stdout == "Revived: roof.\nRunning already: a.\n"
    assert [result.node for result in testbed.run(lab, "true") if result.status == 0] == ["a"]
    testbed.wire_lab(edited)
    assert on(lab, "b", "hostname") == "b\n"
    with pytest.raises(testbed.InputError, match=r"no node 'rof'.*roof"):
        testbed.kill_nodes(edited, ["a", "rof"])
    assert on(lab, "a", "hostname") == "a\n"
