"""The rules that span several fields of an inventory."""

from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING

from inventories.base.errors import did_you_mean
from inventories.base.validation_errors import Place, ValidationIssue
from inventories.model.phy import STANDARDS

if TYPE_CHECKING:
    from inventories.model.inventory import Inventory, Node

_FROM_TO = ("from", "to")


def inconsistencies(inventory: "Inventory") -> Iterator[ValidationIssue]:
    yield from _channels(inventory, ("channels",), enumerate(inventory.channels))
    yield from _channels(inventory, ("foreign_load",), ((str(c), c) for c in inventory.foreign_load))
    rates = STANDARDS[inventory.standard].rates_mbps
    if inventory.rate_mbps not in rates:
        choices = ", ".join(f"{rate:g}" for rate in rates)
        yield ValidationIssue(
            ("rate_mbps",),
            f"{inventory.standard} has no rate of {inventory.rate_mbps:g} Mbit/s. Choose from: {choices}.",
        )
    if inventory.range_m and inventory.range_m.interference < inventory.range_m.communication:
        yield ValidationIssue(("range_m", "interference"), "must be at least the communication range.")

    owners: dict[str, str] = {}
    for name, node in inventory.nodes.items():
        yield from _node(inventory, ("nodes", name), node)
        for index, radio in enumerate(node.radios):
            if radio.mac in owners:
                place = ("nodes", name, "radios", index, "mac")
                yield ValidationIssue(
                    place, f"{radio.mac} is also the address of {owners[radio.mac]}. Correct one."
                )
            elif radio.mac:
                owners[radio.mac] = f"{radio.name} in {name}"

    for field, pairs in (("links", inventory.links), ("hears", inventory.hears)):
        yield from _ends((field,), pairs or (), (0, 1), inventory.nodes, "node")
    yield from _ends(
        ("flows",), [(f.source, f.target) for f in inventory.flows], _FROM_TO, inventory.nodes, "node"
    )
    measured = [(link.source, link.target) for link in inventory.link_quality]
    yield from _ends(("link_quality",), measured, _FROM_TO, inventory.nodes, "node")
    yield from _repeats(("link_quality",), measured, "this direction")


def _node(inventory: "Inventory", place: Place, node: "Node") -> Iterator[ValidationIssue]:
    names = [radio.name for radio in node.radios]
    yield from _repeats((*place, "radios"), names, "this radio's name")
    yield from _channels(inventory, (*place, "foreign_load"), ((str(c), c) for c in node.foreign_load))
    for index, radio in enumerate(node.radios):
        at = (*place, "radios", index)
        yield from _channels(inventory, (*at, "channels"), enumerate(radio.channels or ()))
        if radio.channel is None:
            continue
        allowed = [c for c in inventory.channels if radio.channels is None or c in radio.channels]
        if wrong_band := list(_channels(inventory, at, [("channel", radio.channel)])):
            yield from wrong_band
        elif radio.channel not in allowed:
            yield ValidationIssue(
                (*at, "channel"),
                f"{radio.channel} is not among the channels for this radio, {allowed}. Add it to `channels`.",
            )
    coupled = [coupling.radios for coupling in node.coupling]
    yield from _ends((*place, "coupling"), coupled, ("radios", "radios"), names, "radio")
    yield from _repeats((*place, "coupling"), map(frozenset, coupled), "this pair of radios")
    leaking = [(leak.source, leak.target) for leak in node.leakage]
    yield from _ends((*place, "leakage"), leaking, _FROM_TO, names, "radio")
    yield from _repeats((*place, "leakage"), leaking, "this direction")


def _channels(
    inventory: "Inventory", place: Place, channels: Iterable[tuple[str | int, int]]
) -> Iterator[ValidationIssue]:
    standard = STANDARDS[inventory.standard]
    seen = set()
    for key, channel in channels:
        if channel in seen:
            yield ValidationIssue((*place, key), f"channel {channel} is repeated. Remove one.")
        elif channel not in standard.channels:
            yield ValidationIssue((*place, key), _explain_channel(channel, inventory.standard))
        seen.add(channel)


def _explain_channel(channel: int, name: str) -> str:
    standard = STANDARDS[name]
    for other_name, other in STANDARDS.items():
        if channel in other.channels and other.band != standard.band:
            return (
                f"channel {channel} is in the {other.band} GHz band, but {name} uses {standard.band} GHz. "
                f"Choose from {standard.channels[0]} to {standard.channels[-1]}, "
                f"or set `standard: {other_name}`."
            )
    nearest = min(standard.channels, key=lambda valid: abs(valid - channel))
    return f"{name} has no channel {channel}. The nearest is {nearest}."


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
