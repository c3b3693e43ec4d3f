"""Moving the deployed plan's flows off failed nodes."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from inventories.base.errors import InputError
from inventories.load import load_inventory
from inventories.model.inventory import Inventory
from planner.plan import Plan
from planner.validate import with_flows_of
from playbooks.deploy.connect import connect
from playbooks.errors import NodesError
from playbooks.operations.status import features_on, plan_on
from playbooks.options import DeployOptions
from testbed.api.run import require_nodes

log = logging.getLogger("testbed.deploy")


def failover_plan(
    inventory: Inventory | str | Path,
    failed: Sequence[str] = (),
    *,
    accept_new_keys: bool = False,
    via: str | None = None,
) -> Plan:
    """Return the plan that the nodes run, with the flows that cross failed nodes on their backup paths.

    Without `failed`, the nodes that do not answer have failed. Deploying the result switches no channel.

    Example:
        >>> import testbed
        >>> with testbed.emulate("lab4") as live:
        ...     with testbed.deploy(live, testbed.plan(live, algorithm="identical", backup=True)):
        ...         moved = testbed.failover_plan(live, ["n3"])
        >>> moved.failed, any("n3" in path.nodes for flow in moved.flows for path in flow.paths)
        (('n3',), False)
    """
    return plan_failover(inventory, failed, DeployOptions(accept_new_keys=accept_new_keys, via=via))[0]


def plan_failover(
    inventory: Inventory | str | Path, failed: Sequence[str], access: DeployOptions
) -> tuple[Plan, dict[str, Any]]:
    """Return that plan, and the keywords of `deploy` that keep the present options in force."""
    from planner.failures.failover import switch_to_backups

    inventory = load_inventory(inventory)
    named = require_nodes(inventory, failed)
    with connect(inventory, access, lock=False, without=named) as fleet:
        plan, features = plan_on(fleet.nodes.values()), features_on(fleet.nodes.values())
    if plan is None:
        if fleet.failures:
            raise NodesError(fleet.failures.values())
        raise InputError("no plan is deployed. Deploy one from `testbed plan --backup` first.")
    if not named:
        for failure in fleet.failures.values():
            log.warning("%s", failure)
    moved = switch_to_backups(with_flows_of(inventory, plan), plan, named or fleet.failures)
    return moved, dict.fromkeys(features, True)
