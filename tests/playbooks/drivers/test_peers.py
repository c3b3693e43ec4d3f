from pathlib import Path

import pytest

from playbooks.deploy.counters import Counters
from playbooks.drivers.iw_parser import parse_noise, parse_stations
from playbooks.drivers.iwconfig import Iwconfig
from playbooks.drivers.peers import LinkCounters, Station, link_counters


def dump(*entries):
    return "".join(
        f"Station 02:00:00:00:0{number}:00 (on wlan0)\n" + "".join(f"\t{line}\n" for line in lines)
        for number, lines in enumerate(entries)
    )


@pytest.mark.parametrize(
    ("last", "mean", "expected"),
    [(-71, -69, -69), (-71, 0, -71), (0, -69, -69), (75, -3, None), (-128, -128, None), (0, 0, None)],
)
def test_a_signal_that_no_receiver_sees_is_no_reading(last, mean, expected):
    (station,) = parse_stations(dump([f"signal:  \t{last} dBm", f"signal avg:\t{mean} dBm"])).values()
    assert station.typical_signal_dbm == expected


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ([], (None, None, None)),
        (["tx retries:\t3"], (0, 0, None)),
        (["tx failed:\t3"], (None, 0, None)),
        (["tx duration:\t3 us"], (None, None, 0)),
    ],
)
def test_a_zero_counts_only_if_the_radio_has_counted_something_for_some_peer(other, expected):
    text = dump(["tx packets:\t900", "tx retries:\t0", "tx failed:\t0", "tx duration:\t0 us"], other)
    first, _ = parse_stations(text).values()
    assert (first.tx_retries, first.tx_failed, first.tx_airtime_us) == expected
    first, _ = parse_stations(text, trust_zeros=True).values()
    assert (first.tx_retries, first.tx_failed, first.tx_airtime_us) == (0, 0, 0)


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (Station(-80, rx_packets=5), Station(-70, rx_packets=9), -70),
        (Station(-80, rx_packets=5), Station(-80, rx_packets=5, inactive_ms=10), None),
        (None, Station(-70, rx_packets=1, inactive_ms=900), -70),
        (None, Station(-70, rx_packets=1, inactive_ms=600_000), None),
        (Station(-80, rx_packets=50), Station(-70, rx_packets=2, inactive_ms=10), -70),
        (Station(-80), Station(-70, inactive_ms=1900), -70),
        (Station(-80), Station(-70, inactive_ms=2100), None),
        (Station(-80), Station(-70), None),
        (Station(-80, rx_packets=5), None, None),
    ],
)
def test_a_signal_counts_only_if_the_peer_was_heard_between_the_readings(before, after, expected):
    assert link_counters((None, None), (before, after), 2).signal_dbm == expected


def test_a_direction_has_the_senders_counts_and_the_receivers_signal():
    def counters(at_s, at_a, at_b):
        return Counters({}, {}, None, at_s, at_s, stations={("a", "b", 36): at_a, ("b", "a", 36): at_b})

    before = counters(0, Station(-60, 6, tx_packets=10, rx_packets=7), Station(-75, 9, tx_packets=7))
    after = counters(
        2,
        Station(-60, 24, tx_packets=110, tx_retries=30, tx_failed=2, rx_packets=7),
        Station(-70, 9, tx_packets=7, rx_packets=98),
    )
    assert after.links_since(before) == {
        ("a", "b", 36): LinkCounters(100, 30, 2, 24, received=98, signal_dbm=-70),
        ("b", "a", 36): LinkCounters(frames=0, received=0),
    }


def test_counts_of_an_entry_that_was_made_anew_are_unknown():
    assert link_counters((Station(tx_packets=500), Station(tx_packets=20)), (None, None), 1).frames is None


@pytest.mark.parametrize(
    ("name", "mhz", "expected"),
    [
        ("dualband", None, -94),
        ("dualband", 2417, -93),
        ("ath9k_sparse", 2437, -95),
        ("ath9k_sparse", 2412, None),
    ],
)
def test_noise_is_that_of_the_radios_own_channel(shared, name, mhz, expected):
    assert parse_noise((shared / f"field/iw/survey_{name}.txt").read_text(), mhz) == expected


def test_iwconfig_gives_noise(shared):
    text = (shared / "field/iw/iwconfig_adhoc_ar6000.txt").read_text()
    assert Iwconfig().parse_noise(None, text) == -96
    assert Iwconfig().parse_noise(None, text.replace("-96", "-256")) is None


@pytest.mark.parametrize(("mode", "peering", "frames"), [("ibss", None, 36), ("mesh", "ESTAB", 13)])
def test_hwsim_gives_a_signal_but_counts_no_retries_or_airtime(mode, peering, frames):
    """Recorded with `iw dev wlan0 station dump` in the tests' virtual machine, from a peer at 10 dBm."""
    (peer,) = parse_stations((Path(__file__).with_name("hwsim_peers") / f"{mode}.txt").read_text()).values()
    assert (peer.typical_signal_dbm, peer.peering, peer.rx_packets) == (-40, peering, frames)
    assert (peer.tx_retries, peer.tx_failed, peer.tx_airtime_us) == (None, None, None)
