"""The radio links and cables that exist under a plan."""

from collections.abc import Iterable

from inventories.model.band import band_of, bands_of
from inventories.model.cable import CABLE
from inventories.model.inventory import Inventory
from inventories.model.topology import has_topology, topology
from planner.plan import Plan
from playbooks.net.next_hops import Hop


def tuned_links(plan: Plan, links: Iterable[tuple[str, str]]) -> list[Hop]:
    """Return each link once for every channel that its ends share, those that carry flows first."""
    channels = {n: set(radios.values()) - {None} for n, radios in plan.radios.items() if n not in plan.failed}
    used = {(min(a, b), max(a, b), c) for flow in plan.flows for path in flow.paths for a, b, c in path.hops}
    defaults = {(min(a, b), max(a, b), c) for path in plan.default_paths.values() for a, b, c in path.hops}
    spare = defaults | {
        (min(a, b), max(a, b), channel)
        for a, b in links
        for channel in channels.get(a, set()) & channels.get(b, set())
        if channel is not None
    }
    return sorted(used) + sorted(spare - used)


def planned_links(inventory: Inventory, plan: Plan) -> list[Hop]:
    """Return the plan's links, the working nodes' cables, and the spare links on shared channels."""
    cables = [
        (min(cable.ends), max(cable.ends), CABLE)
        for cable in inventory.cables
        if set(cable.ends).isdisjoint(plan.failed)
    ]
    # Of two links between the same nodes, routes that follow no flow take the first.
    return list(dict.fromkeys([*sorted(cables), *_radio_links(inventory, plan)]))


def _radio_links(inventory: Inventory, plan: Plan) -> list[Hop]:
    """Return the plan's links, and the spare ones that the band of each shared channel reaches."""
    if not has_topology(inventory):
        return tuned_links(plan, ())
    reach = {
        name: set(map(frozenset, topology(inventory, b).links)) for name, b in bands_of(inventory).items()
    }
    band_names = {channel: band_of(inventory, channel).name for channel in inventory.channels}
    used = set(tuned_links(plan, ()))
    return [
        (a, b, channel)
        for a, b, channel in tuned_links(plan, topology(inventory).links)
        if (a, b, channel) in used or frozenset((a, b)) in reach.get(band_names.get(channel, ""), ())
    ]
