"""The sentences in which a plan explains its choices and what they cost."""

from collections import defaultdict
from collections.abc import Sequence

from inventories.base.errors import counted
from inventories.model.band import Band, band_of, bands_of
from inventories.model.inventory import Inventory
from planner.plan import Plan

UNPROVED = "The search ended before it proved the optimum; this is the best plan it found."

_NO_COST_MBPS = 0.005
_MAX_NAMED = 8


def fairness(without_mbps: float, with_mbps: float) -> str:
    return f"Fairness: every flow gets at least half of its fair share, {_cost(without_mbps, with_mbps)}"


def backups(without_mbps: float, with_mbps: float) -> str:
    return f"Backups: radios are set aside for the backup paths, {_cost(without_mbps, with_mbps)}"


def survival(without_mbps: float, with_mbps: float) -> str:
    return f"Survival: the channels leave a way round failures, {_cost(without_mbps, with_mbps)}"


def reaching_gateways(inventory: Inventory, without_mbps: float, with_mbps: float) -> str:
    rules = ["every node keeps a way to a gateway"] if inventory.gateways else []
    if sum(bool(node.clients) for node in inventory.nodes.values()) > 1:
        rules.append("nodes with clients stay connected")
    return f"Reach: {' and '.join(rules)}, {_cost(without_mbps, with_mbps)}"


def taken_from(algorithm: str) -> str:
    return f"The channels and paths are those of {algorithm}, which here carry more than the search's own."


def channel_tried(band: Band, channel: int | None) -> str:
    if channel:
        return f"The channel tried is {channel}."
    return f"That needs a channel that overlaps no other, and {band.phy.ghz} GHz has none left."


def no_flows(*, downloads: bool) -> str:
    if downloads:
        return (
            "With no flows to go by, the channels were chosen as if every node downloaded from the internet. "
            "`testbed generate downloads` writes such flows, and a plan then predicts their goodput."
        )
    return "With no flows to go by, the channels only connect the nodes. `testbed generate flows` adds some."


def from_ranges(inventory: Inventory) -> list[str]:
    if all(band.has_signals or band.links or not band.range_m for band in bands_of(inventory).values()):
        return []
    return [
        "This plan is a guess: its links follow from positions and range_m, which real signals do not keep "
        "to. `testbed survey` measures them."
    ]


def neighbouring_channels(nodes: Sequence[str], *, is_counted: bool) -> list[str]:
    if not nodes:
        return []
    names = ", ".join(nodes[:_MAX_NAMED]) + (", …" if len(nodes) > _MAX_NAMED else "")
    leakage = (
        "allow for their leakage"
        if is_counted
        else "leave out their leakage, which `testbed survey` measures"
    )
    return [
        f"Radios are on neighbouring channels at {counted(len(nodes), 'node')}: {names}. The rates {leakage}."
    ]


def survival_notes(notes: Sequence[str]) -> list[str]:
    """Return those of a plan's notes that `survival` and `single_points_of_failure` wrote."""
    marks = ("Survival: ", "No single failure ", " that the mesh cannot do without: ")
    return [note for note in notes if any(mark in note for mark in marks)]


def single_points_of_failure(nodes: Sequence[str], links: Sequence[str]) -> list[str]:
    if not nodes and not links:
        return ["No single failure of a node, link or gateway cuts off another node."]
    return [
        f"{kind} that the mesh cannot do without: {', '.join(names)}."
        for kind, names in (("Nodes", nodes), ("Links", links))
        if names
    ]


def _cost(without_mbps: float, with_mbps: float) -> str:
    if without_mbps - with_mbps < _NO_COST_MBPS:
        return "with no loss of total goodput."
    return (
        f"at a cost of {without_mbps - with_mbps:.2f} Mbit/s. "
        f"The best plan found without that carries {without_mbps:.2f}."
    )


def headroom(share: float, without_mbps: float, with_mbps: float) -> str:
    return (
        f"Where senders share a channel, {share:.0%} of its airtime is left for their collisions. "
        f"That holds back {without_mbps - with_mbps:.2f} Mbit/s."
    )


def width(band: Band, separate_channels: int) -> str:
    channels = counted(separate_channels, "separate channel")
    return f"{band.phy.width_mhz} MHz on {band.name} ({channels} of {band.capacity_mbps:.0f} Mbit/s)"


def choice(chosen: tuple[str, float | None], reason: str, others: Sequence[tuple[str, float | None]]) -> str:
    """Take each choice as its name and the goodput of its trial, or None if that found no plan."""
    if not others:
        return f"Chose {chosen[0]}, as no other choice can meet the options."
    trials = "; ".join(
        f"{'no plan' if mbps is None else f'{mbps:.2f} Mbit/s'} with {name}"
        for name, mbps in [("this choice", chosen[1]), *others]
    )
    return f"Chose {chosen[0]}, as {reason}. Trial plans gave {trials}."


def channel_switches(inventory: Inventory, old: Plan, new: Plan, fresh_mbps: float) -> str:
    resized = {band for band, width_mhz in new.widths_mhz.items() if old.widths_mhz.get(band) != width_mhz}
    changed = [
        channel != old.radios.get(node, {}).get(radio)
        or bool(resized and channel and band_of(inventory, channel).name in resized)
        for node, radios in new.radios.items()
        if node not in new.failed
        for radio, channel in radios.items()
    ]
    return (
        f"Radios that switch channel: {sum(changed)} of {len(changed)}. "
        f"A fresh plan carries {fresh_mbps:.2f} Mbit/s."
    )


def missing_backups(inventory: Inventory, plan: Plan) -> list[str]:
    lacking, same_gateway = [], []
    for flow in plan.flows:
        if flow.paths and flow.paths[0].hops and not flow.backup:
            lacking.append(f"{flow.source} -> {flow.target}")
        for end, place in ((flow.source, 0), (flow.target, -1)):
            if flow.backup and inventory.is_internet(end) and flow.backup.nodes[place] in flow.paths[0].nodes:
                same_gateway.append(f"{flow.source} -> {flow.target}")
    return [
        f"No {kind} was found for: {', '.join(flows)}."
        for kind, flows in (("node-disjoint backup", lacking), ("backup at another gateway", same_gateway))
        if flows
    ]


def access_points(inventory: Inventory, plan: Plan) -> list[str]:
    """Say which channel each access point will be on: it follows the mesh on its radio."""
    on_channel = defaultdict(list)
    for name, node in inventory.nodes.items():
        for radio in node.radios:
            if radio.access_point and name not in plan.failed:
                on_channel[plan.radios[name][radio.name] or 0].append(f"{name} ({radio.name})")
    return [
        f"Access points that will be on channel {channel}, with the mesh: {', '.join(radios)}."
        if channel
        else f"Access points that keep their channel, on radios without mesh: {', '.join(radios)}."
        for channel, radios in sorted(on_channel.items())
    ]
