"""How far the nodes have drifted from the plan that they hold. Changes nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from inventories.model.inventory import Inventory
from inventories.model.phy import channel_at
from planner.plan import Plan
from planner.validate import with_flows_of
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.deploy.session import MeshSession
from playbooks.deploy.stored_plan import plan_on
from playbooks.deploy.wanted_mesh import WantedMesh
from playbooks.features.enforce.feature import Enforce
from playbooks.features.enforce.flow_use import FlowUse, read_flow_use
from playbooks.features.persist import feature as persist
from playbooks.features.registry import features_named, features_on
from playbooks.node.checks import preflight
from playbooks.node.checks.wired_side import wired_side_problems
from playbooks.node.connected import ConnectedNode
from playbooks.open_mesh import connect, session_on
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


def deployed_mesh(
    mesh: MeshSession, inventory: Inventory, plan: Plan, nodes: Mapping[str, ConnectedNode]
) -> WantedMesh:
    """Return what some of a session's nodes should be like, under the plan and features that most hold."""
    features = features_named(features_on(mesh.nodes.values()))
    configs = NodeConfigs(with_flows_of(inventory, plan), plan, nodes)
    return WantedMesh(configs, mesh.parts.clock, mesh.parts.routing, features)


def read_status(inventory: Inventory, options: DeployOptions) -> Status:
    with connect(inventory, options, lock=False) as access:
        nodes = access.nodes
        plan, features = plan_on(nodes.values()), features_on(nodes.values())
        complete = {
            n: node for n, node in nodes.items() if len(node.listed) == len(inventory.nodes[n].radios)
        }
        wanted, flows = None, []
        if plan:
            wanted = deployed_mesh(session_on(inventory, options, access), inventory, plan, complete)
            flows = [
                use for part in wanted.features if isinstance(part, Enforce) for use in read_flow_use(part)
            ]

    def status(name: str) -> NodeStatus:
        is_left_out = plan is not None and name in plan.failed
        if name in access.failures:
            cause = access.failures[name].cause
            return NodeStatus(name, "left out" if is_left_out else "unreachable", None, {}, [], cause)
        node = nodes[name]
        if wanted is None or is_left_out:
            state: State = "left out" if is_left_out else "not deployed"
            return NodeStatus(name, state, None, _channels(node), [], node.lock_holder)
        if name not in complete:
            missing = next(f for f in preflight.node_problems(inventory, node.facts, options) if f.blocks)
            return NodeStatus(name, "drifted", None, _channels(node), [], str(missing))
        address, drift = (
            wanted.configs.address(name),
            describe({name: node.steps_to(wanted.state_of(name))})[name],
        )
        if problem := next((p for p in wired_side_problems(inventory, node.facts) if p.blocks), None):
            return NodeStatus(name, "drifted", address, _channels(node), [], str(problem))
        remarks = [node.lock_holder, None if node.state.plan else "it holds no plan: was it rebooted?"]
        if not drift:
            remarks += [part.remark(node) for part in wanted.parts]
        remark = next(filter(None, remarks), None)
        return NodeStatus(name, "drifted" if drift else "deployed", address, _channels(node), drift, remark)

    def with_stored_plan(found: NodeStatus) -> NodeStatus:
        node = nodes.get(found.node)
        if node is None or not persist.has_plan(node):
            return found
        is_same = wanted and found.address and persist.boots_into(node, wanted.state_of(found.node))
        return replace(found, boots_into="this plan" if is_same else "another plan")

    return Status(plan, [with_stored_plan(status(name)) for name in inventory.nodes], features, tuple(flows))


def _channels(node: ConnectedNode) -> dict[str, int | None]:
    return {
        radio: channel_at(card.state.bss.mhz) if card.state.bss and card.state.up else None
        for radio, card in node.listed.items()
    }
