"""What the user allows the harness to do to nodes."""

from dataclasses import dataclass

from inventories.base.errors import InputError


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
    features: tuple[str, ...] = ()
    """The names of those in features/registry.py that are switched on."""
    allow_passwordless_root: bool = False
    """Put a node into an open mesh even if it lets root in without a password."""
    retired: tuple[str, ...] = ()
    """Members that have left the inventory, and that a deploy strikes off the roster."""
    channels_only: bool = False
    """Change only the channels and widths of the mesh that the nodes' owner runs."""
    may_hold_traffic: bool = False
    """With `via`, hold back the mesh's traffic if its overload would starve the logins."""

    def __post_init__(self) -> None:
        if not 3 <= self.revert_after_s <= 86400:
            raise InputError(f"the time to revert must be from 3 to 86400 s, not {self.revert_after_s}")
        if self.channels_only and (others := [name for name in self.features if name != "persist"]):
            raise InputError(f"--{others[0]} needs the plan's routes, which --channels-only does not add.")
