"""Taking one sample, and judging whether its figures can be trusted."""

from collections.abc import Sequence

from measurements.programs.around_sample import SamplePrograms
from measurements.sampling.cpu_limit import cpu_limited_nodes
from measurements.sampling.iperf3_errors import first_failure
from measurements.sampling.iperf3_runner import run_streams
from measurements.sampling.path_check import path_mismatch
from measurements.sampling.radio_bytes import RadioBytes, other_bytes
from measurements.sampling.radio_readings import link_readings, radio_readings
from measurements.sampling.stream_logs import StreamLogs
from measurements.sampling.window import shared_window, stream_result
from measurements.store.samples import Fault, Sample, Stream
from measurements.store.settings import TrafficSettings
from playbooks.deploy.counters import Counters
from playbooks.deploy.session import MeshSession
from playbooks.errors import NodeError

# A busy machine usually calms down, but a wrong route stays wrong.
_MAX_ATTEMPTS: dict[Fault | None, int] = {
    Fault.EMULATOR_OVERRUN: 20,
    Fault.CONTROL_LOST: 5,
    Fault.COUNTER_MISMATCH: 3,
}
_MAX_FLOWS_NAMED = 6
_NO_PROGRAMS = SamplePrograms()


def take_sample(
    mesh: MeshSession,
    streams: Sequence[Stream],
    settings: TrafficSettings,
    programs: SamplePrograms = _NO_PROGRAMS,
) -> Sample:
    """Run streams of the deployed plan at once. The result says so if it was rejected or failed."""
    try:
        factor = mesh.slowdown(streams)
        mesh.await_routes()
        with programs.running(mesh, factor) as running:
            before = mesh.read_counters()
            traffic = run_streams(mesh, streams, settings, factor)
            return running.stopped_into(_judged(mesh, traffic, before, mesh.read_counters()))
    except NodeError as error:
        return failure(error, streams)


def _judged(mesh: MeshSession, traffic: StreamLogs, before: Counters, after: Counters) -> Sample:
    after.require_planned_channels(before)
    schedule = traffic.schedule
    factor = schedule.slowdown
    sample = Sample(traffic_s=round(schedule.duration_s / factor, 3), slowdown=factor, raw=traffic.raw)
    failed = first_failure(traffic.logs)
    if failed and not failed.is_transient:
        return sample.model_copy(update={"status": "failed", "reason": failed.reason})
    # An overrun explains whatever else went wrong.
    if overrun := after.fault_since(before):
        return after_overrun(mesh, sample, overrun)
    if failed:
        return sample.rejected(Fault.CONTROL_LOST, failed.reason)
    window = shared_window(traffic)
    window_s = window.seconds / factor
    if window.seconds < schedule.min_window_s:
        reason = f"the flows started so far apart that all ran together for only {window_s:.1f} s"
        return sample.rejected(Fault.CONTROL_LOST, reason)
    assert mesh.plan is not None
    counted, on_plan = RadioBytes.between(mesh, before, after), mesh.follows_plan
    if on_plan and (mismatch := path_mismatch(mesh.plan, traffic, counted)):
        return sample.rejected(Fault.COUNTER_MISMATCH, mismatch)
    results = tuple(stream_result(one, window, schedule) for one in traffic.logs)
    other = other_bytes(mesh.plan, traffic, counted, on_plan=on_plan)
    other_mbps = {radio: 8 * count / 1e6 / (counted.elapsed_s / factor) for radio, count in other.items()}
    return sample.model_copy(
        update={
            "window_s": round(window_s, 3),
            "results": results,
            "cpu_limited": cpu_limited_nodes(traffic, results),
            "links": tuple(link_readings(traffic, before, after)),
            "radios": tuple(radio_readings(mesh, traffic, before, after, other_mbps)),
        }
    )


def after_overrun(mesh: MeshSession, sample: Sample, reason: str) -> Sample:
    """Reject a sample during which the lab's medium fell behind, and slow the lab down for the next try."""
    mesh.slow_down()
    return sample.rejected(Fault.EMULATOR_OVERRUN, reason)


def retries_exhausted(rejected: Sequence[Sample]) -> str | None:
    """Return the message with which to give up, if a sample has been rejected too often."""
    last = rejected[-1]
    if sum(sample.fault == last.fault for sample in rejected) < _MAX_ATTEMPTS[last.fault]:
        return None
    overrun = last.fault == Fault.EMULATOR_OVERRUN
    advice = ". This machine is too busy, or the lab too large for it" if overrun else ""
    return f"rejected {len(rejected)} times, last because {last.reason}{advice}."


def cpu_warning(nodes: Sequence[str]) -> str:
    return f"the processor of {' and of '.join(nodes)} limited the traffic, so the radios may carry more"


def failure(error: NodeError, streams: Sequence[Stream]) -> Sample:
    """Return the sample of a node's failure, with the flows that needed the node."""
    needing = [stream for stream in streams if error.node in stream.nodes] or streams
    flows = list(dict.fromkeys(stream.ends for stream in needing))
    named = ("flow " if len(flows) == 1 else "flows ") + ", ".join(flows[:_MAX_FLOWS_NAMED])
    if len(flows) > _MAX_FLOWS_NAMED:
        named += f" and {len(flows) - _MAX_FLOWS_NAMED} more"
    return Sample(status="failed", reason=f"node {error.node} failed while measuring {named}: {error.cause}")
