"""Putting the signals that the radios read during traffic into an inventory."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from statistics import median

from inventories.amend import with_band_keys
from inventories.model.band import bands_of
from inventories.model.fields import Propagation, Signal
from inventories.model.inventory import Inventory
from inventories.model.signals import signal_table
from measurements.store.readings import LinkReading

_MIN_CHANGE_DB = 2
"""A driver's average spans a few frames, and strays by 1 dB from one reading to the next."""
_MIN_WEAK_CHANGE_DB = 5
"""Of a weak sender only the strongest frames are decoded, and which those are depends on the traffic."""
_WEAK_DELIVERY = 0.9
_MIN_READINGS = 3
_CAUTION_DB = 4
"""A pair that was not read is taken to be this much weaker than its distance suggests."""

Direction = tuple[str, str]


def with_fresh_signals(inventory: Inventory, links: Iterable[LinkReading]) -> Inventory:
    """On bands with `signals`, replace those that have clearly moved, and drop their link quality."""
    readings = _readings(inventory, links)
    keys = {}
    for name, band in bands_of(inventory).items():
        if not band.signals:
            continue
        signals = {(signal.source, signal.target): signal for signal in band.signals}
        assumed_dbm = dict(zip(signals, signal_table(inventory, band).dbm.tolist(), strict=True))
        weakest_dbm, moved = min(assumed_dbm.values()), {}
        for way, dbm in readings[name].items():
            old = signals.get(way) or Signal(source=way[0], target=way[1], dbm=weakest_dbm, delivery=0)
            change_db = dbm - assumed_dbm.get(way, weakest_dbm)
            is_weak = old.delivery is not None and old.delivery < _WEAK_DELIVERY
            if abs(change_db) >= (_MIN_WEAK_CHANGE_DB if is_weak else _MIN_CHANGE_DB) and (
                way in signals or change_db > 0
            ):
                moved[way] = old.model_copy(update={"dbm": round(old.dbm + change_db, 1), "delivery": None})
        if moved:
            keys[name] = {
                "signals": tuple((signals | moved).values()),
                "link_quality": tuple(q for q in band.link_quality if (q.source, q.target) not in moved),
            }
    return with_band_keys(inventory, keys) if keys else inventory


def with_estimated_signals(inventory: Inventory, links: Iterable[LinkReading]) -> tuple[Inventory, int]:
    """Give signals to the bands that have only positions: those that were read, and the rest by distance.

    Capacities alone would send the next plan to the next untried link, and say nothing of hidden senders.
    Also return how many of the signals are estimates.
    """
    names, readings = list(inventory.nodes), _readings(inventory, links)
    keys: dict[str, dict[str, object]] = {}
    estimates = 0
    for name, band in bands_of(inventory).items():
        is_placed = all(node.position for node in inventory.nodes.values())
        # Listed `hears` were measured or are the user's knowledge, and signals would take their place.
        if band.signals is not None or band.hears is not None or not is_placed:
            continue
        table = signal_table(
            inventory, replace(band, propagation=band.propagation or Propagation(shadowing_db=0))
        )
        guessed = {(names[a], names[b]): float(dbm) for a, b, dbm in zip(*table, strict=True)}
        errors_db = [dbm - guessed[way] for way, dbm in readings[name].items() if way in guessed]
        if len(errors_db) < _MIN_READINGS or (
            band.propagation and median(map(abs, errors_db)) < _MIN_CHANGE_DB
        ):
            continue
        shift_db = median(errors_db) - _CAUTION_DB
        signals = {way: dbm + shift_db for way, dbm in guessed.items() if dbm + shift_db >= band.noise_dbm}
        signals |= {way[::-1]: dbm for way, dbm in readings[name].items()} | readings[name]
        estimates += len(signals) - len(readings[name])
        keys[name] = {
            "signals": tuple(
                Signal(source=a, target=b, dbm=round(min(dbm, 0), 1)) for (a, b), dbm in signals.items()
            ),
            "propagation": band.propagation and Propagation(fading_db=band.fading_db),
        }
        if band.propagation and band.adjacent_leakage is None:
            keys[name]["adjacent_leakage"] = 1  # as plans took it to be so far
    return with_band_keys(inventory, keys) if keys else inventory, estimates


def _readings(inventory: Inventory, links: Iterable[LinkReading]) -> dict[str, dict[Direction, float]]:
    """Return, for each band, the median signal of each direction that was heard."""
    band_names = {channel: name for name, band in bands_of(inventory).items() for channel in band.channels}
    heard: dict[str, dict[Direction, list[float]]] = {name: defaultdict(list) for name in band_names.values()}
    for link in links:
        if link.signal_dbm is not None and link.channel in band_names:
            heard[band_names[link.channel]][link.source, link.target].append(link.signal_dbm)
    return {name: {way: median(dbm) for way, dbm in ways.items()} for name, ways in heard.items()}
