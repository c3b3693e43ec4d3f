"""Putting plans on nodes, and taking them off."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from inventories.errors import InputError, counted
from inventories.loading import load_inventory
from inventories.model import Inventory
from planner.options import PlanOptions
from planner.plan import Plan, load_plan
from planner.validity import require_fits
from playbooks.access import Access
from playbooks.commanding import CommandResult, script_of
from playbooks.connecting import connect
from playbooks.drift import plan_on
from playbooks.errors import NodesError
from playbooks.mesh import Mesh, open_mesh
from playbooks.restoring import restore_nodes
from testbed.api.lab import reach
from testbed.api.nodes import require_nodes

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("testbed.deploy")


class Deployment:
    """A plan on connected nodes, as `deploy` yields it."""

    def __init__(self, mesh: Mesh, plan: Plan, steps: dict[str, list[str]]) -> None:
        self._mesh = mesh
        self.plan = plan
        self.steps = steps
        """Each node's changes, in order."""

    @property
    def inventory(self) -> Inventory:
        return self._mesh.inventory

    @property
    def emulated(self) -> bool:
        return self._mesh.emulated

    def address(self, node: str) -> str:
        """Return a node's address in the mesh."""
        return self._mesh.address(node)

    def run(
        self, node: str, command: str | Sequence[str], *, root: bool = False, timeout_s: float = 600
    ) -> CommandResult:
        """Run shell text, or a list of a program and its arguments, on one node."""
        output = self._mesh.run(node, script_of(command), root=root, timeout_s=timeout_s)
        return CommandResult(node, output.status, output.stdout, output.stderr)

    def measure(
        self,
        *,
        protocol: Literal["udp", "tcp"] = "udp",
        duration_s: int | None = None,
        scale: float | None = None,
    ) -> "pd.DataFrame":
        """Run the plan's flows at once, and return a row for each, with `goodput_mbps` among its columns.

        Each flow is offered its planned rate, or `scale` times its demand. TCP without a `scale` takes
        what it can. A flow that fails raises TestbedError.
        """
        from testbed.api.measuring import measure

        return measure(self._mesh, protocol=protocol, duration_s=duration_s, scale=scale)

    def keep(self) -> None:
        """Leave the plan on the nodes when the block ends."""
        self._mesh.keep()


@contextmanager
def deploy(
    inventory: Inventory | str | Path,
    plan: Plan | str | Path | None = None,
    *,
    lab: bool = False,
    verify: bool = True,
    dry_run: bool = False,
    accept_new_keys: bool = False,
    allow_management_radio: bool = False,
    revert_after_s: int = 60,
) -> Iterator[Deployment]:
    """Run a plan on the nodes for the length of a `with` block; without a plan, the best one.

    The nodes are locked meanwhile. Unless `Deployment.keep` is called they end as they were found, also
    if this process is killed or cut off for `revert_after_s`. `verify` proves every link and path by
    traffic. `dry_run` only fills in `Deployment.steps`.
    """
    access = Access(
        accept_new_keys=accept_new_keys,
        allow_management_radio=allow_management_radio,
        revert_after_s=revert_after_s,
    )
    inventory = load_inventory(inventory)
    if plan is not None:
        require_fits(inventory, plan := load_plan(plan))
    failed = plan.failed if plan else ()
    with reach(inventory, lab) as live, open_mesh(live, access, lock=not dry_run, without=failed) as mesh:
        fingerprint = None if plan else _fingerprint(mesh)
        plan = plan or _plan_for(mesh)
        if dry_run:
            yield Deployment(mesh, plan, mesh.preview(plan))
        else:
            log.info("Deploying to %s", counted(len(mesh.nodes), "node"))
            yield Deployment(mesh, plan, mesh.apply(plan, verify=verify, fingerprint=fingerprint))


def _fingerprint(mesh: Mesh) -> str:
    planned_from = mesh.inventory.model_dump_json(exclude={"ssh_config": True, "nodes": {"__all__": {"ssh"}}})
    return hashlib.sha256(f"{planned_from}{mesh.can_split}".encode()).hexdigest()


def _plan_for(mesh: Mesh) -> Plan:
    # A search against the clock may end on another plan each time, and a second deploy must change nothing.
    if mesh.plan is not None and mesh.fingerprint == _fingerprint(mesh):
        return mesh.plan

    from planner.planning import make_plan

    log.info("Planning")
    return make_plan(mesh.inventory, PlanOptions(single_path=not mesh.can_split))


def failover_plan(
    inventory: Inventory | str | Path, failed: Sequence[str] = (), *, accept_new_keys: bool = False
) -> Plan:
    """Return the plan that the nodes run, with the flows that cross failed nodes on their backup paths.

    Without `failed`, the nodes that do not answer have failed. Deploying the result retunes no radio.
    """
    from planner.failover import switch_to_backups

    inventory = load_inventory(inventory)
    named = require_nodes(inventory, failed)
    with connect(inventory, Access(accept_new_keys=accept_new_keys), lock=False, without=named) as fleet:
        plan = plan_on(fleet.nodes.values())
    if plan is None:
        if fleet.failures:
            raise NodesError(fleet.failures.values())
        raise InputError("no plan is deployed. Deploy one from `testbed plan --backup` first.")
    if not named:
        for failure in fleet.failures.values():
            log.warning("%s", failure)
    return switch_to_backups(inventory, plan, named or fleet.failures)


def restore(inventory: Inventory | str | Path, *, accept_new_keys: bool = False) -> dict[str, list[str]]:
    """Bring back the state from before the first deploy, and return each node's steps."""
    return restore_nodes(load_inventory(inventory), Access(accept_new_keys=accept_new_keys))
