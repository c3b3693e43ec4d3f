"""Frames contend for the air: links on one channel share it, and a medium that stalls says so."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import pytest

import testbed
from playbooks.open_mesh import open_mesh
from tests.support.nodes import eventually
from tests.support.plans import SQUARE, plan_of

pytestmark = pytest.mark.slow

FLOWS = [{"from": "n1", "to": "n2", "mbps": 7}, {"from": "n3", "to": "n4", "mbps": 7}]


@pytest.mark.airtime
def test_two_links_share_one_channel(square):
    plan = plan_of(dict.fromkeys(("n1", "n2", "n3", "n4"), (1,)), [("n1 1 n2", 7)], [("n3 1 n4", 7)])
    with testbed.deploy(square.replace(flows=FLOWS), plan) as mesh:
        total_mbps = mesh.measure(duration_s=2).goodput_mbps.sum()
    assert total_mbps == pytest.approx(5.94, rel=0.12)


def test_a_medium_that_stood_still_is_noticed(square):
    medium = medium_of(square)
    with open_mesh(square) as mesh:
        mesh.apply(SQUARE)
        mesh.start("n1", "ping -q -i 0.05 -w 60 10.77.0.3")
        before = mesh.read_counters()
        os.kill(medium, signal.SIGSTOP)
        try:
            time.sleep(1)
            during = mesh.read_counters()
        finally:
            os.kill(medium, signal.SIGCONT)
        assert "lagged" in during.fault_since(before)
        # The medium counts the time that it missed once it has caught up.
        eventually(lambda: mesh.read_counters().medium.late_ms >= before.medium.late_ms + 300)


def medium_of(live):
    """Return the process id of this lab's medium."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            in_this_lab = (process / "cwd").readlink().is_relative_to(live.ssh_config.parent)
            if in_this_lab and (process / "comm").read_text().startswith("live-"):
                return int(process.name)
    raise AssertionError("the lab has no medium")
