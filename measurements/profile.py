"""Watching a running mesh to learn the traffic between its nodes. Nothing on the nodes is changed."""

import re
import shlex
import time
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from pydantic import Field

from inventories.model import Flow, Inventory
from measurements.findings import Findings, Row
from measurements.jobs import Jobs
from measurements.recorder import Recorder
from measurements.run_folder import Run
from measurements.samples import Condition, Sample, Settings
from playbooks.errors import NodeError
from playbooks.mesh import Mesh

_WATCH = Path(__file__).with_name("watch.sh")
# tcpdump needs a moment to start, and holds packets back for up to a second.
_LEAD_S, _TRAIL_S = 2, 2
_MOST_MISSED_SHARE = 0.02


class ProfileSettings(Settings):
    duration_s: Annotated[int, Field(ge=1, le=86_400)] = 10
    min_mbps: Annotated[float, Field(ge=0)] = 0.01
    """Pairs with less traffic make no flow."""


def measure_profile(recorder: Recorder) -> None:
    duration_s = ProfileSettings(**recorder.run.header.settings).duration_s
    title = f"watching the radios for {duration_s} s"
    recorder.record(Condition(phase="watch"), title, lambda: _watch(recorder.mesh, duration_s))


def profile_findings(run: Run) -> Findings:
    least_mbps = run.header.settings["min_mbps"]
    demands = [
        {"source": source, "target": target, "mbps": mbps}
        for sample in run.accepted("watch")
        for source in run.inventory.nodes
        for target in run.inventory.nodes
        if (mbps := sample.figures.get(source, {}).get(target, 0)) and mbps >= least_mbps
    ]
    total_mbps = sum(demand["mbps"] for demand in demands)
    answer = (
        f"Over {run.header.settings['duration_s']} s, {len(demands)} flow{'s' * (len(demands) != 1)} "
        f"between the nodes of {run.inventory.name} offered {total_mbps:.2f} Mbit/s in all."
    )
    return Findings(answer, {"flows": demands}, {"demands": demands})


def profiled(inventory: Inventory, summary: Row) -> Inventory:
    flows = [
        Flow(source=d["source"], target=d["target"], mbps=float(f"{d['mbps']:.4g}")) for d in summary["flows"]
    ]
    return inventory.replace(flows=flows)


def node_traffic(outputs: Mapping[str, str]) -> dict[str, dict[str, float]]:
    """Return the bytes that each node offered each other, from every node's addresses and tallies.

    An address that is no node's belongs to a host behind the node where its traffic enters or leaves.
    """
    claims: dict[str, set[str]] = defaultdict(set)
    sent: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    received: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for node, output in outputs.items():
        for address in re.findall(r"\binet ([\d.]+)", output):
            claims[address].add(node)
        for way, source, target, size in re.findall(
            r"^tally (in|out) (\S+) (\S+) (\d+)$", output, re.MULTILINE
        ):
            (sent if way == "out" else received)[source, target][node] += int(size)
    owners = {address: next(iter(nodes)) for address, nodes in claims.items() if len(nodes) == 1}

    traffic: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for (source, target), senders in sent.items():
        if int(target.partition(".")[0]) >= 224 or (target.endswith(".255") and target not in owners):
            continue
        takers = received[source, target]
        first = owners.get(source) or next(
            (node for node, _ in senders.most_common() if node not in takers), None
        )
        last = owners.get(target) or next(
            (node for node, _ in takers.most_common() if node not in senders), None
        )
        if first and last and first != last:
            traffic[first][last] += senders[first]
    return traffic


def _watch(mesh: Mesh, duration_s: int) -> Sample:
    numbers = {node: number for number, node in enumerate(mesh.inventory.nodes, 1)}
    busy_s = _LEAD_S + duration_s + _TRAIL_S
    scripts = {node: _script(mesh, node, number, duration_s) for node, number in numbers.items()}
    with Jobs.started(mesh, scripts, busy_s, root=True) as jobs:
        jobs.have_obeyed("watch")
        jobs.wait_until(lambda: any(e.status for e in jobs.ended.values()), time.monotonic() + busy_s)
        jobs.have_obeyed("stop TERM")
        jobs.have_obeyed("await_tallies")
        files = jobs.collect()
    outputs = {
        node: "".join(text for name, text in files.items() if name.startswith(f"node{number}-"))
        for node, number in numbers.items()
    }
    raw = {f"node{numbers[node]}.txt": output for node, output in outputs.items()}
    for node, output in outputs.items():
        seen, missed = (
            sum(map(int, re.findall(rf"(\d+) packets? {fate}", output)))
            for fate in ("captured", "dropped by kernel")
        )
        if complaint := re.search(
            r"^(?:.*not found|tcpdump: (?!verbose|listening|WARNING).*|awk: .*)$", output, re.MULTILINE
        ):
            raise NodeError(node, f"cannot watch its radios: {complaint[0]}")
        if missed > _MOST_MISSED_SHARE * (seen + missed):
            return Sample(
                status="rejected",
                fault="miscounted",
                reason=f"tcpdump on {node} missed {missed} of {seen + missed} packets",
                raw=raw,
            )
    figures = {
        source: {target: 8 * size / duration_s / 1e6 for target, size in targets.items()}
        for source, targets in node_traffic(outputs).items()
    }
    return Sample(traffic_s=duration_s, window_s=duration_s, figures=figures, raw=raw)


def _script(mesh: Mesh, node: str, number: int, duration_s: int) -> str:
    interfaces = [mesh.interface(node, radio.name) for radio in mesh.inventory.nodes[node].radios]
    values = {
        "node": f"node{number}",
        "interfaces": " ".join(interfaces),
        "lead_s": _LEAD_S,
        "duration_s": duration_s,
    }
    return (
        "".join(f"{name}={shlex.quote(str(value))}\n" for name, value in values.items()) + _WATCH.read_text()
    )
