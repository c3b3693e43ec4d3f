"""Deciding from known_hosts files, by OpenSSH's rules, whether a host is who it claims to be."""

import base64
import hashlib
import hmac
import logging
import os
import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from playbooks.errors import SshError
from playbooks.ssh.config import Host
from playbooks.ssh.patterns import matches

log = logging.getLogger("testbed.ssh")

# Only a line feed ends a line, and only spaces and tabs part its fields.
_ENTRY = re.compile(
    r"[ \t]*(?:(@revoked|@cert-authority)[ \t]+)?([^#@ \t][^ \t]*)[ \t]+([^ \t]+)[ \t]+([^ \t\r]+)"
)
_recording = threading.Lock()


class HostKeyError(SshError):
    """A host's key was refused. No other way of logging in may be tried."""

    @classmethod
    def unknown(cls, name: str, fingerprint: str = "") -> "HostKeyError":
        shown = f" ({fingerprint})" if fingerprint else ""
        return cls(
            f"the host key of {name} is unknown{shown}. Log in once with ssh, or pass --accept-new-keys."
        )

    @classmethod
    def changed(cls, name: str, fingerprint: str, place: str) -> "HostKeyError":
        return cls(
            f"the host key of {name} has changed, to {fingerprint}. "
            f"If the node was reinstalled, remove the old key at {place}."
        )

    @classmethod
    def revoked(cls, name: str) -> "HostKeyError":
        return cls(f"the host key of {name} is revoked")


@dataclass(frozen=True)
class _KnownKey:
    marker: str | None
    key: bytes
    place: str


def key_type(key: bytes) -> str:
    """Return the type with which a public key in SSH's wire format begins."""
    return key[4 : 4 + int.from_bytes(key[:4])].decode(errors="replace")


def type_for(algorithm: str) -> str:
    """Return the type of the keys that sign with an algorithm."""
    return re.sub(r"^rsa-sha2-\d+", "ssh-rsa", algorithm)


class KnownKeys:
    """The entries for one host in its known_hosts files."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._entries = list(_entries(host, host.known_as))
        # A host that is not listed with its port may be listed without.
        has_port = host.port != 22 and "hostkeyalias" not in host.settings
        self._without_port = list(_entries(host, host.hostname.lower())) if has_port else []

    @property
    def types(self) -> set[str]:
        """The types of key on record. A key of another type would count as a changed key."""
        return {key_type(entry.key) for entry in self._entries or self._without_port if not entry.marker}

    @property
    def has_markers(self) -> bool:
        """Whether a line may bear on a host certificate, which only the ssh program can check."""
        return any(entry.marker for entry in self._entries + self._without_port)

    def verify(self, key: bytes, accept_new: bool) -> None:
        host = self._host
        try:
            if self._is_trusted(key):
                return
        except HostKeyError as error:
            if host.key_checking != "no":
                raise
            log.warning("Logging in, as StrictHostKeyChecking is off, although %s", error)
            return
        if not accept_new and host.key_checking == "yes":
            raise HostKeyError.unknown(host.known_as, _fingerprint(key))
        with _recording:
            # Another node with the same name may have recorded its key since the files were read.
            self._entries = list(_entries(host, host.known_as))
            if not any(entry.marker is None for entry in self._entries):
                self._record(key)
                return
        self.verify(key, accept_new)

    def _is_trusted(self, key: bytes) -> bool:
        """Return False for a new key. Raise for one that is revoked or has changed."""
        name = self._host.known_as
        listed = [entry for entry in self._entries if not entry.marker]
        entries = self._entries if listed else self._entries + self._without_port
        markers = {entry.marker for entry in entries if entry.key == key}
        if "@revoked" in markers:
            raise HostKeyError.revoked(name)
        if listed and None not in markers:
            old = next((entry for entry in listed if key_type(entry.key) == key_type(key)), listed[0])
            raise HostKeyError.changed(name, _fingerprint(key), old.place)
        return None in markers

    def _record(self, key: bytes) -> None:
        name, path = self._host.known_as, self._host.known_hosts[0]
        field = _hashed(name, os.urandom(20)) if self._host.is_on("HashKnownHosts") else name
        try:
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            unfinished = path.is_file() and path.read_bytes()[-1:] not in (b"", b"\n")
            with path.open("a", encoding="utf-8") as file:
                file.write("\n" * unfinished + f"{field} {key_type(key)} {_base64(key)}\n")
        except OSError as error:
            log.warning("The host key of %s could not be recorded in %s: %s", name, path, error.strerror)
        else:
            log.info("Recorded the host key of %s (%s) in %s", name, _fingerprint(key), path)


def _entries(host: Host, name: str) -> Iterator[_KnownKey]:
    for path in host.known_hosts:
        try:
            lines = path.read_bytes().decode(errors="replace").split("\n")
        except OSError:
            continue
        for number, line in enumerate(lines, 1):
            if entry := _ENTRY.match(line.partition("\0")[0]):
                marker, hosts, algorithm, text = entry.groups()
                with suppress(ValueError):  # a damaged line counts for nothing
                    key = base64.b64decode(text, validate=True) if _lists(hosts, name) else b""
                    if key_type(key) == type_for(algorithm):
                        yield _KnownKey(marker, key, f"{path}:{number}")


def _lists(hosts: str, name: str) -> bool:
    if hosts.startswith("|"):
        salt = base64.b64decode(hosts[3:].partition("|")[0])
        return len(salt) == 20 and hosts == _hashed(name, salt)
    return matches(name, hosts.lower().split(","))


def _hashed(name: str, salt: bytes) -> str:
    return f"|1|{_base64(salt)}|{_base64(hmac.digest(salt, name.encode(), 'sha1'))}"


def _fingerprint(key: bytes) -> str:
    return "SHA256:" + _base64(hashlib.sha256(key).digest()).rstrip("=")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
