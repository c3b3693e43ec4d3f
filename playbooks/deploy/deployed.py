"""The running mesh as it was deployed, whatever has been edited in the inventory since."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory, at_widths
from planner.plan import Plan
from planner.validate import require_fits, with_flows_of
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.members.membership import Membership
from playbooks.members.stored_plan import StoredPlan, current_plan, settings_of
from playbooks.net.addressing import Addressing
from playbooks.net.links import planned_links
from playbooks.node.connected import ConnectedNode
from playbooks.shell.parallel import on_each


def plan_on(nodes: Iterable[ConnectedNode]) -> Plan | None:
    """Return the plan that the mesh runs. A node that was down during the last deploy holds an older one."""
    stored = current_plan(node.facts for node in nodes)
    return stored.plan if stored else None


def feature_names_on(nodes: Iterable[ConnectedNode]) -> list[str]:
    """Return the features with which that plan was deployed. This version may not know them all."""
    stored = current_plan(node.facts for node in nodes)
    return stored.features if stored else []


class DeployedMesh:
    """Its plan, inventory and configs use the names of the last deploy."""

    def __init__(self, today: Inventory, membership: Membership, stored: StoredPlan) -> None:
        self._membership, self._stored, self.plan = membership, stored, stored.plan
        self.is_edited = not self._matches(today)
        """Whether deploying today's inventory would change something."""
        self.inventory = self._as_it_was(today) if self.is_edited else with_flows_of(today, self.plan)
        """None if it was edited and cannot be told, as on nodes of an earlier release."""

    def configs(self, nodes: Mapping[str, ConnectedNode]) -> NodeConfigs | None:
        """Lay the plan onto those of today's nodes that it was made for, and that still have their radios."""
        if (inventory := self.inventory) is None:
            return None
        member_of = self._membership.member_of
        then = {member_of[name].name: node for name, node in nodes.items() if name in member_of}
        seen = {name: node for name, node in then.items() if name in inventory.nodes}
        if self.is_edited:
            seen = on_each(seen, lambda name: then[name].seen_as(name, inventory))
        whole = {n: node for n, node in seen.items() if len(node.listed) == len(inventory.nodes[n].radios)}
        addressing = self._membership.addressing
        if self.is_edited:
            addressing = Addressing(inventory, self._membership.held.numbers(inventory.nodes))
        return NodeConfigs(
            inventory, self.plan, whole, addressing=addressing, deployed_links=self._stored.links
        )

    def _matches(self, today: Inventory) -> bool:
        member_of, stored = self._membership.member_of, self._stored
        if any(name not in member_of or member_of[name].name != name for name in today.nodes):
            return False
        try:
            require_fits(with_flows_of(today, self.plan), self.plan)
            today = at_widths(today, self.plan.widths_mhz)
        except InputError:
            return False
        if stored.settings is None:
            return str(today.network) == self._membership.network
        # The order of the nodes shows in firewall rules, but their addresses in SSH do not.
        is_same = _without_logins(settings_of(today)) == _without_logins(stored.settings)
        return is_same and planned_links(today, self.plan) == stored.links

    def _as_it_was(self, today: Inventory) -> Inventory | None:
        if (settings := self._stored.settings) is None:
            return None
        key_file = {"key_file": today.key_file} if settings.get("encryption") == "sae" else {}
        with suppress(InputError, ValueError):  # a later version's keys, or the key's file is no longer named
            return with_flows_of(Inventory.model_validate({**settings, **key_file}), self.plan)
        return None


def _without_logins(settings: Mapping[str, Any]) -> dict[str, Any]:
    nodes = [(name, node | {"ssh": None}) for name, node in settings["nodes"].items()]
    return {**settings, "nodes": nodes}
