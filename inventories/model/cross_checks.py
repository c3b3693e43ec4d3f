"""The rules that span several fields of an inventory."""

from collections.abc import Collection, Iterable, Iterator

from inventories.base import size_limits
from inventories.base.errors import did_you_mean
from inventories.base.validation_errors import Place, ValidationIssue
from inventories.model.band import channels_of_band, declared_bands
from inventories.model.band_checks import band_issues, channel_issues
from inventories.model.fields import INTERNET, BandSettings, InventoryFields
from inventories.model.node import Node, Radio

_FROM_TO = ("from", "to")


def inconsistencies(inventory: InventoryFields) -> Iterator[ValidationIssue]:
    yield from band_issues(inventory)
    yield from _foreign_load(inventory, (), inventory.foreign_load)
    yield from _encryption(inventory)
    yield from _topology(inventory, (), inventory)
    for name, settings in inventory.bands.items():
        yield from _topology(inventory, ("bands", name), settings)
    yield from _positions(inventory)

    owners: dict[str, str] = {}
    for name, node in inventory.nodes.items():
        yield from _node(inventory, ("nodes", name), node)
        for index, radio in enumerate(node.radios):
            if radio.mac in owners:
                cause = f"{radio.mac} is also the address of {owners[radio.mac]}. Correct one."
                yield ValidationIssue(("nodes", name, "radios", index, "mac"), cause)
            elif radio.mac:
                owners[radio.mac] = f"{radio.name} in {name}"
    yield from _cables(inventory)
    yield from _client_subnets(inventory)
    yield from _flows(inventory)


def _cables(inventory: InventoryFields) -> Iterator[ValidationIssue]:
    pairs = [cable.ends for cable in inventory.cables]
    yield from _ends(("cables",), pairs, (0, 1), inventory.nodes, "node")
    yield from _repeats(("cables",), map(frozenset, pairs), "this cable")
    for index, cable in enumerate(inventory.cables):
        for end, interface in zip(cable.ends, cable.interfaces or (), strict=False):
            if end in inventory.nodes and any(r.name == interface for r in inventory.nodes[end].radios):
                cause = f"{interface} is a radio of {end}. Name the wired interface."
                yield ValidationIssue(("cables", index, "interfaces"), cause)
    cabled = {end for pair in pairs for end in pair}
    for name, node in inventory.nodes.items():
        if not node.radios and name not in cabled:
            cause = f"a node without a cable has from 1 to the limit of {size_limits.RADIOS} radios, not 0."
            yield ValidationIssue(("nodes", name, "radios"), cause)


def _flows(inventory: InventoryFields) -> Iterator[ValidationIssue]:
    flows = [(flow.source, flow.target) for flow in inventory.flows]
    outside = [index for index, ends in enumerate(flows) if any(map(inventory.is_internet, ends))]
    if outside and not inventory.gateways:
        cause = "no node leads to the internet. Give one `gateway: true`."
        yield ValidationIssue(("flows", outside[0]), cause)
    ends = inventory.nodes | {INTERNET: None} if outside or inventory.gateways else inventory.nodes
    yield from _ends(("flows",), flows, _FROM_TO, ends, "node")


def _client_subnets(inventory: InventoryFields) -> Iterator[ValidationIssue]:
    subnets = sorted((node.clients.subnet, name) for name, node in inventory.nodes.items() if node.clients)
    widest = None
    for subnet, name in subnets:
        place = ("nodes", name, "clients")
        if subnet.overlaps(inventory.network):
            cause = f"{subnet} overlaps the mesh's own addresses, {inventory.network}. Change one of them."
            yield ValidationIssue(place, cause)
        elif widest and subnet.overlaps(widest[0]):
            cause = (
                f"{subnet} overlaps the clients of {widest[1]}, {widest[0]}. Give each node its own subnet."
            )
            yield ValidationIssue(place, cause)
        else:
            widest = subnet, name


def _encryption(inventory: InventoryFields) -> Iterator[ValidationIssue]:
    if inventory.encryption == "sae" and inventory.key_file is None:
        yield ValidationIssue(
            ("encryption",), "SAE needs a passphrase. Put it in a file, named by `key_file`."
        )
    if inventory.encryption == "sae" and inventory.mode == "ibss":
        yield ValidationIssue(("encryption",), "SAE works only over 802.11s. Set `mode: mesh`.")
    if inventory.encryption is None and inventory.key_file is not None:
        yield ValidationIssue(("key_file",), "the mesh would stay open. Add `encryption: sae`.")


def _topology(
    inventory: InventoryFields, place: Place, part: InventoryFields | BandSettings
) -> Iterator[ValidationIssue]:
    if part.range_m and part.range_m.interference < part.range_m.communication:
        yield ValidationIssue(
            (*place, "range_m", "interference"), "must be at least the communication range."
        )
    for key, pairs in (("links", part.links), ("hears", part.hears)):
        yield from _ends((*place, key), pairs or (), (0, 1), inventory.nodes, "node")
    for key, entries in (("link_quality", part.link_quality), ("signals", part.signals)):
        measured = [(entry.source, entry.target) for entry in entries or ()]
        yield from _ends((*place, key), measured, _FROM_TO, inventory.nodes, "node")
        yield from _repeats((*place, key), measured, "this direction")


def _positions(inventory: InventoryFields) -> Iterator[ValidationIssue]:
    unplaced = next((name for name, node in inventory.nodes.items() if node.position is None), None)
    for name, band in declared_bands(inventory).items():
        if unplaced is not None and band.propagation and band.signals is None:
            is_own = name in inventory.bands and inventory.bands[name].propagation
            yield ValidationIssue(
                ("bands", name, "propagation") if is_own else ("propagation",),
                f"needs every node's position, and {unplaced} has none. Add it, or give `signals`.",
            )
            return


def _foreign_load(
    inventory: InventoryFields, place: Place, shares: Collection[int]
) -> Iterator[ValidationIssue]:
    if shares:
        yield from channel_issues(inventory, (*place, "foreign_load"), ((str(c), c) for c in shares))


def _node(inventory: InventoryFields, place: Place, node: Node) -> Iterator[ValidationIssue]:
    names = [radio.name for radio in node.radios]
    yield from _repeats((*place, "radios"), names, "this radio's name")
    yield from _foreign_load(inventory, place, node.foreign_load)
    for index, radio in enumerate(node.radios):
        yield from _radio(inventory, (*place, "radios", index), radio)
    coupled = [coupling.radios for coupling in node.coupling]
    yield from _ends((*place, "coupling"), coupled, ("radios", "radios"), names, "radio")
    yield from _repeats((*place, "coupling"), map(frozenset, coupled), "this pair of radios")
    leaking = [(leak.source, leak.target) for leak in node.leakage]
    yield from _ends((*place, "leakage"), leaking, _FROM_TO, names, "radio")
    yield from _repeats((*place, "leakage"), leaking, "this direction")


def _radio(inventory: InventoryFields, place: Place, radio: Radio) -> Iterator[ValidationIssue]:
    if radio.access_point_load is not None and not radio.access_point:
        yield ValidationIssue((*place, "access_point_load"), "needs `access_point: true` beside it.")
    if radio.band is not None and radio.band not in (bands := declared_bands(inventory)):
        cause = f"unknown band {radio.band!r}. {did_you_mean(radio.band, bands)}"
        yield ValidationIssue((*place, "band"), cause)
        return
    if radio.channels:
        yield from channel_issues(inventory, (*place, "channels"), enumerate(radio.channels), radio.band)
    if radio.channel is None:
        return
    allowed = [c for c in channels_of_band(inventory, radio) if radio.channels is None or c in radio.channels]
    if wrong_band := list(channel_issues(inventory, place, [("channel", radio.channel)], radio.band)):
        yield from wrong_band
    elif radio.channel not in allowed:
        yield ValidationIssue(
            (*place, "channel"),
            f"{radio.channel} is not among the channels for this radio, {allowed}. Add it to `channels`.",
        )


def _ends(
    place: Place, pairs: Iterable[tuple[str, str]], keys: Place, known: Collection[str], kind: str
) -> Iterator[ValidationIssue]:
    for index, pair in enumerate(pairs):
        for key, name in zip(keys, pair, strict=True):
            if name not in known:
                yield ValidationIssue(
                    (*place, index, key), f"unknown {kind} {name!r}. {did_you_mean(name, known)}"
                )
        if pair[0] == pair[1]:
            yield ValidationIssue((*place, index), f"both ends are {pair[0]!r}. Name two different {kind}s.")


def _repeats(place: Place, entries: Iterable[object], what: str) -> Iterator[ValidationIssue]:
    seen = set()
    for index, entry in enumerate(entries):
        if entry in seen:
            yield ValidationIssue((*place, index), f"{what} is repeated. Remove or change one.")
        seen.add(entry)
