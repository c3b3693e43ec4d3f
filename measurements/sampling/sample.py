"""Taking one sample, and judging whether its figures can be trusted."""

from collections.abc import Sequence

from measurements.sampling.iperf3_errors import first_failure
from measurements.sampling.iperf3_runner import run_streams
from measurements.sampling.path_check import path_mismatch
from measurements.sampling.window import delivery, shared_window
from measurements.store.samples import Fault, Sample, Stream, TrafficSettings
from playbooks.deploy.session import MeshSession
from playbooks.errors import NodeError

# A busy machine usually calms down, but a wrong route stays wrong.
_ATTEMPTS: dict[Fault | None, int] = {
    Fault.EMULATOR_OVERRUN: 20,
    Fault.CONTROL_LOST: 5,
    Fault.COUNTER_MISMATCH: 3,
}
_MOST_FLOWS_NAMED = 6


def take_sample(mesh: MeshSession, streams: Sequence[Stream], method: TrafficSettings) -> Sample:
    """Run streams of the deployed plan at once. The result says so if it was rejected or failed."""
    try:
        before = mesh.read_counters()
        traffic = run_streams(mesh, streams, method)
        after = mesh.read_counters()
    except NodeError as error:
        return failure(error, streams)
    sample = Sample(traffic_s=method.duration_s, raw=traffic.raw)

    blamed = first_failure(traffic.logs)
    if blamed and not blamed.may_pass:
        return sample.model_copy(update={"status": "failed", "reason": blamed.reason})
    # A lagging medium explains whatever else went wrong.
    if lag := after.fault_since(before):
        return sample.rejected(Fault.EMULATOR_OVERRUN, lag)
    if blamed:
        return sample.rejected(Fault.CONTROL_LOST, blamed.reason)
    window = shared_window(traffic, method)
    if window.seconds < (method.duration_s - method.warmup_s) / 2:
        reason = f"the flows started so far apart that all ran together for only {window.seconds:.1f} s"
        return sample.rejected(Fault.CONTROL_LOST, reason)
    if detour := path_mismatch(mesh, traffic.logs, before, after):
        return sample.rejected(Fault.COUNTER_MISMATCH, detour)
    deliveries = tuple(delivery(log, window, method) for log in traffic.logs)
    return sample.model_copy(update={"window_s": round(window.seconds, 3), "results": deliveries})


def hopeless(rejected: Sequence[Sample]) -> str | None:
    """Return why a sample that was rejected so often should not be tried again, if it should not."""
    last = rejected[-1]
    if sum(sample.fault == last.fault for sample in rejected) < _ATTEMPTS[last.fault]:
        return None
    advice = ". This machine is too busy, or the lab too large for it" if last.fault == "lagged" else ""
    return f"rejected {len(rejected)} times, last because {last.reason}{advice}."


def failure(error: NodeError, streams: Sequence[Stream]) -> Sample:
    """Return the sample of a node's failure, with the flows that needed the node."""
    needing = [stream for stream in streams if error.node in stream.nodes] or streams
    flows = list(dict.fromkeys(stream.ends for stream in needing))
    named = ("flow " if len(flows) == 1 else "flows ") + ", ".join(flows[:_MOST_FLOWS_NAMED])
    if len(flows) > _MOST_FLOWS_NAMED:
        named += f" and {len(flows) - _MOST_FLOWS_NAMED} more"
    return Sample(status="failed", reason=f"node {error.node} failed while measuring {named}: {error.cause}")
