"""A connected mesh: deploying plans to it, and running things on it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from inventories.base.errors import InputError, did_you_mean
from inventories.model.inventory import Inventory, at_widths
from planner.plan import Plan
from playbooks.deploy.access import Access
from playbooks.deploy.allowed_channels import within_radio_limits
from playbooks.deploy.clock import Clock, PathTraffic
from playbooks.deploy.counters import Counters, read_counters
from playbooks.deploy.feature import Feature, Routing
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.deploy.stored_plan import read_fingerprint, read_plan
from playbooks.deploy.wanted_mesh import WantedMesh
from playbooks.net.addressing import Addressing
from playbooks.node.checks.preflight import node_problems, refuse
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.node.reading.versions import VERSIONS_PROBE, parse_versions
from playbooks.node.state import desired_state
from playbooks.node.state.node_state import NodeState
from playbooks.options import DeployOptions
from playbooks.shell.parallel import on_each
from playbooks.shell.steps import Changes, Step, describe
from playbooks.ssh.connection import Output, Process

if TYPE_CHECKING:
    from planner.options import PlanOptions

_NO_PING = Problem("ping is missing", "Install it, or pass --no-verify.")


class SessionParts(NamedTuple):
    access: Access
    clock: Clock
    routing: type[Routing]
    """That of any plan for which `apply` is given no other."""
    features: Sequence[type[Feature]]
    features_off: Sequence[type[Feature]]


class MeshSession:
    def __init__(self, inventory: Inventory, options: DeployOptions, parts: SessionParts) -> None:
        self._inventory, self._options, self.parts = inventory, options, parts
        self._addressing = Addressing(inventory)
        self.nodes = parts.access.nodes
        self.emulated, self.in_band = parts.clock.is_emulated, parts.access.is_in_band
        self.applied: WantedMesh | None = None
        """What `apply` has last put on the nodes."""
        texts = {node.state.plan for node in self.nodes.values()}
        text = texts.pop() if len(texts) == 1 else None
        self.plan = read_plan(text) if text else None
        """The plan on the nodes, if they all run the same."""
        self.fingerprint = read_fingerprint(text) if text else None
        """Stands for what the plan was made from, if known. `apply` stores it on the nodes with the plan."""

    @cached_property
    def inventory(self) -> Inventory:
        """The inventory, held to the channels and widths that the nodes' radios allow."""
        return within_radio_limits(self._inventory, self.nodes)

    @cached_property
    def versions(self) -> dict[str, dict[str, str]]:
        """Each node's kernel and tools."""
        replies = on_each(self.nodes, lambda name: self.nodes[name].rollback.read(VERSIONS_PROBE))
        return {name: parse_versions(sections) for name, sections in replies.items()}

    def address(self, node: str) -> str:
        return self._addressing.of_node[self._node(node).name]

    def path_addresses(self, flow_index: int, path_index: int) -> tuple[str, str]:
        assert self.plan is not None
        return self._addressing.of_path(flow_index, path_index, len(self.plan.flows))

    def interface(self, node: str, radio: str) -> str:
        listed = self._node(node).listed
        if radio not in listed:
            raise InputError(f"{node} has no radio {radio!r}. {did_you_mean(radio, listed)}")
        return listed[radio].interface

    def run(self, node: str, script: str, *, timeout_s: float = 30, root: bool = False) -> Output:
        return self._node(node).connection.run(script, timeout_s=timeout_s, root=root)

    def start(self, node: str, script: str, *, root: bool = False) -> Process:
        return self._node(node).connection.start(script, root=root)

    def read_counters(self, *, with_airtime: bool = True, with_stations: bool = True) -> Counters:
        clock, access = self.parts.clock, self.parts.access
        counters = read_counters(self.nodes, clock, with_airtime=with_airtime, with_stations=with_stations)
        return replace(counters, login_bytes=access.carried_bytes())

    def plan_options(self, asked: "PlanOptions") -> "PlanOptions":
        """Return the options for a plan that suits these nodes and the session's features."""
        if not all(node.facts.can_split for node in self.nodes.values()):
            asked = replace(asked, single_path=True)
        for feature in self.parts.features:
            asked = feature.plan_options(asked)
        return asked

    def preview(self, plan: Plan) -> Changes:
        """Return the steps that `apply` would make."""
        wanted = self._admit(plan, None, self.parts.routing, verify=False)
        changes = wanted.drift()
        for name, node in self.nodes.items():
            if node.has_radios_outside_uci:
                changes[name] = ["give the radios back to netifd, and then deploy the plan through UCI"]
        return wanted.with_steps_at_confirm(changes)

    def apply(
        self,
        plan: Plan,
        *,
        verify: bool = True,
        links: Iterable[tuple[str, str]] | None = None,
        fingerprint: str | None = None,
        routing: type[Routing] | None = None,
    ) -> Changes:
        """Move every node to a plan. `links` stands in for the inventory's topology."""
        links, routing = None if links is None else list(links), routing or self.parts.routing
        self.fingerprint = fingerprint
        wanted = self._admit(plan, links, routing, verify=verify)
        self.plan = self.applied = None
        steps: dict[str, list[Step]] = {name: [] for name in self.nodes}

        def note(made: Mapping[str, list[Step]]) -> None:
            for name, more in made.items():
                steps[name] += more

        borrowed = [name for name, node in self.nodes.items() if node.has_radios_outside_uci]
        note(self._on_nodes(borrowed, ConnectedNode.return_radios_to_uci))
        managed = [name for name, node in self.nodes.items() if self._unmanaged(node) != node.state]
        note(self._on_nodes(managed, lambda node: node.unmanage(self._unmanaged(node))))
        if borrowed or managed:
            wanted = self._admit(plan, links, routing, verify=verify)
        macs = self._air_macs()
        # A node's state names its peers' addresses, so all are worked out before any node changes.
        note(self.parts.access.move_to(wanted.configs, {name: wanted.state_of(name) for name in self.nodes}))
        if self._air_macs() != macs:  # a radio did not take the address that its new interface was given
            note(self._on_nodes(self.nodes, lambda node: node.move_to(wanted.state_of(node.name))))
        self.plan, self.applied = plan, wanted
        wanted.routing.note_change()
        if verify:
            for part in wanted.parts:
                part.verify()
        return wanted.with_steps_at_confirm(describe(steps))

    @property
    def follows_plan(self) -> bool:
        """Whether packets take the plan's paths, and not those of a routing daemon."""
        return self.applied is None or self.applied.routing.follows_plan

    def await_routes(self) -> None:
        if self.applied:
            self.applied.routing.await_routes()

    def keep(self) -> None:
        """Make the changes outlast the connection. If any node cannot be told, none keeps them."""
        if (applied := self.applied) is None:
            self.parts.access.confirm()
            return
        with ExitStack() as confirming:
            for part in applied.parts:
                confirming.enter_context(part.around_confirm(applied.state_of))
            self.parts.access.confirm()
        for feature in self.parts.features_off:
            feature.after_confirm_without(self.nodes, applied.state_of)

    @property
    def is_kept(self) -> bool:
        return all(node.confirmed for node in self.nodes.values())

    def slowdown(self, traffic: Iterable[PathTraffic] | None = None) -> float:
        """Return the wall seconds for each second of the mesh: a whole number, and 1 on hardware.

        Given the traffic that is about to run, a lab first picks a factor that suits it.
        """
        clock = self.parts.clock
        if traffic is None:
            return float(clock.read_slowdown())
        before = clock.slowdown
        clock.fit_to(at_widths(self.inventory, self.plan.widths_mhz if self.plan else {}), traffic)
        self._follow_clock(before)
        return float(clock.slowdown)

    def slow_down(self) -> bool:
        """Raise a lab's slowdown after a sample that lagged. Return False on hardware, or at the limit."""
        before = self.parts.clock.slowdown
        is_raised = self.parts.clock.slow_down()
        self._follow_clock(before)
        return is_raised

    def close(self) -> None:
        """A plan that is kept must fit the slowdown that holds after the session."""
        clock = self.parts.clock
        if self.is_kept:
            before, clock.slowdown = clock.slowdown, clock.usual_slowdown
            self._follow_clock(before)

    def _follow_clock(self, slowdown_before: int) -> None:
        applied, was_kept = self.applied, self.is_kept
        if applied is None or self.parts.clock.slowdown == slowdown_before:
            return
        if any(part.follows_slowdown for part in applied.parts):
            self._on_nodes(self.nodes, lambda node: node.move_to(applied.state_of(node.name)))
            applied.routing.note_change()
            if was_kept:
                self.keep()

    def _admit(
        self, plan: Plan, links: list[tuple[str, str]] | None, routing: type[Routing], *, verify: bool
    ) -> WantedMesh:
        """Lay the plan onto the nodes, and refuse it while nothing has changed if any node is not ready."""
        inventory, nodes, parts = self._inventory, self.nodes, self.parts
        refuse({name: node_problems(inventory, node.facts, self._options) for name, node in nodes.items()})
        if links is not None:
            plan = parts.access.with_relays(plan, links)
        configs = NodeConfigs(inventory, plan, nodes, links)
        wanted = WantedMesh(configs, parts.clock, routing, parts.features, self.fingerprint)
        problems = {name: [*wanted.problems(node)] for name, node in nodes.items()}
        for name, node in nodes.items():
            if verify and "ping" not in node.facts.tools:
                problems[name].append(_NO_PING)
        refuse(problems)
        parts.access.admit(configs)
        return wanted

    def _on_nodes(
        self, names: Iterable[str], work: Callable[[ConnectedNode], list[Step]]
    ) -> dict[str, list[Step]]:
        return on_each(names, lambda name: work(self.nodes[name]))

    def _unmanaged(self, node: ConnectedNode) -> NodeState:
        return desired_state.unmanaged(node.state, node.facts, self._inventory, node.needed_releases)

    def _air_macs(self) -> list[str | None]:
        return [radio.air_mac for node in self.nodes.values() for radio in node.listed.values()]

    def _node(self, name: str) -> ConnectedNode:
        if name not in self.nodes:
            raise InputError(f"there is no node {name!r}. {did_you_mean(name, self.nodes)}")
        return self.nodes[name]
