"""Meshes, each with two plans that share no channel."""

import testbed
from tests.support.plans import plan_of

CHANNELS = [36, 40, 44, 48, 52, 56]


def _mesh(names, links):
    nodes = {name: {"radios": 2} for name in names}
    flows = [{"from": names[0], "to": names[-1], "mbps": 1}]
    return testbed.Inventory(standard="802.11a", channels=CHANNELS, nodes=nodes, links=links, flows=flows)


CHAIN = _mesh("abcde", [list(pair) for pair in ("ab", "bc", "cd", "de")])
CHAIN_OLD = plan_of(
    {"a": (36, None), "b": (36, 40), "c": (40, 44), "d": (44, 36), "e": (36, None)},
    [("a 36 b 40 c 44 d 36 e", 1)],
)
CHAIN_NEW = plan_of(
    {"a": (48, None), "b": (52, 48), "c": (52, 56), "d": (48, 56), "e": (None, 48)},
    [("a 48 b 52 c 56 d 48 e", 1)],
)

SHORT_CHAIN = _mesh("abc", [["a", "b"], ["b", "c"]])
SHORT_OLD = plan_of({"a": (36, None), "b": (36, 40), "c": (40, None)}, [("a 36 b 40 c", 1)])
SHORT_NEW = plan_of({"a": (48, None), "b": (52, 48), "c": (None, 52)}, [("a 48 b 52 c", 1)])

#   a b
#   c d     Under the old plan d has links to b and c. Under the new it has one, on its other radio.
RING = _mesh("abcd", [list(pair) for pair in ("ab", "bd", "ac", "cd")])
RING_OLD = plan_of({"a": (36, 44), "b": (36, 40), "c": (44, 40), "d": (None, 40)}, [("a 36 b 40 d", 1)])
RING_NEW = plan_of({"a": (48, 56), "b": (56, None), "c": (48, 52), "d": (52, None)}, [("a 48 c 52 d", 1)])

#   a b c
#   d e f
#   g h i
_ROWS, _COLUMNS = ("abc", "def", "ghi"), ("adg", "beh", "cfi")
GRID = _mesh("abcdefghi", [list(line[at : at + 2]) for line in _ROWS + _COLUMNS for at in (0, 1)])
# Rows are on the first radio and columns on the second, and under the new plan the other way round. The
# centre is reached along its row under the old plan, and along its column under the new.
GRID_OLD = plan_of(
    {name: ((36, 40, 36)[at // 3], 44 if at % 3 != 1 else None) for at, name in enumerate("abcdefghi")},
    [("a 36 b 36 c 44 f 44 i", 1)],
)
GRID_NEW = plan_of(
    {name: ((48, 52, 48)[at % 3], 56 if at // 3 != 1 else None) for at, name in enumerate("abcdefghi")},
    [("a 48 d 48 g 56 h 56 i", 1)],
)

MESHES = {"chain": (CHAIN, CHAIN_OLD, CHAIN_NEW), "grid": (GRID, GRID_OLD, GRID_NEW)}
