"""Reading signals and noise from the radios while one node broadcasts."""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from itertools import pairwise
from statistics import fmean, variance

from playbooks.deploy.counters import Counters
from playbooks.deploy.session import MeshSession

Figures = dict[str, dict[str, float]]
"""Per quantity and node."""

_READINGS = 5


def read_while_sending(mesh: MeshSession, sending: Future[str], expected_s: float) -> list[Counters]:
    """Return readings spread over a broadcast, as a driver's own average spans only a few frames."""
    readings: list[Counters] = []
    while len(readings) < _READINGS - 1:
        time.sleep(expected_s / _READINGS)
        if sending.done():
            break
        readings.append(mesh.read_counters())
        if not readings[-1].stations:
            break
    return readings


def signal_figures(
    readings: Sequence[Counters], sender: str, channel: int, radios: Mapping[str, str]
) -> Figures:
    """Return what each node's radio read. A quantity that no radio gave is left out.

    `signal_dbm` is the mean signal of the sender's frames that were decoded. `signal_variance` is that of
    single frames, in dB², and `signal_frames` says of how many.
    """
    typical, single = defaultdict(list), defaultdict(list)
    for before, after in pairwise(readings):
        for (source, target, on), link in after.links_since(before).items():
            if (source, on) == (sender, channel) and link.signal_dbm is not None:
                typical[target].append(link.signal_dbm)
                if (last_dbm := after.stations[target, sender, channel].signal_dbm) is not None:
                    single[target].append(last_dbm)
    spread = {node: dbm for node, dbm in single.items() if len(dbm) > 1}
    figures: Figures = {
        "signal_dbm": {node: fmean(dbm) for node, dbm in typical.items()},
        "signal_variance": {node: float(variance(dbm)) for node, dbm in spread.items()},
        "signal_frames": {node: len(dbm) for node, dbm in spread.items()},
        "noise_dbm": {
            node: dbm
            for node, radio in radios.items()
            if (dbm := readings[-1].noise_dbm.get(node, {}).get(radio)) is not None
        },
    }
    return {quantity: at_nodes for quantity, at_nodes in figures.items() if at_nodes}
