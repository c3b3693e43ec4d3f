"""The states that a node should be in: taken over, running a plan, and as it was before."""

from collections.abc import Mapping
from dataclasses import replace

from inventories.model.inventory import Inventory
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.radio_state import RadioState
from playbooks.net.iproute import Neighbour
from playbooks.net.static_routes import NodeRouting
from playbooks.node.facts import Facts
from playbooks.node.network_managers import ManagerRelease
from playbooks.node.saved_state import SavedState
from playbooks.node.state import NodeState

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


def taken_over(
    state: NodeState, facts: Facts, inventory: Inventory, needed: list[ManagerRelease]
) -> NodeState:
    """Return the state with the radios taken from their managers, in the inventory's regulatory domain."""
    record = facts.record or SavedState(str(inventory.network))
    claims = tuple(dict.fromkeys([*record.claims, *needed]))
    country = state.country and (inventory.country or state.country)
    if (claims, country) == (state.claims, state.country):
        return state
    before = record.country_before or (state.country if country != state.country else None)
    record = replace(record, claims=claims, country_before=before)
    return replace(state, claims=claims, country=country, record=record.text())


def running(
    state: NodeState,
    facts: Facts,
    inventory: Inventory,
    cards: Mapping[str, DetectedRadio],
    tuned: Mapping[str, RadioState],
    routing: NodeRouting,
    neighbours: set[Neighbour],
    plan_text: str,
) -> NodeState:
    """Return the state under a plan. `tuned` holds the listed radios; others in `cards` go back."""
    record = SavedState.parse(state.record) if state.record else SavedState(str(inventory.network))
    sysctls = _sysctls(facts, inventory, [cards[mac].interface for mac in tuned], routing.splits)
    new = {cards[mac].interface for mac in tuned if mac not in record.radios_before}
    record = replace(
        record,
        network=str(inventory.network),
        drivers=record.drivers | {mac: cards[mac].driver.name for mac in tuned},
        radios_before={mac: state.radios[mac] for mac in tuned} | record.radios_before,
        sysctls_before={key: state.sysctls[key] for key in sysctls} | record.sysctls_before,
        routes_before=(*record.routes_before, *sorted(r for r in state.other_routes if r.interface in new)),
    )
    radios = {mac: radio for mac, radio in (record.radios_before | dict(tuned)).items() if mac in cards}
    return replace(
        state.with_radios(radios, cards),
        sysctls=record.sysctls_before | sysctls,
        addresses=frozenset(routing.addresses),
        # ARP has no retries, so it starves on a saturated channel. BusyBox cannot add these entries.
        neighbours=frozenset(neighbours if facts.full_ip else ()),
        routes=frozenset(routing.routes),
        rules=frozenset(routing.rules),
        record=replace(record, last_applied=radios).text(),
        plan=plan_text,
    )


def as_before(state: NodeState, record: SavedState, cards: Mapping[str, DetectedRadio]) -> NodeState:
    """Return the state from before the first deploy, but with the radios not yet handed back."""
    radios = {mac: radio for mac, radio in record.radios_before.items() if mac in cards}
    return NodeState(
        claims=state.claims,
        country=record.country_before or state.country,
        sysctls=record.sysctls_before,
        other_routes=state.other_routes.union(record.routes_before),
        record=replace(record, last_applied=radios).text(),
    ).with_radios(radios, cards)


def _sysctls(facts: Facts, inventory: Inventory, interfaces: list[str], splits: bool) -> dict[str, str]:
    wanted = {f"conf/{name}/{key}": value for name in interfaces for key, value in _RADIO_SYSCTLS.items()}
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
