"""The playbooks against the real iw, iwconfig, BusyBox and dropbear, on mac80211_hwsim."""

import json
import subprocess
import threading

import pytest

import testbed
from tests.nodes import busy_radios, sh, snapshot
from tests.plans import ONE_CHANNEL, SQUARE, plan_of

pytestmark = pytest.mark.xdist_group("vm")


def changed(deployment):
    return sum(map(len, deployment.steps.values()))


def with_radios(inventory, **fields):
    return inventory.replace(
        nodes={
            name: node.model_copy(update={"radios": tuple(r.model_copy(update=fields) for r in node.radios)})
            for name, node in inventory.nodes.items()
        }
    )


def shadow_iw(inventory, node, case):
    sh(
        inventory,
        node,
        f"printf '%s\\n' '#!/bin/sh' 'case \"$*\" in {case};; esac' 'exec /usr/bin/iw \"$@\"' >/usr/sbin/iw;"
        "chmod +x /usr/sbin/iw",
    )


def test_init_writes_an_inventory_that_check_finds_ready(bench, cli, tmp_path):
    cli("init", "n1", "n2", "n3", "n4", "-F", bench.ssh_config, "-o", "new.yaml")
    written = testbed.load_inventory(tmp_path / "new.yaml")
    assert [(r.name, r.mac, r.card) for r in written.nodes["n2"].radios] == [
        ("wlan0", "02:00:00:00:02:00", "mac80211_hwsim"),
        ("wlan1", "02:00:00:00:03:00", "mac80211_hwsim"),
    ]
    assert json.loads(cli("check", "new.yaml", "--json").stdout)["ready"]


@pytest.mark.parametrize(("mode", "driver"), [("ibss", "iw"), ("mesh", "iw"), ("ibss", "iwconfig")])
def test_square_carries_traffic_on_the_planned_radios_and_changes_plan(bench, mode, driver):
    inventory = with_radios(bench, driver=driver).replace(mode=mode, rts_threshold=500, tx_power_dbm=10)
    sh(bench, "n1", "iw dev wlan0 set power_save on")
    before = snapshot(bench)
    with testbed.deploy(inventory, SQUARE) as deployment:
        deployment.keep()
    assert any(step.startswith(driver) for step in deployment.steps["n1"])

    card = sh(
        bench, "n1", "iw dev wlan0 info; iw phy; iw dev wlan0 get power_save; iw dev wlan0 station dump"
    )
    for expected in (
        "channel 1 (2412",
        "txpower 10.00",
        "RTS threshold: 500",
        "save: off",
        "tx bitrate:\t11.0",
    ):
        assert expected in card
    if mode == "mesh":
        asked = "iw dev wlan0 get mesh_param mesh_fwding; iw dev wlan0 get mesh_param mesh_nolearn"
        assert sh(bench, "n1", asked).split() == ["0", "1"]
    else:
        assert "02:77:ce:11:00:01" in sh(bench, "n1", "iw dev wlan0 link")
    assert "wlan1 is up" not in snapshot(bench)["n4"]

    # The request takes the flow from n2 by n3, and the reply the flow from n4 by n1.
    pings = "for i in 1 2 3 4 5 6; do ping -c 1 -s 9000 10.77.0.4; done"
    assert busy_radios(bench, "n2", pings, 40000) == {
        ("n2", "wlan1"),
        ("n3", "wlan1"),
        ("n4", "wlan0"),
        ("n1", "wlan0"),
    }

    with testbed.deploy(inventory, SQUARE, verify=False) as again:
        assert changed(again) == 0
    with testbed.deploy(inventory, ONE_CHANNEL) as moved:
        moved.keep()
    assert not [step for step in moved.steps["n1"] if step.startswith("iw") and "wlan0" in step]
    testbed.restore(inventory)
    assert snapshot(bench) == before
    sh(bench, "n1", "iw dev wlan0 set power_save off")


def test_a_forbidden_channel_is_refused_until_the_country_allows_it(bench):
    inventory = bench.replace(standard="802.11a", channels=(36, 52), rate_mbps=6, flows=())
    plan = plan_of(dict.fromkeys(bench.nodes, (36, None)))
    with pytest.raises(testbed.TestbedError, match=r"n1: wlan0 may not start a cell on channel 36 \(no IR\)"):
        with testbed.deploy(inventory, plan):
            pass
    assert "52 (radar detection)" in testbed.check(inventory)[0].problems[0]
    with testbed.deploy(inventory.replace(country="DE"), plan) as deployment:
        assert "5180 MHz" in deployment.run("n3", "iw dev wlan0 info").stdout


def test_the_planner_keeps_to_the_channels_that_cards_allow(bench):
    with testbed.deploy(bench.replace(channels=(1, 6, 13)), dry_run=True) as deployment:
        assert {c for radios in deployment.plan.radios.values() for c in radios.values()} - {None} == {1, 6}


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (
            '*wlan0*join*2412*) echo "command failed: Invalid argument (-22)"; exit 1',
            "n3: `iw dev wlan0 ibss join .*-22",
        ),
        ("*wlan0*join*2412*) exit 0", "n3: a change was accepted but did not take effect: wlan0"),
    ],
)
def test_one_failing_card_sends_every_node_back_to_the_earlier_plan(bench, case, message):
    with testbed.deploy(bench, SQUARE, verify=False) as deployment:
        deployment.keep()
    before = snapshot(bench)
    shadow_iw(bench, "n3", case)
    with pytest.raises(testbed.TestbedError, match=message), testbed.deploy(bench, ONE_CHANNEL):
        pass
    assert snapshot(bench) == before
    sh(bench, "n1", "ping -c 3 -W 5 10.77.0.3")


def test_busybox_nodes_are_named_before_a_split_flow_changes_anything(bench):
    split = plan_of(dict.fromkeys(bench.nodes, (1, 6)), [("n1 1 n2 1 n3", 1), ("n1 6 n4 6 n3", 1)])
    with pytest.raises(testbed.TestbedError, match=r"^n1: the plan splits a flow here[^\n]*$"):
        with testbed.deploy(bench.replace(flows=bench.flows[:1]), split):
            pass


def test_check_names_a_blocked_radio(bench):
    sh(bench, "n2", "echo 1 >$(echo /sys/class/net/wlan1/phy80211/rfkill*/soft)")
    checks = testbed.check(bench)
    sh(bench, "n2", "echo 0 >$(echo /sys/class/net/wlan1/phy80211/rfkill*/soft)")
    assert [check.problems for check in checks] == [
        [],
        ["wlan1 is soft-blocked by rfkill. Run `rfkill unblock wifi`."],
        [],
        [],
    ]


def test_a_radio_is_found_by_its_mac_under_a_hostile_name(bench):
    name = "a;$(b)'c"
    inventory = bench.replace(
        ssid="x'; reboot #ü",
        nodes=bench.nodes
        | {
            "n1": {
                "ssh": "n1",
                "position": (0, 100),
                "radios": [{"name": "wlan0", "mac": "02:00:00:00:00:00"}, {"name": "wlan1"}],
            }
        },
    )
    testbed.run(bench, ["ip", "link", "set", "wlan0", "name", name], nodes=["n1"])
    try:
        with testbed.deploy(inventory, SQUARE) as deployment:
            assert "x'; reboot #" in deployment.run("n1", ["iw", "dev", name, "info"]).stdout
    finally:
        testbed.run(bench, ["ip", "link", "set", name, "name", "wlan0"], nodes=["n1"])


def test_the_radio_that_carries_ssh_is_left_alone(bench, tmp_path):
    with testbed.deploy(bench, SQUARE) as deployment:
        deployment.keep()
    config = tmp_path / "ssh_config"
    config.write_text(
        f"Host n2\n  HostName 10.77.0.2\n  Port 22\n  ProxyJump n1\nHost *\nInclude {bench.ssh_config}\n"
    )
    over_the_air = bench.replace(ssh_config=config)
    with pytest.raises(testbed.TestbedError, match="n2: wlan0 carries this SSH connection"):
        with testbed.deploy(over_the_air, ONE_CHANNEL):
            pass
    with testbed.deploy(over_the_air, ONE_CHANNEL, allow_management_radio=True) as deployment:
        assert changed(deployment)


def test_capture_agrees_with_tshark(bench, tmp_path):
    with testbed.deploy(bench, SQUARE) as deployment:
        traffic = threading.Thread(target=deployment.run, args=("n1", "ping -c 12 -s 1000 10.77.0.2"))
        traffic.start()
        senders = testbed.capture(bench, "n2", tmp_path / "air.pcap", seconds=4)
        traffic.join()
    read = [
        "tshark",
        "-r",
        tmp_path / "air.pcap",
        "-T",
        "fields",
        "-e",
        "wlan.ta",
        "-e",
        "wlan_radio.channel",
    ]
    frames = subprocess.check_output(read, text=True, stderr=subprocess.DEVNULL).splitlines()
    n1 = senders[senders.sender == "02:00:00:00:00:00"]
    assert list(n1.channel) == [1]
    assert list(n1.frames) == [frames.count("02:00:00:00:00:00\t1")]
    assert senders.frames.sum() == len(frames)
