"""What is needed of a mesh's plan to turn its nodes' counters into figures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from playbooks.features.enforce.feature import Enforce
from playbooks.features.enforce.flow_use import FlowUse, QueueWindow, flow_use
from playbooks.operations.figures.links import LinkGauges, LinkUse
from playbooks.operations.figures.node_counters import CounterWindow


class Figures(NamedTuple):
    links: tuple[LinkUse, ...]
    flows: tuple[FlowUse, ...]


@dataclass(frozen=True)
class Gauges:
    links: LinkGauges
    enforce: Enforce | None = None
    """Its queues are all that counts a flow."""
    name_today: Mapping[str, str] = field(default_factory=dict)
    """The inventory's name of each node, by its name in the plan."""

    def read(self, windows: Mapping[str, CounterWindow]) -> Figures:
        """`windows` has the inventory's names, and may lack any node."""
        queues = {
            then: QueueWindow(window.first.classes, window.last.classes, window.elapsed_s)
            for then, today in self.name_today.items()
            if (window := windows.get(today))
        }
        return Figures(self.links.read(windows), flow_use(self.enforce, queues) if self.enforce else ())
