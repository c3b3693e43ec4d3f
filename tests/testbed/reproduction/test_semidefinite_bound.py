from itertools import product

import numpy as np
import pytest

from testbed.reproduction import semidefinite_bound
from testbed.reproduction.semidefinite_bound import min_conflicts


def test_it_reaches_the_known_values_of_a_clique_and_a_ring():
    assert min_conflicts(~np.eye(12, dtype=bool), 3) == pytest.approx(3 * 6, abs=0.01)
    ring = np.roll(np.eye(5, dtype=bool), 1, axis=0)
    assert min_conflicts(ring | ring.T, 2) == pytest.approx(5 - (25 + 5 * 5**0.5) / 8, abs=0.001)


@pytest.mark.parametrize("iterations", [2, 10, 300])
def test_no_colouring_goes_below_it_however_early_it_stops(monkeypatch, iterations):
    monkeypatch.setattr(semidefinite_bound, "_ITERATIONS", iterations)
    colours = np.array(list(product(range(3), repeat=8)))
    for seed in range(4):
        edges = np.triu(np.random.default_rng(seed).random((8, 8)) < 0.85, 1)
        fewest = ((colours[:, :, None] == colours[:, None, :]) & edges).sum(axis=(1, 2)).min()
        assert min_conflicts(edges | edges.T, 3) <= fewest + 1e-9
