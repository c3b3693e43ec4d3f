"""Having the nodes route round a failure by themselves."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from planner.notes import survival_notes
from planner.plan import Plan
from playbooks.deploy.clock import Clock
from playbooks.deploy.feature import Feature
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.features.heal.healing import Healing
from playbooks.features.heal.link_map import LinkMap, measured_rates_mbps
from playbooks.features.heal.onward_hops import OnwardHops
from playbooks.features.heal.verify import verify_neighbours
from playbooks.features.stored_field import stored_field
from playbooks.net.iproute import DETOUR_TABLES
from playbooks.net.next_hops import Hop
from playbooks.node.checks.babeld import babeld_problems
from playbooks.node.checks.tools import nft_and_ping_problems
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.node.services.babeld import BABEL
from playbooks.node.state.desired_state import Wanted

if TYPE_CHECKING:
    from planner.options import PlanOptions

_RATES_KEY = "link_mbps"


class Heal(Feature):
    """Its timers keep to the usual slowdown: starting babeld anew for a sample would lose its routes."""

    name = "heal"
    activity = "healing"
    needs_planned_routes = True

    def __init__(self, configs: NodeConfigs, clock: Clock) -> None:
        super().__init__(configs, clock)
        inventory, routes, interfaces = configs.inventory, configs.static_routes, configs.interfaces
        rows = stored_field(configs, _RATES_KEY)
        self._measured_mbps = (
            measured_rates_mbps(inventory, configs.links)
            if rows is None
            else {(a, b, channel): mbps for a, b, channel, mbps in rows}
        )
        onward = OnwardHops(inventory, routes)
        link_map = LinkMap(inventory, routes, configs.links, self._measured_mbps)
        self._healing = {
            name: Healing(inventory, routes, onward, link_map, name, interfaces[name], configs.ports[name])
            for name in configs.nodes
            if interfaces[name] or configs.ports[name].cables
        }

    @classmethod
    def plan_options(cls, asked: "PlanOptions") -> "PlanOptions":
        return replace(asked, survivable=True)

    @classmethod
    def plan_warning(cls, plan: Plan, *, is_made_for_it: bool) -> str | None:
        if is_made_for_it or plan.critical_nodes is not None:
            return None
        return "the plan may leave no way round a failure: make it with --survivable"

    def plan_fields(self) -> dict[str, Any]:
        rows = [[*link, mbps] for link, mbps in self._measured_mbps.items()]
        return {"notes": survival_notes(self.configs.plan.notes)} | ({_RATES_KEY: rows} if rows else {})

    def problems(self, node: ConnectedNode) -> Iterator[Problem]:
        if self._healing:
            used = [*self.configs.interfaces[node.name].values(), *self.configs.ports[node.name].cables]
            yield from babeld_problems(node.facts, used, "--heal")
            yield from nft_and_ping_problems(node.facts, "--heal")
        if node.name in self._healing and len(self._healing[node.name].hops) > len(DETOUR_TABLES):
            yield Problem(f"--heal watches at most {len(DETOUR_TABLES)} links of a node", "List fewer links.")

    def wanted(self, node: ConnectedNode) -> Wanted:
        healing = self._healing.get(node.name)
        return Wanted(services={BABEL: healing.service(self.clock.usual_slowdown)} if healing else {})

    def verify(self) -> None:
        verify_neighbours(self.configs.nodes, self._healing, self.clock.usual_slowdown)

    def remark(self, node: ConnectedNode) -> str | None:
        healing = self._healing.get(node.name)
        return healing.describe(_followed_alarms(node)) if healing else None

    def stand_in(self, node: ConnectedNode) -> str | None:
        """Return the gateway that has pinned the node."""
        healing = self._healing.get(node.name)
        return healing.stand_in(_followed_alarms(node)) if healing else None

    def dead_hops(self, node: ConnectedNode) -> list[Hop]:
        """Return the node's own links that it routes round. Its uplink is a hop to the empty name."""
        healing = self._healing.get(node.name)
        return healing.own_hops(_followed_alarms(node)) if healing else []


def _followed_alarms(node: ConnectedNode) -> list[str]:
    """Return the ids of the dead links and pins for which the node diverts traffic."""
    return node.facts.sections["babel dead"].split()
