"""Reading back what a feature has worked out from the topology, which the nodes do not keep."""

from typing import Any

from inventories.model.topology import has_topology
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.members.stored_plan import current_plan


def stored_field(configs: NodeConfigs, key: str) -> Any:
    """Return one of the deployed plan's `plan_fields` if the inventory is as the nodes keep it, or None."""
    if has_topology(configs.inventory):
        return None
    stored = current_plan(node.facts for node in configs.nodes.values())
    return stored.document.get(key) if stored and stored.plan.flows == configs.plan.flows else None
