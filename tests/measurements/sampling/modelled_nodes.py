"""Nodes that obey the orders of remote_jobs.sh on a clock of their own, and model iperf3's handshake."""

import fnmatch
import math
import re
import shlex
from collections import defaultdict

from measurements.sampling.remote_jobs import JobExit

HOP_S = 0.01
LAST_MESSAGE = 5


class Iperf3Pair:
    """The sender writes the odd messages and the receiver the even ones, each in answer to the one before."""

    def __init__(self, port, hops, listens):
        self.port, self.trip_s, self.listens, self.duration_s = port, hops * HOP_S, listens, None
        self.sent, self.arrives_s, self.started_s = 0, math.inf, None
        self.paused = {"receiver": False}

    @property
    def reader(self):
        return "receiver" if self.sent % 2 else "sender"

    def run_until(self, before_s, now_s):
        while self.started_s is None and self.arrives_s <= now_s and not self.paused[self.reader]:
            read_s = max(before_s, self.arrives_s)
            if self.sent == LAST_MESSAGE:
                self.started_s = read_s
            self.sent, self.arrives_s = self.sent + 1, read_s + self.trip_s

    def sockets(self, role, now_s):
        """A listening socket's queue counts connections that wait, which is no message."""
        unread = role == self.reader and self.arrives_s <= now_s
        listening = f"0: 0100007F:{self.port:04X} 00000000:0000 0A 00000000:00000001 rest"
        connected = f"1: 0100007F:{self.port:04X} 0100007F:0001 01 00000000:{unread:08X} rest"
        return [listening] * (role == "receiver" and self.listens) + [connected] * bool(self.sent)


class ModelledNodes:
    """Stands in for `Jobs` and for the module `time`."""

    def __init__(self, streams):
        self.streams = {stream.name: stream for stream in streams}
        self.now_s, self.pairs, self.orders, self.questions = 100.0, {}, [], 0
        self.round_trips_s = {node: 0.002 for stream in streams for node in stream.nodes}
        self.ended, self.obeys_at_s, self.obeyed_at_s, self.outputs = {}, {}, {}, defaultdict(str)
        self.stopped_by_s, self.exits = 0, {}
        """By job: its status and its time, which may lie ahead."""
        self.closing_s, self.ping_ms, self.lost = 0.1, dict.fromkeys(self.streams, 7), ()
        """`lost` has patterns for jobs whose packets never arrive."""

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        before_s, self.now_s = self.now_s, self.now_s + seconds
        for name, pair in self.pairs.items():
            pair.run_until(before_s, self.now_s)
            for role in pair.paused if pair.started_s else ():
                self.exits.setdefault(
                    f"{name}-{role}", (0, pair.started_s + pair.duration_s + self.closing_s)
                )
        self.ended |= {job: JobExit(*end) for job, end in self.exits.items() if end[1] <= self.now_s}

    def wait_until(self, condition, deadline_s):
        while not condition():
            if self.now_s >= deadline_s:
                return False
            self.sleep(min(0.005, deadline_s - self.now_s + 1e-9))
        return True

    def await_obeyed(self):
        self.sleep(max(0, *(at_s - self.now_s for at_s in self.obeys_at_s.values())))
        self.obeyed_at_s = dict(self.obeys_at_s)

    def have_obeyed(self, order):
        self.orders.append((self.now_s, None, order))
        if order == "stop TERM":
            for job in (f"{name}-{role}" for name, pair in self.pairs.items() for role in pair.paused):
                self.exits[job] = self.exits[job] if job in self.ended else (143, self.now_s + 0.05)
                self.outputs[job] += " stopped"

    def tell(self, node, order):
        self.orders.append((self.now_s, node, order))
        self.obeys_at_s[node] = self.now_s + self.round_trips_s[node]
        verb, subject, rest = order.split(" ", 2)
        getattr(self, f"_{verb}")(node, subject, rest)
        self.sleep(0)

    def ask(self, orders):
        self.questions += 1
        self.sleep(max(self.round_trips_s[node] for node in orders))
        return {node: self._answer(node, order) for node, order in orders.items()}

    def collect(self):
        return dict(self.outputs)

    def times_of(self, pattern):
        return [at_s for at_s, _, order in self.orders if re.search(pattern, order)]

    def _ends_on(self, node):
        for name, pair in self.pairs.items():
            for role, place in (("sender", 0), ("receiver", -1)):
                if role in pair.paused and self.streams[name].nodes[place] == node:
                    yield f"{name}-{role}", pair, role

    def _answer(self, node, order):
        if order.startswith("show_output"):
            jobs = fnmatch.filter(self.ended, order.split("'")[1])
            return "".join(
                self.outputs[j] for j in jobs if self.streams[j.rpartition("-")[0]].nodes[0] == node
            )
        ends = [(pair, role) for _, pair, role in self._ends_on(node) if f"{pair.port:04X}" in order]
        lines = [line for pair, role in ends for line in pair.sockets(role, self.now_s)]
        if order.startswith("find_sockets"):
            _, count, pattern, *_ = shlex.split(order)
            lines = [line for line in lines if re.search(pattern, line)][: int(count)]
        return "\n".join(lines)

    def _launch(self, node, job, command):
        name, _, role = job.rpartition("-")
        stream, is_lost = self.streams[name], any(fnmatch.fnmatch(job, pattern) for pattern in self.lost)
        assert node == stream.nodes[-1 if role == "receiver" else 0]
        if role == "receiver":
            port = int(re.search(r"-p (\d+)", command)[1])
            self.pairs[name] = Iperf3Pair(port, len(stream.channels), listens=not is_lost)
        elif role == "sender":
            pair = self.pairs[name]
            pair.duration_s, pair.paused["sender"] = int(re.search(r"-t (\d+)", command)[1]), False
            pair.sent, pair.arrives_s = 1, math.inf if is_lost else self.now_s + pair.trip_s
        else:
            numbers = range(int(re.search(r"-c (\d+)", command)[1]))
            answers = (f"seq={number} ttl=64 time={self.ping_ms[name]} ms\n" for number in numbers)
            self.outputs[job] = "" if is_lost else "".join(answers)
            self.exits[job] = (int(is_lost), self.now_s + self.ping_ms[name] / 1000)

    def _signal(self, node, signal, pattern):
        if signal == "STOP":
            self.stopped_by_s = max(self.stopped_by_s, self.obeys_at_s[node])
        assert signal == "STOP" or self.now_s >= self.stopped_by_s - 1e-9, "both ends may be running"
        for job, pair, role in self._ends_on(node):
            if fnmatch.fnmatch(job, pattern.strip("'")):
                pair.paused[role] = signal == "STOP"

    def _keep(self, node, name, order):
        ticks = round(100 * self.now_s)
        self.outputs[name] = f"cpu0 {ticks} 0 0 0 0 0 0\n{self._answer(node, order)}\n"
