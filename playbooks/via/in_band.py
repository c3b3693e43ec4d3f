"""The nodes of a session that runs through the mesh: changing them, confirming and going back."""

import logging
from collections import Counter
from collections.abc import Callable, Collection, Mapping

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.deploy.access import Access, Failures, Steps, Tune
from playbooks.deploy.connector import Connector
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.drivers.radar import listening_s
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
from playbooks.via.right_of_way import RightOfWay
from playbooks.via.search import Search, sweep
from playbooks.via.switch import Switch
from playbooks.via.vote import FORGET_VOTES, confirm_together

log = logging.getLogger("testbed.deploy")

_JOIN_S = 5
"""How long a radio that has been retuned listens. 802.11s peers need a few beacons to find each other."""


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
        self._inventory, self._lease_s, self._names = inventory, options.revert_after_s, names
        self._may_strand = options.allow_management_radio
        self.shells: dict[str, DetachableShell] = {}
        self._entered = entered = dict[str, ConnectedNode]()

        def describe(connection: Connection) -> Facts:
            self.shells[connection.node] = shell = DetachableShell(connection)
            entered[connection.node] = enter(connection, shell)
            return entered[connection.node].facts

        self._right_of_way = RightOfWay(inventory, entered)
        guard = self._right_of_way if options.may_hold_traffic else None
        self._reached = Reached(
            inventory, connector, options.via, names, describe, without=without, guard=guard
        )
        self.tree, self._found_hops = self._reached.tree, self._reached.hops
        self._note_logins()
        self._found = set(self.nodes)
        self.first = next((name for name in self.tree.wired if name in self.nodes), options.via)
        """The wired node that decides a vote."""
        self._has_switched = False
        self._radar_s = listening_s(r for node in entered.values() for r in node.state.radios.values())
        """Counts the radar channels of every state that a node may go back to."""

    def search(self, tune: Tune) -> None:
        for name in [name for name in self.tree.wired if name in self.nodes]:
            if self.nodes[name].state.plan is None:
                self._search_from_idle(self.nodes[name], tune)
        if not self._may_search():
            return
        reached = self._reached
        search = Search(self._inventory, reached.membership)
        while retuning := search.next_retuning(self.failures, self.nodes, reached.hops):
            if self._stranded(retuning.hops):  # a relay that takes no part would be left on the old channel
                continue
            log.info("Looking for %s on channel %d", retuning.sought, retuning.channel)
            self._move(retuning.wanted, retuning.hops)
            listeners = {near: self.nodes[near].facts for near in retuning.listeners}
            reached.listen_again(retuning.hops, listeners, _JOIN_S)
            self._note_logins()
            if not self._may_search():
                return

    def _search_from_idle(self, node: ConnectedNode, tune: Tune) -> None:
        """A wired node that has lost its plan in a reboot may be the only way to others that run it."""
        reached, untried = self._reached, sweep(self._inventory, node)
        while untried and self.failures and self._may_search():
            stored, member = reached.membership.stored, reached.membership.member_of.get(node.name)
            channels = untried.pop(0)
            if stored:
                planned = stored.plan.radios.get(member.name, {}) if member else {}
                channels, untried = {radio: planned.get(radio) for radio in node.listed}, []
            if any(channels.values()):
                log.info("%s runs no plan, and listens for the mesh on %s", node.name, _listed(channels))
                tune(node, channels)
                reached.listen_again(reached.hops.copy(), {node.name: node.facts}, _JOIN_S)
                self._note_logins()
                if reached.membership.stored and not stored:
                    untried = [channels]  # once more, on the channels that the plan gives it

    def _may_search(self) -> bool:
        """A node that has refused its login or lock, or that lacks a radio, fails the deploy in any case."""
        radios = ((node.listed, self._inventory.nodes[name].radios) for name, node in self.nodes.items())
        is_whole = all(len(found) == len(listed) for found, listed in radios)
        return (
            is_whole and self.first in self.nodes and not any(map(self._reached.has_answered, self.failures))
        )

    def with_relays(self, plan: Plan, links: list[tuple[str, str]]) -> Plan:
        return with_relays(self._inventory, plan, self.nodes, links + self._linked_pairs())

    def admit(self, configs: NodeConfigs) -> None:
        if stranded := self._stranded(self._hops_under(configs)):
            wired = " or ".join(name for name in self.nodes if name in self.tree.wired)
            raise InputError(
                f"under this plan no link would lead from {wired} to {', '.join(stranded)}, "
                "so --via cannot deploy it"
            )
        refuse({name: _problems(node, name == self.first) for name, node in self.nodes.items()})

    def move_to(self, configs: NodeConfigs, wanted: Mapping[str, NodeState]) -> Steps:
        return self._move(wanted, self._hops_under(configs))

    def _move(self, wanted: Mapping[str, NodeState], hops: Hops) -> Steps:
        def move(name: str) -> list[Step]:
            return self.nodes[name].move_to(wanted[name])

        radar_s = listening_s(radio for state in wanted.values() for radio in state.radios.values())
        self._radar_s = max(self._radar_s, radar_s)
        if self._logins_outlast(wanted, hops):
            return on_each(self.nodes, move)
        self._has_switched = True
        switch = Switch(self.tree, self.nodes, self.shells, hops, self._lease_s, radar_s=radar_s)
        steps, failures = switch.run(move)
        if failures:
            raise NodesError(failures)
        return steps

    def confirm(self) -> None:
        if any(node.has_unconfirmed_changes for node in self.nodes.values()):
            confirm_together(
                self._inventory, self.nodes, self.first, self._lease_s, self._hang_up, self._radar_s
            )
        else:
            on_each(self.nodes, lambda name: self.nodes[name].confirm())

    @property
    def holds_traffic(self) -> bool:
        return self._right_of_way.is_holding

    def lift_hold_for(self, wall_s: int) -> None:
        self._right_of_way.lift_for(wall_s)

    def leave(self, leave: Callable[[str], None]) -> Failures:
        try:
            return self._leave(leave)
        finally:
            self._right_of_way.end()

    def _leave(self, leave: Callable[[str], None]) -> Failures:
        """Call `leave` for each node. If that brings back other links, wait until all answer over those."""
        is_reverting = any(node.has_unconfirmed_changes for node in self.nodes.values())
        is_disturbed = self._has_switched or any(shell.is_lost for shell in self.shells.values())
        if not is_reverting or not is_disturbed or self.first not in self.nodes:
            return try_each(self.nodes, leave)[1]
        beyond, hops = self.nodes.keys() - self._found, self._found_hops
        switch = Switch(
            self.tree,
            self.nodes,
            self.shells,
            hops,
            self._lease_s,
            is_revert=True,
            beyond=beyond,
            radar_s=self._radar_s,
        )
        _, failures = switch.run(leave)
        if not failures:
            try_each(self._found, lambda name: self.shells[name].run(FORGET_VOTES))
        return {error.node: error for error in failures}

    def restore_behind_mesh(self, names: Collection[str]) -> tuple[Steps, Failures]:
        logins = reversed(self.tree.logins.items())
        behind = [(self.nodes[n], self.shells[n]) for n, login in logins if login.hop and n in names]
        return restore_from_afar(behind, self.failures.keys() - {self.first}, may_strand=self._may_strand)

    def carried_bytes(self) -> Counter[tuple[str, int]]:
        return self.tree.carried_bytes()

    def _linked_pairs(self) -> list[tuple[str, str]]:
        found = (hop for hops in self._reached.hops.to.values() for hop in hops)
        return list(dict.fromkeys((min(a, b), max(a, b)) for a, b, _ in found if {a, b} <= self.nodes.keys()))

    def _note_logins(self) -> None:
        self.nodes = {name: self._entered[name] for name in self._names if name in self.tree.logins}
        self.failures = self._reached.failures

    def _stranded(self, hops: Hops) -> list[str]:
        routes = hops.routes_from([name for name in self.tree.wired if name in self.nodes], self.nodes)
        return [name for name in self.nodes if name not in routes]

    def _hops_under(self, configs: NodeConfigs) -> Hops:
        links = list(configs.links)
        if configs.has_own_links:
            # A measurement's plan routes only what it measures. Link-local addresses need no route.
            links = list(dict.fromkeys(links + tuned_links(configs.plan, self._linked_pairs())))
        return Hops.under(configs, links)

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
            if name in self.shells:
                self.shells[name].hang_up()


def _listed(channels: Mapping[str, int | None]) -> str:
    return " and ".join(f"channel {channel}" for channel in channels.values() if channel)


def _problems(node: ConnectedNode, is_first: bool) -> list[Problem]:
    problems = []
    if "ping" not in node.facts.tools and not is_first:
        problems.append(Problem("ping is missing, and --via needs it to confirm", "Install it."))
    if node.has_radios_outside_uci:
        cause = "an earlier version took its radios from netifd, and giving them back would cut the mesh"
        problems.append(Problem(cause, "Deploy once over a wire."))
    return problems
