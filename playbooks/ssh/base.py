"""What the two ways to reach a host, paramiko and the ssh program, have in common."""

from typing import Protocol

from playbooks.errors import SshError
from playbooks.ssh.links import Link

CONNECT_S = 15
"""How long a login may take, and how long a node may take to accept a command or its input."""

CONNECTION_LOST = "the connection was lost"


class HungUpError(SshError):
    """The other end closed the connection before it spoke, as sshd does past MaxStartups."""


class UnsupportedError(SshError):
    """The host answered, and its key was not refused, but this way of logging in failed. Another may work."""


class LoginRefusedError(UnsupportedError):
    """The host accepted none of the user's keys."""


class Channel(Protocol):
    """One remote command. One thread may read from it while another writes to it or closes it."""

    def send(self, data: bytes) -> None:
        """Write to the command's input, or raise SshError."""

    def receive(self, timeout_s: float) -> bytes | None:
        """Return the next output: empty at its end, and None if nothing came in time."""

    def receive_stderr(self) -> bytes:
        """Return the error output that has arrived since the last call, without waiting."""

    def exit_status(self, timeout_s: float) -> int:
        """Wait for the exit status, or raise SshError."""

    def close_input(self) -> None: ...

    def close(self) -> None: ...


class Transport(Protocol):
    """A connection that is logged in. Any number of threads may use it."""

    def execute(self, command: str) -> Channel: ...

    def forward(self, address: str, port: int, timeout_s: float) -> Link:
        """Have the host open a TCP connection. Raises OSError if it cannot."""

    def close(self) -> None:
        """Hang up, which ends the input of every command."""


def no_answer(place: str, timeout_s: float) -> SshError:
    return SshError(f"no answer from {place} within {timeout_s:g} s")
