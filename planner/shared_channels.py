"""The channels of a community mesh: every node on the same ones in each band."""

from itertools import combinations, islice

from inventories.model.band import Band, band_of, bands_of, channels_overlap
from inventories.model.inventory import Inventory
from planner.model.external_load import external_utilisation
from planner.options import PlanOptions
from planner.pipeline import make_plan
from planner.plan import Plan
from planner.variants.narrowing import width_variants

_OPTIONS = PlanOptions(algorithm="identical", single_path=True, advises=False)
_MAX_LISTED, _MAX_TRIED = 2000, 6


def plan_shared_channels(inventory: Inventory) -> Plan:
    """Return the best such channels and widths. Each flow has a shortest path, by which they are rated."""
    plans = [
        _best_at_fixed_widths(variant.inventory).model_copy(update={"widths_mhz": variant.widths_mhz})
        for variant in width_variants(inventory)
    ]
    return max(plans, key=_merit)


def _best_at_fixed_widths(inventory: Inventory) -> Plan:
    best = make_plan(inventory, _OPTIONS)
    for band in bands_of(inventory).values():
        tuned = {channel for radios in best.radios.values() for channel in radios.values() if channel}
        others = {channel for channel in tuned if band_of(inventory, channel).name != band.name}
        choices = _choices(inventory, band, len(tuned - others))
        # Among equals the first wins, which is the quietest.
        best = max([*(_plan_on(inventory, others.union(each)) for each in choices), best], key=_merit)
    return best


def _choices(inventory: Inventory, band: Band, count: int) -> list[tuple[int, ...]]:
    """Return the quietest sets of so many channels, and among those the ones that lie furthest apart."""
    busy = {
        channel: sum(external_utilisation(inventory, n, channel, band.phy.width_mhz) for n in inventory.nodes)
        for channel in inventory.channels
        if channel in band.channels
    }
    radios = [radio for node in inventory.nodes.values() for radio in node.radios]
    able = {channel: sum(channel in inventory.usable_channels(r) for r in radios) for channel in busy}

    def rank(channels: tuple[int, ...]) -> tuple[int, int, float, int]:
        pairs = list(combinations(channels, 2))
        return (
            sum(channels_overlap(inventory, a, b) for a, b in pairs),
            -sum(able[channel] for channel in channels),
            round(sum(busy[channel] for channel in channels), 6),
            -min((abs(a - b) for a, b in pairs), default=0),
        )

    listed = islice(combinations(sorted(busy, key=busy.__getitem__), count), _MAX_LISTED)
    return sorted(listed, key=rank)[:_MAX_TRIED] if count else []


def _plan_on(inventory: Inventory, channels: set[int]) -> Plan:
    pinned = {radio.channel for node in inventory.nodes.values() for radio in node.radios}
    kept = tuple(channel for channel in inventory.channels if channel in channels or channel in pinned)
    return make_plan(inventory.model_copy(update={"channels": kept}), _OPTIONS)


def _merit(plan: Plan) -> tuple[int, float]:
    return sum(bool(flow.paths) for flow in plan.flows), round(plan.goodput_mbps, 3)
