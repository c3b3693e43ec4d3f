"""The notes that say what limits a plan, and what would raise its goodput.

A figure in them comes from planning the changed inventory with the same options. It is given only if that
plan did not depend on the clock, so that whoever follows the advice gets the same.
"""

import math
from dataclasses import replace

from inventories.base.errors import TestbedError
from inventories.model.band import Band
from planner import notes
from planner.advice import bottlenecks
from planner.advice.additions import free_channel, with_channel, with_radios
from planner.advice.relief import relieving_nodes
from planner.algorithms.registry import find_algorithm
from planner.bounds.upper_bound import upper_bound_mbps
from planner.drafts.draft import Draft
from planner.drafts.request import PlanRequest
from planner.drafts.restarts import best_draft
from planner.model.budget import Budget, NotRepeatableError, Stopwatch
from planner.model.reachability import requirements
from planner.model.solution import Solution
from planner.search.annealing.search import is_slow_to_rate
from planner.search.milp import size

_MAX_NODES = 30
_TINY_CHOICES = 200
"""A mesh of up to so many choices of a flow, an arc and a channel is tried with a radio more everywhere."""
_MIN_ALLOWED_S, _ALLOWED_FACTOR = 2.0, 4
"""The plans of changed inventories together may take this long, or so many times what the plan took."""
_MIN_GAIN = 1.001
_MIN_GAIN_MBPS = 0.01


def what_limits(request: PlanRequest, draft: Draft, final: Solution, took_s: float) -> list[str]:
    """`final` is the draft's solution on the channels that the plan names."""
    network, objective = draft.network, draft.objective
    if objective.is_exhausted_by(network, draft.solution):
        return ["Every flow that has a route gets all that it asks for."] if final.rates_mbps else []
    sentences, adviser = bottlenecks.full_uplinks(network, final), _Adviser(request, draft, took_s)
    if full := bottlenecks.bottlenecks(network, objective, final):
        sentences.append(bottlenecks.describe(network, full))
    if request.on_one_channel:
        return sentences
    cost = adviser.cost_of_gateways()
    if is_slow_to_rate(network):
        return [*sentences, *cost]
    on_air = [(link, channel) for link, channel in full if not network.is_cable(link)]
    return [*sentences, *(adviser.advice(final, on_air) if on_air else ()), *cost]


class _Adviser:
    def __init__(self, request: PlanRequest, draft: Draft, took_s: float) -> None:
        self.request, self.draft, options = request, draft, request.options
        algorithm = find_algorithm(options.algorithm)
        self.can_replan = (
            isinstance(options.algorithm, str)  # a user's code runs only on the mesh that it was named for
            and not request.previous
            and len(draft.network.names) <= _MAX_NODES
            and (draft.found.proved or not (algorithm.searches or options.routing == "best"))
        )
        allowed_s = min(max(_MIN_ALLOWED_S, _ALLOWED_FACTOR * took_s), options.time_limit_s - took_s)
        self.clock = Stopwatch(
            repeatable_for_s=math.inf if options.work or not algorithm.searches else allowed_s
        )

    def _replanned(self, request: PlanRequest) -> Draft | None:
        """Return the draft for another request, if it carries more.

        Raises:
            NotRepeatableError: There is no figure to rely on.
        """
        if not self.can_replan:
            raise NotRepeatableError
        try:
            if find_algorithm(request.options.algorithm).searches and not any(
                not network.radio_flows
                or self._is_gain(upper_bound_mbps(network, request.objective, Budget()))
                for _, network in request.networks
            ):
                return None
            draft = best_draft(request, self.clock)
        except TestbedError:
            return None
        return draft if self._is_gain(draft.final.goodput_mbps) else None

    def _is_gain(self, mbps: float) -> bool:
        own_mbps = self.draft.final.goodput_mbps
        return mbps > max(own_mbps * _MIN_GAIN, own_mbps + _MIN_GAIN_MBPS)

    def cost_of_gateways(self) -> list[str]:
        """Say what it costs, if anything, that every node reaches a gateway and clients each other."""
        network, objective, found = self.draft.network, self.draft.objective, self.draft.found.solution
        if objective.connected or objective.survivable or not requirements(network, objective):
            return []
        try:
            free = self._replanned(replace(self.request, reach_gateways=False))
            free_mbps = free.final.goodput_mbps if free else 0
        except NotRepeatableError:
            is_comparable = not (self.request.options.backup or self.request.previous)
            free_mbps = found.unmerged_mbps if found and is_comparable else 0
        if not self._is_gain(free_mbps):
            return []
        return [notes.reaching_gateways(network.inventory, free_mbps, self.draft.final.goodput_mbps)]

    def advice(self, final: Solution, full: list[bottlenecks.Busy]) -> list[str]:
        """Say what a further channel, a further radio, or else both would carry."""
        network = self.draft.network
        band = network.bands[network.band_of[full[0][1]]]
        a_channel = f"channel on {band.name}" if len(network.bands) > 1 else "channel"
        channel = free_channel(self.request.inventory, band) if self.can_replan else None
        own_mbps = self.draft.solution.goodput_mbps  # before any headroom, as the moves leave none
        sentences: list[str] = []
        hints: list[str] = []
        lacking, promised = [], set()
        for name, added, radio in (
            (a_channel, band, False),
            ("radio", None, True),
            (f"{a_channel} and another radio", band, True),
        ):
            if added and radio and (sentences or hints):
                break
            hinted = relieving_nodes(
                network, self.draft.objective, final, full, added, radio=radio, to_beat_mbps=own_mbps
            )
            try:
                gain = self._tried(added, channel, hinted, radio=radio)
            except NotRepeatableError:
                if hinted is not None:
                    hints.append(f"another {name}{self._at(hinted)}")
                continue
            if gain is None:
                lacking.append(name)
                continue
            least_mbps = math.floor(100 * gain[0] + 1e-3) / 100  # rounded down, as it is a promise
            sentences.append(
                f"Another {name}{self._at(gain[1])} would carry at least {least_mbps:.2f} Mbit/s."
            )
            promised |= {kind for kind, is_added in (("channel", added), ("radio", radio)) if is_added}
        if hints:
            sentences.append(f"It may help to add {' or '.join(hints)}: plan again to see.")
        if not sentences and len(lacking) == 3:
            return ["No gain was found from another channel or radio."]
        if not sentences:
            return ["Moving a full link to another channel or radio would not help by itself."]
        if len(lacking) == 1:
            sentences.append(f"No gain was found from another {lacking[0]} alone.")
        terms = [notes.channel_tried(band, channel)] if "channel" in promised else []
        if "radio" in promised and len(network.bands) > 1:
            terms.append("The radio tried works on every band.")
        return [" ".join(sentences), *([" ".join(terms)] if terms else [])]

    def _tried(
        self, band: Band | None, channel: int | None, hinted: list[str] | None, *, radio: bool
    ) -> tuple[float, list[str]] | None:
        """Plan with a further channel, radios, or both. Return a better goodput, and who got a radio."""
        network, inventory = self.draft.network, self.request.inventory
        if band:
            # A channel that does not exist fits no width, so the chosen widths stay.
            inventory = with_channel(inventory if channel else self.draft.variant.inventory, band, channel)

        def replanned(nodes: list[str]) -> Draft | None:
            return self._replanned(replace(self.request, inventory=with_radios(inventory, nodes)))

        nodes = hinted or []
        if (nodes or not radio) and (draft := replanned(nodes)):
            return draft.final.goodput_mbps, nodes
        if not radio or size(network) > _TINY_CHOICES or not (draft := replanned(network.names)):
            return None
        used = zip(network.names, draft.final.channels(draft.network), network.radios, strict=True)
        nodes = [name for name, channels, radios in used if channels.bit_count() > len(radios)]
        if 0 < len(nodes) < len(network.names) and (fewer := replanned(nodes)):
            return fewer.final.goodput_mbps, nodes
        return draft.final.goodput_mbps, network.names

    def _at(self, nodes: list[str]) -> str:
        if len(nodes) == len(self.draft.network.names):
            return " at each node"
        return f" at {' and '.join(nodes)}" if nodes else ""
