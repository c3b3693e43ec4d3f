"""Rounds of planning, measuring in offline ns-3, and feeding back."""

from typing import NamedTuple

import testbed
from measurements.feedback.hop_loads import PathLoad
from measurements.feedback.short_hops import Observation, feed_back
from measurements.store.readings import LinkReading
from testbed.lab.offline import OfflineMedium
from testbed.lab.physics import LAB_PHYSICS


class Round(NamedTuple):
    promised_mbps: float
    delivered_mbps: float
    worst_share: float
    """What the worst flow got of its promise."""
    short_hops: list


def measure(truth, plan, seconds, seed):
    """Offer each path its planned rate. Return the paths' loads, and what real radios would have counted."""
    paths = [path for flow in plan.flows for path in flow.paths if path.hops and path.mbps]
    busy = sorted({(node, c) for path in paths for a, b, c in path.hops for node in (a, b)})
    medium = OfflineMedium(truth, LAB_PHYSICS)
    radios = {
        (node, c): medium.tune(node, plan.radio_on(node, c), c, truth.rts_threshold) for node, c in busy
    }
    for path in paths:
        medium.add_udp([radios[node, c] for a, b, c in path.hops for node in (a, b)], path.mbps, 1470)
    medium.add_run(1.5, seconds)
    (counts,) = medium.play(seed)

    owners, links = {index: key for key, index in radios.items()}, []
    for a, b in counts.sent.keys() | counts.heard.keys():
        sent, heard = counts.sent.get((a, b)), counts.heard.get((a, b))
        figures = {key: getattr(sent, key, 0) for key in ("frames", "retries", "failed")}
        if sent:
            figures["tx_rate_mbps"] = sent.mean_rate_mbps
        if heard and heard.dbm is not None:
            figures["signal_dbm"] = round(heard.dbm)
        links.append(LinkReading(source=owners[a][0], target=owners[b][0], channel=owners[a][1], **figures))
    loads = [
        # The traffic is random, so what was sent differs from the planned rate.
        PathLoad(tuple(path.hops), 8e-6 * own.sent_bytes / seconds, 8e-6 * own.delivered_bytes / seconds)
        for path, own in zip(paths, counts.paths, strict=True)
    ]
    return loads, sorted(links, key=lambda link: (link.source, link.target, link.channel))


def rounds(truth, inventory, count, *, seconds=3, **options):
    """Yield how the plan from `inventory` does on `truth`, and then each plan after a round of feedback."""
    plan = None
    for number in range(count):
        plan = testbed.plan(inventory, previous=plan, **options)
        loads, links = measure(truth, plan, seconds, number)
        shares = {}
        for load in loads:
            shares.setdefault((load.hops[0][0], load.hops[-1][1]), []).append(load)
        worst = min(
            sum(load.delivered_mbps for load in own) / offered_mbps
            for own in shares.values()
            if (offered_mbps := sum(load.offered_mbps for load in own)) > 0.1
        )
        (short_hops,), inventory, _ = feed_back(inventory, [Observation(plan, loads, links)])
        yield Round(plan.goodput_mbps, sum(load.delivered_mbps for load in loads), worst, short_hops)
