"""Measuring the flows of a plan that is already deployed."""

import logging
import math
from typing import TYPE_CHECKING, Any, Unpack

from inventories.base.errors import InputError, TestbedError
from measurements.sampling.delay_sample import DelaySample, DelaySettings
from measurements.sampling.sample import cpu_warning, retries_exhausted, take_sample
from measurements.store.latency import filling_sign, latency_figures
from measurements.store.other_traffic import other_traffic_sentence, undeclared_traffic
from measurements.store.samples import streams_of
from measurements.store.settings import Protocol, TrafficSettings
from measurements.store.tables import frame
from planner.validate import require_fits
from playbooks.deploy.session import MeshSession
from testbed.api.sample_options import DelayOptions, require_known_options

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("testbed.measure")


def measure(
    mesh: MeshSession,
    *,
    protocol: Protocol = "udp",
    duration_s: int | None = None,
    warmup_s: float | None = None,
    scale: float | None = None,
    **sampling: Unpack[DelayOptions],
) -> "pd.DataFrame":
    """Run the deployed plan's flows at once, and return a row for each.

    Each flow is offered its planned rate, or with `scale` that many times its demand. TCP without a
    `scale` takes what it can. A flow with `protocol: tcp` is TCP in either case. One between a gateway and
    its own uplink crosses no radio, and has no figures.

    With `pings`, it is a delay sample: longer, and with that many pings for each flow in place of a part of
    its load. The columns are those of the table `streams`, with planned_mbps, slowdown (the lab's slow
    motion, or 1) and cpu_limited (whether a processor on the flow's paths limited the sample). Every figure
    is in the mesh's time. A failure raises TestbedError.
    """
    require_known_options("measure", sampling, DelayOptions.__annotations__)
    if (plan := mesh.plan) is None:
        raise InputError("no plan is deployed on this mesh, so it has no flows to measure.")
    options: dict[str, Any] = {"protocol": protocol, "duration_s": duration_s, "warmup_s": warmup_s}
    options |= sampling
    if protocol != "tcp" and options.get("datagram_bytes") is None:
        options["datagram_bytes"] = mesh.inventory.datagram_bytes
    if protocol != "tcp" and any(flow.protocol == "tcp" for flow in plan.flows):
        options = TrafficSettings.for_tcp_flows(options)
    settings = DelaySettings.given(**options)
    offers: list[float | None] = [flow.mbps if protocol == "udp" else None for flow in plan.flows]
    if scale is not None:
        if not 0 < scale < math.inf:
            raise InputError(f"scale must be above 0, not {scale}.")
        require_fits(mesh.inventory, plan)
        offers = [scale * flow.mbps for flow in mesh.inventory.flows]
    if not (streams := streams_of(plan, offers)):
        raise InputError("the deployed plan gives no flow any traffic.")
    traffic: TrafficSettings = settings
    if settings.pings:
        enforced = any(feature.name == "enforce" for feature in mesh.parts.features)
        delay = DelaySample.of(mesh.inventory, plan, streams, settings.datagram_bytes, enforced=enforced)
        streams, traffic = delay.streams, delay.lengthened(settings)
    rejected = []
    while (sample := take_sample(mesh, streams, traffic)).status == "rejected":
        rejected.append(sample)
        if reason := retries_exhausted(rejected):
            raise TestbedError(f"the sample was {reason}")
        log.info("A sample was rejected, because %s", sample.reason)
    if sample.status == "failed":
        raise TestbedError(str(sample.reason))
    if sample.cpu_limited:
        log.warning("%s", cpu_warning(sample.cpu_limited))
    if radio := undeclared_traffic(sample, settings.own_traffic_mbps):
        log.warning("%s", other_traffic_sentence(radio, "the sample"))
    if filling := filling_sign([sample], settings.datagram_bytes):
        log.warning("The queues were still filling: %s", filling)
    limited = {stream.flow for stream in streams if set(stream.nodes) & set(sample.cpu_limited)}

    def figures(index: int) -> dict[str, float | None]:
        paths, measured = plan.flows[index].paths, sample.flow_figures(index)
        return dict.fromkeys(measured) if paths and not any(path.hops for path in paths) else measured

    return frame(
        [
            {"flow": index + 1, "source": flow.source, "target": flow.target, "planned_mbps": flow.mbps}
            | figures(index)
            | {"slowdown": sample.slowdown, "cpu_limited": index in limited}
            | latency_figures([result for result in sample.results if result.stream.flow == index])
            for index, flow in enumerate(plan.flows)
        ]
    )
