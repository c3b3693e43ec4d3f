"""Deploying plans to a connected mesh, and keeping them."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from inventories.model.inventory import Inventory, at_widths
from planner.plan import Plan
from playbooks.deploy.access import Access
from playbooks.deploy.clock import Clock, PathTraffic
from playbooks.deploy.feature import Feature, Routing
from playbooks.deploy.logins import MeshLogins
from playbooks.deploy.moving import free_radios, move_nodes
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.deploy.wanted_mesh import WantedMesh
from playbooks.net.addressing import Addressing
from playbooks.node.checks.preflight import node_problems, refuse
from playbooks.node.problem import Problem
from playbooks.options import DeployOptions
from playbooks.shell.parallel import on_each
from playbooks.shell.steps import Changes, describe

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


class MeshSession(MeshLogins):
    def __init__(self, inventory: Inventory, options: DeployOptions, parts: SessionParts) -> None:
        super().__init__(inventory, parts.access, parts.clock)
        self._options, self.parts = options, parts
        self.applied: WantedMesh | None = None
        """What `apply` has last put on the nodes."""
        is_uniform = len({node.state.plan for node in self.nodes.values()}) == 1
        stored = self.membership.stored if is_uniform else None
        self.plan = stored.plan if stored else None
        """The plan on the nodes, if they all run the same."""
        self.fingerprint = stored.fingerprint if stored else None
        """Stands for what the plan was made from, if known. `apply` stores it on the nodes with the plan."""

    @property
    def ending(self) -> list[type[Feature]]:
        """The features that the nodes were found running, and that this session's plans do without."""
        running = self.membership.stored.features if self.membership.stored else ()
        return [
            feature for feature in self.parts.features_off if feature.activity and feature.name in running
        ]

    @property
    def departed(self) -> dict[str, str]:
        """The address of each member that has left the inventory, and is not being retired."""
        addresses = self.membership.departed_addresses
        return {name: address for name, address in addresses.items() if name not in self._options.retired}

    @property
    def options(self) -> DeployOptions:
        return self._options

    def path_addresses(self, flow_index: int, path_index: int) -> tuple[str, str]:
        assert self.plan is not None
        return self.addressing.of_path(flow_index, path_index, len(self.plan.flows))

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
        steps, has_freed = free_radios(self._inventory, self.nodes)
        if has_freed:
            wanted = self._admit(plan, links, routing, verify=verify)
        for name, more in move_nodes(self._access, wanted).items():
            steps[name] += more
        self.plan, self.applied, self.addressing = plan, wanted, wanted.configs.addressing
        wanted.routing.note_change()
        if verify:
            for part in wanted.parts:
                part.verify()
            wanted.routing.verify_last()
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
            self._access.confirm()
            return
        with ExitStack() as confirming:
            for part in applied.parts:
                confirming.enter_context(part.around_confirm(applied.state_of))
            self._access.confirm()
        for feature in self.parts.features_off:
            feature.after_confirm_without(self.nodes, applied.state_of)

    @property
    def is_kept(self) -> bool:
        return all(node.confirmed for node in self.nodes.values())

    def slowdown(self, traffic: Iterable[PathTraffic] | None = None) -> float:
        """Return the wall seconds for each second of the mesh: a whole number, and 1 on hardware.

        Given the traffic that is about to run, a lab first picks a factor that suits it.
        """
        clock = self._clock
        if traffic is None:
            return float(clock.read_slowdown())
        before = clock.slowdown
        clock.fit_to(at_widths(self.inventory, self.plan.widths_mhz if self.plan else {}), traffic)
        self._follow_clock(before)
        return float(clock.slowdown)

    def slow_down(self) -> bool:
        """Raise a lab's slowdown after a sample that lagged. Return False on hardware, or at the limit."""
        before = self._clock.slowdown
        is_raised = self._clock.slow_down()
        self._follow_clock(before)
        return is_raised

    def close(self) -> None:
        """A plan that is kept must fit the slowdown that holds after the session."""
        clock = self._clock
        if self.is_kept:
            before, clock.slowdown = clock.slowdown, clock.usual_slowdown
            self._follow_clock(before)

    def _follow_clock(self, slowdown_before: int) -> None:
        applied, was_kept = self.applied, self.is_kept
        if applied is None or self._clock.slowdown == slowdown_before:
            return
        if any(part.follows_slowdown for part in applied.parts):
            on_each(self.nodes, lambda name: self.nodes[name].move_to(applied.state_of(name)))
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
        is_stored = any(feature.outlasts_reboot for feature in parts.features)
        roster = self.membership.after_deploy(plan, outlasts_reboot=is_stored, retired=self._options.retired)
        addressing = Addressing(inventory, roster.numbers(inventory.nodes))
        configs = NodeConfigs(inventory, plan, nodes, links, addressing=addressing)
        wanted = WantedMesh(configs, parts.clock, routing, parts.features, self.fingerprint)
        # Nodes on which an earlier release stored this very plan, with no roster, are left as they are.
        is_untouched = all(node.state.plan == wanted.plan_text for node in nodes.values())
        if not is_untouched or roster.reserved_paths or self.membership.departed:
            wanted.store_roster(roster)
        problems = {name: [*wanted.problems(node)] for name, node in nodes.items()}
        for name, node in nodes.items():
            if verify and "ping" not in node.facts.tools:
                problems[name].append(_NO_PING)
        refuse(problems)
        parts.access.admit(configs)
        for part in wanted.parts:
            part.prepare()
        return wanted
