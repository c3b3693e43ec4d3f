"""The part of a node that the harness sets."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Network
from socket import inet_aton

from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.radio_state import RadioState
from playbooks.net.firewall.rule_set import RuleSet, in_place
from playbooks.net.iproute import (
    MESH_TABLE,
    NEAREST_GATEWAY_TABLE,
    WIRED_PRIORITIES,
    Address,
    ForeignRoute,
    KernelRoute,
    Neighbour,
    Rule,
)
from playbooks.node.managers import netifd
from playbooks.node.managers.manager_release import ManagerRelease
from playbooks.node.reading.facts import Facts
from playbooks.node.saved_state import PLAN_FILE, RECORD_FILE
from playbooks.node.services.queues import QueuesByInterface, observe_queues
from playbooks.node.services.service import Services, observe_services


@dataclass(frozen=True)
class NodeState:
    radios: Mapping[str, RadioState] = field(default_factory=dict)
    """By MAC address."""
    releases: tuple[ManagerRelease, ...] = ()
    country: str | None = None
    sysctls: Mapping[str, str] = field(default_factory=dict)
    addresses: frozenset[Address] = frozenset()
    neighbours: frozenset[Neighbour] = frozenset()
    routes: frozenset[KernelRoute] = frozenset()
    rules: frozenset[Rule] = frozenset()
    other_routes: frozenset[ForeignRoute] = frozenset()
    """Those through the radios."""
    firewall: tuple[RuleSet, ...] = ()
    record: str | None = None
    plan: str | None = None
    replay: str | None = None
    """The script that puts the state back after netifd, or a move away from radar, has restarted a radio."""
    queues: QueuesByInterface = field(default_factory=dict)
    """An interface that is not listed keeps what it has."""
    services: Services = field(default_factory=dict)

    def with_radios(
        self, states: Mapping[str, RadioState], radios: Mapping[str, DetectedRadio]
    ) -> "NodeState":
        """Return the state with these radios, and without the others' routes that a radio takes down."""
        down = {radios[mac].interface for mac, state in states.items() if not state.up}
        kept = frozenset(route for route in self.other_routes if route.interface not in down)
        return replace(self, radios=states, other_routes=kept)


def observe(facts: Facts, radios: Mapping[str, DetectedRadio]) -> NodeState:
    """Return a node's present state, for the given radios. Entries outside the mesh's network are others'."""
    interfaces = {radio.interface for radio in radios.values()}
    kernel, record = facts.kernel, facts.record
    state = NodeState(
        radios={mac: radio.state for mac, radio in radios.items()},
        country=facts.country,
        sysctls=facts.sysctls,
        queues=observe_queues(facts.sections, interfaces),
        other_routes=frozenset(route for route in kernel.other_routes if route.interface in interfaces),
    )
    if record is None:
        return state
    network = IPv4Network(record.network)
    first, last = network.network_address.packed, network.broadcast_address.packed

    def inside(prefix: str) -> bool:
        return prefix[:1].isdecimal() and first <= inet_aton(prefix.partition("/")[0]) <= last

    is_wired = record.firewall is not None

    def leads_outside(route: KernelRoute) -> bool:
        """Whether it is one of the mesh's routes to a client subnet, or a default route."""
        in_shared_table = route.table in (MESH_TABLE, NEAREST_GATEWAY_TABLE)
        return in_shared_table or any(inside(hop.gateway) for hop in route.hops)

    return replace(
        state,
        releases=tuple(netifd.still_held(record.claims, facts.sections)),
        addresses=frozenset(
            a
            for a in kernel.addresses
            if a.interface in {"lo", *interfaces, *record.cable_ports}
            and inside(a.prefix)
            and "/32" in a.prefix
        ),
        neighbours=frozenset(n for n in kernel.neighbours if n.interface in interfaces and inside(n.address)),
        routes=frozenset(
            r for r in kernel.routes if inside(r.destination) or (is_wired and leads_outside(r))
        ),
        rules=frozenset(rule for rule in kernel.rules if is_wired or rule.priority not in WIRED_PRIORITIES),
        firewall=in_place(record.firewall or (), facts.firewalls.listings),
        services=observe_services(facts.sections),
        record=facts.files[RECORD_FILE],
        plan=facts.files.get(PLAN_FILE),
        replay=facts.sections["replay"].strip() or None,
    )
