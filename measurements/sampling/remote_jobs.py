"""Starting programs on many nodes in step, and fetching their output. The node runs remote_jobs.sh."""

import queue
import re
import secrets
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playbooks.deploy.session import MeshSession
from playbooks.errors import NodeError
from playbooks.shell.parallel import on_each
from playbooks.ssh.connection import Process

_SCRIPT = Path(__file__).with_name("remote_jobs.sh")
_ANSWER_S = 20


@dataclass(frozen=True)
class JobExit:
    status: int
    at_s: float
    """On the controller's monotonic clock, as nodes' clocks need not agree."""


@dataclass(frozen=True)
class _Message:
    node: str
    text: str
    at_s: float
    is_last: bool = False


class Jobs:
    """A shell on each of some nodes. It runs orders, which are lines of shell text, and reports job exits."""

    def __init__(self, limit_s: int) -> None:
        self.ended: dict[str, JobExit] = {}
        self.obeyed_at_s: dict[str, float] = {}
        """When each node last confirmed an order."""
        self.round_trips_s: dict[str, float] = {}
        """The shortest time that each node has taken to confirm an order."""
        self._limit_s = limit_s
        self._shells: dict[str, Process] = {}
        self._unanswered: dict[str, deque[float]] = defaultdict(deque)
        """Per node, when each open order was sent."""
        self._printed: dict[str, list[str]] = defaultdict(list)
        self._collected: list[str] = []
        self._messages: queue.SimpleQueue[_Message | NodeError] = queue.SimpleQueue()

    @classmethod
    @contextmanager
    def started(
        cls, mesh: MeshSession, definitions: Mapping[str, str], busy_s: float, *, root: bool = False
    ) -> Iterator["Jobs"]:
        """Start a shell with its own definitions on each node. Leaving the block kills every job."""
        jobs = cls(round(busy_s) + 2 * _ANSWER_S)
        frame = f"limit_s={jobs._limit_s}\n{_SCRIPT.read_text()}"

        def start(node: str) -> None:
            jobs._shells[node] = mesh.start(node, f"{frame}\n{definitions[node]}\nserve", root=root)
            threading.Thread(target=jobs._listen, args=(node,), daemon=True).start()

        try:
            on_each(definitions, start)
            yield jobs
        finally:
            for shell in list(jobs._shells.values()):
                shell.close_input()
                shell.close()

    def tell(self, node: str, order: str) -> None:
        """Send a line, and do not wait for it to be obeyed."""
        self._unanswered[node].append(time.monotonic())
        self._shells[node].write(f"{order}\n")

    def have_obeyed(self, order: str, nodes: Iterable[str] | None = None) -> None:
        """Send a line to some nodes or to all, and wait until each has obeyed."""
        for node in self._shells if nodes is None else nodes:
            self.tell(node, order)
        self.await_obeyed()

    def ask(self, orders: Mapping[str, str]) -> dict[str, str]:
        """Send each node its own line, and return what that printed."""
        self._printed.clear()
        for node, order in orders.items():
            self.tell(node, order)
        self.await_obeyed()
        return {node: "\n".join(self._printed[node]) for node in orders}

    def await_obeyed(self) -> None:
        if not self.wait_until(lambda: not any(self._unanswered.values()), time.monotonic() + _ANSWER_S):
            silent = next(node for node, orders in self._unanswered.items() if orders)
            raise NodeError(silent, f"no answer within {_ANSWER_S} s")

    def wait_until(self, condition: Callable[[], bool], deadline_s: float) -> bool:
        """Take in what the nodes report. Return whether the condition came true before the deadline."""
        while not condition():
            try:
                message = self._messages.get(timeout=max(0.0, deadline_s - time.monotonic()))
            except queue.Empty:
                return False
            if isinstance(message, NodeError):
                raise message
            self._take_in(message)
        return True

    def collect(self) -> dict[str, str]:
        """End the shells, and return the output of each job that had any."""
        marker = secrets.token_hex(8)
        self.have_obeyed(f"collect {marker}")
        outputs = {}
        for text in self._collected:
            for file in text.split(f"\n{marker} ")[1:]:
                name, _, output = file.partition("\n")
                outputs[name] = output
        return outputs

    def _take_in(self, message: _Message) -> None:
        if message.is_last:
            self._collected.append(message.text)
            self._unanswered[message.node].popleft()
        elif message.text == "obeyed":
            taken_s = message.at_s - self._unanswered[message.node].popleft()
            self.round_trips_s[message.node] = min(taken_s, self.round_trips_s.get(message.node, taken_s))
            self.obeyed_at_s[message.node] = message.at_s
        elif ending := re.fullmatch(r"ended (\S+) (\d+)", message.text):
            self.ended[ending[1]] = JobExit(int(ending[2]), message.at_s)
        else:
            self._printed[message.node].append(message.text)

    def _listen(self, node: str) -> None:
        shell = self._shells[node]
        try:
            while (line := shell.readline(self._limit_s)) != "collecting":
                self._messages.put(_Message(node, line, time.monotonic()))
            # A job that ends just now would write its line into the middle of another's output.
            text = re.sub(r"ended \S+ \d+\n", "", shell.wait(_ANSWER_S).stdout)
            self._messages.put(_Message(node, text, time.monotonic(), is_last=True))
        except NodeError as error:
            self._messages.put(error)
