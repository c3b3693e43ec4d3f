"""Simulated annealing over each node's channels, with every radio in use and the mesh in one piece."""

import math
import random
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from inventories.model.band import are_neighbours
from planner.channels_only.estimate import estimate
from planner.channels_only.paths import DaemonRouting, Ties
from planner.channels_only.score import DaemonScore
from planner.model.blocks import Blocks
from planner.model.budget import Budget
from planner.model.connectivity import Components, channel_component, with_spare_radios
from planner.model.network import members

Assigned = tuple[int, ...]
"""Each node's channels."""

# What each of these is worth as a share of the score, if it holds for the whole mesh.
_KEPT_LINKS, _UNCHANGED_RADIOS, _RADIOS_APART = 0.02, 0.01, 0.02
_MOST_DRAWS, _FEWEST_DRAWS, _PATHS = 24, 4, 400
_STEPS_PER_DRAWING = 150
"""Ties are drawn anew this often, or the search would fit the channels to their luck."""
_STEPS_PER_RADIO_AND_S = 60
_STEPS_PER_RADIO_AND_RUN = 150
_FIRST_HEAT, _LAST_HEAT = 0.3, 0.01
"""The loss that is readily accepted, in units of one node's share of the score."""
_FINALISTS, _FINAL_DRAWS = 12, 8
_TOLERANCE = 1e-3


class ChannelSearch:
    def __init__(self, routing: DaemonRouting, today: Sequence[int], seed: int, *, survivable: bool) -> None:
        self._routing, self._today, self._survivable = routing, today, survivable
        self._network = network = routing.network
        self._score = DaemonScore(routing)
        self._random, self._rng = random.Random(seed), np.random.default_rng(seed)
        self._draws = (
            int(np.clip(_PATHS // max(1, len(network.routable)), _FEWEST_DRAWS, _MOST_DRAWS)) // 4 * 4
        )
        self._movable = [n for n, radios in enumerate(network.radios) if any(r & r - 1 for r in radios)]
        self._radios = max(1, sum(map(len, network.radios)))
        placed = [
            (network.bands[b], c) for b, c in zip(network.band_of, network.radio_channels, strict=False)
        ]
        self._neighbouring = [
            1 << a | 1 << b
            for a, b in combinations(range(len(placed)), 2)
            if are_neighbours(*placed[a], *placed[b])
        ]

    def best(
        self, plain: Sequence[Sequence[int]], others: Sequence[Sequence[int]], budget: Budget
    ) -> Assigned:
        """Search from all these channels. The result's estimate is not below that of any in `plain`."""
        fallbacks = [self.completed(start) for start in plain]
        starts = self._ranked([*fallbacks, *map(self.completed, others)])
        steps = budget.steps or round(_STEPS_PER_RADIO_AND_S * self._radios * budget.left_s)
        runs = max(1, min(_FINALISTS, steps // (_STEPS_PER_RADIO_AND_RUN * self._radios)))
        found = []
        for run in range(runs if self._movable else 0):
            # Where time is short, one whole run is worth more than several hurried ones.
            if budget.left_s > 0:
                found += self._anneal(starts[run % len(starts)], steps // runs, budget)
        finalists = self._ranked([*starts, *found])
        fewest = self._faults(finalists[0])
        least_mbps = max((self._mbps(f) for f in fallbacks if self._faults(f) == fewest), default=0)
        return next(
            each
            for each in finalists
            if self._faults(each) == fewest and self._mbps(each) >= least_mbps * (1 - _TOLERANCE)
        )

    def merit(self, assigned: Assigned) -> tuple[tuple[int, ...], float]:
        """Return a key by which to compare the results of searches at different widths."""
        ties = self._routing.draw_ties(_FINAL_DRAWS * self._draws, np.random.default_rng(0))
        return tuple(-fault for fault in self._faults(assigned)), self._value(assigned, ties)

    def completed(self, start: Sequence[int]) -> Assigned:
        """Return the channels that the radios can take of these, and one for each radio that is left."""
        network, assigned = self._network, []
        for node, wanted in enumerate(start):
            own = 0
            pinned = [radio for radio in network.radios[node] if radio.bit_count() == 1]
            for channel in (*pinned, *(1 << c for c in members(wanted & ~network.cable))):
                own |= channel if network.fits(node, own | channel) else 0
            assigned.append(own)
        assigned = with_spare_radios(network, assigned)
        for node in range(len(assigned)):
            for channel in range(len(network.radio_channels)):
                if network.fits(node, assigned[node] | 1 << channel):
                    assigned[node] |= 1 << channel
        return tuple(assigned)

    def _mbps(self, assigned: Assigned) -> float:
        return estimate(self._routing, assigned).solution.goodput_mbps

    def _ranked(self, candidates: Sequence[Assigned]) -> list[Assigned]:
        return sorted(dict.fromkeys(candidates), key=self.merit, reverse=True)

    def _anneal(self, current: Assigned, steps: int, budget: Budget) -> list[Assigned]:
        """Return the best channels under each of the last few drawings of ties."""
        whole_s, faults, leaders = budget.left_s, self._faults(current), []
        for step in range(steps):
            progress = max(step / steps, 0 if budget.steps else 1 - budget.left_s / whole_s)
            if progress >= 1:
                break
            if step % _STEPS_PER_DRAWING == 0:
                ties = self._routing.draw_ties(self._draws, self._rng)
                values = {current: self._value(current, ties)}
                leaders.append(current)
            moved = self._moved(current)
            if moved not in values:
                values[moved] = -math.inf if self._faults(moved) > faults else self._value(moved, ties)
            heat = _FIRST_HEAT * (_LAST_HEAT / _FIRST_HEAT) ** progress * values[current] / len(current)
            is_accepted = values[moved] >= values[current] + heat * math.log(1 - self._random.random())
            if is_accepted or (values[moved] > -math.inf and self._faults(moved) < faults):
                current, faults_before, faults = moved, faults, self._faults(moved)
                if faults < faults_before:
                    values = {current: values[current]}
                if values[current] >= values.get(leaders[-1], -math.inf):
                    leaders[-1] = current
        return leaders[-3:]

    def _moved(self, assigned: Assigned) -> Assigned:
        """Retune one radio, alone or with some or all of those that it reaches on its channel."""
        network, pick = self._network, self._random
        node = pick.choice(self._movable)
        near = [other for _, other in network.leaving[node]]
        free = network.usable[node] & ~assigned[node] & ~network.cable
        if not free:
            return assigned
        heard = assigned[pick.choice(near)] & free if near and pick.random() < 0.5 else 0
        new = 1 << pick.choice(list(members(heard or free)))
        olds = [c for c in members(assigned[node]) if network.fits(node, assigned[node] ^ 1 << c | new)]
        if not olds:
            return assigned
        old, kind = pick.choice(olds), pick.random()
        nodes = {node}
        if kind < 0.25:
            nodes = channel_component(network, list(assigned), node, old)
        elif kind < 0.6:
            nodes.update(other for other in near if pick.random() < 0.5)
        moved = list(assigned)
        for each in nodes:
            own = assigned[each]
            if own >> old & 1 and not own & new and network.fits(each, own ^ 1 << old | new):
                moved[each] = own ^ 1 << old | new
        return tuple(moved)

    def _faults(self, assigned: Assigned) -> tuple[int, ...]:
        """Count the mesh's pieces and, if it must survive failures, the places where one would cut it."""
        pieces = len(set(map(id, Components(self._network, list(assigned)).of)))
        if not self._survivable:
            return (pieces,)
        blocks = Blocks(self._network, assigned)
        return pieces, len(blocks.cut_vertices) + len(blocks.bridges)

    def _value(self, assigned: Assigned, ties: Ties) -> float:
        network = self._network
        links = zip(network.links, network.link_channels, strict=True)
        kept = sum(bool(assigned[a] & assigned[b] & channels) for (a, b), channels in links)
        unchanged = sum((own & today).bit_count() for own, today in zip(assigned, self._today, strict=True))
        crowded = sum(own & pair == pair for own in assigned for pair in self._neighbouring)
        bonus = _KEPT_LINKS * kept / max(1, len(network.links)) + _UNCHANGED_RADIOS * unchanged / self._radios
        bonus -= _RADIOS_APART * crowded / len(assigned)
        return (self._score.of(assigned, ties) + 1e-6) * (1 + bonus)
