"""The states that a node should be in: free of its network managers, running a plan, and as before."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from inventories.model.inventory import Inventory
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.radio_state import RadioState
from playbooks.net.firewall.rule_set import RuleSet
from playbooks.net.iproute import Address, KernelRoute, Neighbour, Rule
from playbooks.node.managers.manager_release import ManagerRelease
from playbooks.node.reading.facts import Facts
from playbooks.node.saved_state import SavedState
from playbooks.node.services import queues
from playbooks.node.services.queues import QueuesByInterface
from playbooks.node.services.service import Services
from playbooks.node.state.node_state import NodeState
from playbooks.node.state.transition import interface_of, replay_script


@dataclass(frozen=True)
class Wanted:
    """What one part of a deploy adds to a node's state. The fields are those of `NodeState`."""

    sysctls: Mapping[str, str] = field(default_factory=dict)
    """Only those that the probe in facts.py reads."""
    addresses: frozenset[Address] = frozenset()
    neighbours: frozenset[Neighbour] = frozenset()
    routes: frozenset[KernelRoute] = frozenset()
    rules: frozenset[Rule] = frozenset()
    queues: QueuesByInterface = field(default_factory=dict)
    firewall: tuple[RuleSet, ...] | None = None
    """None unless the mesh has gateways or clients. Only then are a node's firewalls read."""
    services: Services = field(default_factory=dict)

    def __or__(self, later: "Wanted") -> "Wanted":
        """Return what both want. Of a sysctl, an interface's queues or a service, the later one counts."""
        has_firewall = self.firewall is not None or later.firewall is not None
        return Wanted(
            sysctls={**self.sysctls, **later.sysctls},
            addresses=self.addresses | later.addresses,
            neighbours=self.neighbours | later.neighbours,
            routes=self.routes | later.routes,
            rules=self.rules | later.rules,
            queues={**self.queues, **later.queues},
            firewall=(*(self.firewall or ()), *(later.firewall or ())) if has_firewall else None,
            services={**self.services, **later.services},
        )


def unmanaged(
    state: NodeState, facts: Facts, inventory: Inventory, needed: list[ManagerRelease]
) -> NodeState:
    """Return the state with the radios taken from their managers, in the inventory's regulatory domain."""
    record = facts.record or SavedState(str(inventory.network))
    releases = tuple(dict.fromkeys([*record.claims, *needed]))
    country = state.country and (inventory.country or state.country)
    if (releases, country) == (state.releases, state.country):
        return state
    before = record.country_before or (state.country if country != state.country else None)
    record = replace(record, claims=releases, country_before=before)
    return replace(state, releases=releases, country=country, record=record.text())


def running(
    state: NodeState,
    inventory: Inventory,
    radios: Mapping[str, DetectedRadio],
    planned: Mapping[str, RadioState],
    wanted: Wanted,
    plan_text: str,
) -> NodeState:
    """Return the state under a plan. `planned` holds the listed radios; the other `radios` go back."""
    record = SavedState.parse(state.record) if state.record else SavedState(str(inventory.network))
    by_daemon = {mac for mac in planned if radios[mac].driver.interface_owner}
    # Their interfaces end with the mesh, so those sysctls have no earlier values to go back to.
    remade = {radios[mac].interface for mac in by_daemon}
    lasting = [key for key in wanted.sysctls if interface_of(key) not in remade]
    found = {mac: radios[mac].driver.unused_state(state.radios[mac]) for mac in planned}
    new = {radios[mac].interface for mac in planned if mac not in record.radios_before}
    owners_queues = queues.owners(state.queues, record.queues_before, [*record.queues_before, *wanted.queues])
    ports = {address.interface for address in wanted.addresses} - {
        "lo",
        *(r.interface for r in radios.values()),
    }
    record = replace(
        record,
        cable_ports=tuple(sorted(ports.union(record.cable_ports))),
        queues_before={interface: owners_queues[interface] for interface in wanted.queues},
        network=str(inventory.network),
        firewall=wanted.firewall,
        drivers=record.drivers | {mac: radios[mac].driver.name for mac in planned},
        radios_before=found | record.radios_before,
        sysctls_before={key: state.sysctls[key] for key in lasting} | record.sysctls_before,
        routes_before=(*record.routes_before, *sorted(r for r in state.other_routes if r.interface in new)),
    )
    # On OpenWrt, a radio that the plan does not use goes on as its owner has configured it.
    in_use = {mac: radio for mac, radio in planned.items() if radio.up or mac not in by_daemon}
    states = {mac: radio for mac, radio in (record.radios_before | in_use).items() if mac in radios}
    whole = replace(
        state.with_radios(states, radios),
        sysctls={**record.sysctls_before, **wanted.sysctls},
        addresses=wanted.addresses,
        neighbours=wanted.neighbours,
        routes=wanted.routes,
        rules=wanted.rules,
        queues=owners_queues | queues.keeping_earlier_form(state.queues, wanted.queues),
        firewall=wanted.firewall or (),
        services=wanted.services,
        record=replace(record, last_applied=states).text(),
        plan=plan_text,
    )
    own = replace(whole, sysctls=wanted.sysctls, other_routes=frozenset())
    loses_routes = by_daemon or any(radio.radar for radio in states.values())
    return replace(whole, replay=(replay_script(own) or None) if loses_routes else None)


def as_before(state: NodeState, record: SavedState, radios: Mapping[str, DetectedRadio]) -> NodeState:
    """Return the state from before the first deploy, but with the radios not yet back with their managers."""
    states = {mac: radio for mac, radio in record.radios_before.items() if mac in radios}
    return NodeState(
        releases=state.releases,
        country=record.country_before or state.country,
        sysctls=record.sysctls_before,
        queues=queues.owners(state.queues, record.queues_before, record.queues_before),
        other_routes=state.other_routes.union(record.routes_before),
        record=replace(record, last_applied=record.last_applied | states).text(),
    ).with_radios(states, radios)
