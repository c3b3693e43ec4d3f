"""Fast radios in the live lab, and the clock that makes them possible."""

import json
import re
import shlex
import sys
from dataclasses import replace

import pytest

import testbed
from inventories.model.band import bands_of
from inventories.model.inventory import Inventory
from playbooks.drivers.emulated import MediumClock
from playbooks.emulation.lab_clock import MAX_SLOWDOWN
from playbooks.open_mesh import open_mesh
from testbed.api.lab import lab_slowdown
from testbed.lab.expected_load import expected_load
from tests.support.chains import chain
from tests.support.nodes import eventually
from tests.support.plans import SQUARE, plan_of

pytestmark = pytest.mark.slow


@pytest.mark.airtime
def test_two_hops_of_802_11ac_carry_their_capacity():
    inventory, plan = chain([36, 149], standard="802.11ac", mcs=4, width_mhz=80)
    with testbed.emulate(inventory, slowdown=2) as live, testbed.deploy(live, plan) as mesh:
        (flow,) = mesh.measure(duration_s=1).itertuples()
    assert flow.slowdown >= 2
    assert flow.goodput_mbps == pytest.approx(156.9, rel=0.1)


@pytest.mark.airtime
def test_with_rts_a_link_of_each_standard_delivers_its_prediction():
    bands = {
        "b": {"channels": [1]},
        "g": {"channels": [6], "rate_mbps": 12},
        "n": {"channels": [11], "mcs": 3},
        "a": {"channels": [36]},
        "ac": {"channels": [44], "mcs": 2, "width_mhz": 40},
        "ax": {"channels": [149], "mcs": 2},
    }
    inventory = Inventory.model_validate(
        {
            "bands": {name: band | {"standard": f"802.11{name}"} for name, band in bands.items()},
            "rts_threshold": 0,
            "nodes": {f"{name}-{end}": {"radios": 1} for name in bands for end in (1, 2)},
            "links": [[f"{name}-1", f"{name}-2"] for name in bands],
        }
    )
    resolved = bands_of(inventory).values()
    flows = [
        {"from": f"{band.name}-1", "to": f"{band.name}-2", "mbps": band.capacity_mbps} for band in resolved
    ]
    plan = plan_of(
        {f"{band.name}-{end}": band.channels for band in resolved for end in (1, 2)},
        *([(f"{band.name}-1 {band.channels[0]} {band.name}-2", band.capacity_mbps)] for band in resolved),
    )
    with testbed.deploy(inventory.replace(flows=flows), plan, lab=True) as mesh:
        got = mesh.measure(scale=1.1, duration_s=2)
    assert (got.goodput_mbps / got.planned_mbps).tolist() == pytest.approx([1] * len(bands), abs=0.03)


def test_radios_change_band_and_width_and_count_airtime_in_the_meshs_time():
    bands = {
        "2.4GHz": {"standard": "802.11n", "channels": [1]},
        "5GHz": {"standard": "802.11ac", "channels": [36], "width_mhz": [20, 80], "mcs": 3},
    }
    inventory, low = chain([1], bands=bands, foreign_load={36: 0.3})
    high = chain([36], bands=bands)[1]
    plans = [high.model_copy(update={"widths_mhz": {"5GHz": width_mhz}}) for width_mhz in (20, 80)]
    with testbed.emulate(inventory, slowdown=4) as live, open_mesh(live) as mesh:
        for plan in (low, plans[0], low, plans[1]):
            mesh.apply(plan)  # which pings over the link
        assert "802.11ac, MCS 3" in str(state := mesh.nodes["n0"].listed["wlan0"].state)
        assert state.bss.width_mhz == 80
        # One reading of the medium's file gives both clocks and the airtime, however busy this machine is.
        radio = mesh.nodes["n0"].listed["wlan0"]

        def read():
            text = mesh.run("n0", radio.driver.survey_probe(radio)).stdout
            return MediumClock.parse(text), radio.driver.parse_survey(radio, text)

        start, first = read()
        eventually(lambda: read()[1].active_ms > first.active_ms + 300, within_s=60)
        end, last = read()
    active_ms = last.active_ms - first.active_ms
    assert active_ms == pytest.approx((end.wall_ms - start.wall_ms) / 4, abs=2)
    assert (last.busy_ms - first.busy_ms) / active_ms == pytest.approx(0.3, abs=0.03)


def test_a_session_slows_the_lab_down_until_it_ends(square):
    usual = lab_slowdown(square)
    with open_mesh(square) as mesh:
        mesh.apply(SQUARE)
        before, factors = mesh.read_counters(), [mesh.slowdown()]
        while mesh.slow_down():
            factors.append(mesh.slowdown())
        assert factors == sorted(set(factors))
        assert (factors[0], factors[-1], mesh.slowdown([])) == (usual, MAX_SLOWDOWN, MAX_SLOWDOWN)
        assert "slowdown changed" in mesh.read_counters().fault_since(before)
        pings = mesh.run("n1", f"ping -c 2 -i 0.2 -w 60 {mesh.address('n2')}").stdout
        # Two frames of 802.11b take over 0.5 ms, for their preambles and the ACK between them alone.
        assert min(map(float, re.findall(r"time=([\d.]+)", pings))) > 0.5 * MAX_SLOWDOWN
    with open_mesh(square) as mesh:
        eventually(lambda: mesh.slowdown() == usual)


def test_the_lab_speeds_up_again_after_a_stall_and_tries_that_later_if_it_was_too_soon(square):
    usual = lab_slowdown(square)
    with open_mesh(square) as mesh:
        while mesh.slowdown() < 7 * usual:
            mesh.slow_down()
        raised = mesh.slowdown()
        first = [mesh.slowdown([]) for _ in range(3)]
        mesh.slow_down()
        second = [mesh.slowdown([]) for _ in range(40)]
    assert first[0] == first[1] == raised > first[2]
    assert second[0] == second[3] > second[4] > second[-1] == usual


def test_datagrams_that_a_node_was_too_slow_to_read_are_noticed(square):
    flood = (
        "import socket; s = socket.socket(type=socket.SOCK_DGRAM); s.bind(('127.0.0.1', 0));"
        "s.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1);"
        "[s.sendto(bytes(1000), s.getsockname()) for _ in range(50)]"
    )
    with open_mesh(square) as mesh:
        before = mesh.read_counters()
        assert mesh.run("n1", shlex.join([sys.executable, "-c", flood])).status == 0
        after = mesh.read_counters()
    after = replace(
        after, medium=before.medium, asked_at_s=before.answered_at_s
    )  # a busy machine may stall it
    assert "faster than they were read" in after.fault_since(before)


def test_lab_up_tells_the_factor(cli, tmp_path):
    said = cli("lab", "up", "lab4", "-o", "live.yaml", "--slowdown", 3).stdout
    try:
        factor = lab_slowdown(tmp_path / "live.yaml")
    finally:
        assert json.loads(cli("lab", "down", "live.yaml", "--json").stdout)["was_running"]
    assert factor == 3
    assert "slow motion, by a factor of 3." in said
    assert (
        "--slowdown is a whole number"
        in cli("lab", "up", "lab4", "-o", "x", "--slowdown", 0, status=2).stderr
    )


def test_only_the_fast_example_needs_slow_motion():
    loads = {
        name: expected_load(testbed.load_inventory(name)) for name in ("lab4", "pair-internal", "dual-band")
    }
    assert max(loads["lab4"], loads["pair-internal"]) < 0.3 < 0.6 < loads["dual-band"]
