"""The `uci` driver. netifd, uci and fw4 are stand-ins; the kernel, hostapd and wpa_supplicant are real."""

import logging
import re

import pytest

import testbed
from tests.support.nodes import deployed, eventually, only, sh
from tests.support.plans import plan_of
from tests.vm.radar import FORGET_BARS, ON_ROOFS, await_all_on, radar_at
from tests.vm.routers import routers_on, wait_until

PASSPHRASE = """a "b" #c $(d) \\e & 'f'"""
SAVED = "cat /etc/config/*"
ROUTER = f"""{SAVED}; for name in network wireless firewall; do uci changes $name; done
iw dev | grep -e Interface -e ssid -e type -e channel; nft -s list ruleset; ip rule; ip -o -4 addr show lo
find /etc /lib/upgrade /var/run/mesh-testbed/ -type f | grep -e mesh-testbed | grep -v -e '\\.log$'; true"""


@pytest.fixture
def pair(bench):
    """n1 is a router, and n2 a plain node for it to talk to."""
    with routers_on(only(bench, "n1")) as router:
        yield router.replace(nodes=router.nodes | only(bench, "n2").nodes)
        testbed.restore(only(bench, "n2"))


def both_on(*channels):
    return plan_of({"n1": channels, "n2": channels})


def restart_wifi(pair, then="true"):
    """Run `wifi` on n1, and wait until the mesh that netifd makes anew carries traffic."""
    indices = "cat /sys/class/net/mesh-*/ifindex"
    before = sh(pair, "n1", f"{indices}; wifi; {then}").split()
    new = f"{indices} | grep -c -v -x -e {' -e '.join(before)}"
    wait_until(only(pair, "n1"), f'[ "$({new})" = {len(before)} ] && ping -c 1 -W 2 10.77.0.2')


def test_the_mesh_runs_beside_the_access_point_outlasts_reloads_and_leaves_no_trace(pair):
    pair = pair.replace(mode="mesh")
    before, saved = sh(pair, "n1", ROUTER), sh(pair, "n1", SAVED)
    steps = deployed(pair, both_on(1, 11))
    assert any(step.startswith("uci set for mesh-0: mode=mesh") for step in steps["n1"])
    air = sh(pair, "n1", "iw dev wlan0 info; iw dev")
    assert re.match(r"(?s)Interface wlan0.*?ssid owner\s+type AP\s+wiphy \d+\s+channel 1 ", air)
    assert "ssid OpenWrt" not in air
    assert sh(pair, "n1", SAVED) == saved
    assert "owners-secret" not in sh(pair, "n1", "cat /var/run/mesh-testbed/*")

    restart_wifi(pair, then="fw4 -q reload")
    eventually(lambda: [node.drift for node in testbed.status(pair).nodes] == [[], []])
    assert sh(pair, "n1", "iw dev mesh-0 get mesh_param mesh_nolearn").strip() == "1"
    # The search of --via needs the router to hear its neighbours' link-local addresses.
    own = sh(pair, "n2", "ip -o -6 addr show dev wlan0 scope link").split()[3].partition("/")[0]
    eventually(lambda: f"from {own}" in sh(pair, "n1", "ping -6 -c 2 -W 2 -I mesh-0 ff02::1; true"), 30)

    # The owner's own commit saves the staged sections too.
    sh(pair, "n1", "for name in network wireless firewall; do uci commit $name; done")
    testbed.restore(pair)
    assert sorted(sh(pair, "n1", ROUTER).split()) == sorted(before.split())


def test_a_deploy_that_is_not_kept_gives_the_router_back_with_its_owners_uncommitted_change(pair):
    router = only(pair, "n1").replace(mode="ibss")
    sh(router, "n1", "uci set wireless.radio1.channel=44")
    before = sh(router, "n1", ROUTER)
    assert "wireless.radio1.channel" in str(testbed.check(router)[0].remarks)
    with testbed.deploy(router, plan_of({"n1": (None, 11)})) as deployment:
        air = deployment.run("n1", "iw dev mesh-1 info; iw dev wlan0 info").stdout
        assert re.search(r"(?s)type IBSS.*channel 11 .*ssid owner.*channel 6 ", air)
    assert sh(router, "n1", ROUTER) == before


def test_sae_outlasts_wifi_and_its_key_is_neither_in_uci_nor_in_a_log(pair, tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "testbed")
    (tmp_path / "key").write_text(PASSPHRASE)
    bands = {"5GHz": {"standard": "802.11ac", "channels": [40], "width_mhz": 80}}
    nothing = dict.fromkeys(["standard", "channels", "rate_mbps", "capacity_mbps"])
    pair = pair.replace(bands=bands, country="US", encryption="sae", key_file=tmp_path / "key", **nothing)
    before = sh(pair, "n1", ROUTER)
    steps = deployed(pair, both_on(None, 40))
    restart_wifi(pair)
    link = sh(pair, "n1", "iw dev mesh-1 info; iw dev mesh-1 station dump")
    assert re.search(r"(?s)width: 80 MHz.*mesh plink:\s*ESTAB.*MFP:\s*yes", link)
    shown = "uci show wireless; ubus call network.wireless status; logread; cat /proc/[0-9]*/cmdline"
    shown = sh(pair, "n1", f"{{ {shown} /var/run/mesh-testbed/*.json; }} 2>/dev/null; true")
    assert "#c $(d)" not in f"{shown}{steps}{caplog.text}"
    holders = "grep -rlF '#c $(d)' /var/run/mesh-testbed/ /var/run/*.conf /etc/config 2>/dev/null"
    assert sh(pair, "n1", f"ls -l $({holders}) | cut -c 1-10") == "-rw-------\n"
    testbed.restore(pair)
    assert sh(pair, "n1", f"{holders}; {ROUTER}") == before


def test_a_radar_channel_outlasts_wifi_keeps_the_owners_power_and_has_its_fallback(pair):
    pair = pair.replace(**ON_ROOFS | {"tx_power_dbm": None})
    before = sh(pair, "n1", f"uci set wireless.radio1.txpower=9; {ROUTER}")
    deployed(pair, both_on(None, 100).model_copy(update={"fallbacks": {100: 149}}), revert_after_s=200)
    settled = "while ls /run/netifd | grep -q pending; do sleep 1; done"
    air = sh(pair, "n1", f"wifi; {settled}; iw dev mesh-1 info; {radar_at('mesh-1')}")
    assert re.search(r"(?s)channel 100 .*txpower 9\.00", air)
    await_all_on(pair, 5745)
    router = testbed.status(pair).nodes[0]
    assert (router.state, router.channels["wlan1"]) == ("deployed", 149)
    assert "met radar on channel 100" in router.remark
    testbed.restore(pair)
    testbed.run(pair, FORGET_BARS)
    assert sh(pair, "n1", f"pidof wpa_supplicant iw; {ROUTER}") == before
