"""Queues are read back from the real `tc`, in a network namespace of the test's own."""

import subprocess
from pathlib import Path

import pytest

from playbooks.net import htb, tc
from playbooks.shell.sections import ProbeOutput


def after(script):
    command = ["unshare", "-rn", "sh", "-c", f"{script} || exit\n{tc.PROBE}"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return tc.parse_queues(ProbeOutput(done.stdout), "lo")


def test_limits_read_back_in_whichever_unit_tc_prints_them():
    ours = htb.queues([htb.TrafficClass(mbps, []) for mbps in (0.7, 4, 4.12, 167.65)], [], [22])
    limits = {entry.settings.split()[-1] for entry in ours if entry.settings.startswith("bfifo")}
    assert limits == {"24981b", "50719b", "51Kb", "2Mb"}
    assert after(tc.adding("lo", ours)) == tc.FoundQueues(ours)


@pytest.mark.parametrize("version", ["6.1", "6.15"])
def test_our_queues_read_back_equal_from_each_version(version):
    """The files are what Debian 12's and Debian 13's `tc` answered to the probe."""
    answer = ProbeOutput((Path(__file__).with_name("tc_output") / f"{version}.txt").read_text())
    assert tc.parse_queues(answer, "lo") == tc.FoundQueues(htb.queues([htb.TrafficClass(4, [])], [], [22]))
