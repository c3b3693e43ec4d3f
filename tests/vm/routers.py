"""Turns nodes of the test machine into OpenWrt routers, with the stand-ins in `router/`."""

import shlex
from contextlib import contextmanager
from pathlib import Path

import testbed
from tests.support.nodes import only

# radio0 serves the owner's clients. radio1 is as on a freshly flashed router: off, with an open network.
OWNER = """uci batch <<END
set wireless.radio0.band=2g
set wireless.radio0.channel=6
set wireless.radio0.htmode=HT20
set wireless.radio0.disabled=0
set wireless.radio1.band=5g
set wireless.radio1.channel=36
set wireless.radio1.disabled=1
set wireless.default_radio0.ssid=owner
set wireless.default_radio0.ifname=wlan0
set wireless.default_radio0.key=owners-secret
END
uci commit wireless
"""
_FLASH = r"""mkdir -p /etc/config /etc/router /run/uci; cd /etc/config; touch network firewall ../rc.common
number=0
for phy in $(ls /sys/class/ieee80211); do
    radio=radio$number number=$((number + 1))
    printf '%s\n' $radio=wifi-device $radio.type=mac80211 $radio.phy=$phy default_$radio=wifi-iface \
        default_$radio.device=$radio default_$radio.mode=ap default_$radio.ssid=OpenWrt
done >wireless
echo 'sh /etc/router/start' >/etc/rc.local
"""
_UNFLASH = """wifi down; while ls /run/netifd | grep -q pending; do sleep 0.2; done; nft flush ruleset
(cd /etc; rm -rf config router rc.* init.d hotplug.d mesh-testbed /run/uci /run/netifd /run/wpa_supplicant-*)
(cd /usr/sbin; rm -f uci ubus wifi netifd fw4 start nft flock wpa_supplicant)
number=0
for phy in $(ls /sys/class/ieee80211); do
    iw phy $phy interface add wlan$number type managed; number=$((number + 1))
done
"""


def everywhere(inventory, script):
    """Return what a script prints on each node."""
    results = testbed.run(inventory, script, timeout_s=240)
    assert all(result.status == 0 for result in results), results
    return [result.stdout for result in results]


def wait_until(inventory, condition):
    """Wait on each node until some shell text succeeds. Asking by login would halve the machine's speed."""
    everywhere(inventory, f"until {condition}; do sleep 1; done >/dev/null 2>&1")


def with_owner(inventory):
    """Wait for the owner's access points, and return an inventory such as `init` wrote before `uci`."""
    wait_until(inventory, "! ls /run/netifd/*.pending && iw dev | grep 'ssid owner'")
    macs = everywhere(inventory, "cat /sys/class/ieee80211/*/macaddress | tail -n 1")
    nodes = {}
    for name, mac in zip(inventory.nodes, macs, strict=True):
        radios = [{"name": "wlan0", "driver": "iw"}, {"name": "wlan1", "mac": mac.strip()}]
        nodes |= only(inventory, name, radios=radios).nodes
    return inventory.replace(nodes=nodes)


@contextmanager
def routers_on(inventory):
    files = "".join(
        f"printf %s {shlex.quote(path.read_text())} >/etc/router/{path.name}\n"
        for path in Path(__file__).with_name("router").iterdir()
    )
    try:
        install = f"{_FLASH}{files}chmod +x /etc/router/*; cp /etc/router/* /usr/sbin\n"
        everywhere(inventory, f"{install}{OWNER}sync; sh /etc/rc.local")
        yield with_owner(inventory)
    finally:
        testbed.restore(inventory)
        everywhere(inventory, _UNFLASH)
