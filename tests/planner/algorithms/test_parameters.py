"""An algorithm's own parameters."""

import json

import numpy as np
import pytest

import testbed
from planner.algorithms.parameters import parameters_of
from planner.algorithms.registry import AlgorithmEntry


def everyone_on(topology, channel=1, *, note=None):
    return dict.fromkeys(topology.nodes, channel)


def test_a_function_gets_its_parameters_and_the_plan_file_records_them(tmp_path):
    given = {"channel": np.int64(11), "note": (np.float32(0.5), range(2))}
    plan = testbed.plan("lab4", algorithm=everyone_on, parameters=given, seed=np.int64(3))
    plan.save(tmp_path / "plan.json")
    assert plan.radios["n1"]["wlan0"] == 11
    recorded = json.loads((tmp_path / "plan.json").read_text())["parameters"]
    assert recorded == {"channel": 11, "note": [0.5, "range(0, 2)"]}


@pytest.mark.parametrize(
    ("algorithm", "parameters"), [("tabu", {"moves_drawn": 1}), ("hyacinth", {"max_rounds": 1})]
)
def test_our_own_heed_theirs(algorithm, parameters):
    grid = testbed.generate_mesh(rows=6, columns=6, flows=4)
    usual, changed = (testbed.plan(grid, algorithm=algorithm, parameters=given) for given in ({}, parameters))
    assert usual.radios != changed.radios
    assert parameters.keys() <= parameters_of(algorithm)


@pytest.mark.parametrize(
    ("algorithm", "parameters", "cause"),
    [
        ("tabu", {"tabu_lenght": 3}, "tabu has no parameter 'tabu_lenght'. Did you mean 'tabu_length'"),
        ("tabu", {"tabu_length": "long"}, "tabu_length is a whole number from 0 to 10,000, not 'long'"),
        ("best", {"depth": 3}, "best has no parameter 'depth'. It takes none"),
        (
            AlgorithmEntry(lambda topology, channel: {}, takes_topology=True),
            {},
            "add --parameter channel=VALUE",
        ),
    ],
)
def test_a_wrong_or_missing_parameter_is_named(algorithm, parameters, cause):
    with pytest.raises(testbed.InputError, match=cause):
        testbed.plan("lab4", algorithm=algorithm, parameters=parameters)
