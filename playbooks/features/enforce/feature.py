"""Holding each flow to its planned rate."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from planner.plan import Plan
from playbooks.deploy.clock import Clock
from playbooks.deploy.feature import Feature
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.features.enforce.shaping import Shaping
from playbooks.net import tc
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.node.services.queues import INSTALL_TC, are_ours
from playbooks.node.state.desired_state import Wanted

if TYPE_CHECKING:
    from planner.options import PlanOptions


class Enforce(Feature):
    name = "enforce"
    activity = "enforcing"
    reads_queues = needs_planned_routes = follows_slowdown = True

    def __init__(self, configs: NodeConfigs, clock: Clock) -> None:
        super().__init__(configs, clock)
        self.shaping = Shaping(configs.inventory, configs.plan, configs.addressing)

    @classmethod
    def plan_options(cls, asked: "PlanOptions") -> "PlanOptions":
        """A connection takes one path, so only an unsplit flow's rate can be promised to any program."""
        return replace(asked, single_path=True)

    @classmethod
    def plan_warning(cls, plan: Plan, *, is_made_for_it: bool) -> str | None:
        if all(len(flow.paths) <= 1 for flow in plan.flows):
            return None
        return (
            "the plan splits flows, and one connection takes only one path: "
            "for rates that hold for any program, plan with --single-path"
        )

    def problems(self, node: ConnectedNode) -> Iterator[Problem]:
        sections = node.facts.sections
        if not tc.is_installed(sections):
            yield Problem("--enforce needs the tc of iproute2", INSTALL_TC)
        for interface in self.configs.interfaces[node.name].values():
            if unknown := _irreplaceable(node, interface):
                yield Problem(
                    f"{interface} has queues of its own, and `restore` could not put back {unknown}",
                    f"Remove them with `tc qdisc del dev {interface} root`, or leave out --enforce.",
                )

    def wanted(self, node: ConnectedNode) -> Wanted:
        interfaces = self.configs.interfaces[node.name]
        return Wanted(queues=self.shaping.queues(node.name, interfaces, self.clock.slowdown))


def _irreplaceable(node: ConnectedNode, interface: str) -> str | None:
    """Return a part of the owner's queues that could not be set up again."""
    found = tc.parse_queues(node.facts.sections, interface)
    if found.unknown or not found.entries or are_ours(found.entries):
        return found.unknown
    refused = node.rollback.read(f'echo "@@ refused"\n{tc.syntax_check(found.entries)}')["refused"]
    return refused.strip().partition("\n")[0] or None
