"""Our algorithms, by name. A new one is a file with a function, and a line here.

Nothing here runs a user's code, so a name from any file is safe to look up. See custom/loading.py.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any, Literal

from inventories.base.errors import InputError, did_you_mean


@dataclass(frozen=True)
class AlgorithmEntry:
    source: str | Callable[..., Any]
    """The function, or `module:function` within this folder, so that listing names loads no solver."""
    takes_routing: bool = False
    """Whether it routes as the paper does, so that `--routing` applies."""
    searches: bool = False
    """Whether it finds better plans with more time."""
    is_strongest: bool = False
    """Whether it restarts to use a long search, and is held against the other algorithms."""
    renaming: Literal["none", "everywhere", "locally"] = "none"
    """How its channels may be renamed to keep a node's radios apart. `everywhere` keeps a pattern whole."""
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

    def function(self) -> Callable[..., Any]:
        if not isinstance(self.source, str):
            return self.source
        module, _, name = self.source.partition(":")
        function: Callable[..., Any] = getattr(import_module(f".{module}", __package__), name)
        return function


_Ours = partial(AlgorithmEntry, renaming="locally")

ALGORITHMS = {
    "single": _Ours("raniwala.schemes:identical", takes_routing=True, single_channel=True),
    "identical": _Ours("raniwala.schemes:identical", takes_routing=True, renaming="everywhere"),
    "partition": _Ours("raniwala.schemes:partition", takes_routing=True, renaming="everywhere"),
    "load-aware": _Ours("raniwala.schemes:load_aware", takes_routing=True),
    "hyacinth": _Ours("hyacinth:hyacinth", takes_routing=True, takes_topology=True),
    "tabu": _Ours("tabu:tabu", takes_routing=True, takes_topology=True),
    "clica": _Ours("clica:clica", takes_routing=True, takes_topology=True),
    "exact": _Ours("exact:solve", searches=True, single_path=True),
    "best": _Ours("best:solve", searches=True, is_strongest=True),
}
PAPER_ALGORITHMS = ("single", "identical", "partition", "load-aware")


def find_algorithm(name: str | AlgorithmEntry) -> AlgorithmEntry:
    if isinstance(name, AlgorithmEntry):
        return name
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise InputError(f"there is no algorithm {name!r}. {did_you_mean(str(name), ALGORITHMS)}")
    return ALGORITHMS[name]
