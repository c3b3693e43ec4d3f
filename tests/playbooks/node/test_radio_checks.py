"""What `check` says of cards and hosts, from recorded answers."""

import pytest

from inventories.model.inventory import Inventory
from playbooks.node.checks.host import host_problems
from playbooks.node.checks.preflight import node_problems
from playbooks.node.checks.radios import radio_problems
from playbooks.node.reading.facts import Facts
from playbooks.options import DeployOptions
from playbooks.shell.sections import ProbeOutput
from tests.support.probes import recorded

N, AC = {"standard": "802.11n"}, {"standard": "802.11ac", "channels": [36], "country": "US"}
AUTO = "Set `mcs: auto`"


def inventory_of(**fields):
    return Inventory.model_validate({"nodes": {"n2": {"radios": 1}}} | fields)


def problems(sections, mode, **fields):
    inventory, facts = inventory_of(**fields), Facts("n2", sections)
    (radio,) = inventory.nodes["n2"].radios
    return list(radio_problems(inventory, facts, radio, facts.find_radio(radio), mode, inventory.channels))


@pytest.mark.parametrize(
    ("kernel_driver", "mode", "fields", "limit", "way_round", "blocks"),
    [
        ("brcmfmac", "ibss", {}, "has no rate mask", AUTO, True),
        ("brcmfmac", "mesh", N, "has no 802.11s mode", "Set `mode: ibss`", True),
        ("brcmfmac", "ibss", N, "has no 802.11n in IBSS", "Set `standard: 802.11g`", True),
        ("iwlwifi", "ibss", N | {"mcs": 3}, "has no rate mask", AUTO, True),
        ("ath9k_htc", "mesh", N | {"mcs": 3}, "accepts a rate mask and ignores it", AUTO, False),
        ("ath9k_htc", "mesh", AC, "channel 36 (not supported)", "Choose other channels", True),
        ("mt7915e", "ibss", {}, "known to send no beacons", "Set `mode: mesh`", False),
        ("ath10k_pci", "mesh", AC | {"standard": "802.11ax"}, "no 802.11ax", "`standard: 802.11ac`", True),
        ("ath10k_pci", "mesh", AC | N | {"mcs": 20}, "fewer than 3", "Set `streams: 2`", True),
        ("ath10k_pci", "mesh", AC | {"mcs": 4}, "only if its firmware can", "set `mcs: auto`", False),
        ("mt7915e", "mesh", AC | {"mcs": 4}, "past a fixed MCS of 802.11ac", "`standard: 802.11ax`", False),
        ("ath9k", "mesh", {"channels": [6], "tx_power_dbm": 27}, "27 dBm", "20 dBm on channel 6", False),
        ("ath9k", "mesh", AC | {"channels": [52], **N}, "52 (radar detection)", "other channels", True),
    ],
)
def test_a_cards_limit_is_named_with_the_way_round(kernel_driver, mode, fields, limit, way_round, blocks):
    (problem,) = problems(recorded("idle", kernel_driver), mode, **fields)
    assert limit in str(problem)
    assert way_round in str(problem)
    assert problem.blocks == blocks


def test_a_country_cannot_be_set_beside_a_cards_own():
    sections = recorded("idle")
    sections["iw reg"] = sections["iw reg"].replace("country 00", "country 98")
    facts = Facts("n2", sections)
    (problem,) = node_problems(inventory_of(country="DE"), facts, DeployOptions())
    assert "Leave `country` out" in str(problem)
    assert not list(node_problems(inventory_of(), facts, DeployOptions()))


def test_a_blocked_raspberry_pi_is_told_to_set_a_country():
    sections = recorded("idle")
    sections["tools"] += "raspi-config\n"
    sections["files"] = "/sys/class/net/wlan0/phy80211/rfkill0/soft:1\n"
    (problem,) = problems(sections, "ibss")
    assert "set a country in `raspi-config`" in str(problem)


@pytest.mark.parametrize(
    ("answer", "fix"),
    [
        ("@@ networkd\n#ManageForeignRoutingPolicyRules=no\n", "ManageForeignRoutingPolicyRules=no"),
        ("@@ networkd\nManageForeignRoutingPolicyRules=no\n", None),
        ("@@ user\npi\n@@ logind\nKillUserProcesses=yes\n", "Add pi to KillExcludeUsers"),
        ("@@ user\npi\n@@ logind\nKillUserProcesses=yes\nKillExcludeUsers=root pi\n", None),
    ],
)
def test_systemd_settings_that_would_undo_a_deploy_are_named(answer, fix):
    found = host_problems(inventory_of(), Facts("n2", recorded("idle")), ProbeOutput(answer))
    assert [fix in str(problem) for problem in found if "/etc/systemd" in str(problem)] == [True] * bool(fix)
