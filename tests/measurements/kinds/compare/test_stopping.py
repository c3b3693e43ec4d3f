"""When a sweep and the repeats end, as docs/statistics.md states it."""

from types import SimpleNamespace

import pytest

from measurements.kinds.compare import estimates, run
from measurements.kinds.compare.estimates import Peak
from measurements.store.samples import Fault, Sample
from tests.measurements.kinds.compare.simulation import SAMPLE_S, mesh_with, simulate

STEADY = mesh_with(("sharp", "sharp"), (3, 8))
SHARED_LOADS = 3


@pytest.fixture
def added_samples(monkeypatch):
    """Return how many samples each sweep adds, if they never change what is known of the peak."""

    def added(shortfall, *, brackets=True, slowdown=1, answer=STEADY, onset=None, **settings):
        def sweep_of(stored, name):
            stored.header = stored.header.model_copy(update={"slowdown": slowdown})
            return SimpleNamespace(
                samples=estimates.sweep_of(stored, name).samples,
                untried_onset=lambda: onset,
                shortfall=lambda scale: shortfall,
                brackets=lambda scale: brackets,
                peak_scale=lambda: 0.2,
                next_scale=lambda: 0.1,
            )

        monkeypatch.setattr(run, "sweep_of", sweep_of)
        stored, _ = simulate(answer, **settings)
        return [len(stored.accepted("sweep", name)) - SHARED_LOADS for name in stored.plans]

    return added


@pytest.mark.parametrize(
    ("shortfall", "options", "count"),
    [
        ((0.004, 0.5), {}, 0),
        ((0.005, 0.5), {}, 5),
        ((0.008, 0.1), {}, 20),
        ((0.008, 0.1), {"slowdown": 2}, 10),
        ((0.008, 0.1), {"slowdown": 4}, 8),
        ((0.008, 0.11), {}, 24),
        ((0, 0), {"brackets": False}, 24),
        ((0, 0), {"onset": 0.15}, 24),
        ((0.004, 0.015), {"precision": 0.03}, 0),
        ((0.004, 0.016), {"precision": 0.03, "time_limit_s": 1000}, 40),
        ((0.008, 0.015), {"precision": 0.03, "time_limit_s": 1000}, 40),
        # Each of the two sweeps has a quarter of the time.
        ((0.004, 0.016), {"precision": 0.03, "time_limit_s": 4 * 15.5 * SAMPLE_S}, 16 - SHARED_LOADS),
    ],
)
def test_a_sweep_ends_when_the_peak_is_known_or_its_samples_are_used_up(
    added_samples, shortfall, options, count
):
    assert added_samples(shortfall, **options) == [count] * 2


def test_a_sweep_ends_when_a_load_that_once_gave_a_sample_fails(added_samples):
    tried = []

    def answer(plan, streams):
        if streams[0].offered_mbps == pytest.approx(0.3):
            tried.append(plan)
            if tried.count(plan) > 1:
                return Sample().rejected(Fault.CONTROL_LOST, "it was lost")
        return STEADY(plan, streams)

    assert added_samples((1, 1), answer=answer) == [1, 1]


@pytest.mark.parametrize(
    ("noise", "peak", "rounds", "warning"),
    [
        (0, Peak(), 5, ""),
        (0.01, Peak(doubt="it failed"), 13, "more repeats would not reach 3%"),
        (0.1, Peak(), 30, "the time limit came before every interval was within 3%"),
    ],
)
def test_repeats_go_on_only_while_they_can_reach_the_precision(
    monkeypatch, caplog, noise, peak, rounds, warning
):
    """With a doubtful peak they end once their own scatter is a third of the precision."""
    monkeypatch.setattr(estimates.Estimates, "peaks", {"single": peak})
    taken = []

    def answer(plan, streams):
        taken.append(plan)
        return [0.2 * (1 + noise * (-1) ** taken.count(plan))] * len(streams)

    stored, _ = simulate(answer, scale=0.1, precision=0.03, time_limit_s=60 * SAMPLE_S)
    assert len(stored.accepted("repeat", "best")) == rounds
    assert warning in caplog.text and bool(warning) == bool(caplog.text)
