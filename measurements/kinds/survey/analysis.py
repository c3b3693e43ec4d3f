"""A survey's summary: its tables, its answer and its warnings."""

from collections.abc import Iterator, Sequence
from statistics import median

from inventories.base.errors import counted
from inventories.model.band import bands_of
from measurements.kinds.kind import MeasurementKind
from measurements.kinds.survey.band_findings import findings_of, pair_lists
from measurements.kinds.survey.run import SurveySettings, foreign_shares, measure_survey
from measurements.sampling.rate_mask import mask_warnings
from measurements.sampling.saturation import at_highest_load
from measurements.store.run_folder import Run
from measurements.store.summary import Row, RunSummary

_MAX_NAMED = 4
_NOISY_DB = 6
_SLOW_SHARE = 0.85


def summarize_survey(run: Run) -> RunSummary:
    saturating = at_highest_load(run.accepted("capacity"))
    found = [findings_of(run, band, saturating) for band in bands_of(run.inventory).values()]
    bands = [one.band for one in found]
    tables = {
        "pairs": [row for one in found for row in one.pairs],
        "channels": [
            {"channel": channel, "node": node, "foreign_share": share}
            for channel, at_nodes in sorted(foreign_shares(run).items())
            for node, share in at_nodes.items()
        ],
        "noise": [row for one in found for row in one.noise],
        "hidden_senders": [row for one in found for row in one.hidden_senders],
    }
    summary = _on_any_band(bands) | tables | {"bands": bands}
    warnings = list(mask_warnings(run.inventory, saturating))
    if run.header.finished:
        warnings += _warnings(run, summary)
        warnings += (text for band in bands for text in _signal_warnings(run, band, summary))
    return RunSummary(_answer(run, bands, tables["hidden_senders"]), summary, tables, tuple(warnings))


def _on_any_band(bands: Sequence[Row]) -> Row:
    """Join the bands' findings. Several bands have no capacity in common."""
    links, interferers, assumed = (
        list(dict.fromkeys(pair for band in bands for pair in band[key]))
        for key in ("links", "interferers", "assumed")
    )
    interferers = [pair for pair in interferers if pair not in links]
    return pair_lists(links, interferers, assumed) | {
        "capacity_mbps": bands[0]["capacity_mbps"] if len(bands) == 1 else None
    }


def _answer(run: Run, bands: Sequence[Row], hidden: Sequence[Row]) -> str:
    def found(band: Row) -> str:
        text = f"{counted(len(band['links']), 'link')} and "
        text += f"{counted(len(band['interferers']), 'pair')} that can only interfere"
        if band["capacity_mbps"]:
            text += f"; a good link carries {band['capacity_mbps']:.2f} Mbit/s on a free channel"
        if victims := {(row["source"], row["target"]) for row in hidden if row["band"] == band["band"]}:
            text += f"; hidden senders can disturb {counted(len(victims), 'direction')}"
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
    without_signals = [band for band in summary["bands"] if not band["has_signals"]]
    if assumed := {pair for band in without_signals for pair in band["assumed"]}:
        yield (
            f"Interference is assumed for {counted(len(assumed), 'pair')} within two hops, "
            "whose radios count no airtime."
        )
    if unfilled := [_name(row) for row in summary["pairs"] if row["saturated"] is False]:
        yield f"No load filled {_some(unfilled)}, so the capacity given there is a lower bound."
    for name, band in bands_of(run.inventory).items():
        if len(band.widths_mhz) > 1:
            yield (
                f"{name} was surveyed at {band.phy.width_mhz} MHz. A capacity holds for one width only, "
                "so the new inventory gets none for it. Give the band one width to have it written."
            )


def _signal_warnings(run: Run, band: Row, summary: Row) -> Iterator[str]:
    where = f" on {band['band']}" if len(summary["bands"]) > 1 else ""
    if not band["has_signals"]:
        # Emulated radios have no signal to give unless the lab's inventory has some.
        if not run.header.emulated:
            yield (
                f"No card gave a signal{where}, so the survey fell back on `links` and `hears`. "
                "Plans from those know no weak links or hidden senders."
            )
        return
    pairs = [row for row in summary["pairs"] if row["band"] == band["band"]]
    for basis, how in (
        ("reverse", "taken from the reverse direction"),
        ("delivery", "estimated from delivery"),
    ):
        if own := [row for row in pairs if row["signal_basis"] == basis]:
            nodes = _some(list(dict.fromkeys(row["target"] for row in own)))
            directions = counted(len(own), "direction")
            yield f"The card of {nodes} gave no signal for {directions}{where}: it is {how}."
    if band["adjacent_leakage"]:
        yield (
            f"A radio senses {band['adjacent_leakage']:.0%} of what another in its node sends on the "
            f"neighbouring channel{where}. Plans allow for that."
        )
    if band["noise_dbm"] is None:
        noise_dbm = bands_of(run.inventory)[band["band"]].noise_dbm
        yield f"No card gave the noise floor{where}, so it is taken to be {noise_dbm:g} dBm."
    elif noisy := [
        f"{row['node']} ({row['noise_dbm']:g} dBm)"
        for row in summary["noise"]
        if row["band"] == band["band"] and row["noise_dbm"] >= band["noise_dbm"] + _NOISY_DB
    ]:
        assumed = f"the {band['noise_dbm']:g} dBm that plans assume"
        yield f"The noise{where} at {_some(noisy)} is well above {assumed}."
    links = [row for row in pairs if row["relation"] == "link"]
    shares = [
        row["capacity_mbps"] / min(row["expected_mbps"], band["capacity_mbps"] or row["expected_mbps"])
        for row in links
        if row["capacity_mbps"] and row["expected_mbps"]
    ]
    if shares and median(shares) < _SLOW_SHARE and any(row["capacity_mbps"] is None for row in links):
        yield (
            f"The links that were filled{where} carry only {median(shares):.0%} of what their signals "
            "suggest, so plans may overrate the others. Survey with --every-link."
        )


def _name(row: Row) -> str:
    return f"{row['source']} -> {row['target']}"


def _some(names: Sequence[str]) -> str:
    listed = ", ".join(names[:_MAX_NAMED])
    return f"{listed} and others" if len(names) > _MAX_NAMED else listed


SURVEY = MeasurementKind(SurveySettings, measure_survey, summarize_survey)
