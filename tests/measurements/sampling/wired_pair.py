"""Two network namespaces, a and b, that stand in for a deployed mesh. Their tools and kernel are real."""

import os
import queue
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import testbed
from measurements.sampling.link_test import one_hop_plan
from measurements.store.samples import Stream
from playbooks.deploy.counters import Counters, InterfaceCounters
from playbooks.errors import NodeError
from playbooks.ssh.connection import Output

ADDRESSES = {"a": "192.0.2.1", "b": "192.0.2.2"}
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}


def stream(mbps, flow=0):
    """Flow 0 runs from a to b, and flow 1 back."""
    return Stream(
        flow=flow, path=0, nodes=("b", "a") if flow else ("a", "b"), channels=(1,), offered_mbps=mbps
    )


class Shell:
    """What `MeshSession.start` returns, with each line delayed on its way in and on its way out."""

    def __init__(self, node, command, delay_s):
        self.node, self.delay_s = node, delay_s
        self.process = subprocess.Popen(command, **PIPES)
        self.inbound, self.outbound = queue.SimpleQueue(), queue.SimpleQueue()
        self.threads = [threading.Thread(target=work, daemon=True) for work in (self._feed, self._drain)]
        for thread in self.threads:
            thread.start()

    def write(self, text):
        self.inbound.put((time.monotonic(), text))

    def readline(self, timeout_s):
        if (line := self._next(self.outbound)) is None:
            raise NodeError(self.node, "its shell ended")
        return line.removesuffix("\n")

    def wait(self, timeout_s):
        return Output(0, "".join(iter(lambda: self._next(self.outbound), None)), "")

    def close_input(self):
        self.write(None)

    def close(self):
        for thread in self.threads:
            thread.join(10)
        self.process.wait(10)

    def _next(self, lines):
        sent_s, line = lines.get()
        time.sleep(max(0, sent_s + self.delay_s - time.monotonic()))
        return line

    def _feed(self):
        with suppress(BrokenPipeError), self.process.stdin as pipe:
            while (text := self._next(self.inbound)) is not None:
                print(text, end="", file=pipe, flush=True)

    def _drain(self):
        with self.process.stdout as pipe:
            for line in pipe:
                self.outbound.put((time.monotonic(), line))
        self.outbound.put((0, None))


class WiredPair:
    emulated = False
    follows_plan = True

    def __init__(self, holders, ssh_delay_s):
        self.holders, self.ssh_delay_s = holders, ssh_delay_s
        self.inventory = testbed.Inventory(nodes={"a": {"radios": 1}, "b": {"radios": 1}})
        channels = {node: {"wlan0": 1} for node in holders}
        self.plan = one_hop_plan(self.inventory, channels, [("a", "b", 1), ("b", "a", 1)])
        self.shells = {node: ["sh"] for node in holders}
        self.profiles = dict.fromkeys(holders, "")
        """Shell text that each node runs first."""

    def enter(self, node):
        return ["nsenter", "-t", str(self.holders[node]), "-U", "-n", "--preserve-credentials"]

    def sh(self, node, script):
        environment = os.environ | {"PATH": f"{os.environ['PATH']}:/usr/sbin:/sbin"}
        subprocess.run([*self.enter(node), "sh", "-ec", script], check=True, env=environment)

    def limit(self, node, mbps):
        """Give a node a slow link with a long queue, so that its senders block."""
        self.sh(
            node, f"tc qdisc replace dev wlan0 root tbf rate {mbps}mbit burst {int(mbps * 2) + 4}k limit 5m"
        )

    def start(self, node, script, *, root=False):
        command = [*self.enter(node), *self.shells[node], "-c", f"{self.profiles[node]}\n{script}"]
        return Shell(node, command, self.ssh_delay_s)

    def slowdown(self, streams=None):
        return 1.0

    def slow_down(self):
        return False

    def await_routes(self):
        """The routes are static."""

    def interface(self, node, radio):
        return radio

    def path_addresses(self, flow, path):
        return tuple(ADDRESSES[node] for node in self.plan.flows[flow].paths[path].nodes)

    def read_counters(self):
        interfaces = {}
        for node, pid in self.holders.items():
            row = Path(f"/proc/{pid}/net/dev").read_text().partition("wlan0:")[2].split()
            interfaces[node] = {"wlan0": InterfaceCounters(*(int(row[column]) for column in (0, 1, 8, 9)))}
        return Counters(interfaces, {}, None, time.monotonic(), time.monotonic())


@contextmanager
def wired_pair(round_trip_s=0, ssh_round_trip_s=0):
    with ExitStack() as stack:

        def started(command, **options):
            """Start a program that prints a line when it is ready, and ends with its input."""
            process = stack.enter_context(subprocess.Popen(command, **PIPES, **options))
            assert process.stdout.readline()
            return process.pid

        hold = ["sh", "-c", "echo; exec cat"]
        pair = WiredPair({"a": started(["unshare", "-Urn", *hold]), "b": None}, ssh_round_trip_s / 2)
        pair.holders["b"] = started([*pair.enter("a"), "unshare", "-n", *hold])
        if round_trip_s:
            for node, end in zip("ab", socket.socketpair(type=socket.SOCK_DGRAM), strict=True):
                relay = [sys.executable, Path(__file__).with_name("delay_relay.py"), str(end.fileno())]
                with end:
                    started([*pair.enter(node), *relay, str(round_trip_s / 2)], pass_fds=[end.fileno()])
        else:
            pair.sh("a", f"ip link add name wlan0 type veth peer name wlan0 netns {pair.holders['b']}")
        for node, address in ADDRESSES.items():
            pair.sh(node, f"ip address add {address}/24 dev wlan0; ip link set wlan0 up; ip link set lo up")
        yield pair
