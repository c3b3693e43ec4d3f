"""What `init` and `check` make of OpenWrt routers.

The answers named after a release were recorded from its own programs on hwsim, and shortened. Root of 24.10
has no password. The others are modelled on OpenWrt's source.
"""

import re
import shlex
import subprocess
from dataclasses import replace
from ipaddress import IPv4Network
from pathlib import Path

import pytest
import yaml

from inventories.model.band import band_of
from inventories.model.inventory import Inventory
from playbooks.drivers import uci_hotplug
from playbooks.drivers.radio_state import RadioConfig
from playbooks.drivers.uci_config import Router
from playbooks.node.checks.preflight import node_problems
from playbooks.node.checks.radios import radio_problems
from playbooks.node.managers import netifd
from playbooks.node.managers.manager_release import ManagerRelease
from playbooks.node.reading.facts import Facts
from playbooks.node.services import boot_service
from playbooks.operations.init_text import inventory_text
from playbooks.options import DeployOptions
from playbooks.shell.sections import ProbeOutput


def facts_of(*names, **sections):
    """A later answer holds only the sections that differ."""
    answer = ProbeOutput("")
    for name in names:
        answer.update(ProbeOutput((Path(__file__).with_name("router_answers") / f"{name}.txt").read_text()))
    answer.update(sections)
    return Facts("r1", answer)


def written_for(facts, node=None, **fields):
    bare = Inventory.model_validate({"nodes": {"r1": {"ssh": "root@r1.example"}}})
    written = yaml.safe_load(inventory_text(bare, {"r1": facts}, None))
    written["nodes"]["r1"] |= node or {}
    return Inventory.model_validate(written | fields)


def obstacles(inventory, facts):
    found = list(node_problems(inventory, facts, DeployOptions()))
    for radio in inventory.nodes["r1"].radios:
        channels = inventory.usable_channels(radio)
        found += radio_problems(inventory, facts, radio, facts.find_radio(radio), inventory.mode, channels)
    return [each.problem for each in found if each.blocks]


@pytest.mark.parametrize("name", ["uci-multi-radio", "openwrt-radio-list"])
def test_each_radio_of_one_wiphy_has_its_own_band_name_and_address(name):
    facts = facts_of(name)
    inventory = written_for(facts)
    listed = inventory.nodes["r1"].radios
    found = [facts.find_radio(radio) for radio in listed]
    assert [radio.band for radio in listed] == ["2.4GHz", "5GHz"]
    assert [(r.device, r.interface, r.access_point.interface) for r in found] == [
        ("radio0", "mesh-0", "phy0.0-ap0"),
        ("radio1", "mesh-0-1", "phy0.1-ap0"),
    ]
    assert len({mac for radio in found for mac in (radio.mac, radio.air_mac)}) == 4
    assert found[0].aliases.isdisjoint(found[1].aliases)
    assert obstacles(inventory, facts) == []


def test_what_the_small_iw_does_not_list_is_not_refused():
    facts = facts_of("small-iw-ibss")
    assert obstacles(written_for(facts, mode="ibss"), facts) == []


def test_an_uplink_that_the_deploy_would_turn_off_is_refused():
    facts = facts_of("uplink-turned-off")
    assert obstacles(written_for(facts, {"gateway": True}), facts) == [
        "its uplink phy1-sta0 is on mesh-1, a radio of the mesh, and the deploy would turn it off"
    ]
    assert obstacles(written_for(facts), facts) == []


@pytest.mark.parametrize("name", ["wpa_supplicant-mesh-0.conf", "wpa-supplicant-mesh-0.conf"])
def test_the_supplicants_file_is_found_under_the_name_of_either_release(name, tmp_path):
    (tmp_path / name).write_text("network={\n}\n")
    functions = uci_hotplug._script().partition("exec </dev/null")[0].replace("/var/run", str(tmp_path))
    script = f"{functions}\nubus() {{ cat {tmp_path / name}; }}\n"
    script += "ifname=mesh-0 network_lines=ours; amend_supplicant"
    assert "\nours\n" in subprocess.check_output(["busybox", "sh", "-c", script], text=True)
    assert (tmp_path / name).read_text() == "network={\n}\n"


def test_a_long_links_distance_is_an_option_so_that_it_outlasts_a_restart_of_the_radio():
    facts = facts_of("uci-multi-radio")
    inventory = written_for(facts)
    radio = facts.find_radio(inventory.nodes["r1"].radios[0])
    config = RadioConfig("mesh", "m", 1, band_of(inventory, 1).phy, distance_m=2000)
    wanted = radio.driver.desired_state(radio, config)
    steps = [*map(str, radio.driver.steps(radio, radio.state, wanted))]
    assert steps[0] == "iw 'phy#0' set distance 2250"
    assert " radio0.distance=2250" in steps[-1]


@pytest.mark.parametrize(
    ("release", "phy", "overrides", "is_passwordless"),
    # A fresh 25.12 has its radios on and their open networks off. 24.10 has it the other way round.
    [("25.12", 0, {}, False), ("24.10", 2, {"default_radio1.disabled": "1"}, True)],
)
def test_a_real_router_is_read_with_its_access_point_and_its_open_network_stays_off(
    release, phy, overrides, is_passwordless
):
    facts = facts_of(f"openwrt-{release}")
    in_use, fresh = facts.radios
    assert (in_use.interface, in_use.access_point.interface) == (f"mesh-{phy}", f"phy{phy}-ap0")
    assert (fresh.access_point, fresh.overrides, fresh.always_uses_supplicant) == (None, overrides, True)
    found = obstacles(written_for(facts, encryption="none", key_file=None), facts)
    assert ["without a password" in problem for problem in found] == [True] * is_passwordless


def test_a_real_router_reads_back_as_it_was_told_though_its_card_has_refused_the_distance():
    facts = facts_of("openwrt-24.10", "openwrt-24.10-deployed")
    assert facts.radios[0].state.coverage_class == 3
    assert {radio.mac: radio.state for radio in facts.radios} == facts.record.last_applied


def test_netifd_joins_no_peers_mesh_with_its_stand_in_key():
    facts = facts_of("openwrt-24.10", "openwrt-24.10-deployed")
    radio = facts.radios[0]
    *_, step = radio.driver.steps(radio, radio.driver.unused_state(radio.state), radio.state)
    finishing, *settings = step.command[5:]
    assert "mesh_id=starting-02:00:00:00:02:00" in settings
    assert f"\\nssid={b'mesh-testbed-1'.hex()}\\n" in finishing


def test_offloading_that_the_owner_has_turned_on_since_the_deploy_counts_as_drift():
    def is_whole(without):
        deployed = facts_of("openwrt-24.10", "openwrt-24.10-deployed").sections
        deployed["fw4"] = re.sub(f".*({without}).*\n", "", deployed["fw4"])
        return Router(deployed).lets_through("10.77.0.0/16", ["mesh-2"])

    assert [*map(is_whole, ["no line", "testbed offload", "testbed offload|flow add"])] == [True, False, True]


def test_a_released_hotplug_script_stays_until_a_radio_changes_and_is_not_stored_for_the_boot():
    facts = facts_of("openwrt-24.10", "openwrt-24.10-deployed", hotplug=f"{uci_hotplug.EARLIER_MD5}  file")
    radio = facts.radios[0]
    assert not [*netifd.firewall_releases(facts.sections, IPv4Network("10.77.0.0/16"), facts.radios)]
    assert not [*radio.driver.steps(radio, radio.state, radio.state)]
    steps = radio.driver.steps(radio, replace(radio.state, streams=2), radio.state)
    assert next(steps).command == uci_hotplug.install()

    opening = shlex.join(uci_hotplug.call("open_firewall", "10.77.0.0/16", "mesh-2"))
    stored = ManagerRelease("traffic", "the firewall", f"printf 'a && b' >file && {opening}", "true")
    assert netifd.with_waits(stored).take == f"{uci_hotplug.install()} && {opening}"


def test_a_sysupgrade_keeps_the_hotplug_script_and_a_stored_plan(tmp_path):
    def run(script):
        moved = re.sub(r"/(etc|lib|var)/", rf"{tmp_path}/\1/", script)
        return subprocess.check_output(["busybox", "sh", "-c", moved], text=True).replace(str(tmp_path), "")

    procd = facts_of("openwrt-25.12").sections
    run(f"mkdir -p /lib/upgrade/keep.d /var/run/mesh-testbed; {uci_hotplug.install()}")
    run(boot_service.staging_step("a plan", "token", procd, ProbeOutput("")).command.replace("sync", ":"))
    written = run(f"find {tmp_path} ! -type d").split()
    kept = run("find $(cat /lib/upgrade/keep.d/*) ! -type d").split()
    assert sorted(kept) == sorted(written)
    assert len(kept) == 5


@pytest.mark.parametrize(
    ("option", "rule", "is_offloading"),
    [("1", "", True), ("", "flow add @ft", True), ("", "flow offload @ft", True), ("0", "accept", False)],
)
def test_offloading_is_seen_also_at_boot_when_fw4_has_no_rule_for_it_yet(option, rule, is_offloading):
    functions = uci_hotplug._script().partition("exec </dev/null")[0]
    router = f"fw4() {{ :; }}; uci() {{ echo {option}; }}; nft() {{ echo {rule}; }}"
    done = subprocess.run(["busybox", "sh", "-c", f"{functions}\n{router}\nfw4_offloads"])
    assert (done.returncode == 0) == is_offloading
