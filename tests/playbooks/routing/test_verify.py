"""What `deploy` says of a link, a path or a daemon that does not work."""

import re

import pytest

import testbed
from playbooks.drivers.peers import Station
from playbooks.features.heal.feature import Heal
from playbooks.node.reading.facts import Facts
from playbooks.node.reading.kernel_log import parse_kernel_messages
from playbooks.routing import verify
from playbooks.routing.verify import explain_dead_link
from playbooks.shell.sections import ProbeOutput
from tests.playbooks.tables.replay import answers_of, mesh_of, replaying
from tests.support.failures import dropping
from tests.support.nodes import deployed
from tests.support.probes import recorded
from tests.testbed.operating.users import users_of


@pytest.mark.parametrize(
    ("station", "cause"),
    [
        (None, "out of each other's range"),
        (Station(-40, peering="BLOCKED"), "peering is BLOCKED"),
        (Station(tx_packets=10, tx_failed=10, rx_packets=0), "out of each other's range"),
        (Station(-90, peering="ESTAB"), "only -90 dBm"),
        (Station(-40, peering="ESTAB", tx_packets=12, tx_failed=9), "9 frames got no acknowledgement"),
        (Station(-40, peering="ESTAB", tx_packets=12, tx_failed=0), "firewall"),
    ],
)
def test_the_firewall_is_blamed_only_if_frames_get_through(station, cause):
    assert cause in explain_dead_link(station, encrypted=False)


def test_only_recent_kernel_messages_about_the_radios_are_quoted():
    log = ProbeOutput(
        "@@ uptime\n500.20 900.00\n@@ dmesg\n"
        "[   12.000000] ath10k_pci 0000:01:00.0: from the boot\n"
        "[  498.000000] usb 1-1: another device\n"
        "[  498.500000] wlan0: Creating new IBSS network\n"
        "[  499.000000] ath10k_pci 0000:01:00.0: must load driver with rawmode=1 to add mesh interfaces\n"
    )
    said = parse_kernel_messages(log, Facts("n2", recorded("idle", "ath10k_pci")).radios)
    assert said.count("The kernel says: ") == 1
    assert "rawmode=1" in said


@pytest.mark.parametrize(
    ("lost", "said"),
    [
        ("link0", r"^a: link a–b on channel 1 \(wlan0 to wlan0\) carries no traffic: a sent nothing over it"),
        ("path1.1", "^b: path b → c → d carries no traffic: its links work, so a firewall on c"),
        ("route0", "its default route to [ad] carries no traffic"),
        (None, "^a: its babeld has no link with that of b on channel 1"),
    ],
)
def test_the_first_thing_that_does_not_work_is_named(lost, said):
    def pings(_, script):
        labels = set(re.findall(r"(?m)^check (\S+)", script)) - {lost}
        return "@@ answered\n" + " ".join(labels)

    with replaying(answers_of("lab", "idle")) as nodes:
        nodes.replies["@@ answered"] = pings
        with pytest.raises(testbed.TestbedError, match=said), testbed.deploy(*mesh_of("lab"), heal=True):
            pass


@pytest.mark.parametrize(("good_rounds", "cause"), [(0, "a firewall"), (1, "until babeld had found")])
def test_the_nodes_own_addresses_are_proved_and_again_once_babeld_may_divert_them(
    good_rounds, cause, monkeypatch
):
    rounds = []

    def pings(node, script):
        checks = re.findall(r"(?m)^check (\S+) (\S+ \S+)", script)
        rounds.append(node)
        lost = "10.77.0.3 10.77.0.1" if rounds.count("c") > good_rounds else None
        return "@@ answered\n" + " ".join(label for label, ends in checks if ends != lost)

    monkeypatch.setattr(Heal, "verify", lambda _: None)
    with replaying(answers_of("lab", "idle")) as nodes:
        nodes.replies["@@ answered"] = pings
        said = f"^c: its route to a carries no traffic .* {cause}"
        with pytest.raises(testbed.TestbedError, match=said), testbed.deploy(*mesh_of("lab"), heal=True):
            pass


@pytest.mark.parametrize(
    ("route", "said"),
    [
        ("10.77.64.3 from 10.77.64.1 dev vpn0 table 52", "n2 routes it through vpn0"),
        ("RTNETLINK answers: Permission denied", r"the routes of n2 refuse it \(Permission denied\)"),
        (None, "probably out of each other's range"),
    ],
)
def test_range_is_blamed_only_where_the_kernel_hands_the_packets_to_the_radio(route, said):
    answers = answers_of("hwsim", "idle")
    with replaying(answers) as nodes:
        nodes.replies["ip route get"] = f"@@ route\n{route or ''}"
        with pytest.raises(testbed.TestbedError, match=said), testbed.deploy(*mesh_of("hwsim")):
            pass


@pytest.mark.slow
def test_a_link_that_loses_most_pings_is_proved_only_while_the_mesh_is_loaded(tmp_path, monkeypatch):
    monkeypatch.setattr(verify, "_TRIES", 1)
    pair = testbed.Inventory(nodes=dict.fromkeys("ab"), links=[("a", "b")])
    with testbed.emulate(pair, slowdown=1) as live, users_of(live, tmp_path) as users:
        deployed(live, plan := testbed.plan(live, algorithm="single", connected=True))
        # It stands in for a full queue, and lets every twentieth ping through.
        with dropping(live, {"b": "icmp type echo-request numgen inc mod 20 != 19"}):
            with pytest.raises(testbed.TestbedError, match=r"link a–b .* carries no traffic"):
                deployed(live, plan)
            users.send({("a", "b"): 3})
            deployed(live, plan)
