"""What an ssh_config says about a host.

paramiko's own reader follows no Include, and expands tokens before an inventory's user and port apply.
"""

import getpass
import glob
import os
import re
import shlex
import socket
import subprocess
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from inventories.base.errors import InputError

_DESTINATION = re.compile(
    r"(?:ssh://)?(?:(?P<user>\w[\w.@+-]*)@)?"
    r"(?:\[(?P<bracketed>[\w:.%]+)\]|(?P<host>\w[\w.+/-]*)|(?P<ipv6>[0-9a-fA-F:.]+(?:%[\w.-]+)?$))"
    r"(?::(?P<port>\d{1,5}))?"
)
_SETTING = re.compile(r"\s*(\w+)(?:\s*=\s*|\s+)(.*?)\s*$")
_DEFAULT_IDENTITIES = ("~/.ssh/id_ed25519", "~/.ssh/id_ecdsa", "~/.ssh/id_rsa")
_DEEPEST_INCLUDE = 16


@dataclass(frozen=True)
class Host:
    hostname: str
    port: int
    user: str
    identity_files: tuple[Path, ...]
    identities_only: bool
    agent: str | None
    known_as: str
    """The name under which known_hosts files list the host."""
    known_hosts: tuple[Path, ...]
    """The first is the one that new keys go to."""
    accept_new_keys: bool
    proxy_command: str | None
    jumps: tuple[str, ...]


def matches(name: str, patterns: Iterable[str]) -> bool:
    """Match as OpenSSH does: with * and ?, and with a pattern after ! as a veto."""
    hits = [p for p in patterns if _compiled(p.removeprefix("!")).fullmatch(name)]
    return bool(hits) and not any(hit.startswith("!") for hit in hits)


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(re.escape(pattern).replace(r"\*", ".*").replace(r"\?", "."))


@cache
def _local_tokens() -> dict[str, str]:
    name = socket.gethostname()
    user = {"u": getpass.getuser(), "i": str(os.getuid()), "d": str(Path.home())}
    return {"%": "%", "l": name, "L": name.partition(".")[0], **user}


@dataclass
class _Lookup:
    alias: str
    settings: dict[str, str]
    identities: list[str] = field(default_factory=list)
    final: bool = False
    wants_final: bool = False

    def expand(self, text: str) -> str:
        hostname = self.settings.get("hostname", "%h").replace("%h", self.alias)
        tokens = _local_tokens() | {
            "h": hostname,
            "n": self.alias,
            "k": self.settings.get("hostkeyalias", self.alias),
            "p": self.settings.get("port", "22"),
            "r": self.settings.get("user") or _local_tokens()["u"],
        }
        return re.sub("%(.)", lambda token: tokens.get(token[1], token[0]), text)

    def path(self, text: str) -> Path:
        return Path(os.path.expandvars(self.expand(text))).expanduser()

    def meets(self, criteria: list[str]) -> bool:
        words = iter(part for word in criteria for part in re.sub(r"^(!?\w+)=", "\\1\0", word).split("\0"))
        for word in words:
            kind = word.lower().removeprefix("!")
            if kind in ("all", "final", "canonical"):
                self.wants_final |= kind == "final"
                holds = kind == "all" or self.final
            elif kind == "exec":
                command = self.expand(next(words, "false"))
                holds = subprocess.run(command, shell=True, capture_output=True, timeout=10).returncode == 0
            else:
                token = {"host": "%h", "originalhost": "%n", "user": "%r", "localuser": "%u"}.get(kind)
                patterns = next(words, "").split(",")
                holds = token is not None and matches(self.expand(token), patterns)
            if holds == word.startswith("!"):
                return False
        return True


class SshConfig:
    def __init__(self, path: Path | None) -> None:
        """Read the given file or, like ssh without -F, the user's and the system's."""
        if path is not None and not path.is_file():
            raise InputError(f"the inventory's ssh_config, {path}, does not exist. Was it a lab's, now down?")
        own = Path.home() / ".ssh"
        self._roots = [(path or own / "config", own)]
        if path is None:
            self._roots.append((Path("/etc/ssh/ssh_config"), Path("/etc/ssh")))
        self._files: dict[Path, list[tuple[str, str, list[str]]]] = {}

    def host(self, destination: str) -> Host:
        """Resolve `[user@]host[:port]` or an alias."""
        # These parts reach a ProxyCommand's shell, so the pattern lets no shell syntax through.
        if not (parts := _DESTINATION.fullmatch(destination)):
            raise InputError(f"{destination!r} is not [user@]host[:port] or an ssh_config alias")
        alias = parts["bracketed"] or parts["host"] or parts["ipv6"]
        lookup = _Lookup(alias, {key: parts[key] for key in ("user", "port") if parts[key]})
        for lookup.final in (False, True):
            if lookup.wants_final or not lookup.final:
                for path, home in self._roots:
                    self._apply(path, home, lookup, 0)
        return _describe(lookup)

    def _apply(self, path: Path, home: Path, lookup: _Lookup, depth: int) -> None:
        if depth > _DEEPEST_INCLUDE:
            raise InputError(f"{path}: Include goes round in a circle")
        active = True
        for key, text, words in self._read(path):
            if key == "host":
                active = matches(lookup.alias, words)
            elif key == "match":
                active = lookup.meets(words)
            elif not active:
                continue
            elif key == "include":
                for included in _included(words, home):
                    self._apply(included, home, lookup, depth + 1)
            elif key == "identityfile":
                lookup.identities.append(words[0])
            elif key in ("proxycommand", "proxyjump"):  # the first of either wins
                lookup.settings.setdefault("proxy", f"{key} {text if key == 'proxycommand' else words[0]}")
            else:
                lookup.settings.setdefault(key, "\n".join(words))

    def _read(self, path: Path) -> list[tuple[str, str, list[str]]]:
        if path not in self._files:
            lines = path.read_text("utf-8-sig", "replace").splitlines() if path.is_file() else []
            settings = []
            for number, line in enumerate(lines, 1):
                if found := _SETTING.match(line):
                    key, text = found[1].lower(), found[2]
                    try:
                        words = [text] if key.endswith("command") else _split(text)
                    except ValueError as error:
                        raise InputError(f"{path}:{number}: {error}") from None
                    if words:
                        settings.append((key, text, words))
            self._files[path] = settings
        return self._files[path]


def _split(text: str) -> list[str]:
    return shlex.split(text, comments=True) if re.search(r"[\"'#\\]", text) else text.split()


def _included(patterns: list[str], home: Path) -> Iterator[Path]:
    for pattern in patterns:
        yield from map(Path, sorted(glob.glob(str(home / Path(pattern).expanduser()))))  # noqa: PTH207


def _describe(lookup: _Lookup) -> Host:
    setting = lookup.settings.get
    hostname, port = lookup.expand("%h"), lookup.expand("%p")
    if not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"{lookup.alias}: {port!r} is not a port")
    kind, _, proxy = setting("proxy", "").partition(" ")
    if proxy.lower() == "none":
        kind = ""
    agent = setting("identityagent", "SSH_AUTH_SOCK")
    if agent == "SSH_AUTH_SOCK":
        agent = os.environ.get(agent) or "none"
    known_hosts = [
        *setting("userknownhostsfile", "~/.ssh/known_hosts\n~/.ssh/known_hosts2").split("\n"),
        *setting("globalknownhostsfile", "/etc/ssh/ssh_known_hosts").split("\n"),
    ]
    return Host(
        hostname=hostname,
        port=int(port),
        user=lookup.expand("%r"),
        identity_files=tuple(dict.fromkeys(map(lookup.path, lookup.identities or _DEFAULT_IDENTITIES))),
        identities_only=setting("identitiesonly", "").lower() == "yes",
        agent=None if agent == "none" else str(lookup.path(agent)),
        known_as=setting("hostkeyalias") or (hostname if int(port) == 22 else f"[{hostname}]:{port}").lower(),
        known_hosts=tuple(lookup.path(os.devnull if name == "none" else name) for name in known_hosts),
        accept_new_keys=setting("stricthostkeychecking", "").lower() in ("no", "off", "accept-new"),
        proxy_command=lookup.expand(proxy) if kind == "proxycommand" else None,
        jumps=tuple(lookup.expand(proxy).split(",")) if kind == "proxyjump" else (),
    )
