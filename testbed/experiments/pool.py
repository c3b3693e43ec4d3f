"""Worker processes for the offline steps.

`multiprocessing` would run a user's script again in each worker, and lose every job when one worker crashes.
"""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

Job = tuple[str, dict[str, Any]]
"""A function of worker.py, and its keywords."""


class _Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None

    def run(self, job: Job) -> dict[str, Any]:
        if self._process is None:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker"],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                start_new_session=True,  # so that its simulator can be ended with it
            )
        process = self._process
        assert process.stdin and process.stdout
        with suppress(BrokenPipeError):
            print(json.dumps(job), file=process.stdin, flush=True)
        if answer := process.stdout.readline():
            figures: dict[str, Any] = json.loads(answer)
            return figures
        self._process = None
        return {"error": f"the process that worked on it ended with status {_reap(process)}."}

    def kill(self) -> None:
        if process := self._process:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

    def close(self) -> None:
        if self._process:
            _reap(self._process)


def _reap(process: "subprocess.Popen[str]") -> int:
    process.communicate()
    return process.returncode


def run_jobs(jobs: Mapping[str, Job], processes: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each job's key and figures as it ends."""
    workers = [_Worker() for _ in range(processes)]
    idle: SimpleQueue[_Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(key: str) -> tuple[str, dict[str, Any]]:
        worker = idle.get()
        try:
            return key, worker.run(jobs[key])
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(processes)
    try:
        yield from (done.result() for done in as_completed([threads.submit(run, key) for key in jobs]))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.kill()
        threads.shutdown()
        for worker in workers:
            worker.close()
