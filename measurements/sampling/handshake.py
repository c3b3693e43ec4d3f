"""Starting the streams of a sample together.

iperf3's handshake crosses the mesh. Left alone, the streams on short paths would finish theirs first and
fill the queues, and the others would start late or never. So only one end runs at a time, until the paused
end has a message waiting. When every handshake lacks only its last message, all are released at once.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from itertools import count

from measurements.sampling.node_load import listening_order, parse_load, unread_order
from measurements.sampling.remote_jobs import Jobs
from measurements.sampling.stream_logs import Role, node_of
from measurements.store.samples import Stream

MESSAGES = 5
"""The cookie, a request for the parameters, the parameters, a request for the stream, its first packet."""

# The receiver's answer, two changes of state, and their acknowledgements.
_LAST_FRAMES = 5
_MIN_POLL_GAP_S, _MAX_POLL_GAP_S = 0.002, 0.1


class Handshakes:
    def __init__(self, jobs: Jobs, ports: Mapping[Stream, int], has_failed: Callable[[], bool]) -> None:
        self._jobs, self._ports, self._has_failed = jobs, ports, has_failed
        self.stuck: list[Stream] = []
        """The streams whose last step did not come about in time."""

    def await_listening(self, limit_s: float) -> bool:
        return self._await("receiver", listening_order, limit_s)

    def exchange(self, launch_senders: Callable[[], None], round_trip_s: float, step_limit_s: float) -> bool:
        """Bring every handshake to its last message, and leave the receivers paused there."""
        running: Role = "sender"
        paused: Role = "receiver"
        for message in range(MESSAGES):
            self._signal("STOP", paused)
            self._jobs.await_obeyed()
            if message == 0:
                launch_senders()
            else:
                self._signal("CONT", running)
            # Listing sockets takes a node milliseconds, so it is not asked before the message can be there.
            self._jobs.await_obeyed()
            self._jobs.wait_until(self._has_failed, time.monotonic() + min(round_trip_s, _MAX_POLL_GAP_S))
            order = partial(unread_order, with_udp=message == MESSAGES - 1)
            if not self._await(paused, order, step_limit_s):
                return False
            running, paused = paused, running
        return True

    def release(self, small_packet_airtime_s: float) -> float:
        """Let the receivers answer. Return the most by which two of them can have started apart.

        Those on long paths go first, because a UDP answer that is lost in a full queue is not repeated.
        """
        jobs, max_hops = self._jobs, max(len(stream.channels) for stream in self._ports)
        head_start_s = _LAST_FRAMES * small_packet_airtime_s / max_hops
        one_way_s = {node: seconds / 2 for node, seconds in jobs.round_trips_s.items()}
        send_at_s = {
            stream: -len(stream.channels) * head_start_s - one_way_s[stream.nodes[-1]]
            for stream in self._ports
        }
        origin_s = time.monotonic() - min(send_at_s.values())
        earliest_s = []
        for stream in sorted(send_at_s, key=send_at_s.__getitem__):
            time.sleep(max(0.0, origin_s + send_at_s[stream] - time.monotonic()))
            earliest_s.append(time.monotonic() + one_way_s[stream.nodes[-1]])
            jobs.tell(stream.nodes[-1], f"signal CONT {stream.name}-receiver")
        jobs.await_obeyed()
        latest_s = [
            jobs.obeyed_at_s[stream.nodes[-1]] - one_way_s[stream.nodes[-1]] for stream in self._ports
        ]
        return max(0.0, max(latest_s) - min(earliest_s))

    def _signal(self, signal: str, role: Role) -> None:
        for node in {node_of(stream, role) for stream in self._ports}:
            self._jobs.tell(node, f"signal {signal} '*-{role}'")

    def _await(self, role: Role, order_for: Callable[[list[int]], str], limit_s: float) -> bool:
        """Ask the nodes until they have named a socket of each stream.

        The controller does the waiting, because `sleep` on a small router takes only whole seconds.
        """
        started_s, self.stuck = time.monotonic(), list(self._ports)
        for poll in count():
            ports = defaultdict(list)
            for stream in self.stuck:
                ports[node_of(stream, role)].append(self._ports[stream])
            asked_s = time.monotonic()
            answers = self._jobs.ask({node: order_for(own) for node, own in ports.items()})
            loads = {node: parse_load(text) for node, text in answers.items()}
            self.stuck = [
                stream
                for stream in self.stuck
                if not loads[node_of(stream, role)].on_port(self._ports[stream])
            ]
            now_s = time.monotonic()
            if not self.stuck or self._has_failed() or now_s > started_s + limit_s:
                break
            if poll == 0:
                continue
            # A slow node gets at least as long for its iperf3 as it spent on the question.
            worked_s = now_s - asked_s - max(self._jobs.round_trips_s[node] for node in ports)
            gap_s = max(_MIN_POLL_GAP_S, worked_s, min(_MAX_POLL_GAP_S, (now_s - started_s) / 4))
            self._jobs.wait_until(self._has_failed, now_s + gap_s)
        return not self.stuck and not self._has_failed()
