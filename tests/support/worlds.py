"""Meshes with shadowing and fading, what a survey sees of them, and how much of a plan they deliver."""

import itertools
import math
import random
from typing import NamedTuple

import testbed
from inventories.model.band import band_of, bands_of
from inventories.model.signals import signal_table
from testbed.lab.offline_survey import broadcast_round
from testbed.lab.physics import LAB_PHYSICS
from testbed.lab.simulate import simulate_plan

SHAPES = ("3x3", "5x5", "scattered", "4x4")
CHANNELS = {
    3: [36, 40, 44],
    4: [36, 40, 44, 48],
    12: [36, 40, 44, 48, 52, 56, 60, 64, 149, 153, 157, 161],
}
RATES = {
    "6": {"standard": "802.11a", "rate_mbps": 6},
    "24": {"standard": "802.11a", "rate_mbps": 24},
    "auto": {"standard": "802.11a", "mcs": "auto"},
    "ac": {"standard": "802.11ac", "mcs": "auto", "width_mhz": 20},
}


def world(seed, shape, channels, rate, protocol=None, **keys):
    """Nodes 25 m apart, or 20 over 110 m by 110 m, with 5 to 10 flows that ask for more than fits."""
    rng = random.Random(seed)
    if shape == "scattered":
        places = [(round(rng.uniform(0, 110)), round(rng.uniform(0, 110))) for _ in range(20)]
    else:
        places = list(itertools.product(range(0, 25 * int(shape[0]), 25), repeat=2))
    nodes = {f"n{number}": {"position": place} for number, place in enumerate(places)}
    mesh = {"name": f"{shape}-{len(channels)}ch-{rate}-{seed}", "channels": channels, "nodes": nodes}
    inventory = testbed.Inventory.model_validate(mesh | RATES[rate] | {"propagation": {"seed": seed}} | keys)
    return with_flows(inventory, rng, min(10, 5 + len(nodes) // 5), protocol)


def with_flows(inventory, rng, count, protocol=None):
    (band,) = bands_of(inventory).values()
    names, table = list(inventory.nodes), signal_table(inventory, band)
    reached = sorted({names[node] for node in table.senders[table.dbm > band.noise_dbm + 18]})
    pairs = rng.sample(list(itertools.permutations(reached, 2)), count)
    return inventory.replace(
        flows=[
            {
                "from": a,
                "to": b,
                "mbps": round(rng.uniform(0.3, 0.8) * band.capacity_mbps, 2),
                "protocol": protocol,
            }
            for a, b in pairs
        ]
    )


def surveyed(truth, physics=LAB_PHYSICS):
    """Return the inventory with what a round of broadcasts shows, in whole dB, and any leak in a node."""
    heard = broadcast_round(truth, truth.channels[0], physics=physics)
    signals = [
        {"from": a, "to": b, "dbm": round(got.dbm), "delivery": got.delivery} for (a, b), got in heard.items()
    ]
    leaks = physics.leak_dbm > band_of(truth, truth.channels[0]).noise_dbm
    return truth.replace(signals=signals, propagation=None, adjacent_leakage=1 if leaks else None)


def drifted(truth, spread_db, seed=0):
    """Return the world after each pair's signal has moved by a normal draw."""
    (band,) = bands_of(truth).values()
    names, rng = list(truth.nodes), random.Random(seed)
    moves = {
        frozenset(pair): rng.gauss(0, spread_db) for pair in itertools.combinations(range(len(names)), 2)
    }
    return truth.replace(
        signals=[
            {"from": names[a], "to": names[b], "dbm": min(10, dbm + moves[frozenset((a, b))])}
            for a, b, dbm in zip(*(column.tolist() for column in signal_table(truth, band)), strict=True)
        ]
    )


class Outcome(NamedTuple):
    promised_mbps: float
    delivered_mbps: float
    worst_share: float
    """Of the flow that gets the least of its promise."""

    @property
    def share(self):
        return self.delivered_mbps / self.promised_mbps


def outcome(truth, plan, physics=LAB_PHYSICS, duration_s=3):
    played = simulate_plan(
        truth, plan, duration_s=duration_s, rts_threshold=truth.rts_threshold, seed=1, physics=physics
    )
    got = [
        (min(flow.mbps, mbps), flow.mbps)
        for flow, mbps in zip(plan.flows, played.delivered_mbps, strict=True)
    ]
    return Outcome(
        math.fsum(promised for _, promised in got),
        math.fsum(delivered for delivered, _ in got),
        min(delivered / promised for delivered, promised in got if promised),
    )
