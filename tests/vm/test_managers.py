"""Taking radios from the programs that manage them. netifd is a stand-in; the others are real."""

import shlex

import testbed
from tests.support.nodes import deployed, eventually, only, sh
from tests.support.plans import plan_of

# Answers as OpenWrt's does, and like it deletes a radio's interface when the radio goes down.
UBUS = r"""#!/bin/sh
case "$3 $4" in
status*)
    printf '{\n\t"radio0": {\n\t\t"interfaces": [\n'
    [ -e /run/down ] || printf '\t\t\t{\n\t\t\t\t"ifname": "wlan0",\n\t\t\t\t"key": "secret"\n\t\t\t}\n'
    printf '\t\t]\n\t}\n}\n' ;;
'down {"device": "radio0"}') iw dev wlan0 del && touch /run/down ;;
'up {"device": "radio0"}') iw phy phy0 interface add wlan0 type managed && rm /run/down ;;
*) exit 1 ;;
esac
"""
FIREWALL = """
table inet fw4 {
    chain input { type filter hook input priority 0; policy drop; iifname { lo, mgmt0 } accept; }
    chain forward { type filter hook forward priority 0; policy drop; }
}
"""
# With /sys read-only, NetworkManager does not wait for udev.
START_NETWORK_MANAGER = r"""
ln -s /opt/nmcli /usr/sbin; mkdir -p /run/dbus /var/lib/NetworkManager
printf '[main]\nno-auto-default=*\nauth-polkit=false\n[keyfile]\nunmanaged-devices=mgmt0\n' >/run/nm.conf
mount -o remount,bind,ro /sys
{ dbus-daemon --system --fork && NetworkManager --config /run/nm.conf; } </dev/null >/dev/null 2>&1
"""
STOP_NETWORK_MANAGER = """
kill -9 $(pidof NetworkManager dbus-daemon); mount -o remount,bind,rw /sys
for i in 0 1; do
    ip link set wlan$i down; ip link set wlan$i address 02:00:00:00:0$((i + 6)):00
    iw dev wlan$i set power_save off
done
"""


def test_wpa_supplicant_is_stopped_and_started_again(bench):
    node = only(bench, "n2")
    sh(node, "n2", "cd /run; touch wpa.conf; wpa_supplicant -B -Dnl80211 -iwlan1 -c wpa.conf >/dev/null 2>&1")
    try:
        assert "deploy takes wlan1 from wpa_supplicant" in str(testbed.check(node)[0].remarks)
        deployed(node, plan_of({"n2": (1, 6)}))
        assert "channel 6" in sh(node, "n2", "! pidof wpa_supplicant && iw dev wlan1 info")
        testbed.restore(node)
        eventually(lambda: ",UP" in sh(node, "n2", "ip link show wlan1"))
        assert "-iwlan1" in sh(node, "n2", "cat /proc/[0-9]*/cmdline; true")
    finally:
        sh(node, "n2", "while killall wpa_supplicant; do sleep 1; done; ip link set wlan1 down")


def test_network_manager_gives_up_only_the_listed_radio(bench):
    node = only(bench, "n4", radios=1)

    def managed():
        rows = sh(node, "n4", "nmcli -t -f DEVICE,STATE device; true").split()
        return {row[:5] for row in rows if row.startswith("wlan") and not row.endswith(":unmanaged")}

    sh(node, "n4", START_NETWORK_MANAGER)
    try:
        eventually(lambda: managed() == {"wlan0", "wlan1"})
        deployed(node, plan_of({"n4": (11,)}))
        assert managed() == {"wlan1"}
        assert "channel 11" in sh(node, "n4", "iw dev wlan0 info")
        testbed.restore(node)
        eventually(lambda: managed() == {"wlan0", "wlan1"})
    finally:
        sh(node, "n4", STOP_NETWORK_MANAGER)


def test_openwrt_lends_a_managed_radio_a_disabled_one_and_a_gap_in_its_firewall(bench):
    rules = sh(
        bench,
        "n1",
        f"cd /usr/sbin; printf %s {shlex.quote(UBUS)} >ubus; touch fw4; chmod +x ubus fw4; ln -s /opt/nft .\n"
        f"echo {shlex.quote(FIREWALL)} >/run/fw4; nft -f /run/fw4; iw dev wlan1 del; nft list ruleset",
    )
    pair = only(bench, "n1", "n2")
    radios = [{"name": "wlan0"}, {"name": "wlan1", "mac": "02:00:00:00:01:00"}]
    pair = pair.replace(nodes=pair.nodes | only(pair, "n1", radios=radios).nodes)
    try:
        steps = deployed(pair, plan_of({"n1": (1, 6), "n2": (1, 6)}))
        assert "take wlan0 from netifd (radio0)" in steps["n1"]
        assert "secret" not in sh(pair, "n1", "cat /run/down /run/mesh-testbed/*")
        testbed.restore(pair)
        assert sh(pair, "n1", "[ ! -e /run/down ] && ls /sys/class/net").split() == ["lo", "mgmt0", "wlan0"]
        assert sh(pair, "n1", "nft list ruleset") == rules
    finally:
        sh(pair, "n1", "nft flush ruleset; iw phy phy1 interface add wlan1 type managed")
