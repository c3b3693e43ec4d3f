"""The received power in each direction, from figures in dBm, as an SNR, or in a card's own units."""

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from statistics import fmean, median
from typing import Literal, NamedTuple

from inventories.base.errors import InputError, counted, quoted
from inventories.importers.columns import squeezed
from inventories.importers.entries import Entry, ParsedGraph
from inventories.importers.graphs.link_entries import LinkEntry, Pair
from inventories.importers.result import some
from inventories.model.band import DEFAULT_NOISE_DBM

log = logging.getLogger("testbed.import")

Scale = Literal["dbm", "snr", "card"]

_STRENGTHS = ("signal", "reverse_signal", "snr", "reverse_snr")
SIGNAL_ROLES = (*_STRENGTHS, "noise", "rate")
_OF_LINKS = {"type", "wireless", "vpn", "online", "offline", "etx", "tq", "inverse_tq", "capacity"}
_NOTHING_DBM = -150
"""Tools write 0, -200 or -999 where they have no reading."""
_LOWEST_SNR_DB = -20
_HIGHEST_SNR_DB = 100


class ReceivedSignal(NamedTuple):
    dbm: float
    delivery: float | None = None
    rate_mbps: float | None = None


@dataclass
class ImportedSignals:
    readings: dict[Pair, ReceivedSignal] = field(default_factory=dict)
    """Under the sender and the receiver."""
    noise_dbm: float | None = None
    roles: tuple[str, ...] = ()
    """Of the columns that were used."""
    remarks: list[str] = field(default_factory=list)
    """How the figures were understood, for the user to check."""

    def mirror(self, pairs: Collection[Pair]) -> None:
        """Give each of these pairs that has a signal in one direction the same in the other."""
        halves = [(a, b) for a, b in self.readings if (b, a) not in self.readings]
        halves = [(a, b) for a, b in halves if (a, b) in pairs or (b, a) in pairs]
        self.readings |= {(b, a): self.readings[a, b] for a, b in halves}
        if halves:
            self.remarks.append(
                f"Taking {counted(len(halves), 'signal')} given in one direction only to be as strong in "
                f"the other ({some([' – '.join(pair) for pair in halves])})."
            )


def lists_links(graph: ParsedGraph) -> bool:
    """Tell a list of links from a table of who was heard, most of whom may be too faint for a link."""
    columns = [column for entry in (graph.links or [])[:1] for column, _ in entry.cells.values()]
    return not graph.is_typed or any(
        column.role in _OF_LINKS or re.fullmatch("(link)?quality|n?lq", squeezed(column.heading))
        for column in columns
    )


def is_asked_for(entries: Sequence[Entry]) -> bool:
    """Whether the user named the column of signals, or a matrix holds nothing else."""
    return any(e.cells[role][0].rank < 0 for e in entries for role in _STRENGTHS if role in e.cells)


def read_signals(graph: ParsedGraph, links: Sequence[LinkEntry], noise_dbm: float | None) -> ImportedSignals:
    """Return the file's signals. If their scale is in doubt there are none, and a warning says why."""
    links = [link for link in links if not link.is_down]
    entries = [link.entry for link in links]
    try:
        scale = _scale(entries)
        return _signals(graph, links, scale, noise_dbm) if scale else ImportedSignals()
    except InputError as error:
        if is_asked_for(entries):
            raise
        log.warning("No signals are read. %s", error)
        return ImportedSignals()


def _scale(entries: list[Entry]) -> Scale | None:
    signals, snrs = _figures(entries, "signal"), _figures(entries, "snr")
    is_snr_chosen = any(entry.cells[role][0].rank < 0 for entry, role, _ in snrs[:1])
    positive = [(entry, role) for entry, role, figure in signals if figure > 0]
    if snrs and (is_snr_chosen or positive or not signals):
        for entry, role, figure in snrs:
            if not _LOWEST_SNR_DB <= figure <= _HIGHEST_SNR_DB:
                raise entry.mistake(
                    role, f"{figure:g} dB is no SNR. If the figures are in dBm, give them the role `signal`."
                )
        return "snr"
    if not positive:
        return "dbm" if any(figure for *_, figure in signals) else None
    noises = [figure for *_, figure in _figures(entries, "noise")]
    if len(noises) >= len(signals) and min(figure for *_, figure in signals) >= 0 <= min(noises):
        return "card"
    entry, role = positive[0]
    raise entry.mistake(
        role,
        f"{entry.text(role)} is no received power in dBm, which is negative. It may be an SNR or a quality: "
        f"say which, as in --columns {quoted('snr=' + entry.cells[role][0].heading)}, or --matrix snr.",
    )


def _figures(entries: list[Entry], role: str) -> list[tuple[Entry, str, float]]:
    return [
        (entry, either, figure)
        for entry in entries
        for either in (role, f"reverse_{role}")
        if (figure := _figure(entry, either)) is not None
    ]


def _figure(entry: Entry, role: str) -> float | None:
    return None if entry.text(role).lower().lstrip("-−").startswith(("inf", "∞")) else entry.number(role)


def _signals(
    graph: ParsedGraph, links: list[LinkEntry], scale: Scale, asked_dbm: float | None
) -> ImportedSignals:
    noises = [dbm for link in links if (dbm := _noise_dbm(link.entry)) is not None]
    in_file_dbm = round(median(noises), 1) if noises else graph.noise_dbm
    signals = ImportedSignals(noise_dbm=in_file_dbm if asked_dbm is None else asked_dbm)
    floor_dbm = signals.noise_dbm or DEFAULT_NOISE_DBM
    rows: dict[Pair, list[ReceivedSignal]] = defaultdict(list)
    for link in links:
        own_dbm = _noise_dbm(link.entry) if asked_dbm is None else None
        for pair, reading in _readings(link, scale, own_dbm or floor_dbm):
            rows[pair].append(reading)
    signals.readings = _merged(rows, signals.remarks, are_radios=lists_links(graph))
    strength = "snr" if scale == "snr" else "signal"
    signals.roles = (strength, f"reverse_{strength}")
    signals.roles += ("noise",) if noises or scale == "card" else ()
    signals.roles += () if lists_links(graph) else ("rate",)
    whence = "from --noise" if asked_dbm else "the file's" if in_file_dbm else "the default; --noise sets it"
    meaning = {
        "dbm": "Reading the signals as dBm.",
        "snr": "Reading the signals as SNR in dB.",
        "card": "Signal and noise are in a card's own units. Reading their difference as the SNR in dB.",
    }[scale]
    signals.remarks.insert(0, f"{meaning} The noise floor is {floor_dbm:g} dBm ({whence}).")
    if scale != "dbm":
        signals.noise_dbm = floor_dbm
    if blank := [" → ".join(k.ends) for k in links if k.forward and not rows.keys() & {k.ends, k.as_written}]:
        signals.remarks.append(
            f"Frames arrived, but no signal is given, in {counted(len(blank), 'row')} ({some(blank)})."
        )
    if not any(pair[::-1] in rows for pair in rows):
        signals.mirror(rows)
    signals.mirror({link.ends for link in links if link.is_mutual})
    return signals


def _noise_dbm(entry: Entry) -> float | None:
    noise = _figure(entry, "noise")
    return noise if noise is not None and -130 <= noise <= -30 else None


def _readings(link: LinkEntry, scale: Scale, floor_dbm: float) -> Iterator[tuple[Pair, ReceivedSignal]]:
    entry, role = link.entry, "snr" if scale == "snr" else "signal"
    has_deliveries = bool(entry.cells.keys() & {"quality", "loss"})
    deliveries = {link.ends: link.forward, link.ends[::-1]: link.reverse} if has_deliveries else {}
    for pair, either in ((link.as_written, role), (link.as_written[::-1], f"reverse_{role}")):
        figure = _figure(entry, either)
        if figure is None or deliveries.get(pair) == 0:
            continue
        if scale == "card":
            figure -= entry.number("noise") or 0
        if scale != "dbm" or _NOTHING_DBM < figure < 0:
            dbm = figure if scale == "dbm" else floor_dbm + figure
            yield pair, ReceivedSignal(dbm, deliveries.get(pair), _rate_mbps(entry))


def _rate_mbps(entry: Entry) -> float | None:
    try:
        return entry.number("rate")
    except InputError:
        return None  # such as `auto`, or `MCS 7`


def _merged(
    rows: dict[Pair, list[ReceivedSignal]], remarks: list[str], *, are_radios: bool
) -> dict[Pair, ReceivedSignal]:
    """Make one reading of each direction's rows: of the best radios, or the mean of repeated tests."""
    rates = {pair: {row.rate_mbps or 0 for row in group} for pair, group in rows.items()}
    is_by_rate = any(len(found) > 1 for found in rates.values())
    if are_radios:
        return {pair: _rounded(max(group, key=lambda row: row.dbm)) for pair, group in rows.items()}
    lowest = min(map(min, rates.values()), default=0)
    merged, repeated = {}, []
    for pair, group in rows.items():
        # At a high rate only the stronger frames arrive, so their mean is too high.
        tests = [row for row in group if (row.rate_mbps or 0) == min(rates[pair])]
        shares = [row.delivery for row in tests if row.delivery is not None]
        is_known = shares and (not is_by_rate or lowest in rates[pair])
        merged[pair] = _rounded(
            ReceivedSignal(fmean(row.dbm for row in tests), fmean(shares) if is_known else None)
        )
        repeated += [" → ".join(pair)] if len(tests) > 1 else []
    if is_by_rate:
        remarks.append("Of each direction's rows, those at the lowest rate count.")
    if repeated:
        remarks.append(
            f"Taking the mean for {counted(len(repeated), 'direction')} with several rows ({some(repeated)})."
            " If the rows differ in band or rate, choose with --where, or give a column the role `rate`."
        )
    return merged


def _rounded(reading: ReceivedSignal) -> ReceivedSignal:
    delivery = None if reading.delivery is None else float(f"{reading.delivery:.3g}")
    return ReceivedSignal(round(reading.dbm, 1), delivery)
