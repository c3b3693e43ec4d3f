"""Taking the samples of a run: each once, again if it is rejected, and stored at once."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from inventories.base.errors import TestbedError
from measurements.programs.around_sample import FILES_FOLDER, SamplePrograms
from measurements.sampling.sample import cpu_warning, failure, retries_exhausted, take_sample
from measurements.store.latency import latency_figures
from measurements.store.run_folder import Run
from measurements.store.samples import Fault, Sample, SampleKey, Stream
from measurements.store.settings import TrafficSettings
from playbooks.deploy.session import MeshSession
from playbooks.errors import NodeError

log = logging.getLogger("testbed.measure")

_OPTIONAL_ATTEMPTS = 2


@dataclass
class Recorder:
    mesh: MeshSession
    run: Run
    stored: Callable[[], None]
    """Called after each sample."""

    def record(
        self, key: SampleKey, title: str, take: Callable[[], Sample], *, may_lose_control: bool = False
    ) -> Sample:
        """Return the accepted sample for a key, and take it first if the run has none.

        With `may_lose_control`, a sample that twice loses iperf3's control connection does not end the run.
        It is returned as rejected.
        """
        earlier = [sample for sample in self.run.samples if sample.key == key]
        rejected: list[Sample] = []
        while True:
            own = earlier + rejected
            lost = [sample for sample in own if sample.fault == Fault.CONTROL_LOST]
            if own and own[-1].status == "ok":
                return own[-1]
            if may_lose_control and len(lost) >= _OPTIONAL_ATTEMPTS:
                return lost[-1]
            if rejected and (reason := retries_exhausted(rejected)):
                raise TestbedError(f"{title}: {reason}")
            sample = self.run.add(take().model_copy(update={"key": key}))
            self.stored()
            if sample.status == "failed":
                raise TestbedError(f"{title}: {sample.reason}")
            if sample.status == "ok":
                log.info("%s%s", title, _outcome(sample))
                if sample.cpu_limited:
                    log.warning("%s: %s", title, cpu_warning(sample.cpu_limited))
                return sample
            log.info("%s: rejected, because %s", title, sample.reason)
            rejected.append(sample)

    def record_streams(
        self,
        key: SampleKey,
        title: str,
        streams: Sequence[Stream],
        settings: TrafficSettings,
        deploy: Callable[[], object],
        *,
        may_lose_control: bool = False,
        amend: Callable[[Sample], Sample] = lambda sample: sample,
    ) -> Sample:
        """Record a sample of traffic. `deploy` runs before each try, and `amend` may add to its result."""

        def take() -> Sample:
            try:
                deploy()
                files = [self.run.folder / FILES_FOLDER / Path(name).name for name in settings.program_files]
                programs = SamplePrograms(settings.programs, files)
                return amend(take_sample(self.mesh, streams, settings, programs))
            except NodeError as error:
                return failure(error, streams)

        return self.record(key, title, take, may_lose_control=may_lose_control)


def _outcome(sample: Sample) -> str:
    if not any(result.stream.pings_per_s for result in sample.results):
        return f": {sample.goodput_mbps:.2f} Mbit/s" if sample.results else ""
    median_ms = latency_figures(sample.results)["latency_p50_ms"]
    return ": no ping came back" if median_ms is None else f": {median_ms:.1f} ms"
