"""Watching a running mesh to learn the traffic between its nodes. Nothing on the nodes is changed."""

import math
import re
import shlex
import time
from collections import Counter, defaultdict
from collections.abc import Container, Mapping
from functools import cache
from ipaddress import IPv4Address
from pathlib import Path
from typing import Literal

from pydantic import Field

from inventories.model.fields import INTERNET
from inventories.model.inventory import Inventory
from measurements.sampling.recorder import Recorder
from measurements.sampling.remote_jobs import Jobs
from measurements.store.samples import Fault, Sample, SampleKey
from measurements.store.settings import Settings
from playbooks.deploy.session import MeshSession
from playbooks.errors import NodeError

_WATCH = Path(__file__).with_name("watch.sh")
# tcpdump needs a moment to start, and holds packets back for up to a second.
_LEAD_S, _TRAIL_S = 2, 2
_MAX_MISSED_SHARE = 0.02
_BROADCAST = "255.255.255.255"
_ADDRESS = re.compile(r"\binet ([\d.]+)")
_TALLY = re.compile(r"^tally (in|out|tcp) (\S+) (\d+\.\d+\.\d+\.\d+) (\d+)$", re.MULTILINE)
_COMPLAINT = re.compile(r"^(?:.*not found|awk: .*)$", re.MULTILINE)


class ProfileSettings(Settings):
    duration_s: int = Field(10, ge=1, le=86_400, alias="duration_s")
    min_mbps: float = Field(0.01, ge=0, alias="min_mbps")
    """Pairs with less traffic make no flow."""


def measure_profile(recorder: Recorder) -> None:
    duration_s = ProfileSettings(**recorder.run.header.settings).duration_s
    title = f"Watching the radios for {duration_s} s"
    recorder.record(SampleKey(phase="watch"), title, lambda: _watch(recorder.mesh, duration_s))


def node_traffic(
    outputs: Mapping[str, str],
    inventory: Inventory | None = None,
    count: Literal["out", "in", "tcp"] = "out",
) -> dict[str, Counter[str]]:
    """Return the bytes that each node offered each other, from every node's addresses and tallies.

    A client counts for its node. Any other address belongs to a host behind the node where its traffic
    enters or leaves, which at a gateway is `internet`. With `count`, the bytes are those that arrived
    (`in`), or those that were offered by TCP (`tcp`).
    """
    claims: dict[str, set[str]] = defaultdict(set)
    tallies: dict[str, dict[tuple[str, str], Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    sent, received = tallies["out"], tallies["in"]
    for node, output in outputs.items():
        for address in _ADDRESS.findall(output):
            claims[address].add(node)
        for way, source, target, size in _TALLY.findall(output):
            tallies[way][source, target][node] += int(size)
    owners = {address: next(iter(nodes)) for address, nodes in claims.items() if len(nodes) == 1}

    subnets = (
        [(n.clients.subnet, name) for name, n in inventory.nodes.items() if n.clients] if inventory else []
    )
    # A node that is called `internet` has taken the word.
    gateways = inventory.gateways if inventory and inventory.is_internet(INTERNET) else ()

    @cache
    def owner(address: str) -> str | None:
        among_clients = (name for subnet, name in subnets if IPv4Address(address) in subnet)
        return next(among_clients, None) or owners.get(address)

    def end(address: str, node: str) -> str:
        return INTERNET if node in gateways and owner(address) is None else node

    traffic: dict[str, Counter[str]] = defaultdict(Counter)
    for (source, target), senders in sent.items():
        takers = received[source, target]
        # On the internet, and in a subnet wider than /24, such an address may be a host's.
        is_routed = owner(target) or (target != _BROADCAST and takers.keys() & gateways)
        if IPv4Address(target).is_multicast or (target.endswith(".255") and not is_routed):
            continue
        first = owner(source) or _busiest(senders, but=takers)
        last = owner(target) or _busiest(takers, but=senders)
        if first and last and first != last and end(source, first) != end(target, last):
            size_bytes = tallies[count][source, target][last if count == "in" else first]
            traffic[end(source, first)][end(target, last)] += size_bytes
    return traffic


def _busiest(counted: Counter[str], *, but: Container[str]) -> str | None:
    return next((node for node, _ in counted.most_common() if node not in but), None)


def read_tallies(mesh: MeshSession, wall_s: int) -> dict[str, str]:
    """Watch the radios of the connected nodes, and return what `node_traffic` takes."""
    tags, access = _tags(mesh), mesh.parts.access
    # Traffic that was held back needs a second to fill its queues again.
    lead_s = _LEAD_S + access.holds_traffic
    busy_s = lead_s + wall_s + _TRAIL_S
    scripts = {node: _script(mesh, node, tag, lead_s, wall_s) for node, tag in tags.items()}
    with Jobs.started(mesh, scripts, busy_s, root=True) as jobs:
        jobs.have_obeyed("watch")
        until_s = time.monotonic() + busy_s
        if access.holds_traffic:
            access.lift_hold_for(lead_s + wall_s)
        jobs.wait_until(lambda: bool(jobs.ended), until_s)
        early = next(iter(jobs.ended), "")
        jobs.have_obeyed("stop TERM; await_tallies")
        files = jobs.collect()

    outputs = {}
    for node, tag in tags.items():
        outputs[node] = "".join(text for name, text in files.items() if name.startswith(f"{tag}-"))
        if early.startswith(f"{tag}-"):
            said = files.get(f"{early}-errors", "").strip().rpartition("\n")[2]
            raise NodeError(node, f"tcpdump, which watches its radios, ended early: {said}")
        if complaint := _COMPLAINT.search(outputs[node]):
            raise NodeError(node, f"cannot watch its radios: {complaint[0]}")
    return outputs


def missed_packets(outputs: Mapping[str, str]) -> str | None:
    """Say so if tcpdump missed too many packets for the tallies to be trusted."""
    for node, output in outputs.items():
        seen, missed = _packets(output, "captured"), _packets(output, "dropped by kernel")
        if missed > _MAX_MISSED_SHARE * (seen + missed):
            return f"tcpdump on {node} missed {missed} of {seen + missed} packets"
    return None


def _tags(mesh: MeshSession) -> dict[str, str]:
    # Jobs become files, which a node's own name might not suit.
    return {node: f"node{n}" for n, node in enumerate(mesh.inventory.nodes, 1) if node in mesh.nodes}


def _watch(mesh: MeshSession, duration_s: int) -> Sample:
    factor = mesh.slowdown()
    wall_s = math.ceil(duration_s * factor)
    outputs = read_tallies(mesh, wall_s)
    raw = {f"{tag}.txt": outputs[node] for node, tag in _tags(mesh).items()}
    sample = Sample(traffic_s=duration_s, slowdown=factor, raw=raw)
    if reason := missed_packets(outputs):
        return sample.rejected(Fault.COUNTER_MISMATCH, reason)
    figures = {
        source: {target: 8 * size / (wall_s / factor) / 1e6 for target, size in targets.items()}
        for source, targets in node_traffic(outputs, mesh.inventory).items()
    }
    return sample.model_copy(update={"window_s": duration_s, "figures": figures})


def _packets(output: str, fate: str) -> int:
    return sum(map(int, re.findall(rf"(\d+) packets? {fate}", output)))


def _script(mesh: MeshSession, node: str, tag: str, lead_s: int, duration_s: int) -> str:
    interfaces = " ".join(mesh.interface(node, radio.name) for radio in mesh.inventory.nodes[node].radios)
    values = f"node={tag} interfaces={shlex.quote(interfaces)} lead_s={lead_s} duration_s={duration_s}"
    return f"{values}\n{_WATCH.read_text()}"
