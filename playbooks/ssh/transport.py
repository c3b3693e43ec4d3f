"""Making authenticated SSH transports: directly, through a ProxyCommand, or through jump hosts."""

import logging
import random
import socket
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import paramiko

from playbooks.errors import SshError
from playbooks.ssh.config import Host, SshConfig
from playbooks.ssh.identities import Keyring
from playbooks.ssh.known_hosts import KnownKeys

CONNECT_S = 15
_MOST_JUMPS = 8
_LINK_ERRORS = (OSError, EOFError, paramiko.SSHException)

# Its tracebacks would reach standard error; every failure is reported here with its cause.
logging.getLogger("paramiko").addHandler(logging.NullHandler())


class _HungUpError(SshError):
    """The other end closed the connection before it spoke, as sshd does past MaxStartups."""


class _RefusedError(SshError):
    """No key was accepted."""


@contextmanager
def closing_after(seconds: float, transport: paramiko.Transport) -> Iterator[threading.Event]:
    """Close a transport if the block outlasts its deadline, which frees any call of paramiko's.

    Yields an event that tells whether that happened.
    """
    expired = threading.Event()

    def expire() -> None:
        expired.set()
        transport.close()

    timer = threading.Timer(seconds, expire)
    timer.daemon = True
    timer.start()
    try:
        yield expired
    finally:
        timer.cancel()


class TransportFactory:
    """Connects to hosts from any number of threads, and closes all that it opened."""

    def __init__(self, ssh_config: Path | None, accept_new_keys: bool) -> None:
        self.config = SshConfig(ssh_config)
        self._accept_new_keys = accept_new_keys
        self._keyring = Keyring()
        self._opened = ExitStack()
        self._jumps: dict[tuple[str, ...], paramiko.Transport | SshError] = {}
        self._jump_locks: dict[tuple[str, ...], threading.RLock] = {}

    def close(self) -> None:
        self._opened.close()

    def dial(self, host: Host) -> paramiko.Transport:
        return self._dial(host, host.jumps, 0)

    def _dial(self, host: Host, jumps: tuple[str, ...], depth: int) -> paramiko.Transport:
        via = self._jump(jumps, depth) if jumps else None
        try:
            return self._persist(host, via)
        except _RefusedError:
            if not self._keyring.has_encrypted(host):
                raise
        # The question comes between two connections, so that no deadline runs while the user types.
        self._keyring.unlock(host)
        return self._persist(host, via)

    def _jump(self, chain: tuple[str, ...], depth: int) -> paramiko.Transport:
        """Return the one transport that all nodes behind a jump host share."""
        if depth > _MOST_JUMPS:
            raise SshError(f"ProxyJump goes round in a circle at {chain[-1]}")
        with self._jump_locks.setdefault(chain, threading.RLock()):
            if chain not in self._jumps:
                host = self.config.host(chain[-1])
                try:
                    self._jumps[chain] = self._dial(host, chain[:-1] or host.jumps, depth + 1)
                except SshError as error:
                    named = str(error).startswith("jump host")
                    self._jumps[chain] = error if named else SshError(f"jump host {chain[-1]}: {error}")
        if isinstance(outcome := self._jumps[chain], SshError):
            raise outcome
        return outcome

    def _persist(self, host: Host, via: paramiko.Transport | None) -> paramiko.Transport:
        deadline = time.monotonic() + CONNECT_S
        for pause_s in (0.2, 0.4, 0.8, 1.6):
            with suppress(_HungUpError):
                return self._attempt(host, via, deadline)
            time.sleep(pause_s * random.uniform(0.5, 1.5))
        return self._attempt(host, via, deadline)

    def _attempt(self, host: Host, via: paramiko.Transport | None, deadline: float) -> paramiko.Transport:
        place = f"{host.hostname}:{host.port}"
        silence = SshError(f"no answer from {place} within {CONNECT_S} s")
        with ExitStack() as opened:
            try:
                link, complaint = _open_link(host, via, max(0.1, deadline - time.monotonic()), opened)
            except TimeoutError:
                raise silence from None
            except _LINK_ERRORS as error:
                cause = getattr(error, "strerror", None) or getattr(error, "text", None) or error
                raise SshError(f"cannot connect to {place}: {cause}") from None
            transport = opened.enter_context(paramiko.Transport(link))
            transport.banner_timeout = transport.handshake_timeout = transport.auth_timeout = 2 * CONNECT_S
            known = KnownKeys(host)
            known.prefer(transport)
            with closing_after(deadline - time.monotonic(), transport) as expired:
                try:
                    transport.start_client()
                    known.verify(transport.get_remote_server_key(), self._accept_new_keys)
                    self._log_in(transport, host)
                except paramiko.ssh_exception.IncompatiblePeer as error:
                    raise SshError(
                        f"{place} shares no algorithm with this client ({error}). An old node may offer only "
                        "SHA-1 ssh-rsa, which paramiko no longer speaks: give it an Ed25519 or ECDSA host "
                        "key, or update its SSH server."
                    ) from None
                except _LINK_ERRORS as error:
                    if expired.is_set():
                        raise silence from None
                    kind = SshError if transport.remote_version else _HungUpError
                    raise kind(f"cannot connect to {place}: {complaint() or error or 'closed'}") from None
            self._opened.push(opened.pop_all())
            return transport

    def _log_in(self, transport: paramiko.Transport, host: Host) -> None:
        with self._keyring.at_hand(host) as keys:
            for key in keys:
                with suppress(paramiko.AuthenticationException):
                    transport.auth_publickey(host.user, key)
                if transport.is_authenticated():
                    return
        with suppress(paramiko.AuthenticationException):
            transport.auth_none(host.user)  # OpenWrt, until a password is set
            return
        hints = [
            f"{p} {self._keyring.problems[p]}" for p in host.identity_files if p in self._keyring.problems
        ]
        if any(key.get_name() == "ssh-rsa" for key in keys) and not getattr(
            transport, "server_extensions", 0
        ):
            hints.append("the node takes RSA keys only as SHA-1 ssh-rsa, which paramiko no longer signs")
        raise _RefusedError(
            f"{host.user}@{host.hostname} accepted none of {len(keys)} keys: "
            + ("; ".join(hints) or "install one with ssh-copy-id, and name it with IdentityFile")
        )


def _open_link(
    host: Host, via: paramiko.Transport | None, timeout_s: float, opened: ExitStack
) -> tuple[socket.socket | paramiko.Channel, Callable[[], str]]:
    """Return a byte stream to the host, and a function that tells what a ProxyCommand complained of."""
    address = (host.hostname, host.port)
    if via is not None:
        return via.open_channel("direct-tcpip", address, ("127.0.0.1", 0), timeout=timeout_s), str
    if host.proxy_command is None:
        direct = opened.enter_context(socket.create_connection(address, timeout_s))
        direct.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return direct, str

    errors = opened.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    ours, theirs = socket.socketpair()
    with theirs:
        # Ctrl-C reaches the proxy too, and the connection is needed afterwards to put the node back.
        command = ["/bin/sh", "-c", f"trap '' INT; exec {host.proxy_command}"]
        proxy = subprocess.Popen(command, stdin=theirs.fileno(), stdout=theirs.fileno(), stderr=errors)
    opened.callback(proxy.wait)
    opened.callback(proxy.kill)

    def complaint() -> str:
        errors.seek(0)
        return errors.read(500).decode(errors="replace").strip()

    return opened.enter_context(ours), complaint
