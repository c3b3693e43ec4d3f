"""What the `iw` driver makes of a node's answer to the probe."""

import pytest

from playbooks.drivers.base import AccessPoint, ChannelSurvey
from playbooks.drivers.iw_parser import parse_countries, parse_devices, parse_stations, parse_survey
from playbooks.drivers.iw_wiphy import parse_phys
from playbooks.drivers.peers import Station
from playbooks.drivers.radio_state import Bss
from playbooks.node.reading.facts import Facts
from tests.support.probes import multi_radio_wiphy, recorded


def radios(sections):
    return {radio.interface: radio for radio in Facts("n2", sections).radios}


def test_an_idle_card_tells_its_bands_and_what_the_world_domain_forbids():
    facts = Facts("n2", recorded("idle"))
    radio = radios(facts.sections)["wlan0"]
    assert (facts.country, radio.mac, radio.handle) == ("00", "02:00:00:00:02:00", "phy#2")
    assert (radio.state.up, radio.state.mode, radio.state.bss) == (False, "managed", None)
    assert [radio.forbids(channel) for channel in (1, 13, 36, 52)] == [
        None,
        "no IR",
        "no IR",
        "radar detection",
    ]
    assert [(band.max_width_mhz, band.streams) for band in radio.bands.values()] == [(40, 2), (80, 2)]
    assert radio.standards("2.4", "mesh") == ("802.11b", "802.11g", "802.11n", "802.11ax")
    assert radio.standards("5", "ibss") == ("802.11a", "802.11n", "802.11ac")
    assert radio.rate_limit is None


def test_wide_ibss_cells_and_their_peers_rates_are_read():
    sections = recorded("ibss")
    assert {name: radio.state.bss for name, radio in radios(sections).items()} == {
        "wlan0": Bss("mesh-testbed-11", 2462, "02:77:ce:11:00:0b", 40, 2452),
        "wlan1": Bss("mesh-testbed-40", 5200, "02:77:ce:11:00:28", 80, 5210),
    }
    low, high = (parse_stations(text) for text in sections.under("stations").values())
    assert low["02:00:00:00:04:00"].tx_rate == "HT MCS 3 with 2 streams"
    assert high["02:00:00:00:05:00"].tx_rate == "VHT MCS 4 with 1 stream"
    assert not high["02:00:00:00:05:00"].secured


def test_a_secured_mesh_point_is_read_with_its_key_and_not_with_the_supplicants_p2p_device():
    sections = recorded("sae")
    found = radios(sections)
    state = found["wlan1"].state
    assert sorted(found) == ["wlan0", "wlan1"]
    assert (state.mode, state.bss.width_mhz, state.forwarding) == ("mesh", 80, False)
    assert state.key is not None
    assert found["wlan0"].state.key is None
    (peer,) = parse_stations(sections["stations wlan1"]).values()
    assert peer.secured


def test_a_card_with_an_access_point_offers_a_further_interface_on_its_channel():
    beside = radios(recorded("access_point"))["mesh-2"]
    assert beside.access_point == AccessPoint("wlan0", 6, beacon_interval_tu=200)
    assert (beside.lacks_interface, beside.aliases) == (True, {"wlan0", "02:00:00:00:02:00"})
    assert [beside.forbids(channel) for channel in (1, 6)] == ["its access point is on channel 6", None]


@pytest.mark.parametrize("name", ["idle", "ibss", "sae", "access_point"])
def test_output_that_is_cut_off_anywhere_still_reads(name):
    sections = recorded(name)
    parsers = {"iw phy": parse_phys, "iw dev": parse_devices, "iw reg": parse_countries}
    for heading, parse in (parsers | {"stations wlan1": parse_stations}).items():
        text = sections[heading]
        for end in range(0, len(text), 1 + len(text) // 15):
            assert len(parse(text[:end])) <= len(parse(text))


def test_a_peer_of_which_nothing_is_known_is_still_listed():
    assert parse_stations("Station 02:00:00:00:04:00 (on wlan0)\n") == {"02:00:00:00:04:00": Station()}


def survey_dump(*channels):
    """hwsim counts no airtime, so this is written in the format of real cards."""
    return "".join(
        f"Survey data from wlan0\n\tfrequency:\t\t\t{mhz} MHz [in use]\n"
        f"\tchannel active time:\t\t{active} ms\n\tchannel busy time:\t\t{busy} ms\n"
        for mhz, active, busy in channels
    )


def test_airtime_is_found_by_frequency_and_is_no_reading_if_impossible():
    text = survey_dump((2412, 100, 90), (2437, 1000, 250), (2462, 1000, 4_000_000))
    assert [parse_survey(text, mhz) for mhz in (2437, 2462, 5180)] == [
        ChannelSurvey(1000, 250, 0),
        None,
        None,
    ]


def test_radios_under_one_wiphy_are_independent_and_each_has_its_own_band():
    low, high = radios(multi_radio_wiphy()).values()
    assert (list(low.channels), list(high.channels)) == ([1, 6, 11], [36, 40, 149])
    assert (list(low.bands), list(high.bands)) == (["2.4"], ["5"])
    assert low.hardware != high.hardware
