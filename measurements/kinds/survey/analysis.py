"""What a survey shows about each band."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from statistics import median

from inventories.base.errors import counted
from inventories.model.band import Band, bands_of
from measurements.kinds.kind import MeasurementKind
from measurements.kinds.survey.run import (
    Pair,
    SurveySettings,
    foreign_shares,
    linked_pairs,
    measure_survey,
    shares,
)
from measurements.sampling.rate_mask import evidence_against_mask, mask_warnings
from measurements.sampling.saturation import at_highest_load, is_full
from measurements.store.run_folder import Run
from measurements.store.samples import Sample
from measurements.store.summary import Row, RunSummary

_MIN_SENSED_SHARE = 0.5
_MIN_STRAY_SHARE = 0.02  # one stray frame proves nothing
_GOOD_LINK_SHARE = 0.9
_MAX_LINKS_NAMED = 4


def summarize_survey(run: Run) -> RunSummary:
    saturating = at_highest_load(run.accepted("capacity"))
    bands, pairs = [], []
    for band in bands_of(run.inventory).values():
        measured = {
            (one.results[0].stream.nodes[0], one.results[0].stream.nodes[1]): one
            for one in saturating
            if int(one.key.plan) in band.channels
        }
        links, interferers, assumed = _topology(run, band, measured)
        own = list(_directions(run, band, measured, links, interferers))
        pairs += own
        about = {"band": band.name, "width_mhz": band.phy.width_mhz}
        bands.append(about | _findings(links, interferers, assumed, _capacity_mbps(own)))
    channels = [
        {"channel": channel, "node": node, "foreign_share": share}
        for channel, at_nodes in sorted(foreign_shares(run).items())
        for node, share in at_nodes.items()
    ]
    summary = _on_any_band(bands) | {"pairs": pairs, "channels": channels, "bands": bands}
    warnings = (
        *mask_warnings(run.inventory, saturating),
        *(_warnings(run, summary) if run.header.finished else ()),
    )
    return RunSummary(_answer(run, bands), summary, {"pairs": pairs, "channels": channels}, warnings)


def _findings(links: list[Pair], interferers: list[Pair], assumed: list[Pair], mbps: float | None) -> Row:
    return {
        "links": links,
        "hears": links + interferers,
        "interferers": interferers,
        "assumed": assumed,
        "capacity_mbps": mbps,
    }


def _on_any_band(bands: Sequence[Row]) -> Row:
    """Join the bands' findings. Several bands have no capacity in common."""
    links, interferers, assumed = (
        list(dict.fromkeys(pair for band in bands for pair in band[key]))
        for key in ("links", "interferers", "assumed")
    )
    interferers = [pair for pair in interferers if pair not in links]
    return _findings(links, interferers, assumed, bands[0]["capacity_mbps"] if len(bands) == 1 else None)


def _answer(run: Run, bands: Sequence[Row]) -> str:
    def found(band: Row) -> str:
        text = f"{counted(len(band['links']), 'link')} and "
        text += f"{counted(len(band['interferers']), 'pair')} that can only interfere"
        if band["capacity_mbps"]:
            text += f"; a good link carries {band['capacity_mbps']:.2f} Mbit/s on a free channel"
        return text

    among = f"the {len(run.inventory.nodes)} nodes of {run.inventory.name}"
    if len(bands) == 1:
        return f"Among {among}, the survey found {found(bands[0])}."
    return " ".join(
        [f"The survey covered {among}.", *(f"On {b['band']} it found {found(b)}." for b in bands)]
    )


def _warnings(run: Run, summary: Row) -> Iterator[str]:
    if not summary["channels"]:
        yield "No radio counts airtime, so it is unknown how much other networks use the channels."
    if assumed := summary["assumed"]:
        yield (
            f"Interference is assumed for {counted(len(assumed), 'pair')} within two hops, "
            "whose radios count no airtime."
        )
    if unfilled := [f"{p['source']} -> {p['target']}" for p in summary["pairs"] if p["saturated"] is False]:
        named = ", ".join(unfilled[:_MAX_LINKS_NAMED]) + (" and others" * (len(unfilled) > _MAX_LINKS_NAMED))
        yield f"No load filled {named}, so the capacity given there is a lower bound."
    for name, band in bands_of(run.inventory).items():
        if len(band.widths_mhz) > 1:
            yield (
                f"{name} was surveyed at {band.phy.width_mhz} MHz. A capacity holds for one width only, "
                "so the new inventory gets none for it. Give the band one width to have it written."
            )


def _topology(
    run: Run, band: Band, measured: dict[Pair, Sample]
) -> tuple[list[Pair], list[Pair], list[Pair]]:
    """Return the links, the pairs that only interfere, and those of them that no radio could confirm."""
    delivery, sensed = shares(run, band, "delivery"), shares(run, band, "sensed")
    links = linked_pairs(run.inventory.nodes, delivery, run.header.settings["min_delivery"])
    if run.header.finished:
        links = [(a, b) for a, b in links if (a, b) in measured and (b, a) in measured]
    near = {node: {end for link in links if node in link for end in link} for node in run.inventory.nodes}
    interferers, assumed = [], []
    for a, b in combinations(run.inventory.nodes, 2):
        ways = (a, b), (b, a)
        if (a, b) in links:
            continue
        if any(
            delivery.get(way, 0) >= _MIN_STRAY_SHARE or sensed.get(way, 0) >= _MIN_SENSED_SHARE
            for way in ways
        ):
            interferers.append((a, b))
        elif not any(way in sensed for way in ways) and near[a] & near[b]:
            interferers.append((a, b))
            assumed.append((a, b))
    return links, interferers, assumed


def _directions(
    run: Run, band: Band, measured: dict[Pair, Sample], links: list[Pair], interferers: list[Pair]
) -> Iterator[Row]:
    delivery, sensed, busy = shares(run, band, "delivery"), shares(run, band, "sensed"), foreign_shares(run)
    for relation, pairs in (("link", links), ("interferes", interferers)):
        for way in (way for pair in pairs for way in (pair, pair[::-1])):
            row: Row = {
                "source": way[0],
                "target": way[1],
                "relation": relation,
                "delivery": delivery.get(way),
                "sensed": min(1.0, max(0.0, sensed[way])) if way in sensed else None,
                **dict.fromkeys(("channel", "goodput_mbps", "capacity_mbps")),
                "band": band.name,
                **dict.fromkeys(("saturated", "ignores_rate_mask")),
            }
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


def _capacity_mbps(pairs: list[Row]) -> float | None:
    """Return the median of the good links. The best single sample would be too high by chance."""
    each: list[float] = [pair["capacity_mbps"] for pair in pairs if pair["capacity_mbps"]]
    return median(mbps for mbps in each if mbps >= _GOOD_LINK_SHARE * max(each)) if each else None


SURVEY = MeasurementKind(SurveySettings, measure_survey, summarize_survey)
