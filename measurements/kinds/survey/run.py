"""Measuring a mesh's topology on each band: channel utilisation, then reach, then each link's capacity."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial

from pydantic import Field

from inventories.model.band import Band, bands_of
from inventories.model.inventory import Inventory
from measurements.kinds.survey import broadcast_probes
from measurements.kinds.survey.reach import Reach
from measurements.sampling.link_test import Assignment, one_hop_plan, permitted_inventory
from measurements.sampling.recorder import Recorder
from measurements.sampling.saturation import LinkSaturator
from measurements.store.run_folder import Run
from measurements.store.samples import SampleKey
from measurements.store.settings import TrafficSettings
from planner.plan import Plan
from playbooks.deploy.session import MeshSession

_FEW_LINKS = 12
_NEIGHBOUR_FRAMES = 20
_MIN_NEIGHBOUR_DELIVERY = 0.5


class SurveySettings(TrafficSettings):
    """Measure which nodes link and interfere, and how busy each channel is."""

    frames: int = Field(200, ge=10, le=100_000, alias="frames")
    """The broadcasts that each node sends."""
    min_delivery: float = Field(0.3, gt=0, le=1, alias="min_delivery")
    """A link delivers at least this share of them in both directions."""
    every_link: bool = Field(False, alias="every_link")
    """Measure the capacity of each link, also where there are many and their signals are known."""


def measure_survey(recorder: Recorder) -> None:
    run, mesh = recorder.run, recorder.mesh
    settings, inventory = SurveySettings(**run.header.settings), permitted_inventory(mesh)
    for number, assignment in enumerate(broadcast_probes.listening_rounds(inventory), 1):
        recorder.record(
            SampleKey(phase="listen", case=str(number)),
            f"Listening for other networks, round {number}",
            partial(broadcast_probes.listen, mesh, assignment, settings.duration_s),
        )
    busy = foreign_shares(run)
    busiest = {channel: max(at_nodes.values()) for channel, at_nodes in busy.items()}
    for band in bands_of(inventory).values():
        rounds = dict(broadcast_probes.probing_rounds(inventory, band, busiest))
        for channel, assignment in rounds.items():
            probe = partial(broadcast_probes.broadcast, mesh, assignment)
            for node in assignment:
                recorder.record(
                    SampleKey(phase="broadcast", plan=str(channel), case=node),
                    f"{node} broadcasts on channel {channel}",
                    partial(probe, node, settings.frames, busy.get(channel, {})),
                )
        reach = Reach(run, band)
        beside = (
            broadcast_probes.neighbouring_radios(inventory, band) if reach.signals and reach.sensed else {}
        )
        for node, radios in beside.items():
            first, second = radios.values()
            recorder.record(
                SampleKey(phase="leak", plan=str(first), case=node),
                f"{node} broadcasts on channel {first}, and listens on {second}",
                partial(broadcast_probes.leak, mesh, beside, node, settings.frames, busy),
            )
        _measure_capacities(recorder, settings, reach, rounds)


def _measure_capacities(
    recorder: Recorder, settings: SurveySettings, reach: Reach, rounds: Mapping[int, Assignment]
) -> None:
    """Fill each link, or only the strongest that join all nodes: that tries every node in linear time."""

    def deploy(plan: Plan) -> None:
        if recorder.mesh.plan != plan:
            recorder.mesh.apply(plan, verify=False, links=[(flow.source, flow.target) for flow in plan.flows])

    waiting = reach.linked_pairs(settings.min_delivery)
    only_tree = bool(reach.signals) and len(waiting) > _FEW_LINKS and not settings.every_link
    if only_tree:
        waiting = reach.strongest_first(waiting)
    joined = {node: {node} for node in recorder.run.inventory.nodes}
    for channel, assignment in rounds.items():
        links = [link for link in waiting if assignment.keys() >= set(link)]
        waiting = [link for link in waiting if link not in links]
        hops = [(*ends, channel) for link in links for ends in (link, link[::-1])]
        plan = one_hop_plan(recorder.run.inventory, assignment, hops)
        saturator = LinkSaturator(recorder, plan, settings, partial(deploy, plan))
        for number, link in enumerate(links):
            if only_tree and link[1] in joined[link[0]]:
                continue
            for flow in (2 * number, 2 * number + 1):
                case = " -> ".join(hops[flow][:2])
                progress = "" if only_tree else f" ({flow + 1} of {len(hops)})"
                saturator.record(
                    SampleKey(phase="capacity", plan=str(channel), case=case),
                    f"Link {case} on channel {channel}{progress}",
                    [flow],
                    may_lose_control=True,
                )
            carried = {
                one.key.case for one in recorder.run.accepted("capacity", str(channel)) if one.goodput_mbps
            }
            if carried >= {" -> ".join(link), " -> ".join(link[::-1])}:
                group = joined[link[0]] | joined[link[1]]
                joined |= dict.fromkeys(group, group)


def foreign_shares(run: Run) -> dict[int, dict[str, float]]:
    """Return, per channel and node, the share of airtime that other networks take."""
    busy: dict[int, dict[str, float]] = defaultdict(dict)
    for sample in run.accepted("listen"):
        for channel, at_nodes in sample.figures.items():
            busy[int(channel)] |= at_nodes
    return dict(busy)


def find_neighbours(mesh: MeshSession, inventory: Inventory, band: Band, node: str) -> list[str]:
    """Return the nodes that receive most of a node's broadcasts on a band, the best first."""
    delivery: dict[str, float] = {}
    for _, assignment in broadcast_probes.probing_rounds(inventory, band, {}):
        if node in assignment:
            sample = broadcast_probes.broadcast(mesh, assignment, node, _NEIGHBOUR_FRAMES, {})
            delivery = sample.figures["delivery"] | delivery
    near = [peer for peer, share in delivery.items() if share >= _MIN_NEIGHBOUR_DELIVERY]
    return sorted(near, key=lambda peer: -delivery[peer])
