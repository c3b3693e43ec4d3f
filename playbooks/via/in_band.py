"""The nodes of a session that runs through the mesh: changing them, confirming and going back."""

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.errors import NodeError, NodesError
from playbooks.net.static_routes import tuned_links
from playbooks.node.connected import ConnectedNode
from playbooks.node.facts import Facts
from playbooks.node.preflight import Problem, refuse
from playbooks.node.state import NodeState
from playbooks.options import DeployOptions
from playbooks.shell.parallel import on_each, try_each
from playbooks.shell.steps import Step
from playbooks.ssh.connection import Connection
from playbooks.via.detachable_shell import DetachableShell
from playbooks.via.hops import Hops
from playbooks.via.reach import Reached
from playbooks.via.relays import with_relays
from playbooks.via.switch import Switch
from playbooks.via.vote import FORGET_VOTES, confirm_together

if TYPE_CHECKING:
    from playbooks.deploy.connect import Connector


class InBand:
    def __init__(
        self,
        inventory: Inventory,
        options: DeployOptions,
        connector: "Connector",
        names: Collection[str],
        enter: Callable[[Connection, DetachableShell], ConnectedNode],
        without: Collection[str],
    ) -> None:
        assert options.via is not None
        self._inventory, self._lease_s, self.first = inventory, options.revert_after_s, options.via
        self.shells: dict[str, DetachableShell] = {}
        entered: dict[str, ConnectedNode] = {}

        def describe(connection: Connection) -> Facts:
            self.shells[connection.node] = shell = DetachableShell(connection)
            entered[connection.node] = enter(connection, shell)
            return entered[connection.node].facts

        reached = Reached(inventory, connector, self.first, names, describe, without=without)
        self.tree, self._found_hops, self.failures = reached.tree, reached.hops, reached.failures
        self.nodes = {name: entered[name] for name in names if name in entered}
        self._has_switched = False

    def with_relays(self, plan: Plan, links: list[tuple[str, str]]) -> Plan:
        """Return a measurement's plan with the further radios that keep all nodes within reach."""
        return with_relays(self._inventory, plan, self.nodes, links + self._linked_pairs())

    def require_reach(self, layout: NodeConfigs, *, has_own_links: bool) -> None:
        """Refuse a plan under which a node would be out of reach."""
        routes = self._hops_under(layout, has_own_links).routes_from(self.first, self.nodes)
        if stranded := [name for name in self.nodes if name not in routes]:
            raise InputError(
                f"under this plan no link would lead from {self.first} to {', '.join(stranded)}, "
                "so --via cannot deploy it"
            )
        refuse({name: _problems(node, name == self.first) for name, node in self.nodes.items()})

    def move_to(
        self, layout: NodeConfigs, wanted: Mapping[str, NodeState], *, has_own_links: bool
    ) -> dict[str, list[Step]]:
        hops = self._hops_under(layout, has_own_links)

        def move(name: str) -> list[Step]:
            return self.nodes[name].move_to(wanted[name])

        if self._logins_outlast(wanted, hops):
            return on_each(self.nodes, move)
        self._has_switched = True
        steps, failures = Switch(self.tree, self.nodes, self.shells, hops, self._lease_s).run(move)
        if failures:
            raise NodesError(failures)
        return steps

    def confirm(self) -> None:
        if any(node.changed and not node.confirmed for node in self.nodes.values()):
            confirm_together(self._inventory, self.nodes, self.first, self._lease_s, self._hang_up)
        else:
            on_each(self.nodes, lambda name: self.nodes[name].confirm())

    def leave(self, leave: Callable[[str], None]) -> dict[str, NodeError]:
        """Call `leave` for each node. If that brings back other links, wait until all answer over those."""
        is_reverting = any(node.changed and not node.confirmed for node in self.nodes.values())
        is_disturbed = self._has_switched or any(shell.is_lost for shell in self.shells.values())
        if not is_reverting or not is_disturbed or self._found_hops is None:
            return try_each(self.nodes, leave)[1]
        switch = Switch(self.tree, self.nodes, self.shells, self._found_hops, self._lease_s, is_revert=True)
        _, failures = switch.run(leave)
        if not failures:
            try_each(self.nodes, lambda name: self.shells[name].run(FORGET_VOTES))
        return {error.node: error for error in failures}

    def _linked_pairs(self) -> list[tuple[str, str]]:
        found = self._found_hops.to.values() if self._found_hops else ()
        return [(a, b) for hops in found for a, b, _ in hops if a < b]

    def _hops_under(self, layout: NodeConfigs, has_own_links: bool) -> Hops:
        links = list(layout.links)
        if has_own_links:
            # A measurement's plan routes only what it measures. Link-local addresses need no route.
            links = list(dict.fromkeys(links + tuned_links(layout.plan, self._linked_pairs())))
        facts = {name: node.facts for name, node in self.nodes.items()}
        return Hops(self._inventory, layout.plan, links, facts)

    def _logins_outlast(self, wanted: Mapping[str, NodeState], hops: Hops) -> bool:
        """Whether the change leaves the logins alone, and they already run over links of the new plan."""
        logins = [login for login in self.tree.logins.values() if login.hop]
        if not all(login.hop and login.hop in hops.to[login.hop[1]] for login in logins):
            return False
        states = [(node.state, wanted[name]) for name, node in self.nodes.items()]
        if any(old.radios != new.radios for old, new in states):
            return not logins
        return all(login.is_link_local for login in logins) or all(
            (old.addresses, old.routes, old.rules) == (new.addresses, new.routes, new.rules)
            for old, new in states
        )

    def _hang_up(self) -> None:
        for name in reversed(self.tree.logins):
            self.shells[name].hang_up()


def _problems(node: ConnectedNode, is_first: bool) -> list[Problem]:
    problems = []
    if "ping" not in node.facts.tools and not is_first:
        problems.append(Problem("ping is missing, and --via needs it to confirm", "Install it."))
    if node.has_radios_outside_uci:
        cause = "an earlier version took its radios from netifd, and giving them back would cut the mesh"
        problems.append(Problem(cause, "Deploy once over a wire."))
    return problems
