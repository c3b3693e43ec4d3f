"""The commands that retune an owner's interface, from what real nodes have answered."""

import subprocess
from dataclasses import replace
from types import SimpleNamespace

import pytest

from inventories.model.node import Radio
from inventories.model.phy import PhyMode
from playbooks.channels_only.checks import stranger_problems
from playbooks.channels_only.owners_radios import owners_radio
from playbooks.channels_only.retuning.base import OWNERS, OwnersRadio
from playbooks.channels_only.retuning.by_iw import RetuningByIw, read_join
from playbooks.channels_only.retuning.by_supplicant import RetuningBySupplicant
from playbooks.channels_only.retuning.by_uci import RetuningByUci
from playbooks.drivers.radio_state import Bss, RadioConfig, RadioState
from playbooks.node.reading.facts import Facts
from tests.playbooks.drivers.test_routers import facts_of

PEER, OTHER = "02:00:00:00:04:00", "02:00:00:00:09:00"
ANSWER = f"""Interface mesh0
	type mesh point
	channel 1 (2412 MHz), width: 20 MHz, center1: 2412 MHz
mesh_ttl = 7
mesh_fwding = 0
mesh_rssi_threshold = -80 dBm
Station {OTHER} (on mesh0)
	mesh plink:	LISTEN
Station {PEER} (on mesh0)
	mesh plink:	ESTAB
	DTIM period:	2
	beacon interval:300
BSS {OTHER}(on mesh0)
	Supported rates: 1.0* 2.0 5.5 11.0 6.0 9.0 12.0 18.0
	MESH ID: somebody else
BSS {PEER}(on mesh0)
	beacon interval: 1000 TUs
	Supported rates: 1.0 2.0 5.5* 11.0 6.0 9.0 12.0* 18.0
	Extended supported rates: 24.0* 36.0 48.0 54.0
	MESH ID: \\x20S\\xc3\\xbcd's $(mesh)
"""


def radio_of(driver, mhz=2412, width_mhz=20, **settings):
    state = RadioState(up=True, mode="mesh", bss=Bss(OWNERS, mhz, None, width_mhz), driver_data=settings)
    return OwnersRadio("mesh0", "mac", driver, state, mesh_interface="mesh0", mesh_mac="mac", mode="mesh")


def retuned(radio, channel, width_mhz):
    phy = PhyMode("802.11n", "2.4" if channel < 15 else "5", width_mhz)
    return radio.driver.desired_state(radio, RadioConfig("", "", channel, phy))


@pytest.mark.parametrize(
    ("was_mhz", "width_mhz", "word"), [(None, 20, "NOHT"), (20, 20, "HT20"), (20, 40, "HT40-")]
)
def test_iw_joins_again_as_the_peer_shows_that_the_owner_did(was_mhz, width_mhz, word):
    radio = radio_of(RetuningByIw(), width_mhz=was_mhz)
    radio = replace(radio, joined=read_join(radio, ANSWER))
    script = 'iw() { printf "%s|" "$@"; }\n' + radio.driver.rejoin(radio, retuned(radio, 11, width_mhz))
    assert subprocess.check_output(["sh", "-c", script], text=True) == (
        f"dev|mesh0|mesh|join| Süd's $(mesh)|freq|2462|{word}|basic-rates|5.5,12,24|beacon-interval|300|"
        "dtim-period|2|mesh_fwding=0|mesh_rssi_threshold=-80|"
    )


def test_a_mesh_that_only_a_stranger_names_stays_unknown():
    assert read_join(radio_of(RetuningByIw()), ANSWER.replace("ESTAB", "LISTEN")).name is None


@pytest.mark.parametrize(
    ("htmode", "was_mhz", "channel", "width_mhz", "wanted"),
    [
        ("HE20", 20, 44, 20, "HE20"),
        ("", None, 44, 20, ""),
        ("VHT80", 80, 44, 20, "VHT20"),
        ("VHT80", 20, 44, 20, "VHT20"),  # it had fallen back to 20 MHz
        ("HT20", 20, 44, 80, "VHT80"),
        ("HT40+", 40, 11, 40, "HT40-"),
    ],
)
def test_openwrt_keeps_its_standard_at_a_new_width(htmode, was_mhz, channel, width_mhz, wanted):
    options = {"channel": "36", "htmode": htmode}
    radio = radio_of(RetuningByUci(), 5180, was_mhz, **{"in force": options, "committed": options})
    assert retuned(radio, channel, width_mhz).driver_data == {
        "in force": {"channel": str(channel), "htmode": wanted},
        "committed": options,
    }


def test_a_real_router_is_told_only_its_radios_channel_and_width():
    answers = facts_of("openwrt-24.10", "openwrt-24.10-deployed").sections
    for heading, text in answers.items():
        answers[heading] = text.replace("mesh_testbed_radio0", "owners").replace("mesh-2", "mesh0")
    answers |= {"files": "", "uci committed": "wireless.radio0.channel=1\nwireless.radio0.htmode=HT40+\n"}
    facts = Facts("r1", answers)
    radio = owners_radio(facts, facts.find_radio(Radio(name="phy2-ap0")))
    assert (radio.mesh_interface, radio.state.bss.width_mhz) == ("mesh0", 40)
    (step,) = radio.driver.steps(radio, radio.state, retuned(radio, 11, 20))
    assert step.label == "tune mesh0 to channel 11, 20 MHz wide"

    stand_ins = 'uci() { [ "$1" = -q ] || echo "$*"; }; wifi() { :; }; ubus() { :; }; sleep() { :; }\n'
    script = stand_ins + radio.driver.rejoin(radio, retuned(radio, 11, 20))
    assert subprocess.check_output(["sh", "-c", script], text=True).splitlines() == [
        "set wireless.radio0.channel=11",
        "set wireless.radio0.htmode=HT20",
    ]


def test_wpa_supplicant_is_held_to_the_width_and_is_told_no_option_that_it_lacks():
    radio = radio_of(RetuningBySupplicant(), 5180, 80, frequency="5180", max_oper_chwidth="-1")
    assert retuned(radio, 44, 40).driver_data == {"frequency": "5220", "max_oper_chwidth": "0"}


@pytest.mark.parametrize(
    ("peers", "may_strand", "blocks"),
    [
        ({"wlan0": {PEER}}, False, []),
        ({"wlan0": {PEER, OTHER}, "wlan1": {PEER}}, False, [True]),
        ({"wlan0": {OTHER}}, True, [False]),
        ({"wlan0": {OTHER}, "wlan1": {"02:00:00:00:09:01"}}, False, [False]),
    ],
)
def test_peers_outside_the_inventory_are_not_left_behind(peers, may_strand, blocks):
    node = SimpleNamespace(name="n1", listed=dict.fromkeys(("wlan0", "wlan1"), radio_of(RetuningByIw())))
    by_radio = {("n1", radio): macs for radio, macs in peers.items()}
    found = stranger_problems(node, ["wlan0"], by_radio, [PEER], may_strand=may_strand)
    assert [problem.blocks for problem in found] == blocks
