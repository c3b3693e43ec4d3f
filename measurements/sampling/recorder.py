"""Taking the samples of a run: each once, again if it is rejected, and stored at once."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from inventories.base.errors import TestbedError
from measurements.sampling.sample import failure, hopeless, take_sample
from measurements.store.run_folder import Run
from measurements.store.samples import Sample, SampleKey, Stream, TrafficSettings
from playbooks.deploy.session import MeshSession
from playbooks.errors import NodeError

log = logging.getLogger("testbed.measure")

_STARVED_ATTEMPTS = 2


@dataclass
class Recorder:
    mesh: MeshSession
    run: Run
    stored: Callable[[], None]
    """Called after each sample."""

    def record(
        self, condition: SampleKey, title: str, take: Callable[[], Sample], *, may_starve: bool = False
    ) -> Sample:
        """Return the condition's accepted sample or, with `may_starve`, the last of a few starved ones."""
        earlier = [sample for sample in self.run.samples if sample.condition == condition]
        rejected: list[Sample] = []
        while True:
            own = earlier + rejected
            starved = [sample for sample in own if sample.fault == "starved"]
            if own and own[-1].status == "ok":
                return own[-1]
            if may_starve and len(starved) >= _STARVED_ATTEMPTS:
                return starved[-1]
            if rejected and (reason := hopeless(rejected)):
                raise TestbedError(f"{title}: {reason}")
            sample = self.run.add(take().model_copy(update={"key": condition}))
            self.stored()
            if sample.status == "failed":
                raise TestbedError(f"{title}: {sample.reason}")
            if sample.status == "ok":
                log.info("%s%s", title, f": {sample.goodput_mbps:.2f} Mbit/s" if sample.deliveries else "")
                return sample
            log.info("%s: rejected, because %s", title, sample.reason)
            rejected.append(sample)

    def record_streams(
        self,
        condition: SampleKey,
        title: str,
        streams: Sequence[Stream],
        method: TrafficSettings,
        deploy: Callable[[], object],
        *,
        may_starve: bool = False,
    ) -> Sample:
        """Record a sample of traffic. `deploy` runs first, unless the run has the sample already."""

        def take() -> Sample:
            try:
                deploy()
            except NodeError as error:
                return failure(error, streams)
            return take_sample(self.mesh, streams, method)

        return self.record(condition, title, take, may_starve=may_starve)
