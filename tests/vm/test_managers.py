"""Taking radios from the programs that manage them. netifd is a stand-in; the others are real."""

import shlex

import pytest

import testbed
from tests.nodes import eventually, sh
from tests.plans import SQUARE

pytestmark = pytest.mark.xdist_group("vm")

# Answers as OpenWrt's does, and like it deletes a radio's interface when the radio goes down.
UBUS = r"""#!/bin/sh
case "$3 $4" in
status*)
    printf '{\n\t"radio0": {\n\t\t"interfaces": [\n'
    [ -e /run/radio0-down ] || printf '\t\t\t{\n\t\t\t\t"ifname": "wlan0",\n\t\t\t\t"key": "secret"\n\t\t\t}\n'
    printf '\t\t]\n\t}\n}\n' ;;
'down {"device": "radio0"}') iw dev wlan0 del && touch /run/radio0-down ;;
'up {"device": "radio0"}') iw phy phy0 interface add wlan0 type managed && rm /run/radio0-down ;;
*) exit 1 ;;
esac
"""
FIREWALL = """
table inet fw4 {
    chain input { type filter hook input priority 0; policy drop; iifname { lo, mgmt0 } accept; }
    chain forward { type filter hook forward priority 0; policy drop; }
}
"""


def test_wpa_supplicant_is_stopped_and_started_again(bench):
    sh(
        bench,
        "n2",
        "cd /run; touch wpa.conf; wpa_supplicant -B -Dnl80211 -iwlan1 -c wpa.conf >/dev/null 2>&1",
    )
    assert "deploy takes wlan1 from wpa_supplicant" in str(testbed.check(bench)[1].remarks)
    with testbed.deploy(bench, SQUARE) as deployment:
        assert deployment.run("n2", "pidof wpa_supplicant").status == 1
        deployment.keep()
    testbed.restore(bench)
    eventually(lambda: ",UP" in sh(bench, "n2", "ip link show wlan1"))
    assert "-iwlan1" in sh(bench, "n2", "cat /proc/$(pidof -s wpa_supplicant)/cmdline")
    sh(bench, "n2", "kill $(pidof wpa_supplicant); sleep 2; ip link set wlan1 down")


def test_network_manager_gives_up_only_the_listed_radio(bench):
    def states():
        (result,) = testbed.run(bench, "nmcli -t -f DEVICE,STATE device", nodes=["n4"])
        return {
            line.split(":")[0]: line.endswith(":unmanaged")
            for line in result.stdout.split()
            if "wlan" in line[:4]
        }

    # With /sys read-only, NetworkManager does not wait for udev.
    sh(
        bench,
        "n4",
        """mkdir -p /run/dbus /var/lib/NetworkManager
        printf '[main]\\nno-auto-default=*\\nauth-polkit=false\\n[keyfile]\\nunmanaged-devices=mgmt0\\n' >/run/nm.conf
        mount -o remount,bind,ro /sys
        { dbus-daemon --system --fork && NetworkManager --config /run/nm.conf; } </dev/null >/dev/null 2>&1""",
    )
    try:
        eventually(lambda: states() == {"wlan0": False, "wlan1": False})
        one_radio = bench.replace(nodes=bench.nodes | {"n4": {"ssh": "n4", "position": (0, 0), "radios": 1}})
        plan = SQUARE.model_copy(update={"radios": SQUARE.radios | {"n4": {"wlan0": 11}}})
        with testbed.deploy(one_radio, plan):
            assert states() == {"wlan0": True, "wlan1": False}
        eventually(lambda: states() == {"wlan0": False, "wlan1": False})
    finally:
        sh(
            bench,
            "n4",
            """nmcli device set wlan0 managed no; nmcli device set wlan1 managed no; sleep 1
            kill $(pidof NetworkManager dbus-daemon); sleep 2; mount -o remount,bind,rw /sys
            ip link set wlan0 down address 02:00:00:00:06:00; ip link set wlan1 down address 02:00:00:00:07:00""",
        )


def test_openwrt_lends_a_managed_radio_a_disabled_one_and_a_gap_in_its_firewall(bench):
    sh(
        bench,
        "n1",
        f"printf %s {shlex.quote(UBUS)} >/usr/sbin/ubus; touch /usr/sbin/fw4; chmod +x /usr/sbin/ubus /usr/sbin/fw4\n"
        f"echo {shlex.quote(FIREWALL)} >/run/fw4; nft -f /run/fw4; iw dev wlan1 del",
    )
    rules = sh(bench, "n1", "nft list ruleset")
    radios = [{"name": "wlan0"}, {"name": "wlan1", "mac": "02:00:00:00:01:00"}]
    inventory = bench.replace(
        nodes=bench.nodes | {"n1": {"ssh": "n1", "position": (0, 100), "radios": radios}}
    )
    try:
        with testbed.deploy(inventory, SQUARE) as deployment:
            deployment.keep()
        assert "take wlan0 from netifd (radio0)" in deployment.steps["n1"]
        assert "secret" not in sh(bench, "n1", "cat /run/radio0-down /run/mesh-testbed/*")
        testbed.restore(inventory)
        assert sh(bench, "n1", "ls /sys/class/net /run/radio0* 2>/dev/null; true").split() == [
            "/sys/class/net:",
            "lo",
            "mgmt0",
            "wlan0",
        ]
        assert sh(bench, "n1", "nft list ruleset") == rules
    finally:
        sh(bench, "n1", "nft flush ruleset; iw phy phy1 interface add wlan1 type managed")
