import subprocess
import sys

import pytest

import testbed
from planner.algorithms.raniwala.schemes import route_on
from planner.algorithms.registry import ALGORITHMS, AlgorithmEntry
from planner.options import PlanOptions
from planner.pipeline import make_baseline
from tests.planner.rules import assert_valid


def last_channel(network, objective, options, budget):
    return route_on([1 << len(network.channels) - 1] * len(network.names), network, objective, options)


@pytest.mark.parametrize("options", [{}, {"saturate": 0.75}, {"backup": True}, {"connected": True}])
def test_a_registered_function_plans_with_every_option(monkeypatch, options):
    monkeypatch.setitem(ALGORITHMS, "last", AlgorithmEntry(last_channel))
    square = testbed.load_inventory("lab4")
    plan = testbed.plan(square, algorithm="last", **options)
    assert_valid(square, plan)
    assert (plan.algorithm, plan.radios["n1"]) == ("last", {"wlan0": 11, "wlan1": None})
    assert testbed.plan(square, algorithm="last", previous=plan, **options).radios == plan.radios
    assert make_baseline(square, PlanOptions(algorithm="last", **options)).goodput_mbps == plan.goodput_mbps


def test_an_unknown_name_runs_nothing_even_past_the_check_of_the_options():
    options = PlanOptions()
    object.__setattr__(options, "algorithm", "bets")
    with pytest.raises(testbed.InputError, match=r"no algorithm 'bets'\. Did you mean 'best'"):
        make_baseline(testbed.load_inventory("lab4"), options)


def test_the_names_are_known_without_loading_a_solver():
    script = "import sys, planner.options; sys.exit(bool({'scipy', 'highspy', 'numba'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
