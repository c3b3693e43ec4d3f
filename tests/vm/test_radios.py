"""The playbooks against the real iw, iwconfig, BusyBox and dropbear, on mac80211_hwsim.

n1 and n2 have only BusyBox; n3 and n4 have dash and iproute2. Programs start slowly in the machine, so a
test uses as few nodes as it can.
"""

import json
import subprocess

import pytest

import testbed
from tests.support.nodes import busy_radios, deployed, only, sh, snapshot
from tests.support.plans import ONE_CHANNEL, SQUARE, plan_of

APART = plan_of({"n2": (1, 6), "n3": (6, 11)})
TOGETHER = plan_of({"n2": (1, None), "n3": (1, None)})
SETTINGS = {"rts_threshold": 500, "tx_power_dbm": 10}
READ_CARD = "iw dev wlan0 info; iw phy; iw dev wlan0 get power_save; iw dev wlan0 link"
AS_SET = ["channel 1 (2412", "txpower 10.00", "RTS threshold: 500", "save: off"]


def shadow_iw(inventory, node, pattern, action):
    """Make the node's `iw` run `action` first, whenever its arguments match."""
    shadow = f'#!/bin/sh\ncase "$*" in {pattern}) {action};; esac\nexec /usr/bin/iw "$@"'
    sh(inventory, node, f"echo '{shadow}' >/usr/sbin/iw; chmod +x /usr/sbin/iw")


def test_init_writes_an_inventory_that_check_finds_ready_until_a_radio_is_blocked(bench, cli, tmp_path):
    cli("init", "n2", "n3", "-F", bench.ssh_config, "-o", "new.yaml")
    written = testbed.load_inventory(tmp_path / "new.yaml")
    assert [(r.name, r.mac, r.card) for r in written.nodes["n2"].radios] == [
        ("wlan0", "02:00:00:00:02:00", "mac80211_hwsim"),
        ("wlan1", "02:00:00:00:03:00", "mac80211_hwsim"),
    ]
    assert json.loads(cli("check", "new.yaml", "--json").stdout)["ready"]

    switch = "$(echo /sys/class/net/wlan1/phy80211/rfkill*/soft)"
    sh(bench, "n2", f"echo 1 >{switch}")
    problems = [check.problems for check in testbed.check(written)]
    sh(bench, "n2", f"echo 0 >{switch}")
    assert problems == [["wlan1 is soft-blocked by rfkill. Run `rfkill unblock wifi`."], []]


@pytest.mark.parametrize("mode", ["ibss", "mesh"])
def test_square_carries_traffic_on_the_planned_radios_and_changes_plan(bench, mode):
    inventory = bench.replace(mode=mode, **SETTINGS)
    before = snapshot(bench, first="iw dev wlan0 set power_save on")
    deployed(inventory, SQUARE)

    card = sh(bench, "n1", f"{READ_CARD}; iw dev wlan0 station dump; ip link show wlan1")
    assert [text for text in [*AS_SET, "tx bitrate:\t11.0"] if text not in card] == []
    if mode == "mesh":
        asked = "iw dev wlan0 get mesh_param mesh_fwding; iw dev wlan0 get mesh_param mesh_nolearn"
        assert sh(bench, "n1", asked).split() == ["0", "1"]
    else:
        assert "02:77:ce:11:00:01" in card
    assert ",UP" not in sh(bench, "n4", "ip link show wlan1")

    # The request takes the flow from n2 by n3, and the reply the flow from n4 by n1.
    pings = "for i in 1 2 3 4 5 6; do ping -c 1 -s 9000 10.77.0.4; done"
    busy = busy_radios(bench, "n2", pings, 40000)
    assert busy == {("n2", "wlan1"), ("n3", "wlan1"), ("n4", "wlan0"), ("n1", "wlan0")}

    assert not any(deployed(inventory, SQUARE, verify=False).values())
    steps = deployed(inventory, ONE_CHANNEL)
    assert not [step for step in steps["n1"] if step.startswith("iw") and "wlan0" in step]
    testbed.restore(inventory)
    assert snapshot(bench) == before
    testbed.run(bench, "iw dev wlan0 set power_save off")


def test_iwconfig_drives_cards_as_iw_does(bench):
    radios = [{"name": name, "driver": "iwconfig"} for name in ("wlan0", "wlan1")]
    pair = only(bench, "n2", "n3", radios=radios).replace(**SETTINGS)
    before = snapshot(pair, first="ln -s /opt/iwconfig /opt/iwlist /usr/sbin")
    steps = deployed(pair, APART)
    assert {step.split()[0] for step in steps["n2"]} == {"iwconfig", "ip", "sysctl"}
    card = sh(pair, "n2", READ_CARD)
    assert [text for text in AS_SET if text not in card] == []
    assert not any(deployed(pair, APART, verify=False).values())
    deployed(pair, TOGETHER)
    testbed.restore(pair)
    assert snapshot(pair) == before


def test_forbidden_channels_are_refused_or_planned_around_until_the_country_allows_them(bench):
    pair = only(bench, "n2", "n3")
    flows = [{"from": "n2", "to": "n3", "mbps": 20}]
    with testbed.deploy(pair.replace(channels=(1, 13), flows=flows), dry_run=True) as deployment:
        assert {c for radios in deployment.plan.radios.values() for c in radios.values()} - {None} == {1}

    pair = pair.replace(standard="802.11a", channels=(36, 52), rate_mbps=6)
    plan = plan_of(dict.fromkeys(pair.nodes, (36, None)))
    with pytest.raises(testbed.TestbedError, match=r"n2: wlan0 may not start a cell on channel 36 \(no IR\)"):
        deployed(pair, plan)
    assert "52 (radar detection)" in testbed.check(only(pair, "n2"))[0].problems[0]
    with testbed.deploy(pair.replace(country="DE"), plan) as deployment:
        assert "5180 MHz" in deployment.run("n3", "iw dev wlan0 info").stdout


def test_one_failing_card_sends_every_node_back_to_the_earlier_plan(bench):
    pair = only(bench, "n2", "n3")
    deployed(pair, APART, verify=False)
    before = snapshot(pair)
    for action, message in [
        ('echo "command failed: Invalid argument (-22)"; exit 1', "n3: `iw dev wlan0 ibss join .*-22"),
        ("exit 0", "n3: a change was accepted but did not take effect: wlan0"),
    ]:
        shadow_iw(pair, "n3", "*wlan0*join*2412*", action)
        with pytest.raises(testbed.TestbedError, match=message):
            deployed(pair, TOGETHER)
        assert snapshot(pair) == before
    sh(pair, "n2", "until ping -c 1 -W 1 10.77.0.2; do :; done")


def test_a_setting_that_a_card_loses_is_given_again(bench):
    pair = only(bench, "n2", "n3").replace(**SETTINGS)
    shadow_iw(pair, "n3", "*txpower*", "[ -e /run/lost ] || exec touch /run/lost")
    steps = deployed(pair, TOGETHER, verify=False)
    assert steps["n3"].count("iw dev wlan0 set txpower fixed 1000") == 2
    assert "txpower 10.00" in sh(pair, "n3", "ls /run/lost && iw dev wlan0 info")
    testbed.restore(pair)


def test_busybox_nodes_are_named_before_a_split_flow_changes_anything(bench):
    split = plan_of(dict.fromkeys(bench.nodes, (1, 6)), [("n1 1 n2 1 n3", 1), ("n1 6 n4 6 n3", 1)])
    with pytest.raises(testbed.TestbedError, match=r"^n1: the plan splits a flow here[^\n]*$"):
        deployed(bench.replace(flows=bench.flows[:1]), split)


def test_a_radio_is_found_by_its_mac_under_a_name_full_of_shell_syntax(bench):
    name, ssid = "a;$(b)'c", "x'; exit #ü"
    node = only(bench, "n1", radios=[{"name": "wlan0", "mac": "02:00:00:00:00:00"}]).replace(ssid=ssid)
    testbed.run(node, ["ip", "link", "set", "wlan0", "name", name])
    try:
        with testbed.deploy(node, plan_of({"n1": (1,)})) as deployment:
            assert ssid[:-1] in deployment.run("n1", ["iw", "dev", name, "info"]).stdout
    finally:
        testbed.run(node, ["ip", "link", "set", name, "name", "wlan0"])


def test_the_radio_that_carries_ssh_is_left_alone(bench, tmp_path):
    pair = only(bench, "n1", "n2")
    deployed(pair, plan_of({"n1": (1, None), "n2": (1, None)}))
    config = tmp_path / "ssh_config"
    config.write_text(
        f"Host n2\n HostName 10.77.0.2\n Port 22\n ProxyJump n1\nHost *\nInclude {bench.ssh_config}"
    )
    over_the_air, wider = pair.replace(ssh_config=config), plan_of({"n1": (1, 6), "n2": (1, 6)})
    with pytest.raises(testbed.TestbedError, match="n2: wlan0 carries this SSH connection"):
        deployed(over_the_air, wider)
    assert deployed(over_the_air, wider, allow_management_radio=True)["n2"]


def test_a_login_that_is_not_root_needs_sudo_without_a_password(bench):
    with testbed.deploy(only(bench, "n3", ssh="trusted@n3"), plan_of({"n3": (6, None)})) as deployment:
        assert deployment.run("n3", "id -u; iw dev wlan0 info | grep -c 2437").stdout.split() == ["10", "1"]
    (check,) = testbed.check(only(bench, "n3", ssh="guest@n3"))
    assert "sudo: " in check.problems[0]
    assert "allow sudo with no password" in check.problems[0]


def test_busybox_nodes_measure_and_capture(bench, tmp_path):
    pair = only(bench, "n1", "n2").replace(flows=[{"from": "n1", "to": "n2", "mbps": 0.2}])
    with testbed.deploy(pair, plan_of({"n1": (1, None), "n2": (1, None)}, [("n1 1 n2", 0.2)])) as deployment:
        # hwsim has no airtime, so this shows only that what was sent is what is counted. A machine that
        # is short of processor time sends less than it was asked to.
        (flow,) = deployment.measure(duration_s=3).itertuples()
        assert 0 < flow.goodput_mbps == pytest.approx(flow.sent_mbps, rel=0.3)
        assert flow.sent_mbps < 0.2 * 1.3
        sh(pair, "n1", "ping -s 1000 10.77.0.2 </dev/null >/dev/null 2>&1 & echo $! >/run/ping")
        try:
            senders = testbed.capture(pair, "n2", tmp_path / "air.pcap", seconds=3)
        finally:
            sh(pair, "n1", "kill $(cat /run/ping)")
    read = ["tshark", "-r", tmp_path / "air.pcap", "-Tfields", "-ewlan.ta", "-ewlan_radio.channel"]
    frames = subprocess.check_output(read, text=True, stderr=subprocess.DEVNULL).splitlines()
    n1 = senders[senders.sender == "02:00:00:00:00:00"]
    assert list(n1.channel) == [1]
    assert list(n1.frames) == [frames.count("02:00:00:00:00:00\t1")]
    assert senders.frames.sum() == len(frames)
