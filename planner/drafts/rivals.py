"""Holding the search's draft against those of the other algorithms, so that `best` never carries less.

A search alone cannot promise that. It may be short of time, and it does not foresee what backups, survival
or the way to a gateway will cost once channels are merged for them.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from inventories.base.errors import TestbedError
from planner import notes
from planner.algorithms.registry import ALGORITHMS
from planner.drafts.draft import Draft, make_draft, with_backups
from planner.drafts.request import PlanRequest
from planner.model.budget import Budget, Stopwatch
from planner.model.fixed_channels import carried_over
from planner.model.objective import TOLERANCE
from planner.model.rate_lp import final_rates
from planner.model.reachability import candidate
from planner.options import PlanOptions, Routing
from planner.refine.backup_paths import backup_routes
from planner.refine.replan import KEPT_SHARE
from planner.search.result import SearchResult

_MULTIPATH_NODES = 16
_ALWAYS_NODES = 30
"""Up to this size, all the others together take about half a second."""
_ALL_NODES = 150
"""Beyond this size, only load-aware is fast enough."""
_CLEAR_LEAD = 1.25
"""The factor over load-aware at which a search of a larger mesh is taken to be ahead of the others too."""


class Rivals:
    """The other algorithms' drafts for one request. They are made once, when first needed."""

    def __init__(self, request: PlanRequest, clock: Stopwatch) -> None:
        self.request, self.clock = request, clock
        self.nodes = len(request.inventory.nodes)

    def strongest(self, own: Draft) -> Draft:
        """Return the search's draft, or a rival's that carries more under the same guarantees."""
        if self._is_optimal(own) or self._is_clearly_ahead(own):
            return own
        drafts = [*self._drafts, *self._exact(own)]
        margin = 1 / KEPT_SHARE if self.request.previous else 1 + TOLERANCE
        held = filter(None, (self._as_fair_as(own, draft) for draft in drafts))
        rival = max((d for d in held if self._keeps_backups(own, d)), key=lambda d: d.value, default=None)
        winner = own
        if rival and rival.value > own.value * margin:
            found = replace(rival.found, bound_mbps=own.found.bound_mbps, proved=own.found.proved)
            winner = replace(rival, found=replace(found, to_beat=None))
        elif rival and own.found.to_beat:
            to_beat = max(own.found.to_beat, rival.solution, key=own.objective.value)
            winner = replace(own, found=replace(own.found, to_beat=to_beat))
        if fairness := own.found.fairness_mbps:
            unfair_mbps = max([fairness[0], *(draft.solution.goodput_mbps for draft in drafts)])
            fair_mbps = fairness[1] if winner.solution is own.solution else winner.solution.goodput_mbps
            winner = replace(winner, found=replace(winner.found, fairness_mbps=(unfair_mbps, fair_mbps)))
        return winner

    def without_search(self) -> Draft | None:
        """Return the best rival's draft, for when the search found nothing."""
        return max(self._drafts, key=lambda draft: draft.value, default=None)

    def _is_optimal(self, own: Draft) -> bool:
        network, objective = own.network, own.objective
        if objective.is_exhausted_by(network, own.solution) and len(self.request.networks) == 1:
            return True
        if objective.floors_mbps is None and not objective.scale_first:
            return own.solution.goodput_mbps >= own.found.bound_mbps * (1 - TOLERANCE)
        # The integer program knows only a node's least coupled radios, no leakage, and one choice of widths.
        is_plain = not (any(network.couplings) or network.leaks.any())
        is_exact = own.found.proved and is_plain and len(self.request.networks) == 1
        assert own.found.solution
        return is_exact and own.value >= objective.value(own.found.solution) * (1 - TOLERANCE)

    def _is_clearly_ahead(self, own: Draft) -> bool:
        options, load_aware = self.request.options, own.found.to_beat
        if self.nodes <= _ALWAYS_NODES or options.backup or options.survivable:
            return False
        if self.nodes > _ALL_NODES or load_aware is None:  # the search started from load-aware's solution
            return True
        has_merged = bool(own.solution.unmerged_mbps or load_aware.unmerged_mbps)
        return not has_merged and own.value > _CLEAR_LEAD * own.objective.value(load_aware) > 0

    @cached_property
    def _drafts(self) -> list[Draft]:
        routings: list[Routing] = ["shortest"]
        if self.nodes <= _MULTIPATH_NODES and not self.request.objective.single_path:
            routings.append("multipath")
        names = [name for name, entry in ALGORITHMS.items() if entry.takes_routing]
        return [
            draft
            for name in (names if self.nodes <= _ALL_NODES else ["load-aware"])
            for routing in routings
            for draft in self._draft(replace(self.request.options, algorithm=name, routing=routing))
        ]

    def _exact(self, own: Draft) -> Iterator[Draft]:
        """Of several optimal solutions, `exact` may find one whose backups cost less."""
        if self.request.options.backup and own.found.proved:
            yield from self._draft(replace(self.request.options, algorithm="exact"))

    def _draft(self, options: PlanOptions) -> Iterator[Draft]:
        """Yield an algorithm's draft, unless it cannot meet the options."""
        request = self.request
        budget = Budget(self.clock() + options.time_limit_s / 2, options.work, self.clock)
        with suppress(TestbedError):
            if ALGORITHMS[options.algorithm_name].single_channel and not request.on_one_channel:
                narrow = replace(request, on_one_channel=True).networks
                draft = self._on_all_channels(make_draft(narrow, request.objective, options, budget, None))
            else:
                draft = make_draft(request.networks, request.objective, options, budget, request.previous)
            if draft:
                yield replace(draft, notes=(notes.taken_from(options.algorithm_name), *draft.notes))

    def _on_all_channels(self, single: Draft) -> Draft | None:
        """Hold a single-channel draft to the rules of the whole mesh, where more nodes can be connected."""
        for variant, network in self.request.networks:
            fits = single.variant.widths_mhz.items() <= variant.widths_mhz.items()
            if not fits or single.variant.channel not in network.channels or self.request.previous:
                continue
            moved = carried_over(single.solution, single.network, network)
            if solution := candidate(network, moved.rates_mbps, single.objective, moved.assigned):
                draft = Draft(variant, network, single.objective, SearchResult(solution), solution)
                return with_backups(draft) if self.request.options.backup else draft
        return None

    def _as_fair_as(self, own: Draft, rival: Draft) -> Draft | None:
        """Rate a rival's routes under the floors that the search has set, if they can meet them."""
        if own.objective.floors_mbps is None:
            return rival
        objective = replace(rival.objective, floors_mbps=own.objective.floors_mbps)
        if (rated := final_rates(rival.network, rival.solution.rates_mbps, objective)) is None:
            return None
        solution = replace(rated, assigned=rival.solution.channels(rival.network))
        return replace(rival, objective=objective, solution=solution)

    def _keeps_backups(self, own: Draft, rival: Draft) -> bool:
        """Say whether a rival has a backup for each flow that it carries and the search has one for."""
        if not self.request.options.backup or rival.value <= own.value:
            return True
        wanted = backup_routes(own.network, own.solution).keys() & {r.flow for r in rival.solution.rates_mbps}
        return wanted <= backup_routes(rival.network, rival.solution).keys()
