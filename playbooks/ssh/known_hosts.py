"""Deciding whether a host is who it claims to be."""

import base64
import binascii
import hmac
import logging
import threading

import paramiko

from playbooks.errors import SshError
from playbooks.ssh.config import Host, matches

log = logging.getLogger("testbed.ssh")

_writing = threading.Lock()


class KnownKeys:
    """The entries for one host in its known_hosts files."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._trusted: dict[str, tuple[str, str]] = {}  # a key's type, and where it stands
        self._revoked: set[str] = set()
        for path in host.known_hosts:
            lines = path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
            for number, line in enumerate(lines, 1):
                words = line.split()
                marker = words.pop(0) if line.startswith("@") else ""
                if len(words) < 3 or not _lists(words[0], host.known_as):
                    continue
                if marker == "@revoked":
                    self._revoked.add(words[2])
                elif not marker:
                    self._trusted[words[2]] = (words[1], f"{path}:{number}")

    def prefer(self, transport: paramiko.Transport) -> None:
        """Ask for a type of key that is on record, as another type would look like a changed key."""
        kinds = {kind for kind, _ in self._trusted.values()}
        if "ssh-rsa" in kinds:
            kinds |= {"rsa-sha2-512", "rsa-sha2-256"}
        options = transport.get_security_options()
        options.key_types = sorted(options.key_types, key=lambda kind: kind not in kinds)

    def verify(self, key: paramiko.PKey, accept_new: bool) -> None:
        name, text = self._host.known_as, key.get_base64()
        if text in self._revoked:
            raise SshError(f"the host key of {name} is revoked")
        if text in self._trusted:
            return
        if self._trusted:
            _, place = next(iter(self._trusted.values()))
            raise SshError(
                f"the host key of {name} has changed, to {key.fingerprint}. "
                f"If the node was reinstalled, remove the old key at {place}."
            )
        if not (accept_new or self._host.accept_new_keys):
            raise SshError(
                f"the host key of {name} is unknown ({key.fingerprint}). "
                "Log in once with ssh, or pass --accept-new-keys."
            )
        path = self._host.known_hosts[0]
        with _writing:
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            unfinished = path.is_file() and path.read_bytes()[-1:] not in (b"", b"\n")
            with path.open("a", encoding="utf-8") as file:
                file.write("\n" * unfinished + f"{name} {key.get_name()} {text}\n")
        log.info("Recorded the host key of %s (%s) in %s", name, key.fingerprint, path)


def _lists(field: str, name: str) -> bool:
    if not field.startswith("|1|"):
        return matches(name.lower(), field.lower().split(","))
    salt, _, digest = field[3:].partition("|")
    try:
        return hmac.digest(base64.b64decode(salt), name.encode(), "sha1") == base64.b64decode(digest)
    except binascii.Error:
        return False
