"""What the user allows the harness to do to nodes."""

from dataclasses import dataclass

from inventories.base.errors import InputError

FEATURES = ("enforce", "heal", "persist")
"""Each is a field of `DeployOptions`, and a keyword of `testbed.deploy`."""


@dataclass(frozen=True, kw_only=True)
class DeployOptions:
    accept_new_keys: bool = False
    """Record the host keys of unknown nodes. A changed key is refused all the same."""
    allow_management_radio: bool = False
    """Reconfigure a radio even if it carries the SSH connection."""
    revert_after_s: int = 60
    """How long a node waits for a silent controller before it reverts and drops the lock."""
    via: str | None = None
    """The one node that the controller can reach. The others are reached from it, through the mesh."""
    persist: bool = False
    """Store a confirmed plan on the nodes' disks, so that they boot into it."""
    enforce: bool = False
    """Hold each flow to its planned rate."""
    heal: bool = False
    """Have the nodes route round a failure by themselves."""

    @property
    def features(self) -> tuple[str, ...]:
        """The options that stay in force with a plan. The nodes store these names."""
        return tuple(name for name in FEATURES if getattr(self, name))

    def __post_init__(self) -> None:
        if not 3 <= self.revert_after_s <= 86400:
            raise InputError(f"the time to revert must be from 3 to 86400 s, not {self.revert_after_s}")
