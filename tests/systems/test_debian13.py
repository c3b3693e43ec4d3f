"""Debian 13 with its own kernel, and the real systemd, udev, NetworkManager, netplan and networkd."""

import pytest

import testbed
from tests.support.nodes import deployed, eventually
from tests.support.plans import plan_of
from tests.systems.debian13 import reboot, running_debian13
from tests.systems.trees import trees_or_skip

pytestmark = [pytest.mark.slow, pytest.mark.vm]

RADIOS = {"debian": ["wlan0", "wlan1", {"name": "usb", "mac": "02:00:00:00:02:00"}], "neighbour": ["wlan3"]}
CHANNELS = {"debian": {"wlan0": 1, "wlan1": 6, "usb": 11}, "neighbour": {"wlan3": 6}}
PLAN = plan_of({"debian": (6,), "neighbour": (6,)}, [("debian 6 neighbour", 1)]).model_copy(
    update={"radios": CHANNELS}
)
MANAGERS = """systemctl is-system-running
nmcli -t -f DEVICE,STATE device | grep -v -e p2p -e :unmanaged | cut -d: -f1
networkctl --no-legend list | awk '$NF != "unmanaged" { print "networkd", $2 }'
systemctl is-active netplan-wpa-wlan1; ls /sys/class/net"""
TRACES = """find() { busybox find "$@"; }
find /etc /run/udev/rules.d /run/systemd/network -name '*mesh-testbed*' 2>/dev/null
ip rule; ip -4 route show table all; ip -4 -br address; nft list tables; tc qdisc | grep -v ' 0: '
pidof babeld; systemctl --no-legend --plain list-units --all 'mesh-testbed*'
systemctl --no-legend --failed"""


def mesh_on(ssh_config):
    return testbed.Inventory(
        ssh_config=ssh_config,
        standard="802.11g",
        nodes={name: {"ssh": name, "radios": radios} for name, radios in RADIOS.items()},
        links=[list(RADIOS)],
        flows=[{"from": "debian", "to": "neighbour", "mbps": 1}],
    )


@pytest.fixture
def mesh(tmp_path):
    trees_or_skip("trixie")
    with running_debian13(tmp_path) as ssh_config:
        yield mesh_on(ssh_config)


def on_debian(mesh, script):
    (result,) = testbed.run(mesh, script, nodes=["debian"], timeout_s=900)
    return result.stdout.splitlines()


def test_a_plan_with_every_feature_returns_after_a_reboot_and_restore_leaves_nothing(mesh):
    as_booted = on_debian(mesh, f"{MANAGERS}\n{TRACES}")
    assert as_booted[:5] == ["running", "lo", "wlan0", "networkd wlan1", "active"]

    steps = deployed(mesh, PLAN, persist=True, heal=True, enforce=True, revert_after_s=600)
    assert [step for step in steps["debian"] if step.startswith("take ")] == [
        "take wlan0 from NetworkManager",
        "take wlan1 from systemd-networkd",
        "take wlan1 from wpa_supplicant",
        "take mesh-2 from the unused card phy#2",
    ]

    reboot(mesh)
    assert on_debian(mesh, MANAGERS)[:3] == ["running", "lo", "inactive"]
    # Until the two daemons have met again, each counts its hops as dead.
    eventually(
        lambda: (
            {(node.state, node.boots_into, node.remark) for node in testbed.status(mesh).nodes}
            == {("deployed", "this plan", None)}
        ),
        within_s=300,
    )
    sent = on_debian(mesh, "ping -c 1 -w 60 10.77.0.2 && pidof babeld && tc qdisc show dev wlan1")
    assert any(line.startswith("qdisc htb") for line in sent)

    testbed.restore(mesh)
    eventually(lambda: on_debian(mesh, f"{MANAGERS}\n{TRACES}") == as_booted, within_s=300)
