"""The handshake's questions, put to this machine's kernel through remote_jobs.sh."""

import select
import socket

from measurements.sampling.node_load import listening_order, parse_load, unread_order
from tests.measurements.sampling.test_remote_jobs import started


def port_of(one):
    return one.getsockname()[1]


def found(order):
    with started([("a", 0)]) as jobs:
        return {one.ports for one in parse_load(jobs.ask({"a": order})["a"]).sockets}


def arrived(one):
    return select.select([one], [], [], 20)[0]


def test_every_socket_that_listens_is_found_and_no_other():
    with (
        socket.create_server(("127.0.0.1", 0)) as first,
        socket.create_server(("127.0.0.1", 0)) as second,
        socket.create_connection(first.getsockname()) as client,
    ):
        ports = [port_of(one) for one in (first, second, client)]
        assert found(listening_order(ports)) == {(ports[0], 0), (ports[1], 0)}


def test_unread_data_is_found_at_either_end_but_a_waiting_connection_is_none():
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.create_connection(server.getsockname()) as client,
    ):
        order = unread_order([port_of(server)], with_udp=True)
        assert arrived(server) and not found(order)
        with server.accept()[0] as accepted:
            for sender, receiver, size in ((client, accepted, 1), (accepted, client, 0xA0)):
                sender.sendall(bytes(size))
                assert arrived(receiver) and found(order) == {(port_of(receiver), port_of(sender))}
                receiver.recv(size)
            assert not found(order)


def test_a_datagram_counts_only_where_one_is_expected():
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", 0))
        udp.sendto(b"x", udp.getsockname())
        assert arrived(udp) and found(unread_order([port_of(udp)], with_udp=True)) == {(port_of(udp), 0)}
        assert not found(unread_order([port_of(udp)], with_udp=False))
