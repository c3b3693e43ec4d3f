"""What a survey shows, and the inventory that says so."""

from collections.abc import Iterator
from itertools import combinations
from statistics import median

from inventories.base.errors import counted
from inventories.model.fields import LinkQuality
from inventories.model.inventory import Inventory
from measurements.experiments.survey.run import Pair, foreign_shares, linked_pairs, shares
from measurements.store.run_folder import Run
from measurements.store.summary import Row, RunSummary

_SENSED_SHARE = 0.5
_STRAY_SHARE = 0.02  # one stray frame proves nothing
_FOREIGN_NOISE = 0.02
_CAPACITY_NOISE = 0.05


def survey_findings(run: Run) -> RunSummary:
    links, interferers, assumed = _topology(run)
    pairs = list(_directions(run, links, interferers))
    channels = [
        {"channel": channel, "node": node, "foreign_share": share}
        for channel, at_nodes in sorted(foreign_shares(run).items())
        for node, share in at_nodes.items()
    ]
    capacity_mbps = _capacity_mbps(pairs)
    summary = {
        "links": links,
        "hears": links + interferers,
        "interferers": interferers,
        "assumed": assumed,
        "capacity_mbps": capacity_mbps,
        "pairs": pairs,
        "channels": channels,
    }
    answer = (
        f"Among the {len(run.inventory.nodes)} nodes of {run.inventory.name}, the survey found "
        f"{counted(len(links), 'link')} and {counted(len(interferers), 'pair')} that can only interfere"
    )
    if capacity_mbps:
        answer += f"; a good link carries {capacity_mbps:.2f} Mbit/s on a free channel"
    return RunSummary(answer + ".", summary, {"pairs": pairs, "channels": channels})


def surveyed(inventory: Inventory, summary: Row) -> Inventory:
    capacity_mbps = max(0.01, round(summary["capacity_mbps"], 2))
    return _with_foreign_load(inventory, summary["channels"]).replace(
        links=summary["links"],
        hears=summary["hears"],
        link_quality=list(_link_quality(summary["pairs"], capacity_mbps)),
        capacity_mbps=capacity_mbps,
    )


def _link_quality(pairs: list[Row], capacity_mbps: float) -> Iterator[LinkQuality]:
    directions = {(row["source"], row["target"]): row for row in pairs if row["relation"] == "link"}
    for (source, target), row in directions.items():
        # The planner takes one direction's capacity for the other's too, unless both are given.
        least_mbps = min(row["capacity_mbps"], directions[target, source]["capacity_mbps"])
        is_weak = least_mbps < (1 - _CAPACITY_NOISE) * capacity_mbps
        yield LinkQuality(
            source=source,
            target=target,
            delivery=round(row["delivery"], 3),
            capacity_mbps=max(0.01, round(row["capacity_mbps"], 2)) if is_weak else None,
        )


def _with_foreign_load(inventory: Inventory, rows: list[Row]) -> Inventory:
    """A channel on which no card counted airtime keeps what the inventory said of it."""
    everywhere = dict(inventory.foreign_load)
    at_nodes = {name: dict(node.foreign_load) for name, node in inventory.nodes.items()}
    for channel in sorted({row["channel"] for row in rows}):
        measured = {row["node"]: row["foreign_share"] for row in rows if row["channel"] == channel}
        everywhere[channel] = round(median(measured.values()), 2)
        if everywhere[channel] < _FOREIGN_NOISE:
            del everywhere[channel]
        for node, share in measured.items():
            at_nodes[node].pop(channel, None)
            if abs(share - everywhere.get(channel, 0)) >= _FOREIGN_NOISE:
                at_nodes[node][channel] = round(share, 2)
    nodes = {
        name: node.model_copy(update={"foreign_load": at_nodes[name]})
        for name, node in inventory.nodes.items()
    }
    return inventory.replace(foreign_load=everywhere, nodes=nodes)


def _topology(run: Run) -> tuple[list[Pair], list[Pair], list[Pair]]:
    """Return the links, the pairs that only interfere, and those of them that no card could confirm."""
    delivery, sensed, carried = shares(run, "delivery"), shares(run, "sensed"), _goodputs(run)
    links = linked_pairs(run.inventory.nodes, delivery, run.header.settings["min_delivery"])
    if run.header.finished:
        links = [(a, b) for a, b in links if (a, b) in carried and (b, a) in carried]
    near = {node: {end for link in links if node in link for end in link} for node in run.inventory.nodes}
    interferers, assumed = [], []
    for a, b in combinations(run.inventory.nodes, 2):
        ways = (a, b), (b, a)
        if (a, b) in links:
            continue
        if any(delivery.get(way, 0) >= _STRAY_SHARE or sensed.get(way, 0) >= _SENSED_SHARE for way in ways):
            interferers.append((a, b))
        elif not any(way in sensed for way in ways) and near[a] & near[b]:
            interferers.append((a, b))
            assumed.append((a, b))
    return links, interferers, assumed


def _goodputs(run: Run) -> dict[Pair, tuple[int, float]]:
    """Return the channel on which each direction of a link was measured, and its goodput."""
    streams = (sample.deliveries[0] for sample in run.accepted("capacity"))
    return {
        (one.stream.nodes[0], one.stream.nodes[1]): (one.stream.channels[0], one.goodput_mbps)
        for one in streams
    }


def _directions(run: Run, links: list[Pair], interferers: list[Pair]) -> Iterator[Row]:
    delivery, sensed = shares(run, "delivery"), shares(run, "sensed")
    carried, busy = _goodputs(run), foreign_shares(run)
    for relation, pairs in (("link", links), ("interferes", interferers)):
        for way in (way for pair in pairs for way in (pair, pair[::-1])):
            channel, goodput_mbps = carried.get(way, (0, None))
            # The planner takes foreign load off a link's capacity itself.
            free = max(0.1, 1 - busy.get(channel, {}).get(way[0], 0))
            yield {
                "source": way[0],
                "target": way[1],
                "relation": relation,
                "delivery": delivery.get(way),
                "sensed": min(1.0, max(0.0, sensed[way])) if way in sensed else None,
                "channel": channel or None,
                "goodput_mbps": goodput_mbps,
                "capacity_mbps": None if goodput_mbps is None else goodput_mbps / free,
            }


def _capacity_mbps(pairs: list[Row]) -> float | None:
    """Return what the good links carry. The best single sample would be too high by its luck."""
    each: list[float] = [pair["capacity_mbps"] for pair in pairs if pair["capacity_mbps"]]
    return median(mbps for mbps in each if mbps >= 0.9 * max(each)) if each else None
