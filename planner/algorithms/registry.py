"""The algorithms, by name. A new one is a file with a function, as in base.py, and a line here."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from inventories.base.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from planner.algorithms.base import Algorithm


@dataclass(frozen=True)
class AlgorithmEntry:
    source: "str | Algorithm"
    """The function, or `module:function` within this folder, so that listing names loads no solver."""
    takes_routing: bool = False
    """Whether it routes as the paper does, so that `--routing` applies."""
    searches: bool = False
    """Whether it finds better plans with more time."""
    single_path: bool = False
    """Whether it never splits a flow."""
    single_channel: bool = False
    """Whether it is given one channel, and one radio at each node."""

    def load(self) -> "Algorithm":
        if not isinstance(self.source, str):
            return self.source
        module, _, name = self.source.partition(":")
        function: Algorithm = getattr(import_module(f".{module}", __package__), name)
        return function


ALGORITHMS = {
    "single": AlgorithmEntry("raniwala.schemes:identical", takes_routing=True, single_channel=True),
    "identical": AlgorithmEntry("raniwala.schemes:identical", takes_routing=True),
    "partition": AlgorithmEntry("raniwala.schemes:partition", takes_routing=True),
    "load-aware": AlgorithmEntry("raniwala.schemes:load_aware", takes_routing=True),
    "exact": AlgorithmEntry("exact:solve", searches=True, single_path=True),
    "best": AlgorithmEntry("best:solve", searches=True),
}
PAPER_ALGORITHMS = ("single", "identical", "partition", "load-aware")


def find_algorithm(name: str) -> AlgorithmEntry:
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise InputError(f"there is no algorithm {name!r}. {did_you_mean(str(name), ALGORITHMS)}")
    return ALGORITHMS[name]
