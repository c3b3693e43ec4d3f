"""A connected mesh: deploying plans to it, and running things on it."""

import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from inventories.base.errors import InputError, did_you_mean
from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.babel.convergence import await_convergence
from playbooks.babel.preflight import babel_problems
from playbooks.babel.verify import verify_neighbours
from playbooks.deploy import persist
from playbooks.deploy.connect import connect
from playbooks.deploy.counters import Counters, read_counters
from playbooks.deploy.node_configs import PLAIN_BABEL, NodeConfigs, read_fingerprint, read_plan, slowdown_of
from playbooks.deploy.radio_limits import within_radio_limits
from playbooks.deploy.verify import verify_by_ping
from playbooks.errors import NodesError
from playbooks.net.addressing import Addressing
from playbooks.node import desired_state, queues
from playbooks.node.connected import ConnectedNode
from playbooks.node.preflight import Problem, node_problems, radio_problems, refuse
from playbooks.node.state import NodeState
from playbooks.node.versions import VERSIONS_PROBE, parse_versions
from playbooks.options import DeployOptions
from playbooks.shell.parallel import on_each, try_each
from playbooks.shell.steps import Changes, Step, describe
from playbooks.ssh.connection import Output, Process

if TYPE_CHECKING:
    from playbooks.via.in_band import InBand


@contextmanager
def open_mesh(
    inventory: Inventory,
    access: DeployOptions | None = None,
    *,
    lock: bool = True,
    without: Collection[str] = (),
    only: Collection[str] | None = None,
) -> Iterator["MeshSession"]:
    """Connect to every node. Unless `MeshSession.keep` is called, they always end as they were found."""
    access = access or DeployOptions()
    with connect(inventory, access, lock=lock, without=without, only=only) as fleet:
        if fleet.failures:
            raise NodesError(fleet.failures.values())
        session = MeshSession(inventory, fleet.nodes, access, fleet.in_band)
        try:
            yield session
        finally:
            if session.is_kept:
                session.follow_slowdown(None)


class MeshSession:
    def __init__(
        self,
        inventory: Inventory,
        nodes: dict[str, ConnectedNode],
        access: DeployOptions,
        in_band: "InBand | None" = None,
    ) -> None:
        self.in_band = in_band
        self._inventory = inventory
        self._access = access
        self._addressing = Addressing(inventory)
        self.nodes = nodes
        self._applied: NodeConfigs | None = None
        self._applied_at_s = 0.0
        self._slowdown = self._usual_slowdown = slowdown_of(nodes.values())
        texts = {node.state.plan for node in nodes.values()}
        text = texts.pop() if len(texts) == 1 else None
        self.plan = read_plan(text) if text else None
        """The plan on the nodes, if they all run the same."""
        self.fingerprint = read_fingerprint(text) if text else None
        """Stands for what the plan was made from, if known. `apply` stores it on the nodes with the plan."""

    @cached_property
    def inventory(self) -> Inventory:
        """The inventory, held to the channels and widths that the nodes' radios allow."""
        return within_radio_limits(self._inventory, self.nodes)

    @property
    def emulated(self) -> bool:
        return any(c.driver.emulated for node in self.nodes.values() for c in node.listed.values())

    @property
    def heals(self) -> bool:
        return self._access.heal

    @property
    def can_split(self) -> bool:
        """Whether every node can spread one flow's connections over several paths."""
        return all(node.facts.can_split for node in self.nodes.values())

    @property
    def needs_single_paths(self) -> bool:
        """A connection takes one path, so only an unsplit flow's rate can be promised to any program."""
        return self._access.enforce or not self.can_split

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

    def read_counters(self, *, with_airtime: bool = True) -> Counters:
        counters = read_counters(self.nodes, with_airtime=with_airtime)
        return replace(counters, login_bytes=self.in_band.tree.carried_bytes()) if self.in_band else counters

    def preview(self, plan: Plan) -> Changes:
        """Return the steps that `apply` would make."""
        layout = self._lay_out(plan, None, verify=False)
        changes = describe({name: node.steps_to(layout.state_of(name)) for name, node in self.nodes.items()})
        for name, node in self.nodes.items():
            if node.has_radios_outside_uci:
                changes[name] = ["give the radios back to netifd, and then deploy the plan through UCI"]
        return self._with_storing(changes, layout)

    def apply(
        self,
        plan: Plan,
        *,
        verify: bool = True,
        links: Iterable[tuple[str, str]] | None = None,
        fingerprint: str | None = None,
        by_babel: bool = False,
    ) -> Changes:
        """Move every node to a plan. `links` stands in for the inventory's topology.

        With `by_babel`, measured traffic takes babeld's routes, and only the ends of the plan's paths count.
        """
        links = None if links is None else list(links)
        self.fingerprint = fingerprint
        layout = self._lay_out(plan, links, verify=verify, by_babel=by_babel)
        self.plan = self._applied = None
        steps: dict[str, list[Step]] = {name: [] for name in self.nodes}

        def on_nodes(names: Iterable[str], work: Callable[[ConnectedNode], list[Step]]) -> None:
            for name, made in on_each(names, lambda name: work(self.nodes[name])).items():
                steps[name] += made

        borrowed = [name for name, node in self.nodes.items() if node.has_radios_outside_uci]
        on_nodes(borrowed, ConnectedNode.return_radios_to_uci)
        managed = [name for name, node in self.nodes.items() if self._unmanaged(node) != node.state]
        on_nodes(managed, lambda node: node.unmanage(self._unmanaged(node)))
        if borrowed or managed:
            layout = self._lay_out(plan, links, verify=verify, by_babel=by_babel)
        addresses = self._air_macs()
        # A node's state names its peers' addresses, so all are worked out before any node changes.
        wanted = {name: layout.state_of(name) for name in self.nodes}
        if self.in_band:
            for name, made in self.in_band.move_to(layout, wanted, has_own_links=links is not None).items():
                steps[name] += made
        else:
            on_nodes(self.nodes, lambda node: node.move_to(wanted[node.name]))
        if self._air_macs() != addresses:  # a radio did not take the address that its new interface was given
            on_nodes(self.nodes, lambda node: node.move_to(layout.state_of(node.name)))
        self.plan, self._applied, self._applied_at_s = plan, layout, time.monotonic()
        if verify:
            self.await_routes()
            verify_by_ping(layout)
            verify_neighbours(self.nodes, layout.healing, layout.babel_slowdown)
        return self._with_storing(describe(steps), layout)

    @property
    def is_routed_by_babel(self) -> bool:
        return self._applied is not None and self._applied.is_routed_by_babel

    def await_routes(self) -> None:
        """Where babeld routes, wait until it has converged."""
        if self._applied and self._applied.is_routed_by_babel:
            await_convergence(self._applied, self._applied_at_s)

    def keep(self) -> None:
        """Make the changes outlast the connection. If any node cannot be told, none keeps them."""
        if self._access.persist:
            self.store()
        if self.in_band:
            self.in_band.confirm()
        else:
            self._confirm_each()
        if self._access.persist:
            persist.adopt(self.nodes)
        else:
            stored = [name for name, node in self.nodes.items() if persist.has_plan(node)]
            persist.warn_of_older_plan(self.nodes, self._states(stored))

    def store(self) -> None:
        """Write the applied plan to the nodes' disks. They boot into it only once they are confirmed."""
        persist.stage(self.nodes, self._states(self.nodes))

    def _states(self, names: Iterable[str]) -> dict[str, NodeState]:
        return {name: self._applied.state_of(name) for name in names} if self._applied else {}

    def _with_storing(self, changes: Changes, layout: NodeConfigs) -> Changes:
        if not self._access.persist:
            return changes
        return persist.with_storing(changes, self.nodes, {name: layout.state_of(name) for name in self.nodes})

    @property
    def is_kept(self) -> bool:
        return all(node.confirmed for node in self.nodes.values())

    def follow_slowdown(self, factor: int | None) -> None:
        """Fit enforced rates and babeld's timers to a lab's slow motion. None is its usual factor."""
        self._slowdown, was_kept = factor or self._usual_slowdown, self.is_kept
        if (layout := self._applied) and layout.shaping and layout.shaping.slowdown != self._slowdown:
            layout.shaping.slowdown = self._slowdown
            on_each(self.nodes, lambda name: self.nodes[name].move_to(layout.state_of(name)))
            if was_kept:
                self.keep()
        elif layout and layout.is_routed_by_babel and layout.babel_slowdown != self._slowdown:
            layout.babel_slowdown = self._slowdown
            on_each(self.nodes, lambda name: self.nodes[name].move_to(layout.state_of(name)))
            self._applied_at_s = time.monotonic()

    def _confirm_each(self) -> None:
        try:
            on_each(self.nodes, lambda name: self.nodes[name].confirm())
        except BaseException:
            try_each(self.nodes, lambda name: self.nodes[name].withdraw_confirmation())
            raise

    def _unmanaged(self, node: ConnectedNode) -> NodeState:
        return desired_state.unmanaged(node.state, node.facts, self._inventory, node.needed_releases)

    def _air_macs(self) -> list[str | None]:
        return [radio.air_mac for node in self.nodes.values() for radio in node.listed.values()]

    def _node(self, name: str) -> ConnectedNode:
        if name not in self.nodes:
            raise InputError(f"there is no node {name!r}. {did_you_mean(name, self.nodes)}")
        return self.nodes[name]

    def _lay_out(
        self, plan: Plan, links: list[tuple[str, str]] | None, *, verify: bool, by_babel: bool = False
    ) -> NodeConfigs:
        """Lay the plan onto the nodes, and refuse it while nothing has changed if any node is not ready."""
        inventory, nodes = self._inventory, self.nodes
        refuse({name: node_problems(inventory, node.facts, self._access) for name, node in nodes.items()})
        if self.in_band and links is not None:
            plan = self.in_band.with_relays(plan, links)
        if self._access.persist:
            persist.require_disks(nodes)
        features = (PLAIN_BABEL,) if by_babel else self._access.features
        layout = NodeConfigs(inventory, plan, nodes, links, self.fingerprint, features)
        if layout.shaping:
            layout.shaping.slowdown = self._slowdown
        layout.babel_slowdown = self._slowdown if layout.is_routed_by_babel else self._usual_slowdown

        def findings(node: ConnectedNode) -> Iterator[Problem]:
            channels = layout.channels(node.name)
            for radio in inventory.nodes[node.name].radios:
                if radio.name in channels:
                    card = node.listed[radio.name]
                    yield from radio_problems(
                        inventory, node.facts, radio, card, layout.mode, [channels[radio.name]]
                    )
            if layout.shaping:
                yield from queues.problems(node.facts.sections, layout.interfaces[node.name].values())
            if layout.healing or layout.is_routed_by_babel:
                interfaces = layout.interfaces[node.name].values()
                yield from babel_problems(node.facts, interfaces, heals=bool(layout.healing))
            if verify and "ping" not in node.facts.tools:
                yield Problem("ping is missing", "Install it, or pass --no-verify.")
            if layout.routing.of_node[node.name].splits and not node.facts.can_split:
                yield Problem(
                    "the plan splits a flow here, and this node's ip or kernel has no multipath routes",
                    "Install the full iproute2 (ip-full on OpenWrt), or plan with --single-path.",
                )

        refuse({name: findings(node) for name, node in nodes.items()})
        if self.in_band:
            self.in_band.require_reach(layout, has_own_links=links is not None)
        return layout
