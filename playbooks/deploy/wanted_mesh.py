"""The state that every node should be in, put together from the radios, the routing and the features."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_

from playbooks.deploy.clock import Clock
from playbooks.deploy.feature import Feature, Routing
from playbooks.deploy.long_links import LongLinks
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.members.roster import Roster
from playbooks.members.stored_plan import plan_text, with_mesh
from playbooks.node.checks.radios import radio_problems
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.node.state import desired_state
from playbooks.node.state.node_state import NodeState
from playbooks.shell.steps import Changes, describe


class WantedMesh:
    def __init__(
        self,
        configs: NodeConfigs,
        clock: Clock,
        routing: type[Routing],
        features: Sequence[type[Feature]],
        fingerprint: str | None = None,
    ) -> None:
        self.configs = configs
        self.routing = routing(configs, clock)
        self.features = [
            f(configs, clock) for f in features if routing.follows_plan or not f.needs_planned_routes
        ]
        self.parts = [self.routing, *self.features, LongLinks(configs, clock)]
        if configs.inventory.radar:
            from playbooks.deploy.radar import Radar

            # It comes first, as no link can be verified before its radios have found each other.
            self.parts.insert(0, Radar(configs, clock))
        fields = {key: value for part in self.parts for key, value in part.plan_fields().items()}
        self.plan_text = plan_text(configs.plan, fields, fingerprint, [p.name for p in self.parts if p.name])

    def store_roster(self, roster: Roster) -> None:
        """Have the nodes keep the roster, and the inventory's settings, with the plan."""
        self.plan_text = with_mesh(self.plan_text, roster, self.configs.inventory, self.configs.links)

    def state_of(self, name: str) -> NodeState:
        """Return the state for a node as it is now. Where two parts set one thing, the later one counts."""
        node, inventory = self.configs.nodes[name], self.configs.inventory
        return desired_state.running(
            desired_state.unmanaged(node.state, node.facts, inventory, node.needed_releases),
            inventory,
            node.radios,
            self.configs.radio_states(node, [part.radio_config for part in self.parts]),
            reduce(or_, (part.wanted(node) for part in self.parts)),
            self.plan_text,
        )

    def drift(self) -> Changes:
        """Return the steps that would bring each node to its state."""
        return describe(
            {name: node.steps_to(self.state_of(name)) for name, node in self.configs.nodes.items()}
        )

    def problems(self, node: ConnectedNode) -> Iterator[Problem]:
        """Yield what keeps a node from running this plan."""
        configs, channels = self.configs, self.configs.channels(node.name)
        for radio in configs.inventory.nodes[node.name].radios:
            if radio.name in channels:
                found, channel = node.listed[radio.name], channels[radio.name]
                yield from radio_problems(
                    configs.inventory, node.facts, radio, found, configs.mode, [channel]
                )
        for part in (*(each for each in self.parts if each is not self.routing), self.routing):
            yield from part.problems(node)

    def with_steps_at_confirm(self, changes: Changes) -> Changes:
        nodes = self.configs.nodes
        return {
            name: [
                *steps,
                *(s for part in self.parts for s in part.steps_at_confirm(nodes[name], self.state_of)),
            ]
            for name, steps in changes.items()
        }
