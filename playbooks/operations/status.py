"""How far the nodes have drifted from the plan that they hold. Changes nothing."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from inventories.model.inventory import Inventory
from inventories.model.phy import channel_at
from planner.plan import Plan
from planner.validate import with_flows_of
from playbooks.deploy import persist
from playbooks.deploy.connect import connect
from playbooks.deploy.node_configs import NodeConfigs, read_features, read_plan
from playbooks.node import preflight
from playbooks.node.connected import ConnectedNode
from playbooks.node.wired_side import wired_side_problems
from playbooks.operations.flow_use import FlowUse, read_flow_use
from playbooks.options import DeployOptions
from playbooks.shell.steps import describe

State = Literal["deployed", "drifted", "not deployed", "left out", "unreachable"]


@dataclass(frozen=True)
class NodeStatus:
    """One node's part in `status`."""

    node: str
    state: State
    address: str | None
    channels: dict[str, int | None]
    """Each radio's channel now."""
    drift: list[str]
    """The steps that would bring the node back to the plan."""
    remark: str | None = None
    boots_into: Literal["this plan", "another plan"] | None = None
    """What `deploy --persist` has stored on the node, if anything."""


@dataclass(frozen=True)
class Status:
    """The plan on the nodes, and how each stands to it."""

    plan: Plan | None
    nodes: list[NodeStatus]
    features: tuple[str, ...] = ()
    """The options of `deploy` that are in force, such as "enforce"."""
    flows: tuple[FlowUse, ...] = ()
    """Under `enforce`, what each flow uses of its promise."""


def plan_on(nodes: Iterable[ConnectedNode]) -> Plan | None:
    """Return the plan that most nodes hold. One that was down during the last deploy holds an older one."""
    return read_plan(text) if (text := _plan_text(nodes)) else None


def features_on(nodes: Iterable[ConnectedNode]) -> tuple[str, ...]:
    """Return the options with which that plan was deployed."""
    return read_features(text) if (text := _plan_text(nodes)) else ()


def _plan_text(nodes: Iterable[ConnectedNode]) -> str | None:
    texts = Counter(node.state.plan for node in nodes if node.state.plan)
    return texts.most_common(1)[0][0] if texts else None


def read_status(inventory: Inventory, access: DeployOptions) -> Status:
    with connect(inventory, access, lock=False) as fleet:
        nodes = fleet.nodes
        plan, features = plan_on(nodes.values()), features_on(nodes.values())
        complete = {
            n: node for n, node in nodes.items() if len(node.listed) == len(inventory.nodes[n].radios)
        }
        layout = (
            NodeConfigs(with_flows_of(inventory, plan), plan, complete, features=features) if plan else None
        )
        flows = read_flow_use(layout) if layout else []

    def status(name: str) -> NodeStatus:
        if name in fleet.failures:
            left_out = plan is not None and name in plan.failed
            return NodeStatus(
                name, "left out" if left_out else "unreachable", None, {}, [], fleet.failures[name].cause
            )
        node = nodes[name]
        if plan is None or layout is None or name in plan.failed:
            state: State = "not deployed" if plan is None else "left out"
            return NodeStatus(name, state, None, _channels(node), [], node.lock_holder)
        if name not in complete:
            missing = next(f for f in preflight.node_problems(inventory, node.facts, access) if f.blocks)
            return NodeStatus(name, "drifted", None, _channels(node), [], str(missing))
        drift = describe({name: node.steps_to(layout.state_of(name))})[name]
        remark = node.lock_holder or (None if node.state.plan else "it holds no plan: was it rebooted?")
        if name in layout.healing and not drift:
            remark = remark or layout.healing[name].describe(node.facts.sections["babel dead"].split())
        if problem := next((p for p in wired_side_problems(inventory, node.facts) if p.blocks), None):
            return NodeStatus(name, "drifted", layout.address(name), _channels(node), [], str(problem))
        return NodeStatus(
            name, "drifted" if drift else "deployed", layout.address(name), _channels(node), drift, remark
        )

    def with_stored_plan(found: NodeStatus) -> NodeStatus:
        node = nodes.get(found.node)
        if node is None or not persist.has_plan(node):
            return found
        is_same = layout and found.address and persist.boots_into(node, layout.state_of(found.node))
        return replace(found, boots_into="this plan" if is_same else "another plan")

    return Status(plan, [with_stored_plan(status(name)) for name in inventory.nodes], features, tuple(flows))


def _channels(node: ConnectedNode) -> dict[str, int | None]:
    return {
        radio: channel_at(card.state.bss.mhz) if card.state.bss and card.state.up else None
        for radio, card in node.listed.items()
    }
