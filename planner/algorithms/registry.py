"""Our algorithms, by name. A new one is a file with a function, and a line here.

Nothing here runs a user's code, so a name from any file is safe to look up. See custom/loading.py.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from inventories.base.errors import InputError, did_you_mean


@dataclass(frozen=True)
class AlgorithmEntry:
    source: str | Callable[..., Any]
    """The function, or `module:function` within this folder, so that listing names loads no solver."""
    takes_routing: bool = False
    """Whether it routes as the paper does, so that `--routing` applies."""
    searches: bool = False
    """Whether it finds better plans with more time."""
    single_path: bool = False
    """Whether it never splits a flow."""
    single_channel: bool = False
    """Whether it is given one channel, and one radio at each node."""
    takes_topology: bool = False
    """Whether it takes a `Topology`, as a user's function does. Otherwise it is as in solver.py."""
    name: str = "custom"
    """What plans call an algorithm that is not listed here."""
    sha256: str | None = None
    """The hash of such an algorithm's source."""


ALGORITHMS = {
    "single": AlgorithmEntry("raniwala.schemes:identical", takes_routing=True, single_channel=True),
    "identical": AlgorithmEntry("raniwala.schemes:identical", takes_routing=True),
    "partition": AlgorithmEntry("raniwala.schemes:partition", takes_routing=True),
    "load-aware": AlgorithmEntry("raniwala.schemes:load_aware", takes_routing=True),
    "hyacinth": AlgorithmEntry("hyacinth:hyacinth", takes_routing=True, takes_topology=True),
    "tabu": AlgorithmEntry("tabu:tabu", takes_routing=True, takes_topology=True),
    "clica": AlgorithmEntry("clica:clica", takes_routing=True, takes_topology=True),
    "exact": AlgorithmEntry("exact:solve", searches=True, single_path=True),
    "best": AlgorithmEntry("best:solve", searches=True),
}
PAPER_ALGORITHMS = ("single", "identical", "partition", "load-aware")


def find_algorithm(name: str | AlgorithmEntry) -> AlgorithmEntry:
    if isinstance(name, AlgorithmEntry):
        return name
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise InputError(f"there is no algorithm {name!r}. {did_you_mean(str(name), ALGORITHMS)}")
    return ALGORITHMS[name]
