"""Taking the samples of a run: each once, again if it is rejected, and stored at once."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from inventories.errors import TestbedError
from measurements.run_folder import Run
from measurements.samples import Condition, Method, Sample, Stream
from measurements.sampling import ATTEMPTS, failure, take_sample
from playbooks.errors import NodeError
from playbooks.mesh import Mesh

log = logging.getLogger("testbed.measure")

_STARVED_ATTEMPTS = 2


@dataclass
class Recorder:
    mesh: Mesh
    run: Run
    stored: Callable[[], None]
    """Called after each sample."""

    def record(
        self, condition: Condition, title: str, take: Callable[[], Sample], *, may_starve: bool = False
    ) -> Sample:
        """Return the condition's accepted sample or, with `may_starve`, the last of a few starved ones."""
        attempts = 0
        while True:
            own = [sample for sample in self.run.samples if sample.condition == condition]
            starved = [sample for sample in own if sample.starved]
            if own and own[-1].status == "ok":
                return own[-1]
            if may_starve and len(starved) >= _STARVED_ATTEMPTS:
                return starved[-1]
            if attempts == ATTEMPTS:
                raise TestbedError(f"{title}: rejected {ATTEMPTS} times, last because {own[-1].reason}")
            attempts += 1
            sample = self.run.add(take().model_copy(update={"condition": condition}))
            self.stored()
            if sample.status == "failed":
                raise TestbedError(f"{title}: {sample.reason}")
            if sample.status == "rejected":
                log.info("%s: rejected, because %s", title, sample.reason)
            elif sample.deliveries:
                log.info("%s: %.2f Mbit/s", title, sample.goodput_mbps)
            else:
                log.info("%s: done", title)

    def record_streams(
        self,
        condition: Condition,
        title: str,
        streams: Sequence[Stream],
        method: Method,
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
