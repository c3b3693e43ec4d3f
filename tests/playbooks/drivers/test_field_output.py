"""What iw and iwconfig print on real cards, read by eye from the files."""

import pytest

from playbooks.drivers import iw_parser as iw
from playbooks.drivers.base import ChannelSurvey
from playbooks.drivers.iw_parser import Device
from playbooks.drivers.iw_wiphy import parse_phys
from playbooks.drivers.iwconfig import parse_iwconfig
from playbooks.drivers.peers import Station
from playbooks.drivers.radio_state import Bss, RadioState

CLIENT = {"mode": "managed", "tx_power_dbm": 30, "power_save": True}


def modes_and_channels(text):
    (phy,) = parse_phys(text).values()
    return phy.modes & {"ibss", "mesh"}, {c: phy.channels[c] for c in (1, 13, 52) if c in phy.channels}


READINGS = {
    "dev_info_managed": {"wlp0s20f3": Device("phy#0", "managed", "wifi7-ap", 5745, 22, 40, 5755)},
    "dev_mesh_and_ap": {
        "wlan0": Device("phy#1", "AP", "comms_sleeve#0a25", 2462, 31, 20),
        "wlp1s0": Device("phy#0", "mesh", None, 5180, 23, 40, 5190),
    },
    "dev_p2p_unnamed": {"wlp2s0": Device("phy#0", "managed", "Canonical", 5500, 22, 40, 5510)},
    "iwconfig_adhoc_ar6000": {"eth0": RadioState(mode="ibss", tx_power_dbm=15, power_save=False)},
    "iwconfig_many": {
        "wlp5s0": RadioState(bss=Bss("BLABLABLA", 5180), **CLIENT),
        "wlp5s02": RadioState(bss=Bss("BLABLABLA2", 5180), **CLIENT),
    },
    "iwconfig_odd_ssid": {"wlp-50": RadioState(bss=Bss("BLABLABLA-bla bla bla", 5180), **CLIENT)},
    "phy_ath11k_qcnfa765": (set(), {1: None, 13: "disabled", 52: "radar detection"}),
    "phy_ath9k_htc_ar9271": ({"ibss", "mesh"}, {1: None, 13: "disabled"}),
    "phy_brcmfmac_rpi3bplus": ({"ibss"}, {1: None, 13: "disabled", 52: "radar detection"}),
    "phy_iwlwifi_be200": ({"ibss"}, {1: None}),
    # Its channels 1 and 13 at 6 GHz must not stand in for those at 2.4 GHz.
    "phy_mt7925": (set(), {1: None, 13: "disabled", 52: "radar detection"}),
    "phy_rtl8188eu_vendor": ({"ibss"}, {1: None, 13: "disabled"}),
    "reg_FI_per_phy_99": {"global": "FI", "phy#0": "99", "phy#1": "99"},
    "reg_US": {"global": "US"},
    "reg_world_00": {"global": "00"},
    "station_mesh_3chain": [
        Station(
            -29,
            405,
            "ESTAB",
            "HT",
            7,
            3,
            40,
            559496,
            0,
            False,
            -28,
            108,
            169662,
            405,
            32375,
            41727813,
            8703620,
            878039082,
        )
    ],
    "station_mesh_blocked": [
        Station(-37, 57.8, "BLOCKED", "HT", 3, 2, 20, 8, 0, False, -37, 80, 10715485, 58.5, 1, tx_bytes=726)
    ],
    "station_mt76_positive_signal": [
        Station(
            None,
            54,
            None,
            tx_packets=187789,
            tx_failed=0,
            inactive_ms=120,
            rx_packets=161734,
            rx_rate_mbps=54,
            tx_retries=4589,
            tx_bytes=258015651,
        )
    ],
    "survey_ath9k_sparse": ChannelSurvey(1704490481, 945335227, 310956458),
    "survey_dualband": ChannelSurvey(2630806, 530640, 42790),
}
READERS = {
    "dev": iw.parse_devices,
    "iwconfig": parse_iwconfig,
    "phy": modes_and_channels,
    "reg": iw.parse_countries,
    "station": lambda text: list(iw.parse_stations(text).values()),
    "survey": iw.parse_survey,
}


@pytest.mark.parametrize("name", READINGS)
def test_each_file_gets_its_reading(shared, name):
    text = (shared / "field/iw" / f"{name}.txt").read_text()
    assert READERS[name.partition("_")[0]](text) == READINGS[name]


def test_output_that_is_cut_off_anywhere_still_reads(shared):
    parsers = READERS | {"phy": parse_phys}
    for path in (shared / "field/iw").iterdir():
        text, parse = path.read_text(), parsers[path.name.partition("_")[0]]
        kinds = {type(parse(text[:end])) for end in range(0, len(text), 1 + len(text) // 40)}
        assert kinds <= {dict, list, ChannelSurvey, type(None)}
