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
from playbooks.deploy.deployed import plan_on
from playbooks.errors import NodesError
from playbooks.features.registry import features_on
from playbooks.open_mesh import connect
from playbooks.options import DeployOptions
from testbed.api.node_names import require_nodes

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
    inventory: Inventory | str | Path, failed: Sequence[str], options: DeployOptions
) -> tuple[Plan, dict[str, Any]]:
    """Return that plan, and the keywords of `deploy` that keep the present options in force."""
    from planner.failures.failover import switch_to_backups

    inventory = load_inventory(inventory)
    named = require_nodes(inventory, failed)
    with connect(inventory, options, lock=False, without=named) as access:
        plan, features = plan_on(access.nodes.values()), features_on(access.nodes.values())
    if plan is None:
        if access.failures:
            raise NodesError(access.failures.values())
        raise InputError("no plan is deployed. Deploy one from `testbed plan --backup` first.")
    if not named:
        for failure in access.failures.values():
            log.warning("%s", failure)
    moved = switch_to_backups(with_flows_of(inventory, plan), plan, named or access.failures)
    return moved, dict.fromkeys(features, True)
