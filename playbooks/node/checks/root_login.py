"""Keeping a root login that needs no password off an open mesh."""

from collections.abc import Iterator

from inventories.model.inventory import Inventory
from playbooks.node.problem import Problem
from playbooks.node.reading.root_login import is_passwordless
from playbooks.shell.sections import ProbeOutput

_PASSWORDLESS = "it lets root in without a password"
_REGARDLESS = (
    "To go on regardless, pass --allow-passwordless-root to `deploy`, "
    "or for every command put `allow_passwordless_root: true` in the inventory."
)


def root_login_problems(
    inventory: Inventory, sections: ProbeOutput, *, is_allowed: bool
) -> Iterator[Problem]:
    if not is_passwordless(sections):
        return
    if inventory.encryption == "sae":
        yield Problem(
            f"{_PASSWORDLESS}, for all who reach it through the mesh", "Run `passwd`.", blocks=False
        )
        return
    is_allowed |= bool(inventory.allow_passwordless_root)
    yield Problem(
        f"{_PASSWORDLESS}, and the mesh is open, so anyone in range could log in",
        "Run `passwd` on it, or set `encryption: sae`." + ("" if is_allowed else f" {_REGARDLESS}"),
        blocks=not is_allowed,
    )
