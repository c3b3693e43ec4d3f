"""The nodes of a session that runs through the mesh: changing them, confirming and going back."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.deploy.access import Access, Failures, Steps
from playbooks.deploy.connector import Connector
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.errors import NodesError
from playbooks.net.links import tuned_links
from playbooks.node.checks.preflight import refuse
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.node.reading.facts import Facts
from playbooks.node.state.node_state import NodeState
from playbooks.options import DeployOptions
from playbooks.shell.parallel import on_each, try_each
from playbooks.shell.steps import Step
from playbooks.ssh.connection import Connection
from playbooks.via.detachable_shell import DetachableShell
from playbooks.via.hops import Hops
from playbooks.via.reach import Reached
from playbooks.via.relays import with_relays
from playbooks.via.restore import restore_from_afar
from playbooks.via.switch import Switch
from playbooks.via.vote import FORGET_VOTES, confirm_together


class InBandAccess(Access):
    """The logins run through the mesh, so a change may cut them."""

    is_in_band = True

    def __init__(
        self,
        inventory: Inventory,
        options: DeployOptions,
        connector: Connector,
        names: Collection[str],
        enter: Callable[[Connection, DetachableShell], ConnectedNode],
        without: Collection[str],
    ) -> None:
        assert options.via is not None
        self._inventory, self._lease_s, self.first = inventory, options.revert_after_s, options.via
        self._may_strand = options.allow_management_radio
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
        return with_relays(self._inventory, plan, self.nodes, links + self._linked_pairs())

    def admit(self, configs: NodeConfigs) -> None:
        routes = self._hops_under(configs).routes_from(self.first, self.nodes)
        if stranded := [name for name in self.nodes if name not in routes]:
            raise InputError(
                f"under this plan no link would lead from {self.first} to {', '.join(stranded)}, "
                "so --via cannot deploy it"
            )
        refuse({name: _problems(node, name == self.first) for name, node in self.nodes.items()})

    def move_to(self, configs: NodeConfigs, wanted: Mapping[str, NodeState]) -> Steps:
        hops = self._hops_under(configs)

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
        if any(node.has_unconfirmed_changes for node in self.nodes.values()):
            confirm_together(self._inventory, self.nodes, self.first, self._lease_s, self._hang_up)
        else:
            on_each(self.nodes, lambda name: self.nodes[name].confirm())

    def leave(self, leave: Callable[[str], None]) -> Failures:
        """Call `leave` for each node. If that brings back other links, wait until all answer over those."""
        is_reverting = any(node.has_unconfirmed_changes for node in self.nodes.values())
        is_disturbed = self._has_switched or any(shell.is_lost for shell in self.shells.values())
        if not is_reverting or not is_disturbed or self._found_hops is None:
            return try_each(self.nodes, leave)[1]
        switch = Switch(self.tree, self.nodes, self.shells, self._found_hops, self._lease_s, is_revert=True)
        _, failures = switch.run(leave)
        if not failures:
            try_each(self.nodes, lambda name: self.shells[name].run(FORGET_VOTES))
        return {error.node: error for error in failures}

    def restore_behind_mesh(self) -> tuple[Steps, Failures]:
        names = [name for name in reversed(self.tree.logins) if name != self.first]
        behind = [(self.nodes[name], self.shells[name]) for name in names]
        return restore_from_afar(behind, self.failures.keys() - {self.first}, may_strand=self._may_strand)

    def carried_bytes(self) -> Counter[tuple[str, int]]:
        return self.tree.carried_bytes()

    def _linked_pairs(self) -> list[tuple[str, str]]:
        found = self._found_hops.to.values() if self._found_hops else ()
        return [(a, b) for hops in found for a, b, _ in hops if a < b]

    def _hops_under(self, configs: NodeConfigs) -> Hops:
        links = list(configs.links)
        if configs.has_own_links:
            # A measurement's plan routes only what it measures. Link-local addresses need no route.
            links = list(dict.fromkeys(links + tuned_links(configs.plan, self._linked_pairs())))
        facts = {name: node.facts for name, node in self.nodes.items()}
        return Hops(self._inventory, configs.plan, links, facts)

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
