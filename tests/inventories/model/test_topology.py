import math
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from inventories.model.topology import topology


def chain(**fields):
    return Inventory(nodes=dict.fromkeys("abcde"), links=[("a", "b"), ("b", "c"), ("c", "d")], **fields)


@given(st.lists(st.tuples(st.integers(-300, 300), st.integers(-300, 300)), min_size=1, max_size=25))
def test_ranges_decide_links_and_hearing(positions):
    nodes = {f"n{index}": {"position": position} for index, position in enumerate(positions)}
    mesh = topology(Inventory(nodes=nodes, range_m={"communication": 100, "interference": 200}))
    for a, b in combinations(nodes, 2):
        distance_m = math.dist(nodes[a]["position"], nodes[b]["position"])
        assert (b in mesh.linked[a], a in mesh.heard[b]) == (distance_m <= 100, distance_m <= 200)


def test_without_ranges_nodes_hear_two_hops_or_as_listed():
    assert topology(chain()).heard["a"] == {"a", "b", "c"}
    assert topology(chain(hears=[("a", "e")])).heard["a"] == {"a", "b", "e"}


def test_islands_come_largest_first():
    assert topology(chain()).islands() == [["a", "b", "c", "d"], ["e"]]


def test_a_missing_position_is_named():
    inventory = Inventory(nodes={"a": None}, range_m={"communication": 1, "interference": 2})
    with pytest.raises(InputError, match="node a has no position"):
        topology(inventory)
