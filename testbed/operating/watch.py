"""Measuring what each flow sends and what arrives, and what holds it back. It sends no traffic."""

import math
import shlex
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import NamedTuple

from inventories.base.errors import TestbedError
from measurements.feedback.hop_loads import PathLoad
from measurements.feedback.short_hops import Observation
from measurements.kinds.profile.run import missed_packets, node_traffic, read_tallies
from measurements.store.readings import LinkReading
from planner.plan import Plan
from playbooks.deploy.counters import Counters
from playbooks.deploy.session import MeshSession
from playbooks.features.enforce.shaping import Shaping
from playbooks.net import htb
from playbooks.shell.parallel import on_each
from testbed.operating.forecast import Forecast
from testbed.operating.traffic import FULL_AIRTIME, Ends, FlowTraffic, Reading, Traffic, estimate_demand

_MIN_MBPS = 0.01
_TRIES = 3


class QueueReading(NamedTuple):
    sent: htb.Sent
    loan_mbps: float
    """What the class may send beyond its own rate, under `--borrow`."""


QueueTotals = Mapping[tuple[str, str, str], QueueReading]
"""By node, radio and class."""


class UnmeasuredError(TestbedError):
    """The figures of a measurement cannot be trusted."""


class Watched(NamedTuple):
    traffic: Traffic
    observation: Observation
    """The same traffic on its paths, with what the radios counted for each link."""
    crowded: frozenset[tuple[str, int]] = frozenset()
    """The nodes and channels on the paths of flows that meet a full channel."""


def watch(mesh: MeshSession, plan: Plan, duration_s: int, *, enforce: bool) -> Watched:
    """`plan` is the one that the nodes run."""
    for _ in range(_TRIES - 1):
        with suppress(UnmeasuredError):
            return _watch_once(mesh, plan, duration_s, enforce=enforce)
    return _watch_once(mesh, plan, duration_s, enforce=enforce)


def _watch_once(mesh: MeshSession, plan: Plan, duration_s: int, *, enforce: bool) -> Watched:
    factor = mesh.slowdown()
    wall_s = math.ceil(duration_s * factor)
    before, queues_before = mesh.read_counters(), _read_queues(mesh) if enforce else {}
    outputs = read_tallies(mesh, wall_s)
    after, queues_after = mesh.read_counters(), _read_queues(mesh) if enforce else {}
    fault = missed_packets(outputs)
    if before.medium and after.medium:
        fault = fault or after.medium.fault_since(before.medium, after.asked_at_s - before.answered_at_s)
    if fault:
        raise UnmeasuredError(f"the traffic could not be measured: {fault}")

    sent, arrived = node_traffic(outputs, mesh.inventory), node_traffic(outputs, mesh.inventory, "in")
    by_tcp, mbps_per_byte = node_traffic(outputs, mesh.inventory, "tcp"), 8e-6 * factor / wall_s
    readings = {
        (source, target): Reading(
            mbps_per_byte * size, mbps_per_byte * arrived[source][target], 2 * by_tcp[source][target] > size
        )
        for source, targets in sorted(sent.items())
        for target, size in sorted(targets.items())
        if mbps_per_byte * size >= _MIN_MBPS
    }

    forecast = Forecast(mesh.inventory, plan, enforce=enforce)
    as_sent = [
        FlowTraffic(source=a, target=b, is_tcp=r.is_tcp, demand_mbps=r.sent_mbps, delivered_mbps=0)
        for (a, b), r in readings.items()
    ]
    modelled, allowed_mbps = forecast.airtime(as_sent), forecast.allowances_mbps(as_sent)
    for ends, reading in readings.items():
        if not (path := forecast.path(ends)) or not path.radio_hops:
            continue
        radios = [(node, plan.radio_on(node, c)) for a, b, c in path.radio_hops for node in (a, b)]
        airtime = max(modelled.get(ends, 0.0), *(_busy_share(before, after, *radio) for radio in radios))
        readings[ends] = reading._replace(airtime=airtime)
        if enforce:
            class_id = _class_id(Shaping(mesh.inventory, plan), ends, radios[0], queues_after)
            first, last = (q.get((*radios[0], class_id)) for q in (queues_before, queues_after))
            drops = loan_mbps = 0.0
            if first and last:
                drops = (last.sent.dropped - first.sent.dropped) / max(
                    1, last.sent.packets - first.sent.packets
                )
                loan_mbps = factor * max(first.loan_mbps, last.loan_mbps)
            readings[ends] = readings[ends]._replace(
                queue_use=reading.sent_mbps / (allowed_mbps[ends] + loan_mbps), drops_per_packet=max(0, drops)
            )
    traffic = [estimate_demand(ends, reading) for ends, reading in readings.items()]
    paths = [
        # TCP that is held back would send more. Of UDP, what a queue of --enforce drops reaches no radio.
        PathLoad(
            tuple(path.radio_hops),
            flow.demand_mbps if flow.is_tcp else read.sent_mbps,
            flow.delivered_mbps,
            flow.is_tcp,
        )
        for flow, read in zip(traffic, readings.values(), strict=True)
        if (path := forecast.path(flow.ends))
    ]
    links = [
        LinkReading(source=a, target=b, channel=channel, **asdict(counters))
        for (a, b, channel), counters in after.links_since(before).items()
    ]
    crowded = frozenset(
        (node, channel)
        for ends, reading in readings.items()
        if reading.airtime >= FULL_AIRTIME and (path := forecast.path(ends))
        for a, b, channel in path.hops
        for node in (a, b)
    )
    return Watched(traffic, Observation(plan, paths, links), crowded)


def _busy_share(before: Counters, after: Counters, node: str, radio: str) -> float:
    """Return 0 for a radio that does not count its airtime."""
    first, last = (counters.airtime.get(node, {}).get(radio) for counters in (before, after))
    if first is None or last is None or last.active_ms <= first.active_ms:
        return 0
    return (last.busy_ms - first.busy_ms) / (last.active_ms - first.active_ms)


def _class_id(shaping: Shaping, ends: Ends, radio: tuple[str, str], totals: QueueTotals) -> str:
    """Return a flow's own class, or else the last, which takes all unplanned traffic."""
    own = (class_id for key, class_id in shaping.class_ids(radio[0]).items() if key[:2] == ends)
    on_radio = (key[2] for key in totals if key[:2] == radio)
    return next(own, None) or max(on_radio, key=lambda class_id: (len(class_id), class_id), default="")


def _read_queues(mesh: MeshSession) -> QueueTotals:
    def read(name: str) -> dict[tuple[str, str, str], QueueReading]:
        radios = list(mesh.nodes[name].listed.items())
        probes = (
            f'echo "@@ {index}"; tc -s class show dev {shlex.quote(found.interface)} 2>&1'
            for index, (_, found) in enumerate(radios)
        )
        sections = mesh.nodes[name].rollback.read("\n".join([*probes, ":"]))
        readings = {}
        for index, (radio, _) in enumerate(radios):
            loans_mbps = htb.parse_loans_mbps(sections[str(index)])
            for class_id, sent in htb.parse_sent(sections[str(index)]).items():
                readings[name, radio, class_id] = QueueReading(sent, loans_mbps.get(class_id, 0))
        return readings

    return {key: sent for totals in on_each(mesh.nodes, read).values() for key, sent in totals.items()}
