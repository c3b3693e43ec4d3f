from collections import Counter

import pytest

import testbed
from inventories.model.topology import topology


@pytest.mark.parametrize(
    ("shape", "nodes", "usual_neighbours"),
    [
        ("square", 100, {4}),
        ("hexagonal", 100, {6}),
        ("incomplete", 80, {2, 3}),
        ("scattered", 100, range(3, 9)),
    ],
)
def test_each_shape_is_one_connected_mesh(shape, nodes, usual_neighbours):
    mesh = topology(testbed.generate_mesh(shape))
    assert [len(island) for island in mesh.islands()] == [nodes]
    assert Counter(map(len, mesh.linked.values())).most_common(1)[0][0] in usual_neighbours


@pytest.mark.parametrize("shape", ["incomplete", "scattered"])
def test_the_seed_decides_the_mesh(shape):
    first, again, other = (testbed.generate_mesh(shape, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.nodes != other.nodes


def test_flows_are_distinct_pairs_that_can_reach_each_other():
    islands = testbed.Inventory(
        nodes={name: {} for name in "abcxy"}, links=[("a", "b"), ("b", "c"), ("x", "y")]
    )
    flows = testbed.generate_flows(islands, flows=8, max_mbps=0.5).flows
    assert {flow.source + flow.target for flow in flows} == {"ab", "ba", "ac", "ca", "bc", "cb", "xy", "yx"}
    assert all(0 < flow.mbps <= 0.5 for flow in flows)
    with pytest.raises(testbed.InputError, match="from 0 to 8 flows, not 9"):
        testbed.generate_flows(islands, flows=9)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shape": "hexagon"}, "Did you mean 'hexagonal'"),
        ({"rows": 0}, "0 × 10 will not do"),
        ({"rows": 10**6}, "will not do"),
        ({"missing": 1}, "--missing"),
        ({"max_mbps": float("nan")}, "highest demand"),
        ({"radios": 0}, "radios"),
        ({"flows": -1}, "flows"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(testbed.InputError, match=cause):
        testbed.generate_mesh(**options)
