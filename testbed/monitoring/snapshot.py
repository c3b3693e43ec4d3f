"""All that the monitor knows at one moment."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from playbooks.operations.status import Status


@dataclass(frozen=True)
class Snapshot:
    status: Status
    """It lacks the nodes that have neither been judged nor failed since the monitor started."""
    is_up: Mapping[str, bool]
    """Whether each node answers. It lacks those whose first login is still being made."""
    ages_s: Mapping[str, float]
    """The time since each node last answered, if it ever has."""
    interval_s: float
    """The one in force, which the airtime budget may have made longer than was asked."""
    is_emulated: bool = False
    name_today: Mapping[str, str] = field(default_factory=dict)
    """The inventory's name of each node, by its name in the plan."""
    fault: str | None = None
    """Why the nodes could not be compared with their plan the last time. Their states are then older."""
