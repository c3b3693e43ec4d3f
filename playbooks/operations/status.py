"""How far the nodes have drifted from the plan that they hold. Changes nothing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Network
from typing import Literal, NamedTuple

from inventories.model.inventory import Inventory
from planner.plan import Plan
from planner.validate import with_flows_of
from playbooks.deploy.access import Access
from playbooks.deploy.deployed import DeployedMesh, plan_on
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.deploy.session import MeshSession
from playbooks.deploy.wanted_mesh import WantedMesh
from playbooks.features.enforce.feature import Enforce
from playbooks.features.enforce.flow_use import FlowUse
from playbooks.features.persist import feature as persist
from playbooks.features.registry import features_named, features_on
from playbooks.members.held_numbers import held_number
from playbooks.members.membership import Membership
from playbooks.members.stored_plan import StoredPlan
from playbooks.net.addressing import node_address
from playbooks.node.checks import preflight
from playbooks.node.checks.wired_side import wired_side_problems
from playbooks.node.connected import ConnectedNode
from playbooks.node.reading.facts import Facts
from playbooks.open_mesh import connect, session_on
from playbooks.operations.figures.gauges import Gauges
from playbooks.operations.figures.links import LinkGauges, LinkUse, planned_loads
from playbooks.operations.figures.node_counters import CounterWindow, read_windows
from playbooks.options import DeployOptions
from playbooks.shell.steps import describe

State = Literal["deployed", "drifted", "not deployed", "left out", "unreachable"]

_OTHER_PLAN = "it holds another plan than the others"
_NO_PLAN = "it holds no plan: was it rebooted?"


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
class Detour:
    """A link that its source has found dead, and that healing routes round."""

    source: str
    target: str | None
    """None, like the channel, for a gateway's uplink."""
    channel: int | None


@dataclass(frozen=True)
class Status:
    """The plan on the nodes, and how each stands to it."""

    plan: Plan | None
    nodes: list[NodeStatus]
    features: tuple[str, ...] = ()
    """The options of `deploy` that are in force, such as "enforce"."""
    flows: tuple[FlowUse, ...] = ()
    """Under `enforce`, what each flow uses of its promise."""
    departed: dict[str, str] = field(default_factory=dict)
    """The nodes that have left the inventory and are not retired, with the addresses that they may hold."""
    inventory_changed: bool = False
    """Whether the inventory was edited since the deploy. The nodes are compared with what it was then."""
    links: tuple[LinkUse, ...] = ()
    """Both directions of each link of the plan, and of any other that carries something."""
    detours: tuple[Detour, ...] = ()
    emulated: bool = False
    """Whether the radios, and so the figures, are a lab's."""


def deployed_mesh(
    mesh: MeshSession, inventory: Inventory, plan: Plan, nodes: Mapping[str, ConnectedNode]
) -> WantedMesh:
    """Return what some of a session's nodes should be like, under the plan and features that most hold."""
    features = features_named(features_on(mesh.nodes.values()))
    configs = NodeConfigs(with_flows_of(inventory, plan), plan, nodes, addressing=mesh.addressing)
    return WantedMesh(configs, mesh.parts.clock, mesh.parts.routing, features)


class Judgement(NamedTuple):
    status: Status
    """Without the figures that need two readings."""
    gauges: Gauges

    def with_figures(self, windows: Mapping[str, CounterWindow]) -> Status:
        links, flows = self.gauges.read(windows)
        return replace(self.status, links=links, flows=flows)


def read_status(inventory: Inventory, options: DeployOptions) -> Status:
    with connect(inventory, options, lock=False) as access:
        return judge_nodes(inventory, options, access).with_figures(read_windows(inventory, access.nodes))


def judge_nodes(inventory: Inventory, options: DeployOptions, access: Access) -> Judgement:
    membership = Membership(inventory, {name: node.facts for name, node in access.nodes.items()})
    stored, features = membership.stored, features_on(access.nodes.values())
    deployed = stored and DeployedMesh(inventory, membership, stored)
    wanted, today = None, membership.name_today
    if deployed and (configs := deployed.configs(access.nodes)):
        parts = session_on(inventory, options, access).parts
        wanted = WantedMesh(configs, parts.clock, parts.routing, features_named(features))

    def status(name: str) -> NodeStatus:
        member, node = membership.member_of.get(name), access.nodes.get(name)
        is_left_out = stored and member and member.name in stored.plan.failed
        if node is None:
            cause = access.failures[name].cause
            return NodeStatus(name, "left out" if is_left_out else "unreachable", None, {}, [], cause)
        found = NodeStatus(name, "not deployed", None, _channels(node), [], node.lock_holder)
        if persist.has_plan(node):
            found = replace(found, boots_into="another plan")
        if is_left_out:
            return replace(found, state="left out")
        if stored is None:
            return found
        if member is None:
            return replace(found, remark=found.remark or "it has yet to join: the next deploy takes it in")
        if member.is_away and node.state.plan != stored.text:
            return replace(found, state="left out", remark=found.remark or "it missed the last deploy")
        found = (
            _against_plan(found, node, member.name, wanted, options)
            if wanted
            else _by_record(found, node, stored)
        )
        renamed = f"it was deployed as {member.name}" if member.name != name else None
        return replace(found, remark=found.remark or renamed)

    found = Status(
        stored.plan if stored else None,
        [status(name) for name in inventory.nodes],
        features,
        departed=membership.departed_addresses,
        inventory_changed=bool(deployed and deployed.is_edited),
        detours=tuple(_detours(wanted, today)) if wanted else (),
        emulated=any(node.is_emulated for node in access.nodes.values()),
    )
    links = wanted.configs.links if wanted else (stored and stored.links) or ()
    planned_mbps = planned_loads(stored.plan, links, today) if stored else {}
    enforce = next((part for part in wanted.features if isinstance(part, Enforce)), None) if wanted else None
    return Judgement(found, Gauges(LinkGauges(access.nodes, planned_mbps), enforce, today))


def _detours(wanted: WantedMesh, name_today: Mapping[str, str]) -> Iterator[Detour]:
    for part in wanted.features:
        for node in wanted.configs.nodes.values():
            for near, far, channel in part.dead_hops(node):
                source = name_today.get(near, near)
                yield Detour(source, name_today.get(far, far), channel) if far else Detour(source, None, None)


def _against_plan(
    found: NodeStatus, listed: ConnectedNode, name: str, wanted: WantedMesh, options: DeployOptions
) -> NodeStatus:
    """`name` is the one that the node has in the plan."""
    inventory = wanted.configs.inventory
    if name not in inventory.nodes:
        return found
    if (node := wanted.configs.nodes.get(name)) is None:
        problems = preflight.node_problems(inventory, Facts(name, listed.facts.sections), options)
        return replace(found, state="drifted", remark=str(next(p for p in problems if p.blocks)))
    state = wanted.state_of(name)
    found = replace(found, state="drifted", address=wanted.configs.address(name))
    if persist.boots_into(node, state):
        found = replace(found, boots_into="this plan")
    if problem := next((p for p in wired_side_problems(inventory, node.facts) if p.blocks), None):
        return replace(found, remark=str(problem))
    drift = describe({name: node.steps_to(state)})[name]
    is_outdated = plan_on([node]) not in (None, wanted.configs.plan)
    remarks = [node.lock_holder, None if node.state.plan else _NO_PLAN, _OTHER_PLAN if is_outdated else None]
    if not drift:
        remarks += [part.remark(node) for part in wanted.parts]
    remark = next(filter(None, remarks), None)
    return replace(found, state="drifted" if drift or is_outdated else "deployed", drift=drift, remark=remark)


def _by_record(found: NodeStatus, node: ConnectedNode, stored: StoredPlan) -> NodeStatus:
    """Without the inventory that the plan was deployed with, only the radios can be judged."""
    record, number = node.facts.record, held_number(node.facts)
    if record is None or node.state.plan != stored.text:
        remark = _OTHER_PLAN if node.state.plan else _NO_PLAN
        return replace(found, state="drifted", remark=found.remark or remark)
    told = {mac: state for mac, state in record.last_applied.items() if mac in node.state.radios}
    drift = describe({node.name: node.steps_to(replace(node.state, radios=told))})[node.name]
    address = node_address(IPv4Network(record.network), number) if number else None
    remark = "only its radios were compared, as the inventory that it was deployed with is not known"
    state: State = "drifted" if drift else "deployed"
    return replace(found, state=state, address=address, drift=drift, remark=found.remark or remark)


def _channels(node: ConnectedNode) -> dict[str, int | None]:
    return {name: radio.channel for name, radio in node.listed.items()}
