"""The user's keys: in the agent, in files, and behind passphrases."""

import getpass
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import paramiko
from cryptography.exceptions import UnsupportedAlgorithm
from paramiko.agent import AgentSSH

from playbooks.ssh.config import Host


class _Agent(AgentSSH):
    """paramiko's own class knows only $SSH_AUTH_SOCK, and waits without a deadline."""

    def __init__(self, connection: socket.socket) -> None:
        super().__init__()
        self._connect(connection)  # type: ignore[attr-defined]


class Keyring:
    """Reads each key file, and asks for each passphrase, once for all nodes."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._keys: dict[Path, paramiko.PKey | None] = {}
        self._encrypted: set[Path] = set()
        self._asked: set[Path] = set()
        self.problems: dict[Path, str] = {}

    @contextmanager
    def at_hand(self, host: Host) -> Iterator[list[paramiko.PKey]]:
        """Yield the keys that need no passphrase, with those that the host's settings name first."""
        loaded = [key for path in host.identity_files if (key := self._load(path))]
        named = {key.get_base64() for key in loaded} | {_public_text(path) for path in host.identity_files}
        with socket.socket(socket.AF_UNIX) as connection:
            held: tuple[paramiko.PKey, ...] = ()
            if host.agent:
                connection.settimeout(10)
                with suppress(OSError, paramiko.SSHException):
                    connection.connect(host.agent)
                    held = _Agent(connection).get_keys()
            keys = [*loaded, *(key for key in held if key.get_base64() in named)]
            if not host.identities_only:
                keys += [key for key in held if key.get_base64() not in named]
            yield keys

    def unlock(self, host: Host) -> None:
        """Ask for the passphrases of a host's encrypted keys."""
        with self._lock:
            for path in host.identity_files:
                if path in self._encrypted and path not in self._asked:
                    self._asked.add(path)
                    self._keys[path] = self._decrypt(path)

    def has_encrypted(self, host: Host) -> bool:
        return not self._encrypted.isdisjoint(host.identity_files)

    def _load(self, path: Path) -> paramiko.PKey | None:
        with self._lock:
            if path not in self._keys:
                self._keys[path] = None
                try:
                    self._keys[path] = paramiko.PKey.from_path(path)
                except FileNotFoundError:
                    pass
                except (ValueError, TypeError, OSError, UnsupportedAlgorithm, paramiko.SSHException) as error:
                    if "password" in str(error).lower():
                        self._encrypted.add(path)
                    else:
                        self.problems[path] = "is not a key that can be read"
            return self._keys[path]

    def _decrypt(self, path: Path) -> paramiko.PKey | None:
        for _ in range(3):
            if not (passphrase := _ask(f"Passphrase for {path}: ")):
                self.problems[path] = "needs a passphrase: add it to ssh-agent, or run in a terminal"
                return None
            with suppress(ValueError, paramiko.SSHException):
                return paramiko.PKey.from_path(path, passphrase.encode())  # type: ignore[arg-type]
        self.problems[path] = "did not open with that passphrase"
        return None


def _ask(prompt: str) -> str:
    terminal = sys.stdin is not None and sys.stdin.isatty()
    helper = os.environ.get("SSH_ASKPASS")
    if helper and (not terminal or os.environ.get("SSH_ASKPASS_REQUIRE") in ("force", "prefer")):
        return subprocess.run([helper, prompt], capture_output=True, text=True).stdout.rstrip("\n")
    return getpass.getpass(prompt) if terminal else ""


def _public_text(path: Path) -> str:
    with suppress(OSError, IndexError, ValueError):
        return (path if path.suffix == ".pub" else Path(f"{path}.pub")).read_text().split()[1]
    return ""
