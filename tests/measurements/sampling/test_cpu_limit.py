import socket
from dataclasses import replace
from pathlib import Path

import pytest

from measurements.sampling.cpu_limit import cpu_limited_nodes
from measurements.sampling.node_load import CoreTicks, NodeLoad, Socket, load_order, parse_load
from measurements.sampling.stream_logs import StreamLogs
from measurements.sampling.window import Window, stream_result
from tests.measurements.sampling.made_up_logs import PORT, TCP, UDP, stream_log

HALF = [0.5] * 4
UNSENT, LOST, GREEDY = {"sent": HALF, "received": HALF}, {"received": HALF}, {"offered_mbps": None}


def load(*, busy=0.0, interrupts=0.0, unsent=0, unread=0, dropped=0):
    """Return two readings of a node with two cores, of which one is idle."""
    unrelated = Socket((1, 2), 10**6, 10**6, 0)
    cores = {"cpu0": CoreTicks(600, round(300 - 100 * busy), round(50 + 100 * interrupts))}
    return tuple(
        NodeLoad((unrelated, Socket((9, PORT), unsent, unread, drops)), ticks)
        for drops, ticks in (
            (1000, dict.fromkeys(("cpu0", "cpu1"), CoreTicks(500, 200, 50))),
            (1000 + dropped, cores | {"cpu1": CoreTicks(600, 300, 50)}),
        )
    )


@pytest.mark.parametrize(
    ("schedule", "traffic", "loads", "named"),
    [
        (UDP, UNSENT, {"a": load(busy=1)}, "a"),
        (UDP, UNSENT, {"a": load(busy=1, unsent=30_000)}, "a"),
        (UDP, UNSENT, {"a": load(busy=1, unsent=110_000)}, ""),  # it waits for its radio
        (UDP, UNSENT, {"a": load(busy=0.5)}, ""),
        (UDP, {}, {"a": load(busy=1), "b": load(busy=1, interrupts=1)}, ""),  # everything arrived
        (UDP, LOST, {"a": load(busy=1), "c": load(busy=1)}, ""),  # they spin, and the air loses
        (UDP, LOST, {"c": load(dropped=300)}, "c"),
        (UDP, LOST, {"c": load(dropped=3)}, ""),
        (UDP, LOST, {"b": load(busy=1, interrupts=0.9)}, "b"),
        (UDP, LOST, {"b": load(busy=1, interrupts=0.5)}, ""),
        (UDP, {"received": [0.96] * 4}, {"c": load(dropped=30)}, "c"),  # 4% short, 1.1% dropped
        (UDP, {"received": [0.98] * 4}, {"c": load(dropped=30)}, ""),
        (UDP, {"received": [0.96] * 4}, {"c": load(dropped=20)}, ""),
        (UDP, LOST | {"sent": [0.96] * 4}, {"a": load(busy=1)}, "a"),
        (UDP, LOST | {"sent": []}, {"a": load(busy=1)}, ""),
        (UDP, UNSENT, {"a": (load(busy=1)[0], load(busy=1, unsent=110_000)[1])}, ""),  # it waited once
        (UDP, UNSENT, {"a": tuple(replace(one, sockets=()) for one in load(busy=1))}, ""),
        (UDP, UNSENT, {"a": (load()[0], replace(load()[0], cores={}))}, ""),  # the second reading is lost
        (TCP, GREEDY, {"c": load(busy=1, unread=70_000)}, "c"),
        (TCP, GREEDY, {"a": load(busy=1)}, "a"),
        (TCP, GREEDY, {"a": load(busy=1, unsent=30_000)}, ""),
        (TCP, GREEDY, {"c": load(busy=1, unread=10**6)}, "c"),
        (TCP, GREEDY, {"c": load(busy=1)}, ""),
        (TCP, GREEDY, {"c": (load(busy=1)[0], load(busy=1, unread=10**6)[1])}, ""),  # full only once
        (TCP, GREEDY, {"c": load(unread=10**6)}, ""),
        (UDP, UNSENT, {"a": (parse_load(""), parse_load(""))}, ""),
    ],
)
def test_a_node_is_named_only_if_traffic_was_held_back_there(schedule, traffic, loads, named):
    log = stream_log(nodes="abc", **traffic)
    result = stream_result(log, Window(1, 4), schedule)
    assert cpu_limited_nodes(StreamLogs([log] * 2, schedule, 0, loads), [result] * 2) == tuple(named)


def test_the_kernels_own_tables_are_read():
    with socket.socket(type=socket.SOCK_DGRAM) as udp, socket.create_server(("127.0.0.1", 0)) as tcp:
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        udp.bind(("127.0.0.1", 0))
        for _ in range(50):
            udp.sendto(bytes(1470), udp.getsockname())
        found = parse_load(
            "".join(Path("/proc", name).read_text() for name in ("stat", "net/udp", "net/tcp"))
        )
        (full,), (server,) = (found.on_port(one.getsockname()[1]) for one in (udp, tcp))
    assert full.receive_queue_bytes >= 1470 and 40 < full.dropped_datagrams < 50
    assert not server.dropped_datagrams and found.cores


def test_ports_and_queues_are_hexadecimal():
    line = "  7: 0100007F:4E21 0200007F:A0B1 01 00010A00:000000FF 00:00000000 00000000 0 0 5 1 0 20 4 0 10 -1"
    assert parse_load(line).sockets == (Socket((20001, 41137), 68096, 255, 0),)
    assert load_order([20001, 255]) == "show_load '4E21|00FF'"


def test_guest_time_is_not_counted_twice():
    assert parse_load("cpu  9 9 9 9 9 9 9 9\ncpu0 1 2 4 8 16 32 64 128 1 1").cores == {
        "cpu0": CoreTicks(255, 24, 96)
    }
