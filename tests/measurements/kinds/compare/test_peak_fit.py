import pytest

from measurements.kinds.compare.peak_fit import PeakFit


@pytest.mark.parametrize(
    ("samples", "offered_mbps", "shortfall"),
    [
        (
            [(2.97, 2.97), (5.67, 2.03), (10.82, 1.14), (3.33, 2.91), (3.14, 3.03), (3.14, 3.08)],
            3.14,
            (0.01247, 0.0266),
        ),
        ([(2.97, 2.97), (5.67, 5.67), (10.82, 7.96), (8.92, 8.23)], 8.92, (0.01609, 0.0856)),
        ([(2, 2), (4, 3), (8, 3.4), (16, 2.9), (900, 0.1)], 8, (0.03702, 0.2196)),
        ([(2, 2), (3, 3), (6, 2.5), *[(4, 3), (4, 3.4)] * 2], 4, (0.06311, 0.1845)),
    ],
)
def test_a_stored_run_keeps_its_intervals(samples, offered_mbps, shortfall):
    """They are worked out anew each time that a run is read. test_coverage.py checks that they are right."""
    assert PeakFit(samples).shortfall(offered_mbps) == pytest.approx(shortfall, rel=0.02)


def test_it_does_not_matter_how_far_goodput_falls_below_half():
    shortfalls = {PeakFit([(2, 2), (3, 3), (3.5, 2.9), (6, mbps)]).shortfall(3) for mbps in (0, 0.5, 1.4)}
    assert len(shortfalls) == 1
