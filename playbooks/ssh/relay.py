"""Handing the ssh program a link that this process holds, such as a channel of a jump host."""

import shlex
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from playbooks.ssh.links import ByteStream, Link

# ssh closes the files that it inherits, but takes one from its ProxyCommand.
_PASS_SOCKET = (
    "import socket, sys; s = socket.socket(socket.AF_UNIX); s.connect(sys.argv[1]); "
    "socket.send_fds(socket.socket(fileno=1), [bytes(1)], [s.fileno()])"
)


@contextmanager
def relayed(link: Link, folder: Path) -> Iterator[dict[str, str]]:
    """Yield the options that make one ssh process use the link, and close the link at the end."""
    path = str(folder / "relay")
    with closing(link), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(path)
        listener.listen(1)
        threading.Thread(target=_serve, args=(listener, link), daemon=True).start()
        command = shlex.join([sys.executable, "-I", "-S", "-c", _PASS_SOCKET, path])
        try:
            yield {"ProxyCommand": command.replace("%", "%%"), "ProxyUseFdpass": "yes"}
        finally:
            with suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)


def _serve(listener: socket.socket, link: Link) -> None:
    with suppress(OSError), listener.accept()[0] as ssh:
        threading.Thread(target=_copy, args=(ssh, link.stream), daemon=True).start()
        _copy(link.stream, ssh)
        ssh.shutdown(socket.SHUT_RDWR)


def _copy(source: ByteStream, sink: ByteStream) -> None:
    with suppress(OSError, EOFError):
        while data := source.recv(1 << 16):
            sink.sendall(data)
