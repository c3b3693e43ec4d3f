"""Reading the common settings of an ssh_config, on a machine that has no ssh program to ask.

paramiko's own reader follows no Include, and expands tokens before an inventory's user and port apply.
"""

import glob
import re
import shlex
import subprocess
from collections.abc import Iterator
from pathlib import Path

from inventories.base.errors import InputError
from playbooks.ssh.patterns import expand_tokens, matches

_SETTING = re.compile(r"\s*(\w+)(?:\s*=\s*|\s+)(.*?)\s*$")
_BEFORE_COMMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|(?<=\S)#|[^#])*""")
_MAX_INCLUDE_DEPTH = 16
_MATCH_TOKENS = {"host": "%h", "originalhost": "%n", "user": "%r", "localuser": "%u"}
_LISTS = ("identityfile", "certificatefile", "userknownhostsfile", "globalknownhostsfile")
_DEFAULTS = {
    "identityfile": "~/.ssh/id_ed25519\n~/.ssh/id_ecdsa\n~/.ssh/id_rsa",
    "userknownhostsfile": "~/.ssh/known_hosts\n~/.ssh/known_hosts2",
    "globalknownhostsfile": "/etc/ssh/ssh_known_hosts",
}


def read_settings(path: Path | None, alias: str, given: dict[str, str], timeout_s: float) -> dict[str, str]:
    """Return a host's settings under their lower-case names. A list of files has one on each line."""
    own, system = Path.home() / ".ssh", Path("/etc/ssh")
    roots = [(path, own)] if path else [(own / "config", own), (system / "ssh_config", system)]
    lookup = _Lookup(alias, dict(given), timeout_s)
    for lookup.final in (False, True):
        if lookup.wants_final or not lookup.final:
            for file, folder in roots:
                lookup.apply(file, folder, 0)
    settings = _DEFAULTS | lookup.settings
    settings |= {"hostname": lookup.expand("%h"), "port": lookup.expand("%p"), "user": lookup.expand("%r")}
    for key in settings.keys() & {"userknownhostsfile", "identityagent"}:  # as `ssh -G` prints them
        settings[key] = lookup.expand(settings[key])
    return settings


class _Lookup:
    def __init__(self, alias: str, settings: dict[str, str], timeout_s: float) -> None:
        self.alias, self.settings, self.timeout_s = alias, settings, timeout_s
        self.final = self.wants_final = False

    def expand(self, text: str) -> str:
        return expand_tokens(text, self.alias, self.settings)

    def apply(self, path: Path, folder: Path, depth: int) -> None:
        if depth > _MAX_INCLUDE_DEPTH:
            raise InputError(f"{path}: Include goes round in a circle")
        active = True
        for key, words in _lines(path):
            if key == "host":
                active = matches(self.alias, words)
            elif key == "match":
                active = self._meets(words)
            elif active and key == "include":
                for pattern in words:
                    for name in sorted(glob.glob(str(folder / Path(pattern).expanduser()))):  # noqa: PTH207
                        self.apply(Path(name), folder, depth + 1)
            elif active:
                self._set(key, ("\n" if key in _LISTS else " ").join(words))

    def _set(self, key: str, value: str) -> None:
        if key in ("identityfile", "certificatefile") and key in self.settings:
            self.settings[key] += f"\n{value}"
        elif key == "hostname":
            self.settings.setdefault(key, self.expand(value))
        elif key not in (proxies := {"proxycommand", "proxyjump"}) or proxies.isdisjoint(self.settings):
            self.settings.setdefault(key, value)

    def _meets(self, criteria: list[str]) -> bool:
        words = iter(part for word in criteria for part in re.sub(r"^(!?\w+)=", "\\1\0", word).split("\0"))
        for word in words:
            kind = word.lower().removeprefix("!")
            if kind in ("all", "final", "canonical"):
                self.wants_final |= kind == "final"
                holds = kind == "all" or self.final
            elif kind == "exec":
                command = self.expand(next(words, "false"))
                done = subprocess.run(command, shell=True, capture_output=True, timeout=self.timeout_s)
                holds = done.returncode == 0
            else:
                name, patterns = self.expand(_MATCH_TOKENS.get(kind, "")), next(words, "")
                if kind.endswith("host"):
                    name, patterns = name.lower(), patterns.lower()
                holds = bool(name) and matches(name, patterns.split(","))
            if holds == word.startswith("!"):
                return False
        return True


def _lines(path: Path) -> Iterator[tuple[str, list[str]]]:
    lines = path.read_text("utf-8-sig", "replace").split("\n") if path.is_file() else []
    for number, line in enumerate(lines, 1):
        if found := _SETTING.match(line):
            key, text = found[1].lower(), found[2]
            try:
                words = [text] if key.endswith("command") else shlex.split(_BEFORE_COMMENT.findall(text)[0])
            except ValueError as error:
                raise InputError(f"{path}:{number}: {error}") from None
            if words:
                yield key, words
