"""How two radios of one node hinder each other: the eight rows of the paper's Tables 1 and 2."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, permutations
from typing import Literal

from pydantic import Field

from inventories.base.errors import InputError, did_you_mean
from inventories.model.inventory import Inventory
from inventories.model.node import Radio
from inventories.model.phy import overlap
from measurements import statistics
from measurements.sampling.link_test import one_hop_plan, saturating_stream
from measurements.sampling.recorder import Recorder
from measurements.store.samples import Repeats, SampleKey, StoredModel, TrafficSettings
from planner.plan import Plan

log = logging.getLogger("testbed.interference")

Action = Literal["send", "recv", "silent"]
ROWS: tuple[tuple[Action, Action], ...] = (
    ("send", "silent"),
    ("recv", "silent"),
    ("silent", "send"),
    ("silent", "recv"),
    ("send", "send"),
    ("recv", "send"),
    ("send", "recv"),
    ("recv", "recv"),
)
JOINT_ROWS = ROWS[4:]
LABELS = ("card", "antenna", "placement")


class RadioPairSetup(StoredModel):
    """Two radios of a node, each with its channel and a peer of its own."""

    node: str
    radios: tuple[str, str]
    channels: tuple[int, int]
    peers: tuple[str, str]
    labels: dict[str, str]


class InterferenceSettings(TrafficSettings):
    repeats: Repeats = 3
    seed: int = 0
    benches: dict[str, RadioPairSetup] = Field(default_factory=dict)
    """By the name of each one's plan."""


def require_known(
    inventory: Inventory,
    nodes: Sequence[str],
    radios: tuple[str, str] | None,
    channels: Sequence[tuple[int, int]],
) -> None:
    """Refuse nodes, radios and channels that the inventory does not have."""
    for node in nodes:
        if node not in inventory.nodes:
            raise InputError(f"there is no node {node!r}. {did_you_mean(node, inventory.nodes)}")
    fitted = {radio.name for node in nodes or inventory.nodes for radio in inventory.nodes[node].radios}
    for radio in radios or ():
        if radio not in fitted:
            raise InputError(f"there is no radio {radio!r}. {did_you_mean(radio, sorted(fitted))}")
    if radios and radios[0] == radios[1]:
        raise InputError(f"name two different radios, not {radios[0]} twice.")
    for pair in channels:
        if pair[0] == pair[1]:
            raise InputError(f"the two radios need different channels, not {pair[0]} twice.")
        for channel in pair:
            if channel not in inventory.channels:
                listed = ", ".join(map(str, inventory.channels))
                raise InputError(f"channel {channel} is not among the inventory's channels: {listed}.")
    if len(inventory.channels) < 2:
        raise InputError(f"{inventory.name} has one channel; two radios need two.")


def set_up(
    inventory: Inventory,
    node: str,
    neighbours: Sequence[str],
    *,
    radios: tuple[str, str] | None,
    channels: Sequence[tuple[int, int]] | None,
    labels: Mapping[str, str | None],
) -> Iterator[tuple[RadioPairSetup, Plan]]:
    """Yield the benches of one node. With no `channels`, the first pair that does not overlap is taken."""
    fitted = {radio.name: radio for radio in inventory.nodes[node].radios}
    if len(fitted) < 2 or not fitted.keys() >= set(radios or ()):
        raise InputError(f"node {node} does not have {' and '.join(radios) if radios else 'two radios'}.")
    if len(neighbours) < 2:
        raise InputError(f"node {node} needs two neighbours, one for each radio, but has {len(neighbours)}.")
    apart = sorted(permutations(inventory.channels, 2), key=lambda pair: overlap(*pair))
    found = False
    for names in [radios] if radios else combinations(fitted, 2):
        pair = fitted[names[0]], fitted[names[1]]
        for tuning in channels or apart:
            if peers := _peers(inventory, pair, tuning, neighbours):
                own = {key: labels.get(key) or _label(pair, key) for key in LABELS}
                bench = RadioPairSetup(
                    node=node, radios=names, channels=tuning, peers=tuple(peers), labels=own
                )
                found = True
                yield bench, _plan(inventory, bench, peers)
                if not channels:
                    break
            elif channels:
                log.warning("%s: %s and %s, or their peers, cannot use channels %d/%d", node, *names, *tuning)
    if not found:
        raise InputError(f"node {node} and two of its neighbours have no two channels to meet on.")


def measure_interference(recorder: Recorder) -> None:
    run, mesh = recorder.run, recorder.mesh
    settings = InterferenceSettings(**run.header.settings)

    def take(name: str, row: tuple[Action, Action], repeat: int) -> None:
        bench, plan, case = settings.benches[name], run.plans[name], "/".join(row)

        def deploy() -> None:
            if mesh.plan != plan:
                mesh.apply(plan, links=[(bench.node, peer) for peer in bench.peers])

        flows = [flow_of(nic, action) for nic, action in enumerate(row) if action != "silent"]
        recorder.record_streams(
            SampleKey(phase="repeat", plan=name, case=case, repeat=repeat),
            f"Repeat {repeat}, {bench.node} on channels {bench.channels[0]}/{bench.channels[1]}, {case}",
            [saturating_stream(run.inventory, plan, flow) for flow in flows],
            settings,
            deploy,
        )

    for repeat in range(1, settings.repeats + 1):
        for name in statistics.shuffled(list(settings.benches), settings.seed, repeat):
            for row in statistics.shuffled(ROWS, settings.seed, repeat):
                take(name, row, repeat)


def flow_of(nic: int, action: Action) -> int:
    """Return which flow of a bench's plan has a radio send or receive."""
    return 2 * nic + (action == "recv")


def _peers(
    inventory: Inventory, radios: tuple[Radio, Radio], channels: tuple[int, int], neighbours: Sequence[str]
) -> dict[str, str] | None:
    """Return two neighbours, each with a radio of its own that can take one of the channels."""

    def able(among: Sequence[Radio], channel: int) -> str | None:
        return next((radio.name for radio in among if channel in inventory.usable_channels(radio)), None)

    if not able(radios[:1], channels[0]) or not able(radios[1:], channels[1]):
        return None
    for first, second in permutations(neighbours, 2):
        first_radio = able(inventory.nodes[first].radios, channels[0])
        second_radio = able(inventory.nodes[second].radios, channels[1])
        if first_radio and second_radio:
            return {first: first_radio, second: second_radio}
    return None


def _plan(inventory: Inventory, bench: RadioPairSetup, peer_radios: Mapping[str, str]) -> Plan:
    tuned = {bench.node: dict(zip(bench.radios, bench.channels, strict=True))}
    hops = []
    for peer, channel in zip(bench.peers, bench.channels, strict=True):
        tuned[peer] = {peer_radios[peer]: channel}
        hops += [(bench.node, peer, channel), (peer, bench.node, channel)]
    return one_hop_plan(inventory, tuned, hops)


def _label(radios: tuple[Radio, Radio], key: str) -> str:
    return " + ".join(dict.fromkeys(filter(None, (getattr(radio, key) for radio in radios))))
