"""What a survey shows about one band."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from statistics import median
from typing import NamedTuple

import numpy as np

from inventories.amend import with_band_keys
from inventories.model.band import Band, bands_of
from inventories.model.capacity import default_capacity_mbps
from inventories.model.hidden_senders import hidden_senders
from inventories.model.inventory import Inventory
from inventories.model.reception import Reception
from measurements.kinds.survey.reach import MIN_STRAY_SHARE, Pair, Reach
from measurements.kinds.survey.run import foreign_shares
from measurements.kinds.survey.to_inventory import signal_keys
from measurements.sampling.rate_mask import evidence_against_mask
from measurements.sampling.saturation import is_full
from measurements.store.run_folder import Run
from measurements.store.samples import Sample
from measurements.store.summary import Row

_MIN_SENSED_SHARE = 0.5
_GOOD_LINK_SHARE = 0.9
_LEAK_NOISE = 0.07


class BandFindings(NamedTuple):
    band: Row
    pairs: list[Row]
    """Both directions of each pair that links or interferes."""
    noise: list[Row]
    hidden_senders: list[Row]


def findings_of(run: Run, band: Band, saturating: Sequence[Sample]) -> BandFindings:
    """`saturating` holds the samples that filled one link each, on any band."""
    reach = Reach(run, band)
    measured = {
        (one.results[0].stream.nodes[0], one.results[0].stream.nodes[1]): one
        for one in saturating
        if int(one.key.plan) in band.channels
    }
    about: Row = {
        "band": band.name,
        "width_mhz": band.phy.width_mhz,
        "has_signals": bool(reach.signals),
        "noise_dbm": median(reach.noise_dbm.values()) if reach.noise_dbm else None,
        "fading_db": reach.fading_db,
        "adjacent_leakage": _adjacent_leakage(run, band),
        "at_lowest_rate": reach.at_lowest_rate,
    }
    # The tables are written after each sample, and until the last nobody needs what the signals predict.
    by_signals = _by_signals(run, band, reach, about) if reach.signals and run.header.finished else None
    reception = Reception(by_signals, bands_of(by_signals)[band.name]) if by_signals else None
    links = _links(run, band, reach, measured, reception)
    interferers, assumed = _interferers(run, reach, links)
    pairs = list(_directions(run, band, reach, measured, links, interferers))
    hidden = []
    if by_signals and reception and links:
        _add_expectations(reception, [row for row in pairs if row["relation"] == "link"])
        hidden = list(_hidden_senders(by_signals, band.name, links))
    # Beside signals, a weak link says nothing of what the others carry.
    capacity_mbps = _capacity_mbps([row for row in pairs if row["full_speed"] or not reception])
    return BandFindings(
        about | pair_lists(links, interferers, assumed) | {"capacity_mbps": capacity_mbps},
        pairs,
        [
            {"band": band.name, "node": node, "noise_dbm": dbm}
            for node, dbm in sorted(reach.noise_dbm.items())
        ],
        hidden,
    )


def pair_lists(links: list[Pair], interferers: list[Pair], assumed: list[Pair]) -> Row:
    return {"links": links, "hears": links + interferers, "interferers": interferers, "assumed": assumed}


def _adjacent_leakage(run: Run, band: Band) -> float | None:
    """Return that of the worst node. Other networks and rounding blur the last few percent at either end."""
    samples = (one for one in run.accepted("leak") if int(one.key.plan) in band.channels)
    share = max((share for one in samples for share in one.figures.get("leak", {}).values()), default=None)
    if share is None:
        return None
    return round(share, 2) if _LEAK_NOISE <= share <= 1 - _LEAK_NOISE else float(round(share))


def _by_signals(run: Run, band: Band, reach: Reach, about: Row) -> Inventory:
    """Return the inventory in which the band's links and capacities follow from its signals alone."""
    rows = [_reach_columns(reach, way) for way in reach.signals]
    keys = signal_keys(band, about, rows) | {"links": None, "link_quality": ()}
    keys["capacity_mbps"] = (
        default_capacity_mbps(band.phy, band.rts_threshold) if len(band.widths_mhz) == 1 else None
    )
    return with_band_keys(run.inventory, {band.name: keys})


def _links(
    run: Run, band: Band, reach: Reach, measured: Mapping[Pair, Sample], reception: Reception | None
) -> list[Pair]:
    """Broadcasts may reach further than data. A link has also carried data, or its signals say it would."""
    pairs = reach.linked_pairs(run.header.settings["min_delivery"])
    if not run.header.finished:
        return pairs
    if reception is None:
        return [(a, b) for a, b in pairs if (a, b) in measured and (b, a) in measured]
    keys = (one.key for one in run.samples if one.key.phase == "capacity")
    tried = {key.case for key in keys if int(key.plan) in band.channels}
    carried, expected = {way for way, one in measured.items() if one.goodput_mbps}, set(reception.links())
    return [
        (a, b)
        for a, b in pairs
        if (carried >= {(a, b), (b, a)} if f"{a} -> {b}" in tried else (a, b) in expected)
    ]


def _interferers(run: Run, reach: Reach, links: list[Pair]) -> tuple[list[Pair], list[Pair]]:
    """Return the pairs that only interfere, and those of them that no radio could confirm."""
    near = {node: {end for link in links if node in link for end in link} for node in run.inventory.nodes}
    interferers, assumed = [], []
    for a, b in combinations(run.inventory.nodes, 2):
        ways = (a, b), (b, a)
        if b in near[a]:
            continue
        if any(
            way in reach.signals
            or reach.delivery.get(way, 0) >= MIN_STRAY_SHARE
            or reach.sensed.get(way, 0) >= _MIN_SENSED_SHARE
            for way in ways
        ):
            interferers.append((a, b))
        elif not any(way in reach.sensed for way in ways) and near[a] & near[b]:
            interferers.append((a, b))
            assumed.append((a, b))
    return interferers, assumed


def _reach_columns(reach: Reach, way: Pair) -> Row:
    dbm, basis = reach.signals.get(way, (None, None))
    return {
        "source": way[0],
        "target": way[1],
        "delivery": reach.delivery.get(way),
        "signal_dbm": dbm,
        "signal_basis": basis,
        "tx_power_dbm": reach.tx_power_dbm.get(way[0]),
    }


def _directions(
    run: Run,
    band: Band,
    reach: Reach,
    measured: Mapping[Pair, Sample],
    links: list[Pair],
    interferers: list[Pair],
) -> Iterator[Row]:
    busy = foreign_shares(run)
    for relation, pairs in (("link", links), ("interferes", interferers)):
        for way in (way for pair in pairs for way in (pair, pair[::-1])):
            row: Row = {
                "source": way[0],
                "target": way[1],
                "relation": relation,
                "delivery": None,
                "sensed": min(1.0, max(0.0, reach.sensed[way])) if way in reach.sensed else None,
                **dict.fromkeys(("channel", "goodput_mbps", "capacity_mbps")),
                "band": band.name,
                **dict.fromkeys(("saturated", "ignores_rate_mask")),
            }
            row |= _reach_columns(reach, way) | dict.fromkeys(("expected_mbps", "full_speed"))
            if sample := measured.get(way):
                (result,) = sample.results
                (channel,) = result.stream.channels
                # The planner takes other networks' airtime off a link's capacity itself.
                free = max(0.1, 1 - busy.get(channel, {}).get(way[0], 0))
                row |= {
                    "channel": channel,
                    "goodput_mbps": result.goodput_mbps,
                    "capacity_mbps": result.goodput_mbps / free,
                    "saturated": is_full(result) and not sample.cpu_limited,
                    "ignores_rate_mask": evidence_against_mask(run.inventory, sample, result) is not None,
                }
            yield row


def _add_expectations(reception: Reception, links: Sequence[Row]) -> None:
    """Add the capacity that each direction's signal suggests, and whether that is the band's best."""
    index = {name: number for number, name in enumerate(reception.names)}
    ends = (np.array([index[row[end]] for row in links], np.int64) for end in ("source", "target"))
    for row, mbps in zip(links, reception.hop_rates(*ends).capacity_mbps.tolist(), strict=True):
        row |= {
            "expected_mbps": round(mbps, 2),
            "full_speed": mbps >= _GOOD_LINK_SHARE * reception.band.capacity_mbps,
        }


def _hidden_senders(inventory: Inventory, band: str, links: list[Pair]) -> Iterator[Row]:
    """Yield the worst first."""
    inventory = with_band_keys(inventory, {band: {"links": tuple(links)}})
    found = hidden_senders(inventory, bands_of(inventory)[band])
    for one in sorted(found, key=lambda one: (one.sensed - 1) * one.ruined):
        yield {
            "band": band,
            "source": one.sender,
            "target": one.receiver,
            "hidden_sender": one.hidden,
            "sensed": round(one.sensed, 2),
            "ruined": round(one.ruined, 2),
        }


def _capacity_mbps(pairs: list[Row]) -> float | None:
    """Return the median of the good links. The best single sample would be too high by chance."""
    each: list[float] = [pair["capacity_mbps"] for pair in pairs if pair["capacity_mbps"]]
    return median(mbps for mbps in each if mbps >= _GOOD_LINK_SHARE * max(each)) if each else None
