"""The map of the mesh that every healing node holds, and from which each computes the same detours."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from inventories.base.errors import InputError
from inventories.model.band import band_of, bands_of
from inventories.model.cable import CABLE
from inventories.model.inventory import Inventory
from playbooks.features.heal.onward_hops import uplink_hop
from playbooks.features.heal.pins import Pins
from playbooks.net.default_paths import nearest_gateways
from playbooks.net.next_hops import Hop
from playbooks.net.prefixes import prefixes_of
from playbooks.net.static_routes import StaticRoutes

_MAX_ID = 9999
"""An alarm has four decimal digits for it."""
_COST_PER_MBPS = 10_000


class LinkMap:
    def __init__(
        self,
        inventory: Inventory,
        routing: StaticRoutes,
        links: Sequence[Hop],
        measured_mbps: Mapping[Hop, float],
    ) -> None:
        self._inventory, self._routing, self._links = inventory, routing, sorted(links)
        self.numbers = {name: number for number, name in enumerate(sorted(routing.of_node), 1)}
        self._gateways = sorted(name for name in inventory.gateways if name in self.numbers)
        self.ids = {hop: n for n, hop in enumerate([*self._links, *map(uplink_hop, self._gateways)], 1)}
        """Each link, in both directions, and each uplink."""
        if len(self.ids) > _MAX_ID:
            raise InputError(f"--heal watches at most {_MAX_ID} links, and the plan has {len(self.ids)}.")
        planned = {n: paths.gateway for n, paths in routing.gateway_paths.items() if n in self.numbers}
        self.pins = Pins(inventory, planned, range(len(self.ids) + 1, _MAX_ID + 1))
        self.ids |= {(b, a, channel): self.ids[a, b, channel] for a, b, channel in self._links}
        self.lines = [*self._link_lines(measured_mbps), *self._node_lines(), *self.pins.lines(self.numbers)]
        """As shortest_paths.awk reads them."""

    @property
    def prefix(self) -> str:
        """Return the first 48 bits of what the nodes announce. They ignore a node that has another map."""
        digest = hashlib.sha256(repr((self._links, self.lines)).encode()).hexdigest()
        # babeld prints no leading zeros.
        return f"fd6d:{int(digest[:4], 16) | 0x8000:x}:{int(digest[4:8], 16) | 0x8000:x}"

    def _link_lines(self, measured_mbps: Mapping[Hop, float]) -> Iterator[str]:
        inventory = self._inventory
        cables = {frozenset(cable.ends): cable.capacity_mbps for cable in inventory.cables}
        usual = {c: band_of(inventory, c).capacity_mbps for c in {link[2] for link in self._links} - {CABLE}}
        for link in self._links:
            a, b, channel = link
            mbps = cables[frozenset((a, b))] if channel == CABLE else measured_mbps.get(link, usual[channel])
            cost = max(1, round(_COST_PER_MBPS / max(mbps, 0.01)))
            yield f"link {self.ids[link]} {self.numbers[a]} {self.numbers[b]} {cost}"
        for gateway in self._gateways:
            yield f"uplink {self.ids[uplink_hop(gateway)]} {self.numbers[gateway]}"

    def _node_lines(self) -> Iterator[str]:
        nearest = gateways_by_distance(self._gateways, self._links)
        for node, number in self.numbers.items():
            planned = [paths.gateway] if (paths := self._routing.gateway_paths.get(node)) else []
            choices = (str(self.numbers[gateway]) for gateway in dict.fromkeys([*planned, *nearest[node]]))
            prefixes = ",".join(prefixes_of(self._inventory, node, self._routing.addressing))
            yield " ".join([f"node {number} {prefixes}", *choices])


def gateways_by_distance(gateways: Iterable[str], links: Sequence[Hop]) -> dict[str, list[str]]:
    """Return the order in which each node falls back on the gateways. No dead link changes it."""
    paths = sorted(
        (len(path.nodes), gateway, node)
        for gateway in gateways
        for node, path in nearest_gateways([gateway], links).items()
    )
    choices: dict[str, list[str]] = defaultdict(list)
    for _, gateway, node in paths:
        choices[node].append(gateway)
    return choices


def measured_rates_mbps(inventory: Inventory, links: Iterable[Hop]) -> dict[Hop, float]:
    """Return what each link with a known quality carries in its worse direction."""
    rates_mbps: dict[tuple[frozenset[str], int], float] = {}
    for band in bands_of(inventory).values():
        rows = [(q.source, q.target, q.delivery, q.capacity_mbps) for q in band.link_quality]
        rows += [(s.source, s.target, s.delivery, None) for s in band.signals or () if s.delivery is not None]
        for (source, target, delivery, capacity_mbps), channel in product(rows, band.channels):
            mbps = capacity_mbps or band.capacity_mbps * (1 if delivery is None else delivery)
            key = frozenset((source, target)), channel
            rates_mbps[key] = min(mbps, rates_mbps.get(key, mbps))
    keys = {link: (frozenset(link[:2]), link[2]) for link in links}
    return {link: round(rates_mbps[key], 2) for link, key in keys.items() if key in rates_mbps}
