"""Running scripts on a node."""

import secrets
import shlex
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from playbooks.errors import NodeError, SshError
from playbooks.ssh.base import Channel, Transport

_PROLOGUE = 'PATH="$PATH:/usr/local/sbin:/usr/sbin:/sbin"; LC_ALL=C; export PATH LC_ALL\n'

# Runs the script that arrives as the first line of input, and leaves the rest of the input to it. Dropbear
# refuses a long command, and the login shell may not be sh, so the command itself is fixed and plain.
_RUN_FIRST_LINE = 'n=$(printf "\\n."); n=${n%.}; IFS= read -r s && eval "eval $s"'

MAY_CONFIGURE = "[ -w /proc/sys/net/ipv4/ip_forward ]"


@dataclass(frozen=True)
class Output:
    status: int
    stdout: str
    stderr: str


class Process:
    """A script that runs on a node. Closing it closes its input, which is how a script can tell."""

    def __init__(self, node: str, channel: Channel) -> None:
        self._node = node
        self._channel = channel
        self._stdout = bytearray()
        self._stderr = bytearray()

    def __enter__(self) -> "Process":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write(self, text: str) -> None:
        with naming(self._node):
            self._channel.send(text.encode(errors="surrogateescape"))

    def read(self, timeout_s: float) -> bytes:
        """Return the next bytes of standard output, or none at its end."""
        if not self._stdout:
            self._receive(time.monotonic() + timeout_s, timeout_s)
        data, self._stdout = bytes(self._stdout), bytearray()
        return data

    def readline(self, timeout_s: float) -> str:
        """Return the next line of standard output without its line end. The output must not end first."""
        return self.read_until(b"\n", timeout_s)

    def read_until(self, marker: bytes, timeout_s: float) -> str:
        deadline, searched = time.monotonic() + timeout_s, 0
        while (end := self._stdout.find(marker, searched)) < 0:
            searched = max(0, len(self._stdout) - len(marker))
            if not self._receive(deadline, timeout_s):
                raise self.ended_early()
        text = _decode(self._stdout[:end])
        del self._stdout[: end + len(marker)]
        return text

    def wait(self, timeout_s: float) -> Output:
        """Wait for the script to end, and return the output that has not been read."""
        deadline = time.monotonic() + timeout_s
        while self._receive(deadline, timeout_s):
            pass
        with naming(self._node):
            status = self._channel.exit_status(max(0, deadline - time.monotonic()))
        self._stderr += self._channel.receive_stderr()
        return Output(status, _decode(self._stdout), _decode(self._stderr))

    def close_input(self) -> None:
        self._channel.close_input()

    def close(self) -> None:
        self._channel.close()

    def ended_early(self) -> NodeError:
        try:
            status = self._channel.exit_status(1)
        except SshError as error:
            return NodeError(self._node, str(error))
        self._stderr += self._channel.receive_stderr()
        said = _decode(self._stderr).strip()[-500:]
        return NodeError(self._node, said or f"a remote command ended early with status {status}")

    def _receive(self, deadline: float, timeout_s: float) -> bool:
        while True:
            # Unread error output would fill the window that both streams share.
            self._stderr += self._channel.receive_stderr()
            data = self._channel.receive(min(0.5, max(0.001, deadline - time.monotonic())))
            if data is not None:
                self._stdout += data
                if time.monotonic() < deadline + 1:
                    return bool(data)
            if time.monotonic() >= deadline:
                raise NodeError(self._node, f"no answer within {timeout_s:.0f} s")


class Connection:
    def __init__(self, node: str, transport: Transport, sudo: str) -> None:
        self.node = node
        self.transport = transport
        self._sudo = sudo

    def run(self, script: str, *, timeout_s: float = 30, root: bool = False) -> Output:
        with self.start(script, root=root) as process:
            process.close_input()
            return process.wait(timeout_s)

    def start(self, script: str, *, root: bool = False) -> Process:
        process = self.start_sh(f"-c {shlex.quote(_RUN_FIRST_LINE)}", root=root)
        process.write('"$n"'.join(map(shlex.quote, (_PROLOGUE + script).split("\n"))) + "\n")
        return process

    def start_sh(self, arguments: str, *, root: bool) -> Process:
        command = f"exec sh {arguments}"
        if root and self._sudo != "never":
            as_root = f"exec sudo -n sh {arguments}"
            command = as_root if self._sudo == "always" else f"{MAY_CONFIGURE} && {command}; {as_root}"
            command = f"exec sh -c {shlex.quote(command)}"
        with naming(self.node):
            return Process(self.node, self.transport.execute(command))

    def close(self) -> None:
        self.transport.close()


class Shell:
    """One privileged shell that runs script after script, and keeps its variables, functions and traps.

    Its first argument is the SSH_CONNECTION of the login, which sudo would drop.
    """

    _unsent: str
    _failure: NodeError | None

    def __init__(self, connection: Connection) -> None:
        self.node = connection.node
        self._marker = secrets.token_hex(12)
        self._turn = threading.Lock()
        self._open(connection)

    def run(self, script: str, *, timeout_s: float = 20) -> Output:
        """Run a script, with its error output mixed into the standard output."""
        with self._turn:
            return self.exchange(script, timeout_s)

    def exchange(self, script: str, timeout_s: float) -> Output:
        """Like `run`, for a caller that has kept other threads out."""
        if self._failure is not None:
            raise self._failure
        try:
            # The shell reads a whole group before it runs any of it, so half a script never runs.
            group = f"{{ {script}\n}} </dev/null 2>&1; printf '\\n%s %s\\n' {self._marker} $?\n"
            with suppress(NodeError):  # the reading below finds the better cause, such as sudo's words
                self._process.write(self._unsent + group)
            self._unsent = ""
            text = self._process.read_until(f"\n{self._marker} ".encode(), timeout_s)
            return Output(int(self._process.readline(timeout_s)), text, "")
        except NodeError as error:
            # A late answer would be taken for the next script's. Closing also makes the node revert.
            self._failure = error
            self._connection.close()
            raise

    def _open(self, connection: Connection) -> None:
        self._process = connection.start_sh('-s -- "$SSH_CONNECTION"', root=True)
        self._connection = connection
        self._unsent = _PROLOGUE
        self._failure = None


@contextmanager
def naming(node: str) -> Iterator[None]:
    """Turn a failure of SSH into one that names the node."""
    try:
        yield
    except SshError as error:
        raise NodeError(node, str(error)) from None


def _decode(data: bytes | bytearray) -> str:
    return data.decode(errors="replace")
