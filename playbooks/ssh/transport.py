"""Logging in to hosts: with paramiko where it can, and with the ssh program where it cannot."""

import logging
import random
import re
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from playbooks.errors import SshError
from playbooks.ssh.base import (
    CONNECT_S,
    HungUpError,
    LoginRefusedError,
    Transport,
    UnsupportedError,
    no_answer,
)
from playbooks.ssh.config import Host, SshConfig
from playbooks.ssh.known_hosts import HostKeyError, KnownKeys, type_for
from playbooks.ssh.links import Link, open_link
from playbooks.ssh.metered import Meter, MeteredStream
from playbooks.ssh.openssh_transport import OpenSshTransport, live_master
from playbooks.ssh.paramiko_import import import_paramiko

if TYPE_CHECKING:
    from playbooks.ssh.identities import Identities

log = logging.getLogger("testbed.ssh")

_MAX_JUMPS = 8


@dataclass(frozen=True)
class LastHop:
    """The last step to a host: a connection that is open, and the host's address as seen from there."""

    through: Transport
    address: str
    port: int
    timeout_s: float | None = None
    """How long that one TCP connection may take, unless the host has a ConnectTimeout."""
    meter: Meter | None = None


class TransportFactory:
    """Connects to hosts from any number of threads, and closes all that it opened."""

    def __init__(self, ssh_config: Path | None, accept_new_keys: bool) -> None:
        self.config = SshConfig(ssh_config)
        self._accept_new_keys = accept_new_keys
        self._lock = threading.Lock()
        self._identities: Identities | None = None
        self._opened = ExitStack()
        self._jumps: dict[tuple[str, ...], Transport | SshError] = {}
        self._jump_locks: dict[tuple[str, ...], threading.RLock] = {}

    def close(self) -> None:
        self._opened.close()

    def sibling(self) -> "TransportFactory":
        """Return a factory with the same settings and keys, but its own connections and jump hosts."""
        self._load_identities()
        other = copy(self)
        other._opened, other._jumps, other._jump_locks = ExitStack(), {}, {}
        return other

    def connect(self, host: Host, hop: LastHop | None = None) -> Transport:
        """Log in to a host. A hop replaces its address and proxies, but not its user, keys or host key."""
        return self._log_in(host, hop) if hop else self._connect(host, host.jumps, 0)

    def _connect(self, host: Host, jumps: tuple[str, ...], depth: int) -> Transport:
        if (program := self.config.program) and (master := live_master(program, host)):
            log.debug("Using the running control master of %s", host.hostname)
            self._opened.callback((shared := OpenSshTransport(program, host, master)).close)
            return shared
        return self._log_in(
            host, LastHop(self._jump(jumps, depth), host.hostname, host.port) if jumps else None
        )

    def _jump(self, chain: tuple[str, ...], depth: int) -> Transport:
        """Return the one transport that all nodes behind a jump host share."""
        if depth > _MAX_JUMPS:
            raise SshError(f"ProxyJump goes round in a circle at {chain[-1]}")
        with self._jump_locks.setdefault(chain, threading.RLock()):
            if chain not in self._jumps:
                try:
                    host = self.config.host(chain[-1])
                    self._jumps[chain] = self._connect(host, chain[:-1] or host.jumps, depth + 1)
                except SshError as error:
                    named = str(error).startswith("jump host")
                    self._jumps[chain] = error if named else SshError(f"jump host {chain[-1]}: {error}")
        if isinstance(outcome := self._jumps[chain], SshError):
            raise outcome
        return outcome

    def _log_in(self, host: Host, hop: LastHop | None) -> Transport:
        """Silence and a refused host key end the login. Only an UnsupportedError leads to another way."""
        if host.ssh_only and not self.config.program:
            raise SshError(f"{host.ssh_only} is set for {host.hostname}, and needs OpenSSH's ssh program")
        known = KnownKeys(host)
        if self.config.program and (reason := host.ssh_only or _beyond_paramiko(host, known)):
            return self._with_ssh(host, hop, reason)
        try:
            return _retrying(lambda: self._attempt(host, hop, known))
        except UnsupportedError as error:
            failure = error
        if self.config.program:
            try:
                return self._with_ssh(host, hop, str(failure))
            except LoginRefusedError:
                if not isinstance(failure, LoginRefusedError):
                    raise
            except (HostKeyError, UnsupportedError):
                raise
            except SshError as error:
                failure = type(failure)(f"{str(failure).rstrip('.')}. With the ssh program: {error}")
        if not isinstance(failure, LoginRefusedError):
            raise failure
        # The question comes between two connections, so that no deadline runs while the user types.
        identities = self._load_identities()
        if identities.unlock(host):
            try:
                return _retrying(lambda: self._attempt(host, hop, KnownKeys(host)))
            except LoginRefusedError as error:
                failure = error
        hints = [
            f"{path} {identities.problems[path]}"
            for path in host.identity_files
            if path in identities.problems
        ]
        raise SshError(
            f"{failure}. {'; '.join(hints) or 'Install one with ssh-copy-id, and set IdentityFile'}."
        )

    def _attempt(self, host: Host, hop: LastHop | None, known: KnownKeys) -> Transport:
        greeting_s, login_s = _timeouts_s(host)
        link = _reach(host, hop, greeting_s)
        # paramiko is slow to import, so that is done while the hosts' settings and greetings are awaited.
        identities = self._load_identities()
        from playbooks.ssh.paramiko_transport import ParamikoTransport

        with ExitStack() as opened:
            opened.callback((transport := ParamikoTransport(link, host)).close)
            transport.log_in(
                known,
                identities,
                accept_new_keys=self._accept_new_keys,
                greeting_s=greeting_s,
                login_s=login_s,
            )
            self._opened.push(opened.pop_all())
        return transport

    def _with_ssh(self, host: Host, hop: LastHop | None, reason: str) -> Transport:
        log.debug("Using the ssh program for %s: %s", host.hostname, reason)
        greeting_s, login_s = _timeouts_s(host)

        def attempt() -> Transport:
            with ExitStack() as opened:
                opened.callback((transport := OpenSshTransport(self.config.program or "", host)).close)
                link = _reach(host, hop, greeting_s) if hop else None
                transport.log_in(
                    link, accept_new_keys=self._accept_new_keys, greeting_s=greeting_s, login_s=login_s
                )
                self._opened.push(opened.pop_all())
            return transport

        return _retrying(attempt)

    def _load_identities(self) -> "Identities":
        with self._lock:
            import_paramiko()
            from playbooks.ssh.identities import Identities

            self._identities = self._identities or Identities()
            return self._identities


def _beyond_paramiko(host: Host, known: KnownKeys) -> str | None:
    """Return why only ssh can tell whether the host's key is good, if that is so."""
    if known.has_markers:
        return "known_hosts has @cert-authority or @revoked for it"
    # Unless HostKeyAlgorithms names an order, ssh starts with certificates and prefers the types on record.
    first = host.settings.get("hostkeyalgorithms", "").partition(",")[0]
    if known.types and "-cert-" not in first and type_for(first) not in known.types:
        return "HostKeyAlgorithms prefers a type of key that is not on record"
    return None


def _timeouts_s(host: Host) -> tuple[float, float]:
    """Return how long a host may take to speak, and how long the whole login may take."""
    greeting_s = host.number("ConnectTimeout") or CONNECT_S
    return greeting_s, max(greeting_s, CONNECT_S)


def _reach(host: Host, hop: LastHop | None, timeout_s: float) -> Link:
    place = f"{hop.address}:{hop.port}" if hop and hop.address != host.hostname else host.place
    if hop and hop.timeout_s and not host.number("ConnectTimeout"):
        timeout_s = hop.timeout_s
    try:
        link = hop.through.forward(hop.address, hop.port, timeout_s) if hop else open_link(host, timeout_s)
    except TimeoutError:
        raise no_answer(place, timeout_s) from None
    except OSError as error:
        raise SshError(f"cannot connect to {place}: {error.strerror or error}") from None
    return replace(link, stream=MeteredStream(link.stream, hop.meter)) if hop and hop.meter else link


def _retrying(attempt: Callable[[], Transport]) -> Transport:
    """Try again while a busy server hangs up at once. A proxy that found the host dead is not asked twice."""
    deadline = time.monotonic() + CONNECT_S / 2
    for pause_s in (0.2, 0.4, 0.8, 1.6):
        try:
            return attempt()
        except HungUpError as error:
            if time.monotonic() > deadline or re.search("timed out|No route|unreachable", str(error)):
                raise
        time.sleep(pause_s * random.uniform(0.5, 1.5))
    return attempt()
