"""Simulated radar on the test machine, and what the nodes' scripts make of it."""

import testbed
from tests.support.nodes import eventually, sh

FOLDER = "/run/mesh-testbed"
FORGET_BARS = f"rm -f {FOLDER}/barred.*"
ON_ROOFS = {
    "standard": "802.11a",
    "channels": (100, 149),
    "rate_mbps": 12,
    "country": "DE",
    "outdoor": True,
    "radar": True,
    "tx_power_dbm": 13,
}


def radar_at(interface):
    """Return shell text with which a node's card meets radar."""
    return f"""mount -t debugfs debugfs /sys/kernel/debug
read -r phy </sys/class/net/{interface}/phy80211/name
echo 1 >/sys/kernel/debug/ieee80211/$phy/hwsim/dfs_simulate_radar; umount /sys/kernel/debug"""


def await_all_on(mesh, mhz):
    """The first node then reaches the last, over routes that any move has taken away."""
    on_it = f"grep -q ^joined {FOLDER}/radar.*/state && iw dev | grep -q '({mhz} MHz'"
    results = testbed.run(mesh, f"until {on_it}; do sleep 2; done", timeout_s=300)
    assert [result.status for result in results] == [0] * len(mesh.nodes)
    ping = f"ping -c 1 -W 2 10.77.0.{len(mesh.nodes)}; true"
    eventually(lambda: "1 packets received" in sh(mesh, next(iter(mesh.nodes)), ping))
