"""Running the offline steps on a Dask cluster.

A job carries its inventory, plan and source, so the machines need no folder in common. On a Dask worker it
runs in a process of its own, as it does locally: a crash or a hang then costs only that job.
"""

import logging
import tempfile
import threading
import uuid
from collections.abc import Generator, Mapping
from importlib import import_module
from itertools import islice
from typing import Any

from inventories.base.errors import InputError, TestbedError, counted
from testbed.experiments.pool import Figures, Job, WorkerProcess

log = logging.getLogger("testbed.experiment")

_CONNECT_S = 10
_JOBS_AHEAD = 2000
"""How many the scheduler is given at once."""
_IDLE_S = 2


class DaskCluster:
    shares_files = False

    def __init__(self, module: str, address: str) -> None:
        try:
            self._dask: Any = import_module("distributed")
        except ImportError:
            raise TestbedError("--scheduler needs Dask: pip install 'mesh-testbed[dask]'") from None
        self._module, self._address = module, address
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except ValueError as error:
            raise InputError(f"{address!r} is not an address such as tcp://HOST:8786: {error}.") from None
        except OSError:
            raise TestbedError(f"no Dask scheduler answered at {address} in {_CONNECT_S} s.") from None
        threads = self._client.nthreads()
        self.processes = max(1, sum(threads.values()))
        log.info("The scheduler has %s%s", counted(len(threads), "worker"), "" if threads else ": waiting")

    def close(self) -> None:
        self._client.close()

    def run(
        self, jobs: Mapping[str, Job], *, one_at_a_time: bool
    ) -> Generator[tuple[str, Figures], None, None]:
        if one_at_a_time and len(jobs) > 1:
            log.warning("Searches against the clock run one at a time. Set `work` to use the whole cluster.")
        waiting, keys, running = iter(jobs), {}, self._dask.as_completed(loop=self._client.loop)

        def submit(count: int) -> None:
            for key in islice(waiting, count):
                name = f"{jobs[key].step}-{uuid.uuid4().hex}"
                keys[name] = key
                running.add(self._client.submit(run_job, self._module, _Opaque(jobs[key]), key=name))

        submit(1 if one_at_a_time else _JOBS_AHEAD)
        for future in running:
            try:
                figures = future.result()
            except self._dask.KilledWorker:
                figures = {"error": "each Dask worker that took it died."}
            except Exception as error:
                raise TestbedError(
                    f"the cluster at {self._address} failed: {error!r}. The finished steps are kept. "
                    "The scheduler and each worker need this version of mesh-testbed."
                ) from error
            future.release()
            submit(1)
            yield keys.pop(future.key), figures


class _Opaque:
    """Dask would look into a tuple, and take a job for a part of its own graph."""

    def __init__(self, job: Job) -> None:
        self.job = job


class _SpareProcess:
    """A worker process between two jobs. It ends if no further job comes soon."""

    spare: list["_SpareProcess"] = []
    lock = threading.Lock()

    def __init__(self, module: str) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="mesh-testbed-")
        self.worker = WorkerProcess(module, self._scratch.name)
        self._timer: threading.Timer | None = None

    @classmethod
    def take(cls, module: str) -> "_SpareProcess":
        with cls.lock:
            process = cls.spare.pop() if cls.spare else cls(module)
            if process._timer:
                process._timer.cancel()
            return process

    def give_back(self) -> None:
        with self.lock:
            self.spare.append(self)
            self._timer = threading.Timer(_IDLE_S, self._end)
            self._timer.daemon = True
            self._timer.start()

    def _end(self) -> None:
        with self.lock:
            if self not in self.spare:
                return
            self.spare.remove(self)
        self.worker.close()
        self._scratch.cleanup()


def run_job(module: str, wrapped: _Opaque) -> Figures:
    """Run on a Dask worker. The job is stopped if the command that asked for it has gone."""
    dask_worker = import_module("distributed").get_worker()
    task = dask_worker.state.tasks[dask_worker.get_current_task()]
    process = _SpareProcess.take(module)
    try:
        return process.worker.run(wrapped.job, lambda: task.state == "cancelled")
    finally:
        process.give_back()
