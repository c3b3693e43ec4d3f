"""Starting programs on many nodes in step, and fetching what they wrote. The node's half is jobs.sh."""

import queue
import re
import secrets
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playbooks.errors import NodeError
from playbooks.mesh import Mesh
from playbooks.parallel import on_each
from playbooks.ssh.connection import Process

_SCRIPT = Path(__file__).with_name("jobs.sh")
_ANSWER_S = 20


@dataclass(frozen=True)
class Ending:
    status: int
    at_s: float
    """On the controller's monotonic clock, as nodes' clocks need not agree."""


class Jobs:
    def __init__(self, limit_s: int) -> None:
        self.ended: dict[str, Ending] = {}
        self._limit_s = limit_s
        self._processes: dict[str, Process] = {}
        self._ready: set[str] = set()
        self._outputs: dict[str, str] = {}
        self._events: queue.SimpleQueue[tuple[str, str, float] | NodeError] = queue.SimpleQueue()

    def tell(self, step: str) -> None:
        for process in self._processes.values():
            process.write(f"{step}\n")

    def wait_until(self, done: Callable[[], bool], deadline_s: float) -> bool:
        while not done():
            try:
                event = self._events.get(timeout=max(0.0, deadline_s - time.monotonic()))
            except queue.Empty:
                return False
            if isinstance(event, NodeError):
                raise event
            node, line, at_s = event
            if line == "ready":
                self._ready.add(node)
            elif line.startswith("output\n"):
                self._outputs[node] = line
            elif ending := re.fullmatch(r"ended (\S+) (\d+)", line):
                self.ended[ending[1]] = Ending(int(ending[2]), at_s)
        return True

    def collect(self) -> dict[str, str]:
        """End the scripts, and return each job's output."""
        marker = secrets.token_hex(8)
        self.tell(f"collect {marker}")
        self._await_all(self._outputs.__contains__)
        files = (part for text in self._outputs.values() for part in text.split(f"\n{marker} ")[1:])
        return {name: output for name, _, output in (file.partition("\n") for file in files)}

    def _await_all(self, answered: Callable[[str], bool]) -> None:
        if not self.wait_until(lambda: all(map(answered, self._processes)), time.monotonic() + _ANSWER_S):
            silent = next(node for node in self._processes if not answered(node))
            raise NodeError(silent, f"no answer within {_ANSWER_S} s")

    def _listen(self, node: str) -> None:
        try:
            while (line := self._processes[node].readline(self._limit_s)) != "collecting":
                self._events.put((node, line, time.monotonic()))
            self._events.put((node, "output\n" + self._processes[node].wait(_ANSWER_S).stdout, 0))
        except NodeError as error:
            self._events.put(error)

    @classmethod
    @contextmanager
    def started(
        cls, mesh: Mesh, scripts: Mapping[str, str], busy_s: float, *, root: bool = False
    ) -> Iterator["Jobs"]:
        """Run each node's script, and yield once all wait for steps. Leaving the block kills every job."""
        jobs = cls(round(busy_s) + 2 * _ANSWER_S)
        frame = f"limit_s={jobs._limit_s}\n{_SCRIPT.read_text()}"

        def start(node: str) -> None:
            jobs._processes[node] = mesh.start(
                node, f"{frame}\n{scripts[node]}\necho ready\nserve", root=root
            )
            threading.Thread(target=jobs._listen, args=(node,), daemon=True).start()

        try:
            on_each(scripts, start)
            jobs._await_all(jobs._ready.__contains__)
            yield jobs
        finally:
            for process in list(jobs._processes.values()):
                process.close_input()
                process.close()
