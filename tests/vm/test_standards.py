"""802.11n, ac and ax, SAE, and an access point beside the mesh, on mac80211_hwsim.

Leaving a `deploy` block rolls it back, and the `bench` fixture then compares every node with how it booted.
"""

import logging
import re
from contextlib import contextmanager

import pytest

import testbed
from playbooks.drivers import supplicant
from playbooks.open_mesh import open_mesh
from tests.support.nodes import deployed, eventually, only, sh, snapshot
from tests.support.plans import plan_of

READ = "for name in wlan0 wlan1; do echo @@; iw dev $name info; iw dev $name station dump; done"
PASSPHRASE = """a "b" #c $(d) \\e & 'f'"""
HOSTAPD = "interface=wlan0\nssid=owner\nhw_mode=g\nchannel=6\nbeacon_int=200\n"


def dual_band(bench, mode, low, high, **fields):
    pair = only(bench, "n2", "n3")
    bands = {"2.4GHz": {"channels": [1, 11]} | low, "5GHz": {"channels": [40, 149]} | high}
    nothing = dict.fromkeys(["standard", "rate_mbps", "capacity_mbps"])
    return pair.replace(bands=bands, mode=mode, country="US", **nothing, **fields)


def both_on(*channels):
    return plan_of(dict.fromkeys(["n2", "n3"], channels))


@contextmanager
def access_point(bench):
    """Run an access point on wlan0 of n2. At the end, wlan0 of n1 stops being its client."""
    sh(bench, "n2", f"echo '{HOSTAPD}' >/run/ap.conf; /opt/hostapd -B /run/ap.conf >/dev/null 2>&1")
    try:
        yield
    finally:
        sh(bench, "n1", "ip link set wlan0 down")
        stop = "kill $(pidof hostapd); while pidof hostapd; do sleep 1; done"
        sh(bench, "n2", f"{stop}; ip link set wlan0 down; iw dev wlan0 set type managed")


@pytest.mark.parametrize("mode", ["ibss", "mesh"])
def test_ht_and_vht_widths_and_rates_are_read_back_and_rolled_back(bench, mode, caplog):
    low = {"standard": "802.11n", "width_mhz": 40, "mcs": 11}
    high = {"standard": "802.11ac", "width_mhz": 80, "mcs": 4}
    with testbed.deploy(dual_band(bench, mode, low, high), both_on(11, 40)) as deployment:
        _, wlan0, wlan1 = deployment.run("n2", READ).stdout.split("@@")
    assert "channel 11 (2462 MHz), width: 40 MHz, center1: 2452 MHz" in wlan0
    assert re.search(r"tx bitrate:.* MCS 11\b", wlan0)
    assert "channel 40 (5200 MHz), width: 80 MHz, center1: 5210 MHz" in wlan1
    assert re.search(r"tx bitrate:.* VHT-MCS 4 .*VHT-NSS 1", wlan1)
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_init_writes_both_bands_and_its_inventory_deploys(bench, tmp_path):
    testbed.init(["n2", "n3"], tmp_path / "new.yaml", country="US", ssh_config=bench.ssh_config)
    assert "country 00" in sh(bench, "n2", "iw reg get")
    written = testbed.load_inventory(tmp_path / "new.yaml")
    high = written.bands["5GHz"]
    assert (high.standard, high.channels, high.width_mhz, high.streams) == ("802.11ax", (36, 149), 80, 2)
    with testbed.deploy(written.replace(links=[["n2", "n3"]]), both_on(6, 149)) as deployment:
        _, wlan0, wlan1 = deployment.run("n3", READ).stdout.split("@@")
    assert "(2437 MHz), width: 20 MHz, center1" in wlan0
    assert "(5745 MHz), width: 80 MHz, center1: 5775 MHz" in wlan1


def test_sae_secures_links_keeps_its_key_secret_and_rolls_back_to_the_old_key(bench, tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "testbed")
    key_file = tmp_path / "mesh.key"
    key_file.write_text(PASSPHRASE + "\n")
    low, high = {"standard": "802.11n"}, {"standard": "802.11ac", "width_mhz": 80}
    pair = dual_band(bench, "auto", low, high, encryption="sae", key_file=key_file)
    plan = both_on(None, 40)
    steps = deployed(pair, plan)

    radio = sh(pair, "n2", f"{READ}; iw dev wlan1 get mesh_param mesh_nolearn")
    assert re.search(r"(?s)width: 80 MHz.*mesh plink:\s*ESTAB.*MFP:\s*yes.*\n1\n$", radio)
    on_node = "cd /run/mesh-testbed; cat *.json *.log /proc/[0-9]*/cmdline; ls"
    assert "#c $(d)" not in f"{steps}{caplog.text}" + sh(pair, "n2", f"{{ {on_node}; }} 2>/dev/null")
    assert sh(pair, "n2", "grep -rl '#c ' /run/mesh-testbed | xargs stat -c %a").split() == ["600"]

    key_file.write_text("another passphrase")
    with testbed.deploy(only(pair, "n2"), plan_of({"n2": (None, 40)})) as other:
        assert any(step.startswith("store the key") for step in other.steps["n2"])
    key_file.write_text(PASSPHRASE)
    assert [node.drift for node in testbed.status(pair).nodes] == [[], []]
    eventually(lambda: "1 packets received" in sh(pair, "n2", "ping -c 1 -W 1 10.77.0.2; true"))

    testbed.restore(pair)
    left = testbed.run(pair, "pidof wpa_supplicant; ls /run/mesh-testbed | grep key")
    assert [result.stdout for result in left] == ["", ""]


def test_a_radio_that_wpa_supplicant_joins_peers_with_one_that_iw_has_joined(bench):
    """OpenWrt joins even an open mesh so. Left alone, the two take different basic rates in 2.4 GHz."""
    pair = only(bench, "n2", "n3", radios=1).replace(
        mode="mesh", mcs="auto", standard="802.11g", rate_mbps=None
    )
    with open_mesh(pair) as mesh:
        mesh.apply(both_on(6), verify=False)
        radio = mesh.nodes["n3"].listed["wlan0"]
        write = f"{supplicant.printing_settings(radio, radio.state)} >/run/open.conf"
        start = "wpa_supplicant -i wlan0 -c /run/open.conf >/dev/null 2>&1 & echo $! >/run/open.pid"
        sh(pair, "n3", f"iw dev wlan0 mesh leave; {write}; {start}")
        try:
            eventually(lambda: "ESTAB" in sh(pair, "n3", "iw dev wlan0 station dump"))
        finally:
            stop = "kill $(cat /run/open.pid); while pidof wpa_supplicant; do sleep 1; done"
            sh(pair, "n3", f"{stop}; rm /run/open.conf")


@pytest.mark.parametrize(
    ("edit", "error"),
    [
        ("-e s/=SAE/=NONE/ -e /ieee80211w/d", r"link n2–n3 on channel 1 .* came up open"),
        ("-e s/mode=5/mode=9/", r"(?s)n2: .*too large mode.*did not join.*n3: .*too large mode"),
    ],
    ids=["open", "refused"],
)
def test_a_supplicant_that_does_not_secure_the_link_fails_the_deploy(bench, tmp_path, edit, error):
    (tmp_path / "mesh.key").write_text(PASSPHRASE)
    pair = only(bench, "n2", "n3", radios=1).replace(encryption="sae", key_file=tmp_path / "mesh.key")
    editing = f'#!/bin/sh\nsed -i {edit} "$5"; exec /usr/bin/wpa_supplicant "$@"'
    testbed.run(pair, f"cd /usr/sbin; echo '{editing}' >wpa_supplicant; chmod +x wpa_supplicant")
    try:
        with pytest.raises(testbed.TestbedError, match=error):
            deployed(pair, both_on(1))
    finally:
        left = testbed.run(
            pair, "rm /usr/sbin/wpa_supplicant; pidof wpa_supplicant sed; ls /run/mesh-testbed | grep key"
        )
    assert [result.stdout for result in left] == ["", ""]


def test_an_access_point_stays_up_beside_the_mesh_and_after_it(bench, tmp_path):
    """n1 is the access point's client, and must stay connected throughout."""
    with access_point(bench):
        sh(bench, "n1", "ip link set wlan0 up; iw dev wlan0 connect -w owner 2437")
        since = "iw dev wlan0 station dump | grep -e ^Station -e boottime; pidof hostapd"
        client, before = sh(bench, "n2", since), snapshot(only(bench, "n2"))
        assert "Station 02:00:00:00:00:00" in client

        testbed.init(["n2", "n3"], tmp_path / "new.yaml", ssh_config=bench.ssh_config)
        pair = testbed.load_inventory(tmp_path / "new.yaml").replace(links=[["n2", "n3"]])
        radio = pair.nodes["n2"].radios[0]
        assert (radio.name, radio.access_point, radio.channel) == ("wlan0", True, 6)
        with testbed.deploy(pair, both_on(6, None)) as deployment:
            assert "type mesh point" in deployment.run("n2", "iw dev mesh-2 info").stdout
            assert any("beacon-interval 200" in step for step in deployment.steps["n2"])
            assert sh(bench, "n2", since) == client
        assert sh(bench, "n2", f"{since}; [ ! -e /sys/class/net/mesh-2 ]") == client
        assert snapshot(only(bench, "n2")) == before
