"""What emulated radios report and take, in a live lab that has one band with signals and one without."""

import pytest

import testbed
from inventories.model.inventory import Inventory
from inventories.model.phy import PhyMode
from playbooks.drivers.base import Interface
from playbooks.drivers.emulated import Emulated
from playbooks.drivers.radio_state import RadioConfig
from playbooks.open_mesh import open_mesh
from playbooks.shell.sections import ProbeOutput
from tests.support.nodes import eventually
from tests.support.plans import plan_of

SIGNALS = {"ab": -60, "ba": -66, "bc": -73, "cb": -73, "ac": -79}
MESH = Inventory.model_validate(
    {
        "nodes": {name: {"radios": 2} for name in "abc"},
        "bands": {
            "2.4GHz": {"standard": "802.11b", "channels": [1], "links": [["a", "b"]]},
            "5GHz": {
                "standard": "802.11ac",
                "channels": [36],
                "mcs": 3,
                "noise_dbm": -93,
                "signals": [{"from": a, "to": b, "dbm": dbm} for (a, b), dbm in SIGNALS.items()],
                "propagation": {"fading_db": 0},
            },
        },
        "flows": [{"from": "a", "to": "b", "mbps": 1}],
    }
)


@pytest.fixture(scope="module")
def live():
    with testbed.emulate(MESH) as inventory:
        yield inventory


def ping(mesh, count):
    """Return the counters from a to b, once they hold that many answered pings."""
    before = mesh.read_counters()
    assert mesh.run("a", f"ping -q -A -c {count} -w 60 {mesh.address('b')}").status == 0

    def counted():
        links = mesh.read_counters().links_since(before)
        return next(link for (a, b, _), link in links.items() if (a, b) == ("a", "b"))

    eventually(lambda: counted().received >= count)
    return counted()


def plan_on(channel):
    return plan_of({name: [channel] for name in "abc"}, [(f"a {channel} b", 1)])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("channel", "signal_dbm", "noise_dbm", "rate_mbps"), [(36, -60, -93, 26), (1, None, None, 11)]
)
def test_a_radio_counts_frames_and_has_a_signal_only_where_the_band_has(
    live, channel, signal_dbm, noise_dbm, rate_mbps
):
    with open_mesh(live) as mesh:
        mesh.apply(plan_on(channel))
        link = ping(mesh, 20)
        assert mesh.read_counters().noise_dbm.get("a", {}).get("wlan0") == noise_dbm
    assert (link.signal_dbm, link.tx_rate_mbps, link.failed) == (signal_dbm, rate_mbps, 0)
    assert 20 <= link.frames < 40
    assert link.airtime_us > 50 * link.frames


@pytest.mark.slow
def test_a_deploy_sets_the_power_and_broadcasts_alone_show_a_peer(live):
    def signal_of_a_at_c(mesh):
        mesh.run("a", "ping -q -c 1 -W 0.05 -I wlan0 255.255.255.255 -b")
        station = mesh.read_counters().stations.get(("c", "a", 36))
        return station and station.signal_dbm

    for power_dbm, dbm in ((20, -75), (None, -79)):
        with open_mesh(live.replace(tx_power_dbm=power_dbm)) as mesh:
            mesh.apply(plan_on(36))
            assert mesh.nodes["a"].listed["wlan0"].state.tx_power_dbm == power_dbm
            eventually(lambda mesh=mesh, dbm=dbm: signal_of_a_at_c(mesh) == dbm)


@pytest.mark.slow
@pytest.mark.airtime
def test_minstrel_on_a_fading_relay_delivers_what_it_does_offline():
    signals = [{"from": a, "to": b, "dbm": -74} for a, b in ("ab", "ba", "bc", "cb")]
    flows = [{"from": "a", "to": "c", "mbps": 12}]
    relay = Inventory(
        standard="802.11a", mcs="auto", nodes={name: {} for name in "abc"}, signals=signals, flows=flows
    )
    plan = plan_of({name: [36] for name in "abc"}, [("a 36 b 36 c", 12)])
    (offline_mbps,) = testbed.simulate(relay, plan, duration_s=4).delivered_mbps
    with testbed.deploy(relay, plan, lab=True) as mesh:
        (mbps,) = mesh.measure(duration_s=3).goodput_mbps
    assert offline_mbps < 10
    assert mbps == pytest.approx(offline_mbps, rel=0.15)


@pytest.mark.parametrize(
    ("state", "power_dbm"),
    [("36 6 65535", None), ("36 6 65535 20 1 -1 802.11a", None), ("36 6 65535 20 1 -1 802.11a auto", 10)],
)
def test_a_lab_of_an_earlier_release_is_not_asked_for_a_power(state, power_dbm):
    mac = "02:77:00:00:00:00"
    sections = ProbeOutput(f"@@ emulated\n{mac} 0 {state}\n")
    (radio,) = Emulated().detect(sections, {"wlan0": Interface("wlan0", mac, mac, up=True)}, {})
    config = RadioConfig("ibss", "mesh", 36, PhyMode("802.11a", "5", rate_mbps=6), tx_power_dbm=10)
    wanted = radio.driver.desired_state(radio, config)
    assert wanted.tx_power_dbm == power_dbm
    assert (wanted == radio.state) == (power_dbm is None)
