"""The pace at which a mesh runs: that of the wall clock, or a lab's slow motion."""

from collections.abc import Iterable, Sequence
from typing import Protocol, Self

from inventories.model.inventory import Inventory
from playbooks.node.connected import ConnectedNode
from playbooks.shell.sections import ProbeOutput


class PathTraffic(Protocol):
    """Traffic along one path. An offered rate of None takes all that the path carries."""

    @property
    def nodes(self) -> Sequence[str]: ...
    @property
    def channels(self) -> Sequence[int]: ...
    @property
    def offered_mbps(self) -> float | None: ...


class LagCounter(Protocol):
    """Running totals that show whether an emulation has kept up."""

    def fault_since(self, before: Self, elapsed_s: float) -> str | None:
        """Return why figures that were taken since an earlier reading cannot be trusted, if they cannot."""


class Clock(Protocol):
    """A slowdown is the wall seconds that one second of the mesh takes. The defaults are real time."""

    is_emulated: bool = False
    usual_slowdown: int = 1
    """The one that the session found, and that holds again after it."""
    slowdown: int = 1
    """The one that the session has last been given."""

    def read_slowdown(self) -> int:
        """Ask for the present slowdown, which another session may have raised."""
        return 1

    def fit_to(self, inventory: Inventory, traffic: Iterable[PathTraffic]) -> None:
        """Choose a slowdown at which this traffic can be carried."""
        return

    def slow_down(self) -> bool:
        """Raise the slowdown after a sample that lagged. Return whether that was possible."""
        return False

    def lag_probe(self, node: ConnectedNode) -> str:
        """Return shell text whose output `parse_lag` reads."""
        return ""

    def parse_lag(self, replies: Sequence[ProbeOutput]) -> tuple[LagCounter | None, LagCounter | None]:
        """Return the counter of the medium, and that of all nodes' UDP sockets."""
        return None, None


class WallClock(Clock):
    """Real radios."""
