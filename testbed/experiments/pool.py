"""Worker processes for the offline steps.

`multiprocessing` would run a user's script again in each worker, and lose every job when one worker crashes.
"""

import json
import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from queue import SimpleQueue
from threading import Event
from typing import Any, NamedTuple, Protocol, Self

Figures = dict[str, Any]

DEFAULT_TIMEOUT_S = 600
# It waits for the end of its input, which comes however the parent dies, and then kills its process group.
_GUARD = ["/bin/sh", "-c", "read _; kill -s KILL 0"]


class Job(NamedTuple):
    step: str
    """A method of `OfflineSteps`."""
    keywords: dict[str, Any]
    timeout_s: float | None = None
    code: str | None = None
    """Where the user's code that it runs is from. Two folders may hold modules of the same name."""


class JobRunner(Protocol):
    shares_files: bool
    """Whether its workers can read this machine's files."""
    processes: int

    def run(
        self, jobs: Mapping[str, Job], *, one_at_a_time: bool
    ) -> Generator[tuple[str, Figures], None, None]:
        """Yield each job's key and figures as it ends. Closing the generator stops the jobs that are left."""

    def close(self) -> None: ...


class _NoAnswerError(Exception):
    pass


class WorkerProcess:
    """Runs jobs one after another in a process, which ends with its caller, as does all that it started."""

    def __init__(self, module: str, folder: str | None = None) -> None:
        self._module, self._folder = module, folder
        self._processes: list[subprocess.Popen[bytes]] = []
        self._code: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def run(self, job: Job, is_abandoned: Callable[[], bool] = lambda: False) -> Figures:
        if job.code and self._code not in (None, job.code):
            self.close()
        try:
            if not self._processes:
                self._start()
                self._answer(None, is_abandoned)  # its start does not count against the job's time
            self._code = job.code or self._code
            requests = self._processes[-1].stdin
            assert requests
            with suppress(BrokenPipeError):
                requests.write(json.dumps([job.step, job.keywords]).encode() + b"\n")
                requests.flush()
            return self._answer(job.timeout_s, is_abandoned)
        except _NoAnswerError as error:
            self.close()
            return {"error": str(error)}

    def close(self) -> None:
        processes, self._processes, self._code = self._processes, [], None
        if processes:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(processes[0].pid, signal.SIGKILL)
        for process in processes:
            # Leaving the block closes its pipes, and waits for it.
            with suppress(BrokenPipeError), process:
                process.kill()

    def _start(self) -> None:
        guard = subprocess.Popen(_GUARD, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, process_group=0)
        self._processes.append(guard)
        worker = subprocess.Popen(
            [sys.executable, "-P", "-m", self._module],
            cwd=self._folder,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            process_group=guard.pid,
        )
        self._processes.append(worker)

    def _answer(self, timeout_s: float | None, is_abandoned: Callable[[], bool]) -> Figures:
        worker, line, started_s = self._processes[-1], bytearray(), time.monotonic()
        assert worker.stdout
        answers = select.poll()
        answers.register(worker.stdout, select.POLLIN)
        while not line.endswith(b"\n"):
            if answers.poll(200) and (part := os.read(worker.stdout.fileno(), 1 << 20)):
                line += part
            elif worker.poll() is not None:
                raise _NoAnswerError(f"the process that worked on it ended with status {worker.returncode}.")
            elif is_abandoned():
                raise _NoAnswerError("it was interrupted.")
            elif timeout_s and time.monotonic() - started_s > timeout_s:
                raise _NoAnswerError(f"it was stopped at the limit of {timeout_s:g} s. See --timeout.")
        figures: Figures = json.loads(line)
        return figures


class LocalPool:
    shares_files = True

    def __init__(self, module: str, processes: int) -> None:
        self._workers = [WorkerProcess(module) for _ in range(processes)]
        self.processes = processes

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def run(
        self, jobs: Mapping[str, Job], *, one_at_a_time: bool
    ) -> Generator[tuple[str, Figures], None, None]:
        workers = self._workers[: 1 if one_at_a_time else len(jobs) or 1]
        idle: SimpleQueue[WorkerProcess] = SimpleQueue()
        for worker in workers:
            idle.put(worker)
        abandoned = Event()

        def run(key: str) -> tuple[str, Figures]:
            worker = idle.get()
            try:
                return key, worker.run(jobs[key], abandoned.is_set)
            finally:
                idle.put(worker)

        threads = ThreadPoolExecutor(len(workers))
        try:
            yield from (done.result() for done in as_completed([threads.submit(run, key) for key in jobs]))
        finally:
            abandoned.set()
            threads.shutdown(cancel_futures=True)
