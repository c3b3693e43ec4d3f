"""The user's keys and certificates: in files, in the agent, and behind passphrases."""

import base64
import getpass
import io
import os
import subprocess
import sys
import threading
import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import paramiko
from cryptography.exceptions import InvalidTag, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

from playbooks.ssh import agent
from playbooks.ssh.config import Host

_UNREADABLE = (ValueError, OSError, InvalidTag, UnsupportedAlgorithm, paramiko.SSHException)


@dataclass(frozen=True)
class Identity:
    offered: bytes
    """The public key or certificate that the host is shown."""
    signer: paramiko.PKey | bytes
    """The private key, or the public key under which the agent holds it."""


class Identities:
    """Reads each key file, and asks for each passphrase, once for all nodes."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._keys: dict[Path, paramiko.PKey | None] = {}
        self._encrypted: set[Path] = set()
        self._asked: set[Path] = set()
        self.problems: dict[Path, str] = {}

    def of(self, host: Host) -> list[Identity]:
        """Return what needs no passphrase, each once, starting with what the host's settings name."""
        if not host.allows("PreferredAuthentications", "publickey"):
            return []
        if "pubkeyauthentication" in host.settings and not host.is_on("PubkeyAuthentication"):
            return []
        held = agent.list_keys(host.agent) if host.agent else []
        loaded = {key.asbytes(): key for path in host.identity_files if (key := self._load(path))}
        signers: dict[bytes, paramiko.PKey | bytes] = {**{key: key for key in held}, **loaded}
        beside = [Path(f"{path}{end}") for path in host.identity_files for end in ("", ".pub", "-cert.pub")]
        named = [*filter(None, map(_read_public, [*host.certificate_files, *beside])), *loaded]
        identities = []
        for offered in dict.fromkeys(named if host.identities_only else named + held):
            if public := next((key for key in signers if key == offered or _certifies(offered, key)), None):
                identities.append(Identity(offered, signers[public]))
        return identities

    def unlock(self, host: Host) -> bool:
        """Ask for the passphrases of a host's encrypted keys, and tell whether any of them is now open."""
        with self._lock:
            encrypted = [path for path in host.identity_files if path in self._encrypted]
            for path in encrypted:
                if path not in self._asked:
                    self._asked.add(path)
                    self._keys[path] = self._decrypt(path)
            return any(self._keys[path] for path in encrypted)

    def _load(self, path: Path) -> paramiko.PKey | None:
        with self._lock:
            if path not in self._keys:
                self._keys[path] = None
                try:
                    self._keys[path] = _read_private(path, None)
                except FileNotFoundError:
                    pass
                except (TypeError, *_UNREADABLE) as error:
                    if "password" in str(error).lower():
                        self._encrypted.add(path)
                    elif not _read_public(path):  # a public key selects one of the agent's
                        self.problems[path] = "is not a key that can be read: try adding it to ssh-agent"
            return self._keys[path]

    def _decrypt(self, path: Path) -> paramiko.PKey | None:
        for _ in range(3):
            if not (passphrase := _ask(f"Passphrase for {path}: ")):
                self.problems[path] = "needs a passphrase: add it to ssh-agent, or run in a terminal"
                return None
            with suppress(*_UNREADABLE):
                return _read_private(path, passphrase.encode())
        self.problems[path] = "did not open with that passphrase"
        return None


def _read_private(path: Path, passphrase: bytes | None) -> paramiko.PKey:
    """paramiko's own loader fails on PKCS#8 and AES-GCM, and attaches any certificate that lies beside."""
    data = path.read_bytes()
    is_openssh = b"BEGIN OPENSSH" in data
    with warnings.catch_warnings(action="ignore"):  # of DSA's deprecation
        load = serialization.load_ssh_private_key if is_openssh else serialization.load_pem_private_key
        key = load(data, passphrase)
    if isinstance(key, rsa.RSAPrivateKey):
        return paramiko.RSAKey(key=key)
    if isinstance(key, ec.EllipticCurvePrivateKey | ed25519.Ed25519PrivateKey):
        plain = key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, serialization.NoEncryption()
        )
        kind = paramiko.ECDSAKey if isinstance(key, ec.EllipticCurvePrivateKey) else paramiko.Ed25519Key
        return kind.from_private_key(io.StringIO(plain.decode()))
    raise ValueError("paramiko cannot sign with this type of key")


def _read_public(path: Path) -> bytes | None:
    with suppress(OSError, IndexError, ValueError):
        kind, text = path.read_bytes().split()[:2]
        key = base64.b64decode(text)
        return key if key[4:].startswith(kind) else None
    return None


def _certifies(certificate: bytes, key: bytes) -> bool:
    """A certificate is its type and a nonce, followed by the same fields as follow the key's type."""
    certified, plain = paramiko.Message(certificate), paramiko.Message(key)
    if b"-cert-" not in certified.get_binary() or b"-cert-" in plain.get_binary():
        return False
    certified.get_binary()
    return certified.get_remainder().startswith(plain.get_remainder())


def _ask(prompt: str) -> str:
    terminal = sys.stdin is not None and sys.stdin.isatty()
    program = os.environ.get("SSH_ASKPASS")
    if program and (not terminal or os.environ.get("SSH_ASKPASS_REQUIRE") in ("force", "prefer")):
        with suppress(OSError):
            return subprocess.run([program, prompt], capture_output=True, text=True).stdout.rstrip("\n")
    return getpass.getpass(prompt) if terminal else ""
