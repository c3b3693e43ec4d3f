import math
from itertools import cycle

import numpy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import testbed
from measurements.kinds.compare.analysis import summarize_comparison
from measurements.kinds.compare.prediction import predicted_mbps, saturation_scales
from measurements.kinds.compare.sweep import Sweep, shared_scales
from measurements.store.samples import Fault, Sample
from tests.measurements.kinds.compare.simulation import mesh_with, simulate
from tests.support.plans import ONE_CHANNEL, SQUARE

CONTROL_LOST = Sample().rejected(Fault.CONTROL_LOST, "iperf3 did not finish in time")
LAB4 = mesh_with(("sharp", "ledge"), (3, 8.1))


def found_share(curve, peak_mbps=8):
    """Return the share of its peak that the second plan was measured at."""
    summary = simulate(mesh_with(("sharp", curve), (3, peak_mbps)))[1].summary
    assert summary["peak_found"]
    return summary["multi_mbps"] / peak_mbps


def failing(low_mbps, high_mbps, answer=LAB4):
    """The second plan's handshakes fail between two offered loads."""

    def answer_or_fail(plan, streams):
        fails = plan is SQUARE and low_mbps < sum(stream.offered_mbps for stream in streams) < high_mbps
        return CONTROL_LOST if fails else answer(plan, streams)

    return answer_or_fail


@pytest.mark.slow
@given(peak_mbps=st.floats(0.5, 40), collapse=st.floats(0, 1.5))
def test_the_peak_is_found_also_where_the_model_misplaces_it(peak_mbps, collapse):
    assert found_share(lambda load: min(load, load**-collapse), peak_mbps) >= 0.98


@pytest.mark.parametrize("peak_mbps", [4.4, 6.5, 8, 9.5])
@pytest.mark.parametrize(
    "curve",
    [
        lambda load: load if load <= 1 else 0.75,
        lambda load: min(load, 1) if load < 1.2 else 0.9,
        lambda load: min(load, (load / 2.5) ** 0.3, 2.5 / load),
        lambda load: load if load <= 1 else 0,
    ],
    ids=["cliff", "top above a plateau", "slow rise", "nothing in overload"],
)
def test_awkward_peaks_are_found(curve, peak_mbps):
    assert found_share(curve, peak_mbps) >= 0.96


def test_a_narrow_peak_below_a_shoulder_is_looked_for_first():
    """As measured on one channel of the example dual-band, which carries 30 Mbit/s at 30 offered."""
    assert 28 < Sweep(1, [(37.3, 25.8), (66.3, 19.6), (117.9, 13.1)]).untried_onset() < 31

    def shoulder(load):
        return numpy.interp(load, [0, 1, 1.24, 1.5, 2.2, 3.9], [0, 1, 0.86, 0.85, 0.65, 0.44])

    run, result = simulate(mesh_with((shoulder, "ledge"), (2.4, 8.1)))
    assert result.summary["single_mbps"] == pytest.approx(2.4, rel=0.02)
    assert len(run.accepted("sweep", "single")) <= 9


def test_a_lucky_sample_does_not_pull_a_flat_peak_into_overload():
    assert Sweep(1, [(1, 1), (1.5, 1.5), (2, 1.55), (3, 1.53), (4, 1.52), (6, 1.56)]).peak_scale() < 3


@pytest.mark.parametrize("failing_mbps", [(5, 6), (2, 6), (10, 11), (9, math.inf)])
def test_a_failed_load_is_not_taken_for_the_end(failing_mbps):
    run, result = simulate(failing(*failing_mbps))
    assert any(sample.status == "rejected" for sample in run.samples)
    assert result.summary["peak_found"] and not result.warnings
    assert result.summary["gain"] == pytest.approx(2.7, rel=0.02)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (failing(5.3, math.inf), "the samples at heavier loads failed"),
        (failing(5.8, 10.5, mesh_with(("sharp", "sharp"), (3, 8.1))), "some samples near it failed"),
        (mesh_with(("sharp", lambda load: load), (3, 8)), "its goodput was still rising"),
        (mesh_with(("sharp", lambda load: min(load, load**0.2)), (3, 8)), "its goodput was still rising"),
    ],
)
def test_a_peak_without_good_samples_around_it_is_not_found(answer, cause):
    _, result = simulate(answer)
    assert result.summary["peak_found"] is False
    assert [total["peak_found"] for total in result.summary["totals"]] == [True, False]
    assert result.answer.endswith("at the loads tried, but the peak of plan best was not found.")
    (warning,) = result.warnings
    assert warning.startswith(f"The peak of plan best was not found: {cause}")


def test_a_plateau_that_a_processor_causes_is_no_peak():
    flat = mesh_with(("sharp", "flat"), (3, 6))
    run, _ = simulate(flat)
    run.samples[:] = [
        sample.model_copy(update={"cpu_limited": ("n2",)}) if sample.goodput_mbps > 5.99 else sample
        for sample in run.samples
    ]
    result = summarize_comparison(run)
    assert result.summary["peak_found"] is False and "processor" in result.warnings[0]


def test_a_plan_that_carries_nothing_ends_the_run():
    with pytest.raises(testbed.TestbedError, match="plan best carried nothing: iperf3 did not finish"):
        simulate(failing(0, math.inf))


def test_a_plan_that_fails_at_every_predicted_load_is_tried_at_lighter_ones():
    run, result = simulate(failing(1.4, math.inf, mesh_with(("sharp", "sharp"), (3, 1))))
    summary, scales = result.summary, dict.fromkeys(s.key.scale for s in run.samples if s.key.plan == "best")
    first, _, _, half, eighth, *_ = scales
    assert (half, eighth) == (first / 2, first / 8)
    assert summary["peak_found"] and summary["multi_mbps"] == pytest.approx(1, rel=0.02)


def test_a_steady_mesh_needs_few_samples():
    run, _ = simulate(LAB4)
    assert len(run.accepted("sweep")) <= 20


def test_a_peak_is_bracketed_only_by_accepted_samples_on_both_sides():
    sweep = Sweep(1, [(1, 1), (2, 0.9)], failed=[0.5, 3])
    assert [sweep.brackets(scale) for scale in (0.9, 1.5, 2, 2.5)] == [False, True, False, False]
    assert not Sweep(1, [(1, 1), (2, 1.5)]).brackets(1.5), "goodput is still rising"


def test_saturation_points_that_differ_by_a_tenth_are_both_tried():
    assert shared_scales([1, 1.1]) == [1, 1.1]


def test_of_loads_that_carry_nearly_the_same_a_light_one_is_chosen():
    assert Sweep(1, [(0.5, 0.5), (1, 1), (1.5, 1.002), (2, 1.003), (4, 1.006)] * 4).peak_scale() < 1.5


def test_goodput_that_gains_a_twentieth_from_twice_the_load_is_still_rising():
    assert [Sweep(1, [(1, 1), (2, mbps)]).brackets(1.5) for mbps in (1.03, 1.05)] == [True, False]


def test_a_sweep_moves_outward_until_it_offers_six_times_the_best_goodput():
    assert Sweep(2, [(1, 2), (2, 4)]).next_scale() == pytest.approx(2.6, rel=0.02)
    assert Sweep(2, [(2, 2), (4, 1)]).next_scale() < 2
    rising = [(1, 2), (4, 3), (10, 4)]
    assert (last := Sweep(2, rising).next_scale()) == pytest.approx(12, rel=0.02)
    assert Sweep(2, [*rising, (last, 4.036)]).next_scale() is None


def test_a_sweep_gives_up_after_five_failed_loads():
    samples, failed = [(1, 1), (2, 2)], [3, 4, 5, 6, 7]
    assert Sweep(1, samples, failed[:4]).next_scale() and Sweep(1, samples, failed).next_scale() is None


@pytest.mark.parametrize(("heavier", "onset"), [(2.1, None), (2.42, 2.2), (8, 2.24)])
def test_the_onset_lies_halfway_to_the_next_load_and_at_most_12_percent_up(heavier, onset):
    assert Sweep(3, [(2, 6), (heavier, 5)]).untried_onset() == onset


def test_scatter_alone_can_leave_a_peak_unknown():
    wobble = cycle([1, 0.75, 0.9, 1.2, 0.7])
    result = simulate(mesh_with(("sharp", "sharp"), (3, 8), lambda: next(wobble)))[1]
    assert result.summary["peak_found"] is False and "the samples scatter too much" in result.warnings[0]


def test_one_heavier_sample_that_no_processor_limited_is_enough():
    run, _ = simulate(LAB4)
    heaviest = max(run.accepted("sweep", "best"), key=lambda sample: sample.key.scale)
    run.samples[:] = [
        s if s is heaviest else s.model_copy(update={"cpu_limited": ("n2",)}) for s in run.samples
    ]
    assert [total["peak_found"] for total in summarize_comparison(run).summary["totals"]] == [False, True]


def test_the_shared_scales_join_the_saturation_points_in_steps_of_at_most_two():
    assert shared_scales([8, 1, 1.02]) == [1, 2, 4, 8]


def test_saturation_points_and_predictions_follow_from_the_channels_airtime():
    square = testbed.load_inventory("lab4")
    # Eight hops of 3 Mbit/s share one channel of 5.94.
    assert saturation_scales(square, ONE_CHANNEL) == pytest.approx((5.94 / 24, 5.94 / 24), rel=0.02)
    assert predicted_mbps(square, ONE_CHANNEL, 0.1) == pytest.approx([0.3] * 4)
    assert sum(predicted_mbps(square, ONE_CHANNEL, None)) == pytest.approx(2.97)
    onset, full = saturation_scales(square, SQUARE)
    assert onset == pytest.approx(5.94 / 9, rel=0.02) and full > onset
