"""Measuring a mesh's topology: foreign load, then who reaches whom, then each link's capacity."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import combinations
from typing import Annotated

from pydantic import Field

from measurements.experiments.survey import broadcast_probes
from measurements.sampling.link_test import one_hop_plan, saturating_stream
from measurements.sampling.recorder import Recorder
from measurements.store.run_folder import Run
from measurements.store.samples import SampleKey, TrafficSettings
from planner.plan import Plan
from playbooks.deploy.session import MeshSession

Pair = tuple[str, str]

_FINDING_FRAMES = 20


class SurveySettings(TrafficSettings):
    frames: Annotated[int, Field(ge=10, le=100_000)] = 200
    """The broadcasts that each node sends."""
    min_delivery: Annotated[float, Field(gt=0, le=1)] = 0.3
    """A link delivers at least this share in both directions."""


def measure_survey(recorder: Recorder) -> None:
    run, mesh = recorder.run, recorder.mesh
    settings = SurveySettings(**run.header.settings)
    for number, tuned in enumerate(broadcast_probes.listening_rounds(mesh.inventory), 1):
        recorder.record(
            SampleKey(phase="listen", case=str(number)),
            f"Listening for other networks, round {number}",
            partial(broadcast_probes.listen, mesh, tuned, settings.duration_s),
        )
    busy = foreign_shares(run)
    rounds = dict(
        broadcast_probes.probing_rounds(mesh.inventory, {c: max(at.values()) for c, at in busy.items()})
    )
    for channel, tuned in rounds.items():
        for node in tuned:
            recorder.record(
                SampleKey(phase="broadcast", plan=str(channel), case=node),
                f"{node} broadcasts on channel {channel}",
                partial(
                    broadcast_probes.broadcast, mesh, tuned, node, settings.frames, busy.get(channel, {})
                ),
            )

    def deploy(plan: Plan) -> None:
        if mesh.plan != plan:
            mesh.apply(plan, verify=False, links=[(flow.source, flow.target) for flow in plan.flows])

    waiting = linked_pairs(run.inventory.nodes, shares(run, "delivery"), settings.min_delivery)
    for channel, tuned in rounds.items():
        links = [link for link in waiting if tuned.keys() >= set(link)]
        waiting = [link for link in waiting if link not in links]
        hops = [(*ends, channel) for link in links for ends in (link, link[::-1])]
        plan = one_hop_plan(run.inventory, tuned, hops)
        for index, (source, target, _) in enumerate(hops):
            recorder.record_streams(
                SampleKey(phase="capacity", plan=str(channel), case=f"{source} -> {target}"),
                f"Link {source} -> {target} ({index + 1} of {len(hops)})",
                [saturating_stream(run.inventory, plan, index)],
                settings,
                partial(deploy, plan),
                may_starve=True,
            )


def foreign_shares(run: Run) -> dict[int, dict[str, float]]:
    """Return, per channel and node, the share of airtime that other networks take."""
    busy: dict[int, dict[str, float]] = defaultdict(dict)
    for sample in run.accepted("listen"):
        for channel, at_nodes in sample.figures.items():
            busy[int(channel)] |= at_nodes
    return dict(busy)


def shares(run: Run, quantity: str) -> dict[Pair, float]:
    """Return each sender and listener's "delivery" or "sensed", on the first channel that they shared."""
    return {
        (sample.condition.case, listener): share
        for sample in reversed(run.accepted("broadcast"))
        for listener, share in sample.figures[quantity].items()
    }


def linked_pairs(nodes: Iterable[str], delivery: Mapping[Pair, float], least: float) -> list[Pair]:
    pairs = combinations(nodes, 2)
    return [(a, b) for a, b in pairs if min(delivery.get((a, b), 0), delivery.get((b, a), 0)) >= least]


def find_neighbours(mesh: MeshSession, node: str) -> list[str]:
    """Return the nodes that receive most of a node's broadcasts, the best first."""
    delivery: dict[str, float] = {}
    for _, tuned in broadcast_probes.probing_rounds(mesh.inventory, {}):
        if node in tuned:
            delivery = (
                broadcast_probes.broadcast(mesh, tuned, node, _FINDING_FRAMES, {}).figures["delivery"]
                | delivery
            )
    return sorted((peer for peer in delivery if delivery[peer] >= 0.5), key=lambda peer: -delivery[peer])
