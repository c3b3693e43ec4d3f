"""The faults that decide the outcome. tests/benchmarks/sweep_via_faults.py has one at every step and node."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import testbed
from tests.playbooks.via.faults import Trial
from tests.playbooks.via.meshes import SHORT_CHAIN, SHORT_NEW, SHORT_OLD

pytestmark = pytest.mark.slow

OUTCOMES = {
    ("kill", "change", "b"): "old",  # c has changed, and the others never will
    ("kill", "commit", "a"): "old",  # all but a are prepared
    ("kill", "commit", "b"): "new",
    ("cut", "commit", "b"): "new",  # b goes back to the old plan, and must come forward again
}


def test_every_node_ends_on_the_same_plan(tmp_path_factory):
    def outcome(case, folder):
        with testbed.emulate(SHORT_CHAIN) as live:
            return Trial(live, [SHORT_NEW, SHORT_OLD], folder).run(*case)

    # Most of the time goes in waiting for timers, so the cases run side by side.
    folders = [tmp_path_factory.mktemp("trial") for _ in OUTCOMES]
    with ThreadPoolExecutor(len(OUTCOMES)) as pool:
        assert dict(zip(OUTCOMES, pool.map(outcome, OUTCOMES, folders), strict=True)) == OUTCOMES
