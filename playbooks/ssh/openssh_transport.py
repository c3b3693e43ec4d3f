"""Connections made with the ssh program, for what paramiko cannot do.

One ssh process logs in and serves as a control master. Each command is another ssh process, which talks
only to that master. So the user's token is used once for a node, and ending the master hangs up.
"""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path

from playbooks.errors import SshError
from playbooks.ssh.base import CONNECT_S, CONNECTION_LOST, no_answer
from playbooks.ssh.config import Host
from playbooks.ssh.links import Link, command_link
from playbooks.ssh.openssh_errors import login_error
from playbooks.ssh.relay import relayed

_SSH_FAILED = 255
_MAX_FOLDER_LENGTH = 50
"""A socket's path must fit about 100 bytes, with the suffix that ssh gives it at first."""

# Its input ends when this program does, even by SIGKILL. It leads the process group of the commands.
_WATCHDOG = 'read -r master; read -r _; [ -z "$master" ] || kill -9 "-$master"; rm -rf "$1"; kill -9 0'


def live_master(program: str, host: Host) -> Path | None:
    """Return the socket of the user's own control master for a host, if one is running."""
    path = Path(host.settings.get("controlpath", "none"))
    return path if host.is_on("ControlPath") and path.is_socket() and _answers(program, path) else None


class OpenSshTransport:
    def __init__(self, program: str, host: Host, users_master: Path | None = None) -> None:
        self._program = program
        self._host = host
        self._lock = threading.RLock()
        self._closed = False
        self._channels: set[OpenSshChannel] = set()
        self._numbers = count()
        self._opened = ExitStack()
        parent = None if len(tempfile.gettempdir()) <= _MAX_FOLDER_LENGTH else "/tmp"
        self._folder = Path(tempfile.mkdtemp(prefix="testbed-ssh-", dir=parent))
        self._opened.callback(shutil.rmtree, self._folder, ignore_errors=True)
        self._socket = users_master or self._folder / "master"
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "sh", self._folder],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        self._end_on_close(self._watchdog)

    def log_in(self, link: Link | None, *, accept_new_keys: bool, greeting_s: float, login_s: float) -> None:
        """Start the master. Without a link, ssh reaches the host as its settings say."""
        host = self._host
        options = _master_options(host, accept_new_keys) | {"ConnectTimeout": str(round(greeting_s))}
        if link is not None:
            options |= self._opened.enter_context(relayed(link, self._folder))
            if host.settings.get("canonicalizehostname") == "true" and not (host.jumps or host.proxy_command):
                options["CanonicalizeHostname"] = "always"  # the relay must not change the host's name
        command = [self._program, "-N", "-T", *_control_path(self._socket)]
        command += [f"-o{name}={value}" for name, value in options.items()]
        log = self._folder / "master.log"
        with log.open("wb") as errors:
            # In its own session it cannot prompt on the terminal, and Ctrl-C does not cut the connection.
            master = subprocess.Popen(
                [*command, *host.ssh_arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                start_new_session=True,
            )
        self._end_on_close(master)
        assert self._watchdog.stdin is not None
        self._watchdog.stdin.write(b"%d\n" % master.pid)

        deadline = time.monotonic() + login_s + 1  # ssh's own timeout gives the better message
        while not self._socket.exists():
            if master.poll() is not None:
                raise login_error(host, log.read_text(errors="replace"), greeting_s, link)
            if time.monotonic() > deadline:
                raise no_answer(host.place, login_s)
            time.sleep(0.01)

    def execute(self, command: str) -> "OpenSshChannel":
        with self._lock:
            if self._closed:
                raise SshError(CONNECTION_LOST)
            log = self._folder / f"{next(self._numbers)}.log"
            client = [*_client(self._program, self._socket), "-T", "-E", str(log), "node", command]
            self._channels.add(channel := OpenSshChannel(self, client, log, self._watchdog.pid))
        return channel

    def forward(self, address: str, port: int, timeout_s: float) -> Link:
        command = [*_client(self._program, self._socket), "-W", f"[{address}]:{port}", "node"]
        with self._lock:
            if self._closed:
                raise OSError(CONNECTION_LOST)
            return command_link(command, self._watchdog.pid)

    def is_up(self) -> bool:
        return not self._closed and _answers(self._program, self._socket)

    def release(self, channel: "OpenSshChannel") -> None:
        with self._lock:
            self._channels.discard(channel)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for channel in list(self._channels):
                channel.close()
            self._opened.close()

    def _end_on_close(self, leader: "subprocess.Popen[bytes]") -> None:
        def kill_group() -> None:
            with suppress(OSError):
                os.killpg(leader.pid, signal.SIGKILL)

        self._opened.enter_context(leader)
        self._opened.callback(kill_group)


class OpenSshChannel:
    def __init__(
        self, transport: OpenSshTransport, command: list[str], log: Path, process_group: int
    ) -> None:
        self._transport = transport
        self._log = log
        # Sockets, unlike pipes, have timeouts and can be shut down under a thread that waits on them.
        self._input, stdin = socket.socketpair()
        self._output, stdout = socket.socketpair()
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._errors_read = 0
        self._input.settimeout(CONNECT_S)
        with stdin, stdout:
            self._client = subprocess.Popen(
                command,
                stdin=stdin.fileno(),
                stdout=stdout.fileno(),
                stderr=self._errors,
                process_group=process_group,
            )

    def send(self, data: bytes) -> None:
        try:
            self._input.sendall(data)
        except TimeoutError:
            self._transport.close()
            raise SshError(f"no answer within {CONNECT_S} s") from None
        except OSError:
            self.exit_status(1)  # it raises the better cause, if there is one
            raise SshError(CONNECTION_LOST) from None

    def receive(self, timeout_s: float) -> bytes | None:
        try:
            self._output.settimeout(timeout_s)
            return self._output.recv(1 << 20)
        except TimeoutError:
            return None
        except OSError:
            return b""

    def receive_stderr(self) -> bytes:
        try:
            file = self._errors.fileno()
            data = os.pread(file, os.fstat(file).st_size - self._errors_read, self._errors_read)
        except (OSError, ValueError):  # closed
            return b""
        self._errors_read += len(data)
        return data

    def exit_status(self, timeout_s: float) -> int:
        with suppress(subprocess.TimeoutExpired, FileNotFoundError):
            status = self._client.wait(max(timeout_s, 1))
            if status == _SSH_FAILED and "refused by peer" in self._log.read_text(errors="replace"):
                raise SshError("its SSH server refused another session")
            # The remote command may itself have ended with the status that ssh gives for its own failures.
            if 0 <= status < _SSH_FAILED or (status == _SSH_FAILED and self._transport.is_up()):
                return status
        raise SshError(CONNECTION_LOST)

    def close_input(self) -> None:
        with suppress(OSError):
            self._input.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        self._client.kill()
        self._client.wait()
        for end in (self._input, self._output):
            with suppress(OSError), end:
                end.shutdown(socket.SHUT_RDWR)
        self._errors.close()
        self._log.unlink(missing_ok=True)
        self._transport.release(self)


def _master_options(host: Host, accept_new_keys: bool) -> dict[str, str]:
    options = {
        "BatchMode": "yes",
        "ControlMaster": "yes",
        "ControlPersist": "no",
        "ClearAllForwardings": "yes",
        "PermitLocalCommand": "no",
        "RemoteCommand": "none",
        "LogLevel": "INFO",
    }
    if host.is_on("ForkAfterAuthentication"):  # an older ssh does not know the name
        options["ForkAfterAuthentication"] = "no"
    if accept_new_keys and host.key_checking == "yes":
        options["StrictHostKeyChecking"] = "accept-new"
    return options


def _control_path(path: Path) -> list[str]:
    return ["-S", str(path).replace("%", "%%")]


def _client(program: str, master: Path) -> list[str]:
    """If its master is gone, ssh connects by itself. The ProxyCommand stops that."""
    return [program, "-F", os.devnull, "-oProxyCommand=false", "-oBatchMode=yes", *_control_path(master)]


def _answers(program: str, master: Path) -> bool:
    command = [*_client(program, master), "-O", "check", "node"]
    try:
        return not subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=5
        ).returncode
    except subprocess.TimeoutExpired:
        return False
