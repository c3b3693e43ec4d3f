"""Connections made with paramiko, which is the usual way."""

import logging
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import cast

import paramiko

from playbooks.errors import SshError
from playbooks.ssh.base import (
    CONNECT_S,
    CONNECTION_LOST,
    HungUpError,
    LoginRefusedError,
    UnsupportedError,
    no_answer,
)
from playbooks.ssh.closing_order import silent_after_close
from playbooks.ssh.config import Host
from playbooks.ssh.deadlines import Deadlines
from playbooks.ssh.identities import Identities
from playbooks.ssh.known_hosts import HostKeyError, KnownKeys, key_type, type_for
from playbooks.ssh.links import Link
from playbooks.ssh.userauth import KeyLogin

_LINK_ERRORS = (OSError, EOFError, paramiko.SSHException)
_ALGORITHMS = {
    "kex": "KexAlgorithms",
    "ciphers": "Ciphers",
    "digests": "MACs",
    "key_types": "HostKeyAlgorithms",
}
_deadlines = Deadlines()

# Its tracebacks would reach standard error; every failure is reported here with its cause.
logging.getLogger("paramiko").addHandler(logging.NullHandler())


class ParamikoTransport:
    def __init__(self, link: Link, host: Host) -> None:
        self._link = link
        self._host = host
        self._transport = paramiko.Transport(cast(socket.socket, link.stream))

    def log_in(
        self,
        known: KnownKeys,
        identities: Identities,
        *,
        accept_new_keys: bool,
        greeting_s: float,
        login_s: float,
    ) -> None:
        """Check the host's key, then log in. The host has `greeting_s` to speak, and `login_s` in all."""
        host, transport = self._host, self._transport
        transport.banner_timeout = transport.handshake_timeout = 2 * login_s
        self._choose_algorithms(known)
        with (
            _deadlines.after(greeting_s, self._close_if_silent) as was_slow,
            _deadlines.after(login_s, transport.close) as expired,
        ):
            try:
                transport.start_client()
                key = transport.get_remote_server_key()
                if isinstance(key, paramiko.RSAKey) and key.get_bits() < host.number("RequiredRSASize"):
                    raise HostKeyError(f"the host key of {host.known_as} is shorter than RequiredRSASize")
                known.verify(key.asbytes(), accept_new_keys)
                self._authenticate(identities, login_s, expired)
            except paramiko.ssh_exception.IncompatiblePeer as error:
                raise UnsupportedError(
                    f"{host.place} shares no algorithm with paramiko ({error}). An old node may offer only "
                    "SHA-1 ssh-rsa: give it an Ed25519 or ECDSA host key, or update its SSH server."
                ) from None
            except (*_LINK_ERRORS, ValueError) as error:
                if was_slow.is_set() and not transport.remote_version:
                    raise no_answer(host.place, greeting_s) from None
                if expired.is_set():
                    raise no_answer(host.place, login_s) from None
                kind = UnsupportedError if transport.remote_version else HungUpError
                cause = self._link.complaint() or str(error) or "it closed the connection"
                raise kind(f"cannot connect to {host.place}: {cause}") from None
        transport.set_keepalive(host.number("ServerAliveInterval"))

    def execute(self, command: str) -> "ParamikoChannel":
        with _in_time(self._transport):
            channel = silent_after_close(self._transport.open_session())
            channel.exec_command(command)
        return ParamikoChannel(channel)

    def forward(self, address: str, port: int, timeout_s: float) -> Link:
        opened: Future[Link] = Future()

        def open_link() -> None:
            try:
                channel = self._transport.open_channel("direct-tcpip", (address, port), ("127.0.0.1", 0))
                opened.set_result(Link(silent_after_close(channel), ParamikoChannel(channel).close))
            except _LINK_ERRORS as error:
                opened.set_exception(OSError(getattr(error, "text", None) or str(error) or CONNECTION_LOST))

        threading.Thread(target=open_link, daemon=True).start()
        try:
            return opened.result(timeout_s)
        except TimeoutError:
            # The host goes on trying. Dropbear turns away an address that has five idle connections to it.
            opened.add_done_callback(lambda late: None if late.exception() else late.result().close())
            raise

    def close(self) -> None:
        with suppress(*_LINK_ERRORS):
            self._transport.close()
        self._link.close()

    def _close_if_silent(self) -> None:
        if not self._transport.remote_version:
            self._transport.close()

    def _choose_algorithms(self, known: KnownKeys) -> None:
        host, options = self._host, self._transport.get_security_options()
        for name, setting in _ALGORITHMS.items():
            if not (allowed := [choice for choice in getattr(options, name) if host.allows(setting, choice)]):
                raise UnsupportedError(f"paramiko has none of the {setting} that are set for {host.hostname}")
            setattr(options, name, allowed)
        types = known.types
        options.key_types = sorted(options.key_types, key=lambda algorithm: type_for(algorithm) not in types)

    def _authenticate(self, identities: Identities, timeout_s: float, expired: threading.Event) -> None:
        host, login = self._host, KeyLogin(self._transport, self._host, timeout_s)
        if login.try_without_key():
            return
        keys = identities.of(host)
        try:
            if any(map(login.try_key, keys)):
                return
        except _LINK_ERRORS:
            if expired.is_set() or len(keys) < 2:
                raise
            hints = ["it hung up, perhaps after too many tries: set IdentityFile and IdentitiesOnly"]
        else:
            hints = [] if "publickey" in login.methods else [f"it asks for {' or '.join(login.methods)}"]
        has_rsa = any(key_type(key.offered) == "ssh-rsa" for key in keys)
        if has_rsa and not getattr(self._transport, "server_extensions", None):
            hints.append(
                "it takes RSA keys only as SHA-1 ssh-rsa, which needs the ssh program "
                "and `PubkeyAcceptedAlgorithms +ssh-rsa` in your ssh_config"
            )
        raise LoginRefusedError(
            f"{host.user}@{host.hostname} accepted none of {len(keys)} keys"
            + "".join(f": {h}" for h in hints)
        )


class ParamikoChannel:
    def __init__(self, channel: paramiko.Channel) -> None:
        self._channel = channel

    def send(self, data: bytes) -> None:
        with _in_time(self._channel.get_transport()):
            while data:
                with suppress(TimeoutError):  # the channel has one timeout, which `receive` sets
                    if not (sent := self._channel.send(data)):
                        raise EOFError
                    data = data[sent:]

    def receive(self, timeout_s: float) -> bytes | None:
        self._channel.settimeout(timeout_s)
        with suppress(TimeoutError):
            return self._channel.recv(1 << 20)
        return None

    def receive_stderr(self) -> bytes:
        return self._channel.recv_stderr(1 << 30) if self._channel.recv_stderr_ready() else b""

    def exit_status(self, timeout_s: float) -> int:
        self._channel.status_event.wait(timeout_s)
        if self._channel.exit_status < 0:
            raise SshError(CONNECTION_LOST)
        return self._channel.exit_status

    def close_input(self) -> None:
        with suppress(*_LINK_ERRORS):
            self._channel.shutdown_write()

    def close(self) -> None:
        with suppress(*_LINK_ERRORS):
            self._channel.close()


@contextmanager
def _in_time(transport: paramiko.Transport) -> Iterator[None]:
    """Close the transport if the block takes too long, which frees any call of paramiko's."""
    with _deadlines.after(CONNECT_S, transport.close) as expired:
        try:
            yield
        except paramiko.ChannelException as error:
            raise SshError(f"its SSH server refused another session: {error.text}") from None
        except _LINK_ERRORS:
            raise SshError(
                f"no answer within {CONNECT_S} s" if expired.is_set() else CONNECTION_LOST
            ) from None
