"""What `init` and `check` make of OpenWrt routers. The answers are modelled on OpenWrt's source."""

import subprocess
from pathlib import Path

import pytest
import yaml

from inventories.model.band import band_of
from inventories.model.inventory import Inventory
from playbooks.drivers import uci_hotplug
from playbooks.drivers.radio_state import RadioConfig
from playbooks.node.checks.preflight import node_problems
from playbooks.node.checks.radios import radio_problems
from playbooks.node.reading.facts import Facts
from playbooks.operations.init_text import inventory_text
from playbooks.options import DeployOptions
from playbooks.shell.sections import ProbeOutput


def facts_of(name):
    return Facts("r1", ProbeOutput((Path(__file__).with_name("router_answers") / f"{name}.txt").read_text()))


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
