"""Byte streams to a host's SSH port: a TCP connection, or a command such as a ProxyCommand."""

import os
import socket
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from playbooks.ssh.config import Host

_FAMILIES = {"inet": socket.AF_INET, "inet6": socket.AF_INET6}


class ByteStream(Protocol):
    """A socket, or one of paramiko's channels."""

    def recv(self, size: int, /) -> bytes: ...

    def sendall(self, data: bytes, /) -> None: ...


@dataclass(frozen=True)
class Link:
    stream: ByteStream
    close: Callable[[], None]
    complaint: Callable[[], str] = str
    """Returns the error output of the command behind the stream."""


def open_link(host: Host, timeout_s: float) -> Link:
    """Reach a host as its own settings say, jump hosts aside. Raises OSError."""
    if host.proxy_command is not None:
        shell = os.environ.get("SHELL", "")
        shell = shell if Path(shell).name in ("bash", "ksh", "zsh") else "/bin/sh"
        # With a socket for its input, bash takes itself for a remote shell and reads .bashrc.
        options = ["--norc", "-c"] if Path(shell).name == "bash" else ["-c"]
        # Ctrl-C reaches the proxy too, and the connection is needed afterwards to put the node back.
        return command_link([shell, *options, f"trap '' INT; exec {host.proxy_command}"])
    for _ in range(host.number("ConnectionAttempts") - 1):
        try:
            return _tcp_link(host, timeout_s)
        except OSError:
            time.sleep(1)
    return _tcp_link(host, timeout_s)


def command_link(command: Sequence[str], process_group: int | None = None) -> Link:
    """Start a command whose standard input and output are the stream."""
    with ExitStack() as opened:
        errors = opened.enter_context(tempfile.TemporaryFile())
        ours, theirs = socket.socketpair()
        opened.enter_context(ours)
        with theirs:
            end = theirs.fileno()
            proxy = subprocess.Popen(
                command, stdin=end, stdout=end, stderr=errors, process_group=process_group
            )
        # Waiting for each of many proxies in turn would hold up the exit.
        opened.callback(lambda: threading.Thread(target=proxy.wait, daemon=True).start())
        opened.callback(proxy.kill)

        def complaint() -> str:
            return os.pread(errors.fileno(), 500, 0).decode(errors="replace").strip()

        return Link(ours, opened.pop_all().close, complaint)


def _tcp_link(host: Host, timeout_s: float) -> Link:
    family = _FAMILIES.get(host.settings.get("addressfamily", ""), socket.AF_UNSPEC)
    try:
        addresses = socket.getaddrinfo(host.hostname, host.port, family, socket.SOCK_STREAM)
    except UnicodeError:
        raise OSError("it is not a valid host name") from None
    deadline, failure = time.monotonic() + timeout_s, OSError()
    for tried, (family, kind, _, _, address) in enumerate(addresses):
        try:
            with ExitStack() as opened:
                stream = opened.enter_context(socket.socket(family, kind))
                # A silent address must leave time for the others.
                stream.settimeout(max(0.1, (deadline - time.monotonic()) / (len(addresses) - tried)))
                if source := host.settings.get("bindaddress"):
                    stream.bind(socket.getaddrinfo(source, 0, family, kind)[0][4])
                stream.connect(address)
                stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                return Link(stream, opened.pop_all().close)
        except OSError as error:
            failure = error
    raise failure
