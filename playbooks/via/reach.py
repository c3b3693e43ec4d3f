"""Reaching nodes: by their own wires, over the links of the plan that the mesh runs, and by listening."""

import time
from collections.abc import Callable, Collection, Mapping
from ipaddress import IPv6Address

from inventories.base.errors import InputError, did_you_mean
from inventories.model.inventory import Inventory
from playbooks.deploy.connector import Connector
from playbooks.errors import LockedError, NodeError
from playbooks.members.held_numbers import held_number
from playbooks.members.membership import Membership
from playbooks.members.stored_plan import stored_on
from playbooks.net.link_local import link_local_address
from playbooks.node.reading.facts import Facts
from playbooks.shell.parallel import try_each
from playbooks.ssh.connection import Connection
from playbooks.via.hops import Hops
from playbooks.via.listening import link_local_addresses, listen, tuned_interfaces
from playbooks.via.login_tree import FinalError, LoginGuard, LoginTree
from playbooks.via.wires import Wires, read_facts

Describe = Callable[[Connection], Facts]

_WIRE_GRACE_S = 0.5
_LISTEN_S = 2


class Reached:
    """The logins to some nodes, and to those on the way."""

    def __init__(
        self,
        inventory: Inventory,
        connector: Connector,
        first: str,
        names: Collection[str],
        describe: Describe = read_facts,
        *,
        without: Collection[str] = (),
        guard: LoginGuard | None = None,
    ) -> None:
        """`describe` is called with each login to one of `names`. `without` are relays of last resort."""
        if first not in inventory.nodes:
            raise InputError(f"--via: there is no node {first!r}. {did_you_mean(first, inventory.nodes)}")
        self._inventory, self._connector, self._first = inventory, connector, first
        self._names, self._describe = names, describe
        self.facts: dict[str, Facts] = {}
        self.tree, self.hops = LoginTree(connector, self._is_meant, guard), Hops(self.facts)
        self.membership = Membership(inventory, {})
        self._errors: dict[str, NodeError] = {}
        self._listened: set[str] = set()
        self._wires = Wires(inventory, connector)
        try:
            self._reach([name for name in inventory.nodes if name not in without])
        finally:
            self._wires.close_unused(login.connection for login in self.tree.logins.values())
        if first in without and not self.tree.logins:
            raise InputError(f"--via: {first} counts as failed, and no other node has a wire")

    @property
    def missing(self) -> list[str]:
        return [name for name in self._names if name not in self.tree.logins]

    @property
    def failures(self) -> dict[str, NodeError]:
        return {name: self._why(name) for name in self.missing}

    def has_answered(self, name: str) -> bool:
        """Whether a missing node was there, and refused the login or the lock."""
        return isinstance(self._errors.get(name), FinalError)

    def connection(self, name: str) -> Connection:
        if name not in self.tree.logins:
            raise self._why(name)
        return self.tree.logins[name].connection

    def listen_again(self, hops: Hops, listeners: Mapping[str, Facts], seconds: int) -> None:
        """Go on from nodes that have just been retuned. `hops` are those that there are now."""
        self.hops = hops
        self.facts |= listeners
        self._listen(listeners, self.missing, seconds)
        self._spread(self._names)

    def _reach(self, working: list[str]) -> None:
        first, wires, started_s = self._first, self._wires, time.monotonic()
        wires.start(name for name in self._names if name != first)
        if first in working:
            self._enter_wired(first)
        if not self.missing or isinstance(self._errors.get(first), LockedError):
            return
        self._take_wires(max(_WIRE_GRACE_S, time.monotonic() - started_s))
        routes = self.hops.routes_from(self.tree.wired, working)
        self._grow({node for name in self._names for node in routes.get(name, [name])})
        if not self.missing:
            return
        wires.start(name for name in working if name != first)
        self._spread(working)
        if self.missing:
            self._take_wires(None, is_last_resort=True)
            self._spread(working)
        if any(not self.has_answered(name) for name in self.missing):
            # An earlier release noted no login. The name may be one, and only a known host key is accepted.
            departed = {name: member.ssh or name for name, member in self.membership.departed.items()}
            self._spread([*self._inventory.nodes, *self._connector.add_departed(departed)])

    def _spread(self, among: Collection[str]) -> None:
        """Follow the plan's links and listen in turn, for as long as that brings more logins."""
        while True:
            self._grow(among)
            sought = [name for name in among if name not in self.tree.logins and not self.has_answered(name)]
            if set(sought).isdisjoint(self._names):
                return
            before = len(self.tree.logins)
            self._listen([name for name in self.tree.logins if name not in self._listened], sought, _LISTEN_S)
            self._grow(among)
            if len(self.tree.logins) == before:
                return

    def _grow(self, among: Collection[str]) -> None:
        before = len(self.tree.logins)
        failures = self.tree.grow(self.hops, [n for n in among if not self.has_answered(n)], self._enter)
        # That the first node has no other way in must not hide why its own wire failed.
        self._errors |= {n: e for n, e in failures.items() if n != self._first or isinstance(e, FinalError)}
        if self.missing and len(self.tree.logins) > before:
            self._learn()

    def _learn(self) -> None:
        """The first node may have missed a deploy, so each node that is read may tell of other links."""
        earlier = self.membership
        listed = {name: facts for name, facts in self.facts.items() if name in self._inventory.nodes}
        self.membership = Membership(self._inventory, listed)
        if (self.membership.stored, self.membership.name_today) != (earlier.stored, earlier.name_today):
            self.hops.add_deployed(self._inventory, self.membership)

    def _enter(self, connection: Connection) -> None:
        name = connection.node
        self.facts[name] = (self._describe if name in self._names else read_facts)(connection)

    def _enter_wired(self, name: str, connection: Connection | None = None) -> None:
        try:
            self.tree.log_in_by_wire(name, self._enter, connection)
        except NodeError as error:
            self._errors[name] = FinalError(name, error.cause) if connection else error

    def _take_wires(self, timeout_s: float | None, *, is_last_resort: bool = False) -> None:
        """An address may have passed to another machine, as a desk's does, so the radios must be right."""
        self._learn()
        wanted = self._inventory.nodes if is_last_resort else self._names
        unreached = [name for name in wanted if name not in self.tree.logins and not self.has_answered(name)]
        wires, chosen = self._wires.found(timeout_s, unreached), {}
        taken = {radio.mac for facts in self.facts.values() for radio in facts.radios}
        for name in sorted(wires.keys() & set(unreached), key=lambda name: not self._known_macs(name)):
            macs, known = {radio.mac for radio in wires[name].facts.radios}, self._known_macs(name)
            is_sure = wires[name].is_direct and (not known or known & macs)
            if taken.isdisjoint(macs) and (is_sure or is_last_resort):
                chosen[name] = wires[name].connection
                taken |= macs
        try_each(chosen, lambda name: self._enter_wired(name, chosen[name]))
        self._learn()

    def _listen(self, listeners: Collection[str], sought: Collection[str], seconds: int) -> None:
        tuned = {name: each for name in listeners if (each := tuned_interfaces(self.facts[name]))}
        self._listened |= set(listeners)
        replies, _ = try_each(tuned, lambda name: listen(self.connection(name), tuned[name], seconds))
        owners: dict[IPv6Address, str] = {}
        for name in (*self._inventory.nodes, *self.membership.departed):
            owners |= dict.fromkeys(map(link_local_address, self._known_macs(name)), name)
        for name, facts in self.facts.items():
            owners |= dict.fromkeys(link_local_addresses(facts), name)
        for near, heard in replies.items():
            for interface, address in sorted((i, a) for i, addresses in heard.items() for a in addresses):
                for far in [owners[address]] if address in owners else sought:
                    if far != near:
                        hop = near, far, tuned[near][interface]
                        self.hops.add_heard(hop, f"{address}%{interface}", is_guess=address not in owners)

    def _known_macs(self, name: str) -> set[str]:
        member = self.membership.member_of.get(name) or self.membership.departed.get(name)
        listed = self._inventory.nodes[name].radios if name in self._inventory.nodes else ()
        return {radio.mac for radio in listed if radio.mac} | set(member.macs.values() if member else ())

    def _is_meant(self, connection: Connection) -> bool:
        """Say whether a machine that has the node's host key is that node. Cloned images share their keys."""
        name, facts = connection.node, read_facts(connection)
        macs, stored = {radio.mac for radio in facts.radios}, stored_on(facts)
        if stored and stored.is_prepared:
            return name in stored.plan.radios
        if known := self._known_macs(name):
            return bool(known & macs)
        if name in self.membership.departed:
            return held_number(facts) == self.membership.departed[name].number
        own = Membership(self._inventory, {name: facts}).member_of.get(name)
        is_reached = any(radio.mac in macs for other in list(self.facts.values()) for radio in other.radios)
        return not is_reached and (own is None or own.name == name or own.name not in self._inventory.nodes)

    def _why(self, name: str) -> NodeError:
        first, error = self._first, self._errors.get(name)
        if first not in self.tree.logins and (name == first or not self.tree.logins):
            own = self._errors.get(first) or NodeError(first, "it counts as failed")
            behind = f"it lies behind {first}" + ("" if first in self._names else f": {own.cause}")
            return own if name == first else NodeError(name, behind)
        if error and (self.has_answered(name) or self.hops.is_linked(name)):
            return error
        if first in self.facts and self.membership.stored is None:
            return _no_plan(name, self.facts[first])
        wire, member = self._wires.failure(name), self.membership.member_of.get(name)
        cause = "no node hears it, and it gives no login of its own"
        if wire:
            cause += f" ({wire.cause.rstrip('.')})"
        if member and member.left_on:
            cause += f". It was left on channel {' and '.join(map(str, member.left_on))}"
        return NodeError(name, cause)


def _no_plan(name: str, first: Facts) -> NodeError:
    if not first.privileged:
        return NodeError(name, f"the plan on {first.node} leads here, and only root can read it. Allow sudo.")
    return NodeError(
        name,
        f"{first.node} runs no plan, so no link leads here. "
        "Deploy once over a wire, before the nodes go up; --via works from then on.",
    )
