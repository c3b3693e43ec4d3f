"""The `uci` driver. netifd, uci and fw4 are stand-ins; the kernel, hostapd and wpa_supplicant are real."""

import logging
import re

import pytest

import testbed
from tests.support.nodes import deployed, eventually, only, sh
from tests.support.plans import plan_of
from tests.vm.routers import everywhere, routers_on

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("vm")]

PASSPHRASE = """a "b" #c $(d) \\e & 'f'"""
SAVED = "cat /etc/config/*"
ROUTER = f"""{SAVED}; for name in network wireless firewall; do uci changes $name; done
iw dev | grep -e Interface -e ssid -e type -e channel; nft -s list ruleset; ip rule; ip -o -4 addr show lo
find /etc /var/run/mesh-testbed/ -type f | grep -e mesh-testbed | grep -v -e '\\.log$'; true"""
PING = "ping -c 1 -W 2 10.77.0.2 >/dev/null && echo answered; true"


@pytest.fixture
def routers(bench):
    with routers_on(only(bench, "n1", "n2")) as inventory:
        yield inventory


def both_on(*channels):
    return plan_of({"n1": channels, "n2": channels})


def restart_wifi(routers, then="true"):
    """Run `wifi` on n1, and wait until the mesh that netifd makes anew carries traffic."""
    index = "cat /sys/class/net/mesh-*/ifindex 2>/dev/null; true"
    before = sh(routers, "n1", f"{index}; wifi; {then}").split()
    eventually(lambda: len(set(sh(routers, "n1", index).split()) - set(before)) == len(before))
    eventually(lambda: "answered" in sh(routers, "n1", PING))


def test_the_mesh_runs_beside_the_access_point_outlasts_reloads_and_leaves_no_trace(routers):
    routers = routers.replace(mode="mesh")
    before, saved = everywhere(routers, ROUTER), everywhere(routers, SAVED)
    steps = deployed(routers, both_on(1, 11))
    assert any(step.startswith("uci set for mesh-0: mode=mesh") for step in steps["n1"])
    air = sh(routers, "n1", "iw dev wlan0 info; iw dev")
    assert re.match(r"(?s)Interface wlan0.*?ssid owner\s+type AP\s+wiphy \d+\s+channel 1 ", air)
    assert "ssid OpenWrt" not in air
    assert everywhere(routers, SAVED) == saved
    assert "owners-secret" not in sh(routers, "n1", "cat /var/run/mesh-testbed/*")

    restart_wifi(routers, then="fw4 -q reload")
    eventually(lambda: [node.drift for node in testbed.status(routers).nodes] == [[], []])
    assert sh(routers, "n1", "iw dev mesh-0 get mesh_param mesh_nolearn").strip() == "1"

    # The owner's own commit saves the staged sections too.
    sh(routers, "n2", "for name in network wireless firewall; do uci commit $name; done")
    testbed.restore(routers)
    after = everywhere(routers, ROUTER)
    assert [sorted(text.split()) for text in after] == [sorted(text.split()) for text in before]


def test_a_deploy_that_is_not_kept_gives_the_router_back_with_its_owners_uncommitted_change(routers):
    router = only(routers, "n1").replace(mode="ibss")
    sh(router, "n1", "uci set wireless.radio1.channel=44")
    before = sh(router, "n1", ROUTER)
    assert "wireless.radio1.channel" in str(testbed.check(router)[0].remarks)
    with testbed.deploy(router, plan_of({"n1": (None, 11)})) as deployment:
        air = deployment.run("n1", "iw dev mesh-1 info; iw dev wlan0 info").stdout
        assert re.search(r"(?s)type IBSS.*channel 11 .*ssid owner.*channel 6 ", air)
    assert sh(router, "n1", ROUTER) == before


def test_sae_outlasts_wifi_and_its_key_is_neither_in_uci_nor_in_a_log(routers, tmp_path, caplog):
    caplog.set_level(logging.DEBUG, "testbed")
    (tmp_path / "key").write_text(PASSPHRASE)
    bands = {"5GHz": {"standard": "802.11ac", "channels": [40], "width_mhz": 80}}
    nothing = dict.fromkeys(["standard", "channels", "rate_mbps", "capacity_mbps"])
    routers = routers.replace(
        bands=bands, country="US", encryption="sae", key_file=tmp_path / "key", **nothing
    )
    before = everywhere(routers, ROUTER)
    steps = deployed(routers, both_on(None, 40))
    restart_wifi(routers)
    link = sh(routers, "n1", "iw dev mesh-1 info; iw dev mesh-1 station dump")
    assert re.search(r"(?s)width: 80 MHz.*mesh plink:\s*ESTAB.*MFP:\s*yes", link)
    shown = "uci show wireless; ubus call network.wireless status; logread; cat /proc/[0-9]*/cmdline"
    shown = sh(routers, "n1", f"{{ {shown} /var/run/mesh-testbed/*.json; }} 2>/dev/null; true")
    assert "#c $(d)" not in f"{shown}{steps}{caplog.text}"
    holders = "grep -rlF '#c $(d)' /var/run/mesh-testbed/ /var/run/*.conf /etc/config 2>/dev/null"
    assert sh(routers, "n1", f"ls -l $({holders}) | cut -c 1-10") == "-rw-------\n"
    testbed.restore(routers)
    assert everywhere(routers, f"{holders}; {ROUTER}") == before
