"""Radar channels on OpenWrt, from what real routers have answered."""

import re
import subprocess
from dataclasses import replace

import pytest

from inventories.model.phy import PhyMode
from playbooks.drivers.radio_state import RadarWatch, RadioConfig
from playbooks.drivers.supplicant import printing_settings
from playbooks.node.checks.radios import channel_obstacle
from playbooks.node.saved_state import RECORD_FILE, SavedState
from playbooks.shell.steps import shell_text
from tests.playbooks.drivers.germany import in_germany
from tests.playbooks.drivers.test_routers import facts_of, written_for

MESH_POINT = """phy#1
\tInterface mesh-1
\t\taddr 1a:00:00:00:01:00
\t\ttype mesh point
"""
ON_149 = "\t\tchannel 149 (5745 MHz), width: 20 MHz, center1: 5745 MHz\n"


def router(release="25.12", **sections):
    facts = facts_of(f"openwrt-{release}", **sections)
    in_germany(facts.sections)
    return facts


def wanted(radio, channel=100, fallback=149, standard="802.11n", width_mhz=20, peers=()):
    config = RadioConfig("mesh", "m", channel, PhyMode(standard, "5", width_mhz), country="DE")
    if fallback:
        bss = replace(replace(config, channel=fallback).bss(), ssid=config.bss().ssid)
        config = replace(config, radar=RadarWatch("DE", bss, peers))
    return radio.driver.desired_state(radio, config)


def actions(commands):
    """Return what the commands ask of the two scripts, in order."""
    texts = [shell_text(command) for command in commands if command]
    return [re.findall(r"(?:watch\.sh|90-mesh-testbed) (\w+)", text)[-1] for text in texts]


def deployed(script_says, on_air="", *, reverted=False):
    """Return the radio of a router whose script says this, and the state that it was given."""
    idle = router()
    state, mac = wanted(idle.radios[1]), idle.radios[1].mac
    staged = ["mesh_testbed_radio1=wifi-iface"]
    for option, value in state.driver_data["uci"].items():
        staged.append(f"{'' if '.' in option else 'mesh_testbed_radio1.'}{option}='{value}'")
    record = SavedState("10.77.0.0/16", drivers={mac: "uci"}, last_applied={mac: state})
    added = {
        "iw dev": MESH_POINT + on_air,
        "small ip": "9: mesh-1: <BROADCAST,MULTICAST,UP> mtu 1500\\    link/ether 1a:00:00:00:01:00 brd ff\n",
        "files": f"{RECORD_FILE}:{record.text()}\n",
        f"radar {mac.replace(':', '')}": script_says,
    }
    facts = router(**{heading: text + idle.sections[heading] for heading, text in added.items()})
    if not reverted:
        facts.sections["uci"] += "".join(f"wireless.{line}\n" for line in staged)
    return facts.radios[1], state


@pytest.mark.parametrize("release", ["24.10", "25.12"])
def test_a_fresh_routers_radio_is_taken_from_netifd_before_it_listens(release):
    facts = router(release)
    radio = facts.radios[1]
    assert channel_obstacle(written_for(facts, country="DE", radar=True), facts, radio, 100, 20) is None
    staging, start = radio.driver.steps(radio, radio.state, wanted(radio))
    assert {"radio1.disabled=1", "disabled=1"} <= set(staging.command)
    assert actions([staging.command, start.command]) == ["configure", "start"]
    assert actions([start.undo, staging.undo]) == ["stop", "unconfigure"]


@pytest.mark.parametrize(
    ("edit", "fix"),
    [
        (("default_radio1.disabled='1'", "default_radio1.disabled='0'"), "disable default_radio1 in /etc/"),
        (None, "Replace it with wpad-mesh"),
    ],
)
def test_an_access_point_or_a_wpad_without_mesh_is_refused_with_the_way_out(edit, fix):
    facts = router()
    if edit:
        facts.sections["uci"] = facts.sections["uci"].replace(*edit)
    else:
        del facts.sections["wpad-mesh"]
    inventory = written_for(facts, country="DE", radar=True)
    assert fix in channel_obstacle(inventory, facts, facts.radios[1], 100, 20)


@pytest.mark.parametrize(
    ("standard", "width_mhz", "keys"),
    [
        ("802.11a", 20, "disable_ht=1 disable_vht=1"),
        ("802.11n", 40, "disable_vht=1 ht40=1"),
        ("802.11ac", 20, "disable_ht40=1 max_oper_chwidth=0 vht=1"),
        ("802.11ax", 80, "ht40=1 max_oper_chwidth=1"),
    ],
)
def test_its_wpa_supplicant_gets_the_keys_that_netifd_would_give_and_none_of_p2p(standard, width_mhz, keys):
    radio = router().radios[1]
    script = printing_settings(radio, wanted(radio, standard=standard, width_mhz=width_mhz))
    lines = subprocess.check_output(["busybox", "sh", "-c", script], text=True).split()
    assert {"country=DE", "fixed_freq=1", "noscan=1"} <= set(lines)
    assert [line for line in lines if re.match("disable|max_oper|v?ht|p2p", line)] == keys.split()


@pytest.mark.parametrize(
    ("script_says", "on_air", "channel"),
    [("joining planned none", "", 100), ("joined fallback radar", ON_149, 149)],
)
def test_listening_and_a_hit_are_no_drift(script_says, on_air, channel):
    radio, state = deployed(script_says, on_air)
    assert (radio.state, radio.channel) == (state, channel)


@pytest.mark.parametrize(
    ("change", "done", "undone"),
    [
        ({"peers": (("r2", "02:00:00:00:09:00"),)}, ["resume"], ["resume"]),
        ({"fallback": 153}, ["resume"], ["resume"]),
        ({"channel": 108}, ["stop", "configure", "start"], ["stop", "configure", "start"]),
        ({"channel": 149, "fallback": None}, ["stop", "configure"], ["configure", "start"]),
    ],
)
def test_only_a_new_network_stops_the_script_and_an_undo_starts_it_again(change, done, undone):
    radio, state = deployed("joining planned none")
    steps = list(radio.driver.steps(radio, state, wanted(radio, **change)))
    assert actions(step.command for step in steps) == done
    assert actions(step.undo for step in reversed(steps)) == undone


@pytest.mark.parametrize(
    ("script_says", "reverted", "done"),
    [
        ("failed planned none", False, ["stop", "unconfigure"]),
        ("", False, ["stop", "unconfigure"]),
        ("failed planned none", True, ["stop"]),
        ("joining planned none", True, ["stop"]),
    ],
)
def test_restore_also_ends_a_script_that_has_failed_or_whose_section_is_gone(script_says, reverted, done):
    radio, _ = deployed(script_says, reverted=reverted)
    steps = radio.driver.steps(radio, radio.state, radio.driver.unused_state(radio.state))
    assert actions(step.command for step in steps) == done
