"""The states that a node should be in: free of its network managers, running a plan, and as before."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from inventories.model.inventory import Inventory
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.radio_state import RadioState
from playbooks.drivers.uci import UciRadio, unused_state
from playbooks.net.firewall.rule_set import RuleSet
from playbooks.net.iproute import Neighbour
from playbooks.net.node_routing import NodeRouting
from playbooks.node import queues
from playbooks.node.facts import Facts
from playbooks.node.manager_release import ManagerRelease
from playbooks.node.saved_state import SavedState
from playbooks.node.state import NodeState
from playbooks.node.transition import replay_script

# Each is set per radio, so the management network keeps its own.
_RADIO_SYSCTLS = {
    "forwarding": "1",
    # Paths out and back may differ. The larger of this and `all` counts, and 2 is the loose check.
    "rp_filter": "2",
    # A redirect would shorten a planned path.
    "send_redirects": "0",
    "accept_redirects": "0",
    # Only the radio that was asked answers ARP, and it asks with its own address.
    "arp_ignore": "1",
    "arp_announce": "2",
    "arp_filter": "0",
}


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
    facts: Facts,
    inventory: Inventory,
    radios: Mapping[str, DetectedRadio],
    planned: Mapping[str, RadioState],
    routing: NodeRouting,
    neighbours: set[Neighbour],
    plan_text: str,
    shaped: queues.QueuesByInterface,
    firewall: tuple[RuleSet, ...] | None = None,
) -> NodeState:
    """Return the state under a plan. `planned` holds the listed radios; the other `radios` go back."""
    record = SavedState.parse(state.record) if state.record else SavedState(str(inventory.network))
    by_netifd = {mac for mac in planned if isinstance(radios[mac], UciRadio)}
    found = {
        mac: unused_state(state.radios[mac]) if mac in by_netifd else state.radios[mac] for mac in planned
    }
    sysctls = _sysctls(
        facts, inventory, [radios[mac].interface for mac in planned if mac not in by_netifd], routing.splits
    )
    sysctls |= routing.sysctls
    new = {radios[mac].interface for mac in planned if mac not in record.radios_before}
    owners_queues = queues.owners(state.queues, record.queues_before, [*record.queues_before, *shaped])
    record = replace(
        record,
        queues_before={interface: owners_queues[interface] for interface in shaped},
        network=str(inventory.network),
        firewall=firewall,
        drivers=record.drivers | {mac: radios[mac].driver.name for mac in planned},
        radios_before=found | record.radios_before,
        sysctls_before={key: state.sysctls[key] for key in sysctls} | record.sysctls_before,
        routes_before=(*record.routes_before, *sorted(r for r in state.other_routes if r.interface in new)),
    )
    # On OpenWrt, a radio that the plan does not use goes on as its owner has configured it.
    in_use = {mac: radio for mac, radio in planned.items() if radio.up or mac not in by_netifd}
    states = {mac: radio for mac, radio in (record.radios_before | in_use).items() if mac in radios}
    # netifd's mesh interfaces end with the mesh, so their sysctls have no earlier values to go back to.
    sysctls |= _radio_sysctls(radios[mac].interface for mac in in_use if mac in by_netifd)
    wanted = replace(
        state.with_radios(states, radios),
        sysctls=record.sysctls_before | sysctls,
        addresses=frozenset(routing.addresses),
        # ARP has no retries, so it starves on a saturated channel. BusyBox cannot add these entries.
        neighbours=frozenset(neighbours if facts.full_ip else ()),
        routes=frozenset(routing.routes),
        rules=frozenset(routing.rules),
        queues=owners_queues | dict(shaped),
        firewall=firewall or (),
        record=replace(record, last_applied=states).text(),
        plan=plan_text,
    )
    own = replace(wanted, sysctls=sysctls, other_routes=frozenset())
    return replace(wanted, replay=replay_script(own) if by_netifd else None)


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


def _radio_sysctls(interfaces: Iterable[str]) -> dict[str, str]:
    return {f"conf/{name}/{key}": value for name in interfaces for key, value in _RADIO_SYSCTLS.items()}


def _sysctls(facts: Facts, inventory: Inventory, interfaces: list[str], splits: bool) -> dict[str, str]:
    wanted = _radio_sysctls(interfaces)
    # For these, `all` wins over an interface's own setting.
    wanted |= {"conf/all/send_redirects": "0", "conf/all/arp_filter": "0"}
    key = "conf/all/arp_ignore"
    before = (facts.record.sysctls_before if facts.record else {}).get(key, facts.sysctls.get(key, "0"))
    if int(before) > 1:
        wanted[key] = "1"
    if splits:
        # Hashing on ports keeps each connection on one path. With one seed for all, as namespaces
        # have, a later split would see only connections that hash alike.
        wanted["fib_multipath_hash_policy"] = "1"
        wanted["fib_multipath_hash_seed"] = str(1 + list(inventory.nodes).index(facts.node))
    return {key: value for key, value in wanted.items() if key in facts.sysctls}
